#!/usr/bin/env bash
# Times the expansion of some grammars inside rustc, with the macro unoptimised as users have it.
# Usage: benches/expansion-time.sh
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
built=${CARGO_TARGET_DIR:-target}/debug
cargo build --quiet --package llk-grammar

# 1,000 rules with actions, over 300 tokens. Every fourth rule needs three tokens of lookahead.
large_grammar() {
    awk 'function word(n) { return "\"w" n % 298 "\"" }
         function rule(n) { return n < 1000 ? "r" n : "r0" }
         BEGIN {
             print "llk_grammar::grammar! { pub grammar Large<k = 3>; skip \" +\"; token N = \"[0-9]+\"; token ID = \"[a-z][a-z0-9]*\";"
             for (i = 0; i < 1000; i++) {
                 printf "%s r%d -> usize = %s a:%s %s => { a + 1 }", i ? "" : "pub", i, word(i), rule(i + 1), word(7 * i)
                 printf " | %s ID b:%s* %s => { b.len() }", word(i + 1), rule(2 * i + 2), "N"
                 if (i % 4 == 0) printf " | %s ID ID => { 0 }", word(i + 1)
                 printf " | %s n:N => { n.len() };\n", word(i + 2)
             }
             print "}"
         }'
}

levels_grammar() {
    echo 'llk_grammar::grammar! { pub grammar Levels; token N = "[0-9]+"; pub e -> usize = precedence {'
    for level in $(seq "$1"); do echo "left { a:e \"op$level\" b:e => { a + b } }"; done
    echo 'atom { n:N => { n.len() } | "(" e ")" } }; }'
}

hopeless_grammar() {
    echo "llk_grammar::grammar! { grammar Hopeless<k = 8>; pub s = t* \"a\" | t* \"b\"; t = $(seq -f '"t%g"' -s ' | ' 100); }"
}

# time_grammar NAME FILE [refused]: the medians of seven runs.
time_grammar() {
    for _ in $(seq 7); do
        # `-Z time-passes` is the only way to time expansion alone.
        RUSTC_BOOTSTRAP=1 rustc --edition 2024 --crate-type lib --emit metadata --out-dir "$scratch" -Z time-passes \
            -L "$built/deps" --extern "llk_grammar=$built/libllk_grammar.rlib" "$2" 2>>"$scratch/passes" || [ -n "${3:-}" ] ||
            { grep -v '^time:' "$scratch/passes" >&2; exit 1; }
    done
    median() { awk -v pass="$1" '$NF == pass { print $2 + 0 }' "$scratch/passes" | sort -n | sed -n 4p; }
    echo "| $1 | $(median macro_expand_crate) | $(median total) |"
    rm "$scratch/passes"
}

large_grammar >"$scratch/large.rs"
levels_grammar 2 >"$scratch/two.rs"
levels_grammar 15 >"$scratch/fifteen.rs"
hopeless_grammar >"$scratch/hopeless.rs"
echo '| grammar | seconds to expand | seconds to check the crate |'
echo '|---|--:|--:|'
grep -v '^pub mod' examples/grammars/lua/mod.rs >"$scratch/lua.rs"
time_grammar 'Lua' "$scratch/lua.rs"
time_grammar 'C' examples/grammars/c/mod.rs
time_grammar '1,000 rules and 300 tokens, k = 3' "$scratch/large.rs"
time_grammar '2 precedence levels' "$scratch/two.rs"
time_grammar '15 precedence levels' "$scratch/fifteen.rs"
time_grammar 'a conflict over 100 literals, k = 8' "$scratch/hopeless.rs" refused
