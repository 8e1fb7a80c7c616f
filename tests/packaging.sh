#!/usr/bin/env bash
# Packages the published crates, and follows the manual in a crate outside the checkout: once from the packaged files, and
# once from a git URL. The git run sees only what is committed.
set -euo pipefail
cd "$(dirname "$0")/.."
checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
CARGO_TARGET_DIR=$(realpath -m "${CARGO_TARGET_DIR:-target}")
export CARGO_TARGET_DIR

crates=(llk-grammar{,-backend,-compiler,-engine,-frontend,-macros,-reports,-tables})
# The first run below builds the packaged files, which is all that verifying would do.
cargo package --quiet --allow-dirty --no-verify --target-dir "$scratch" "${crates[@]/#/--package=}"
for archive in "$scratch"/package/*.crate; do
    tar -xzf "$archive" -C "$scratch"
    for file in README.md LICENSE-MIT LICENSE-APACHE; do test -s "$scratch/$(basename "$archive" .crate)/$file"; done
done
version=$(cargo pkgid --package llk-grammar | sed 's/.*[@#]//')

# The README has a parser and a conflict, and three recipes embed a parser in a program.
mkdir -p "$scratch/user/src"
cp "$scratch/llk-grammar-$version/README.md" "$scratch/user/src/manual.md"
awk '/^## / { is_wanted = /input declares|inside a template|from a reader/ } is_wanted' docs/recipes.md >>"$scratch/user/src/manual.md"
echo '#![doc = include_str!("manual.md")]' >"$scratch/user/src/lib.rs"
sed -n '/^```rust,compile_fail/ { n; s/$/ fn main() {}/p }' README.md >"$scratch/user/src/main.rs"

# run_with DEPENDENCY [MORE]
run_with() {
    printf '[package]\nname = "user"\nedition = "2024"\n[workspace]\n[dependencies]\nllk-grammar = %s\n%s\n' "$1" "${2:-}" >"$scratch/user/Cargo.toml"
    rm -f "$scratch/user/Cargo.lock"
    cargo test --quiet --doc --manifest-path "$scratch/user/Cargo.toml" | tee "$scratch/log"
    grep -q 'ok. 4 passed' "$scratch/log"
    cargo build --quiet --manifest-path "$scratch/user/Cargo.toml" 2>"$scratch/log" || true
    grep '^error: conflict in `s`' "$scratch/log"
}

run_with "\"$version\"" "[patch.crates-io]
$(for crate in "${crates[@]}"; do echo "$crate = { path = '$scratch/$crate-$version' }"; done)"
run_with "{ git = 'file://$checkout', rev = '$(git rev-parse HEAD)' }"
echo 'The packaged crates and the git URL both work.'
