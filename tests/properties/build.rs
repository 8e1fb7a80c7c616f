//! Writes the seeded grammars out as `grammar!` invocations, for `tests/properties/compiled.rs`.

// The library's generators are compiled in here too, and not all of them are needed.
#![allow(dead_code)]

#[path = "src"]
mod library {
    pub mod model;
    pub mod oracles {
        pub mod ll_k;
        pub mod lr_k;
        pub mod structure;
    }
    pub mod random;
    pub mod textbook;
}
mod listing;

use library::{model, oracles, random, textbook};
use listing::{Subject, all, list};
use llk_grammar_compiler::{Topic, check};
use llk_grammar_follower as follower;
use random::{conditions, context_free, families, sampled, scaled, seeds};

fn main() {
    let classics = (0..).zip(&textbook::CLASSICS).filter_map(|(index, classic)| {
        let grammar = classic.compilable()?;
        Some((index, grammar.rules[0].name.clone(), grammar.source()))
    });
    let bottom_up =
        (0..).zip(&textbook::CLASSICS).filter(|(_, classic)| classic.lr_class.is_some());
    let bottom_up = bottom_up
        .map(|(index, classic)| (index, classic.rules[0][0].into(), classic.bottom_up(3).source()));
    let annotated = |family, count| listing::annotated(family, count, is_faultless);
    let code = [
        listing::top_down(is_faultless, 1),
        list("TEXTBOOK", classics),
        list("TEXTBOOK_BOTTOM_UP", bottom_up),
        list("LR", annotated(context_free::lr, 16)),
        list("MIXED_STRATEGIES", annotated(families::mixed_strategies, 6)),
        list("MENDED", all(mended).take(scaled(sampled(40)))),
        list("LOSSY", seeds().filter_map(with_last_help).take(scaled(sampled(30)))),
        lexers(),
    ];
    listing::write(&code.concat());
}

/// The list of the lexicons with look-aheads, anchors and lazy repetition. Those that the macro refuses are left out: in
/// most of them, one pattern hides another.
fn lexers() -> String {
    let compiles = |source: &str| {
        check(source.parse().expect("Rust tokens")).iter().all(|report| !report.is_error())
    };
    let subjects = all(|seed| conditions::lexicon(seed).source());
    let entries = listing::fit(subjects, sampled(40), compiles).map(|(seed, _, source)| {
        format!(
            "{{\nllk_grammar::grammar! {{\n{source}\n}}\nlexer!({seed}, {source:?}, Subject)\n}},\n"
        )
    });
    format!("pub static LEXERS: &[Lexer] = &[\n{}];\n", entries.collect::<String>())
}

/// Returns the source of the seed's grammar after following the first help of every error.
fn mended(seed: u64) -> String {
    let source = context_free::unannotated(seed).0.source();
    follower::rounds(&source, 3).pop().map_or(source, |(mended, _)| mended)
}

/// Returns the seed's grammar after following a late help that writes a `try` or a `#[greedy]`. `None` if there is no
/// such help, or if an error is left.
fn with_last_help(seed: u64) -> Option<Subject> {
    let source = families::conflicting_from(seed).source();
    let errors = follower::errors(&source);
    let mended = errors.first()?.fixes.iter().rev().map(|fix| follower::applied(&source, &[fix]));
    let is_wanted = |mended: &String| {
        !mended.contains('!')
            && !mended.contains("general")
            && (mended.contains("try") || mended.contains("greedy"))
    };
    let mended = mended.filter(is_wanted).nth(seed as usize % 2)?;
    follower::errors(&mended).is_empty().then(|| (seed, "r0".into(), mended))
}

/// Whether the grammar has no errors, and no warnings except about lost input. Each annotation in it is then needed.
fn is_faultless(source: &str) -> bool {
    let reports = check(source.parse().expect("Rust tokens"));
    reports.iter().all(|report| matches!(report.topic, Topic::LostInput(_)))
}
