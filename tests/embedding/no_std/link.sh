#!/usr/bin/env bash
# Links a recursive grammar for Linux with neither std nor a C library.
set -euo pipefail
cd "$(dirname "$0")"

# Every Rust program without a C library has to bring these itself.
given=(memcpy memmove memset memcmp bcmp strlen rust_eh_personality _Unwind_Resume)
cargo rustc --quiet --features program --crate-type cdylib -- -C panic=abort \
    -C link-args="-nostdlib -Wl,-z,defs $(printf -- '-Wl,--defsym=%s=parses ' "${given[@]}")"
echo 'It links without a C library.'
