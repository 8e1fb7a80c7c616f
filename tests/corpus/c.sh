#!/usr/bin/env bash
# Compares the `c` example with GCC on the C files of two Debian packages, and on broken copies.
# Usage: tests/corpus/c.sh [COPIES] [SEED]. It needs apt; it installs gcc if that is missing.
set -euo pipefail
cd "$(dirname "$0")/../.."
source tests/corpus/apt.sh
target=${CARGO_TARGET_DIR:-target}
corpus=$target/c-corpus

need gcc gcc
unpack "$corpus" zlib1g-dev libstb-dev
for file in "$corpus"/usr/share/doc/zlib1g-dev/examples/*.c "$corpus"/usr/include/stb/*.h; do
    name=$(basename "${file%.*}")
    [ ! -f "$corpus/$name.i" ] || continue
    # Each stb header holds its library's code too. A file that is not strict C11 is left out.
    flags=(-std=c11 -pedantic-errors -w -x c -I "$corpus/usr/include" -D_POSIX_C_SOURCE=200809L "-D${name^^}_IMPLEMENTATION"
        -DSTBI_NO_SIMD)
    if gcc "${flags[@]}" -E -P "$file" -o "$corpus/$name.i" 2>/dev/null; then
        gcc -std=c11 -pedantic-errors -fsyntax-only "$corpus/$name.i" 2>/dev/null || rm "$corpus/$name.i"
    fi
done

cargo build --quiet --examples --bins
"$target/debug/c-agreement" "$target/debug/examples/c" "$corpus" "$@"
