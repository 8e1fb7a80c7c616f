use super::{Contestant, FULL_MOON, LUAC, time_in_process};
use llk_grammar_examples::lua::Lua;

pub const RECOGNISING: Contestant = Contestant {
    name: "llk-grammar, `check`",
    baseline: LUAC,
    time: |files| time_in_process(files, |source| Lua::chunk_parser(source).check().ok()),
};

pub const BUILDING_A_TREE: Contestant = Contestant {
    name: "llk-grammar, building a tree",
    baseline: FULL_MOON,
    time: |files| time_in_process(files, |source| Lua::chunk(source).ok()),
};
