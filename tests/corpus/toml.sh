#!/usr/bin/env bash
# Compares the `toml` example with Python's tomllib on the manifests of the crates that cargo has fetched, and on
# changed copies. Usage: tests/corpus/toml.sh [COPIES] [SEED]. It installs Python by apt if that is missing.
set -euo pipefail
cd "$(dirname "$0")/../.."
source tests/corpus/apt.sh

need python3 python3
cargo build --quiet --examples --bins
python3 tests/corpus/toml_agreement.py "${CARGO_TARGET_DIR:-target}/debug/examples/toml" "${CARGO_HOME:-$HOME/.cargo}/registry/src" "$@"
