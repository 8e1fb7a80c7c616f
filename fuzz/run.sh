#!/usr/bin/env bash
# Fuzzes with libFuzzer on stable Rust. A case that takes longer than the limit is a finding, as a panic is.
# Usage: fuzz/run.sh TARGET [SECONDS] [LIBFUZZER_FLAG]...    TARGET is front_end, grammars or parsers.
set -euo pipefail
cd "$(dirname "$0")"
host=$(rustc -vV | sed -n 's/^host: //p')

# Only coverage is traced. A sanitiser and traced comparisons would cost most of the speed, and valgrind checks the unsafe code.
RUSTFLAGS='-Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-level=3 -Cllvm-args=-sanitizer-coverage-inline-8bit-counters -Cllvm-args=-sanitizer-coverage-pc-table' \
    cargo build --quiet --release --target "$host" --bin "$1"
mkdir -p "corpus/$1" "artifacts/$1"
"${CARGO_TARGET_DIR:-target}/$host/release/$1" "corpus/$1" -artifact_prefix="artifacts/$1/" \
    -max_total_time="${2:-300}" -timeout=10 -max_len=160 -print_final_stats=1 "${@:3}"
