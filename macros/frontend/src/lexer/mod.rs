//! From token declarations to a deterministic automaton.
//!
//! The automaton reads classes of characters, not bytes: a Unicode identifier is two states this
//! way and hundreds the other, and macros run unoptimised.

mod alphabet;
mod automaton;
mod contextual;
mod minimize;
mod named_patterns;
mod nfa;
mod pattern;
mod vocabulary;

use crate::util::Kind;
pub use automaton::{Automaton, DEAD, State};
pub use llk_grammar_tables::tokens::END;
pub use vocabulary::{ERROR, Token, Vocabulary};

use crate::report::Report;
use crate::syntax::ast::Grammar;
use llk_grammar_tables::tokens::TokenRole;
use nfa::Nfa;

/// Builds the automaton, and reports the patterns that are wrong or can never win.
pub fn build(
    grammar: &Grammar,
    vocabulary: &mut Vocabulary,
    reports: &mut Vec<Report>,
) -> Automaton {
    let automaton = build_plain(grammar, vocabulary, reports);
    if contextual::needs_context(vocabulary, &automaton) {
        return Automaton { needs_context: true, ..automaton };
    }
    let Some(pattern) = contextual::longer_words(vocabulary) else { return automaton };
    vocabulary.add_unusable(pattern);
    build_plain(grammar, vocabulary, &mut Vec::new())
}

fn build_plain(grammar: &Grammar, vocabulary: &Vocabulary, reports: &mut Vec<Report>) -> Automaton {
    let mut nfa = Nfa::new(vocabulary.mode_count);
    let mut included = Vec::new();
    for (kind, token) in vocabulary.kinds().filter(|(_, token)| token.spelling.is_some()) {
        match pattern::parse(token, vocabulary.bytes)
            .and_then(|hir| nfa.add(kind, token, &hir, vocabulary.bytes))
        {
            Ok(()) => included.push(kind),
            Err(report) => reports.push(*report),
        }
    }
    match Automaton::new(&nfa, vocabulary) {
        Ok((automaton, beaten_by)) => {
            let automaton = minimize::minimize(automaton);
            reports.extend(
                included
                    .into_iter()
                    .filter(|&kind| {
                        !can_win(vocabulary, &automaton, kind) && !vocabulary[kind].is_implied
                    })
                    .map(|kind| {
                        never_wins(grammar, vocabulary, kind, beaten_by[usize::from(kind)])
                    }),
            );
            automaton
        }
        Err(kind) => {
            let report = Report::malformed(
                vocabulary[kind].span,
                "the lexer's automaton grows too large with this pattern",
            );
            reports.push(report.help(
                "a counted repetition after something that overlaps it, as in `[ab]*a[ab]{20}`, \
                 does that; check the count in an action, or use `#[scan]`",
            ));
            Automaton::empty(vocabulary.mode_count)
        }
    }
}

/// Where a contextual token is among equal matches, any of them may be the one that can stand there.
fn can_win(vocabulary: &Vocabulary, automaton: &Automaton, kind: Kind) -> bool {
    let is_open = |(winner, ties): (&Option<Kind>, &Vec<Kind>)| {
        ties.contains(&kind)
            && ties.iter().chain(winner).any(|&other| vocabulary[other].is_contextual)
    };
    automaton.accepts.contains(&Some(kind))
        || automaton.accepts.iter().zip(&automaton.ties).any(is_open)
}

fn never_wins(
    grammar: &Grammar,
    vocabulary: &Vocabulary,
    kind: Kind,
    winner: Option<Kind>,
) -> Report {
    let token = &vocabulary[kind];
    let report =
        Report::malformed(token.span, format!("{} can never be matched", token.described()));
    let Some(winner) = winner.map(|winner| &vocabulary[winner]) else {
        return report.note("no text matches its pattern");
    };
    let report = report.note(format!(
        "all the text that it matches goes to others, such as {} on {}",
        winner.described(),
        grammar.line_of(winner.span)
    ));
    match winner.role {
        _ if winner.scanner.is_some() => {
            report.note("the opening of a `#[scan]` token beats every match without a scanner")
        }
        TokenRole::Literal => {
            report.note("where two match the same text, a literal beats a pattern")
        }
        _ => report.help(
            "where two patterns match the same text the earlier one wins, so declare this one \
             first, or make it `#[contextual]`",
        ),
    }
}
