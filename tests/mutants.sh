#!/usr/bin/env bash
# Tests the tests: breaks a sample of the code in small ways with cargo-mutants, and lists the changes that no test notices.
# Usage: tests/mutants.sh engine|lr [K/N]. The sample is every Nth mutant, from the Kth on; K counts from 0.
#
# The files are changed in place and put back, so edit nothing while it runs.
set -euo pipefail
cd "$(dirname "$0")/.."
cargo mutants --version || cargo install --locked cargo-mutants
# A mutant may loop while it allocates.
ulimit -c 0 -v 8000000

# Building every test takes minutes for each mutant. So the packages of tests are tried in turn, the cheapest first.
case ${1:-} in
engine)
    code=(--package llk-grammar-engine)
    sample=${2:-0/150}
    packages=(llk-grammar-{engine,oracle,examples})
    ;;
lr)
    code=(--package llk-grammar-frontend --file 'macros/frontend/src/lr/**' --exclude '**/{testing,textbook}.rs')
    sample=${2:-0/30}
    packages=(llk-grammar-{frontend,oracle,properties,examples})
    ;;
*) sed -n '2,3s/^# //p' "$0" >&2 && exit 2 ;;
esac
output=${CARGO_TARGET_DIR:-target}/mutants-$1
results=$output/mutants.out
rm -rf "$output"
mkdir -p "$results"
# `--iterate` passes over the mutants in `caught.txt`, so that file begins with all that are not in the sample.
cargo mutants --list "${code[@]}" --shard "$sample" --sharding round-robin >"$results/missed.txt"
cargo mutants --list "${code[@]}" | grep --invert-match --line-regexp --fixed-strings --file "$results/missed.txt" >"$results/caught.txt"

# These tests build the example programs or very large grammars, which would double the time.
skipped=(--skip programs:: --skip lsp:: --skip analysis_limits::)
for tests in "${packages[@]}"; do
    [ -s "$results/missed.txt" ] || break
    echo "== The tests of $tests"
    cargo test --quiet --package "$tests" --tests -- "${skipped[@]}"
    # The exit codes 2 and 3 say that a mutant has survived, or has made a test hang.
    cargo mutants "${code[@]}" --iterate --test-package "$tests" --cargo-arg --tests --caught \
        --in-place --baseline skip --timeout 200 --output "$output" -- -- "${skipped[@]}" || [[ $? == [23] ]]
    cat "$results/timeout.txt" >>"$results/caught.txt"
done
echo "== $(wc -l <"$results/missed.txt") survive"
cat "$results/missed.txt"
