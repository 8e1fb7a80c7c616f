//! `damage LUA_FOLDER [JSON_FOLDER]` holds recovery to its targets on damaged copies of real files. The benchmarks
//! print the same measurements beside tree-sitter's.

use llk_grammar_corpus::agreement::Fallible;
use llk_grammar_corpus::damage::{Damage, Parser};
use llk_grammar_corpus::{files, readings};
use std::process::ExitCode;

/// The least percentages of files with the right errors, and of units that are kept.
fn targets(damage: Damage) -> (f64, f64) {
    match damage {
        Damage::CutFile => (99.0, 99.0),
        Damage::CutLine => (90.0, 99.0),
        Damage::FiveSlips => (95.0, 0.0),
        Damage::AnyFiveSlips => (0.0, 0.0),
        Damage::OneSlip => (99.0, 0.0),
    }
}

fn meets_targets(language: &str, files: &[Vec<u8>], parser: Parser<'_>) -> bool {
    let mut meets_all = true;
    for damage in Damage::ALL {
        let outcome = &damage.measure(files, 1, &[parser])[0];
        let ((right, in_tree, in_value), (least_right, least_kept)) =
            (outcome.percentages(), targets(damage));
        let in_value = in_value.unwrap_or(0.0);
        println!(
            "{language}, {damage:?}, {} files: {right:.1}% right errors, {in_tree:.2}% in the tree, {in_value:.2}% in the value",
            outcome.files
        );
        meets_all &= right >= least_right && in_tree.min(in_value) >= least_kept;
    }
    meets_all
}

fn main() -> Fallible<ExitCode> {
    let mut folders = std::env::args().skip(1);
    let paths = files(
        folders.next().ok_or("the arguments are LUA_FOLDER [JSON_FOLDER]")?.as_ref(),
        &["lua", "nse"],
    )?;
    let mut passed = meets_targets(
        "Lua",
        &paths.iter().map(std::fs::read).collect::<Result<Vec<_>, _>>()?,
        &readings::lua,
    );
    if let Some(folder) = folders.next() {
        let texts = files(folder.as_ref(), &["json"])?
            .iter()
            .map(std::fs::read_to_string)
            .collect::<Result<Vec<_>, _>>()?;
        passed &= meets_targets(
            "JSON",
            &Vec::from_iter(texts.iter().flat_map(|text| readings::json_documents(text))),
            &readings::json,
        );
    }
    Ok(if passed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
