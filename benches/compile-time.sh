#!/usr/bin/env bash
# Times a clean debug build, dependencies included, of each one-file crate in compile-time/.
# Usage: benches/compile-time.sh [ROUNDS]    (3 by default; the median is printed)
set -euo pipefail

rounds=${1:-3}
benches=$(cd "$(dirname "$0")" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export LC_ALL=C RUSTC_WRAPPER= # A compiler cache would make the builds anything but clean.
export CARGO_TARGET_DIR=$scratch/target
TIMEFORMAT=%R
crates=()

# add_crate NAME SOURCE DEPENDENCY
add_crate() {
    mkdir -p "$scratch/$1/src"
    cp "$benches/compile-time/$2.rs" "$scratch/$1/src/main.rs"
    printf '[package]\nname = "with-%s"\nedition = "2024"\n[workspace]\n[dependencies]\n%s\n' \
        "$1" "$3" >"$scratch/$1/Cargo.toml"
    # Downloads happen here, off the clock.
    cargo fetch --quiet --manifest-path "$scratch/$1/Cargo.toml"
    crates+=("$1")
}

time_clean_build() {
    local manifest=$scratch/$1/Cargo.toml
    rm -rf "$CARGO_TARGET_DIR"
    { time cargo build --quiet --offline --manifest-path "$manifest" 2>&3; } 3>&2 2>>"$scratch/$1/seconds"
    "$CARGO_TARGET_DIR/debug/with-$1"
}

median_seconds() {
    sort -n "$scratch/$1/seconds" | sed -n "$((rounds / 2 + 1))p"
}

# Cargo builds a git dependency as it does a published one. A path dependency it builds incrementally,
# which makes the first build slower. The git one is the last commit.
add_crate ours ours "llk-grammar = { git = 'file://${benches%/*}', rev = '$(git -C "$benches" rev-parse HEAD)' }"
add_crate ours-by-path ours "llk-grammar = { path = '$benches/../runtime' }"
add_crate logos logos "$(grep '^logos = ' "$benches/Cargo.toml")"
add_crate peg peg "$(grep '^peg = ' "$benches/Cargo.toml")"

for _ in $(seq "$rounds"); do
    for crate in "${crates[@]}"; do
        time_clean_build "$crate"
    done
done

echo '| crate | seconds | over logos |'
echo '|---|--:|--:|'
for crate in "${crates[@]}"; do
    echo "$crate $(median_seconds "$crate") $(median_seconds logos)"
done | awk '{ printf "| %s | %.1f | %.2f |\n", $1, $2, $2 / $3 }'
