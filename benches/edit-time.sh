#!/usr/bin/env bash
# Times `cargo check` after an edit to one action, in a crate that has just the Lua grammar or the C one.
# Usage: benches/edit-time.sh    (the median of seven edits is printed)
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export LC_ALL=C CARGO_TARGET_DIR=$scratch/target
TIMEFORMAT=%R

for name in lua c; do
    mkdir "$scratch/$name"
    cd "$scratch/$name"
    cp -r "$checkout/examples/grammars/$name" src
    mv src/mod.rs src/lib.rs
    printf '[package]\nname = "edited"\nedition = "2024"\n[workspace]\n[dependencies]\nllk-grammar = { path = "%s/runtime" }\n' "$checkout" >Cargo.toml
    cargo check --quiet
    for edit in $(seq 7); do
        sed -i -E "0,/=> \{ /s//=> { let _ = $edit; /" src/lib.rs
        { time cargo check --quiet 2>&3; } 3>&2 2>>seconds
    done
    echo "$name: $(sort -n seconds | sed -n 4p) s"
done
