#!/usr/bin/env bash
# Packages the published crates, and runs a grammar in a crate outside the checkout: once from the packaged
# files, and once from a git URL. The git run sees only what is committed.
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

# run_with DEPENDENCY [MORE]
run_with() {
    mkdir -p "$scratch/user/src"
    printf '[package]\nname = "user"\nedition = "2024"\n[workspace]\n[dependencies]\nllk-grammar = %s\n%s\n' "$1" "${2:-}" >"$scratch/user/Cargo.toml"
    cat >"$scratch/user/src/main.rs" <<'RUST'
llk_grammar::grammar! { grammar G; pub depth -> u8 = "(" inner:depth ")" => { inner + 1 } | () => { 0 }; }

fn main() {
    assert_eq!(G::depth("(())"), Ok(2));
}
RUST
    rm -f "$scratch/user/Cargo.lock"
    cargo run --quiet --manifest-path "$scratch/user/Cargo.toml"
}

run_with "\"$version\"" "[patch.crates-io]
$(for crate in "${crates[@]}"; do echo "$crate = { path = '$scratch/$crate-$version' }"; done)"
run_with "{ git = 'file://$checkout', rev = '$(git rev-parse HEAD)' }"
echo 'The packaged crates and the git URL both work.'
