#!/usr/bin/env bash
# Compares the `lua` example with luac on the Lua files of two Debian packages, and on broken copies.
# Usage: tests/corpus/lua.sh [COPIES] [SEED]. It needs apt; it installs lua5.4 if luac5.4 is missing.
set -euo pipefail
cd "$(dirname "$0")/../.."
target=${CARGO_TARGET_DIR:-target}
corpus=$target/lua-corpus

apt_get() { if [ "$(id -u)" = 0 ]; then apt-get -qq "$@"; else sudo apt-get -qq "$@"; fi; }

if ! command -v luac5.4 >/dev/null; then
    apt_get update
    apt_get install -y lua5.4
fi
if [ ! -d "$corpus" ]; then
    mkdir -p "$corpus.part"
    (
        cd "$corpus.part"
        apt-get -qq download nmap-common lua-penlight || { apt_get update && apt-get -qq download nmap-common lua-penlight; }
        for package in *.deb; do dpkg-deb -x "$package" .; done
    )
    mv "$corpus.part" "$corpus"
fi

# The build that `cargo test` leaves behind is reused: an optimised one takes longer than it saves.
cargo build --quiet --examples --bins
"$target/debug/lua-agreement" "$target/debug/examples/lua" "$corpus" "$@"
