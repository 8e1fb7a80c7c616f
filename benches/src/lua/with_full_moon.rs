use super::{Contestant, FULL_MOON, time_in_process};
use full_moon::{LuaVersion, ast::Ast};

pub const CONTESTANT: Contestant = Contestant {
    name: "full_moon",
    baseline: FULL_MOON,
    time: |files| time_in_process(files, parse),
};

fn parse(source: &[u8]) -> Option<Ast> {
    let text = str::from_utf8(source).ok()?;
    full_moon::parse_fallible(text, LuaVersion::lua54()).into_result().ok()
}
