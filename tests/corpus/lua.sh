#!/usr/bin/env bash
# Compares the `lua` example with luac on the Lua files of two Debian packages, and on broken copies.
# Usage: tests/corpus/lua.sh [COPIES] [SEED]. It needs apt; it installs lua5.4 if luac5.4 is missing.
set -euo pipefail
cd "$(dirname "$0")/../.."
source tests/corpus/apt.sh
target=${CARGO_TARGET_DIR:-target}
corpus=$target/lua-corpus

need luac5.4 lua5.4
unpack "$corpus" nmap-common lua-penlight

# The build that `cargo test` leaves behind is reused: an optimised one takes longer than it saves.
cargo build --quiet --examples --bins
"$target/debug/lua-agreement" "$target/debug/examples/lua" "$corpus" "$@"
