//! Sorts a rule's alternatives into the levels of a `precedence`, as most languages have them.

use crate::syntax::ast::{Alternative, Body, Fixity, Form, Item, Level, Rule, Term};

/// Infix operators from the loosest to the tightest. `PREFIX` stands for the prefix operators, and `OTHER` for any
/// that is not listed.
const CUSTOM: [(Fixity, &str); 17] = [
    (Fixity::Left, ", ;"),
    (Fixity::Right, "= := += -= *= /= -> =>"),
    (Fixity::Right, "? if"),
    (Fixity::Left, "|| or"),
    (Fixity::Left, "&& and"),
    (Fixity::Prefix, "NOT"),
    (Fixity::Left, "== != ~= <>"),
    (Fixity::Left, "< <= > >="),
    (Fixity::Left, "|"),
    (Fixity::Left, "&"),
    (Fixity::Left, "<< >>"),
    (Fixity::Left, "OTHER"),
    (Fixity::Right, ":: ++ .. @"),
    (Fixity::Left, "+ -"),
    (Fixity::Left, "* / % // mod div"),
    (Fixity::Prefix, "PREFIX"),
    (Fixity::Right, "^ **"),
];

/// `None` unless the rule has an operator and an atom.
pub fn sorted(rule: &Rule) -> Option<Vec<Level>> {
    let Body::Choice(alternatives) = &rule.body else { return None };
    let mut ranked: Vec<((usize, Fixity), &Alternative)> =
        alternatives.iter().map(|one| (rank(rule, one), one)).collect();
    ranked.sort_by_key(|((rank, _), _)| *rank);
    let level = |same: &[((usize, Fixity), &Alternative)]| Level {
        fixity: same[0].0.1,
        name: None,
        alternatives: same.iter().map(|&(_, one)| one.clone()).collect(),
    };
    let levels: Vec<Level> = ranked.chunk_by(|one, other| one.0 == other.0).map(level).collect();
    (levels.len() > 1 && levels.last()?.fixity == Fixity::Atom).then_some(levels)
}

fn rank(rule: &Rule, alternative: &Alternative) -> (usize, Fixity) {
    let is_own =
        |term: &Term| matches!(&term.unspanned().form, Form::Name(name) if name.name == rule.name);
    let begins = matches!(alternative.items.first(), Some(Item::Term(_, term)) if is_own(term));
    let ends = alternative.terms().skip(1).last().is_some_and(|(_, term)| is_own(term));
    let operator = alternative.terms().nth(begins.into()).and_then(|(_, term)| first_literal(term));
    let find = |word: &str| {
        let rank =
            CUSTOM.iter().position(|(_, words)| words.split(' ').any(|known| known == word))?;
        Some((rank + 1, CUSTOM[rank].0))
    };
    let word = operator.as_deref().map(str::to_lowercase);
    let known = match (begins, ends, word.as_deref()) {
        (false, false, _) => return (CUSTOM.len() + 3, Fixity::Atom),
        (true, false, _) => return (CUSTOM.len() + 2, Fixity::Postfix),
        // Application, `f x`.
        (true, true, None) if alternative.terms().count() == 2 => {
            Some((CUSTOM.len() + 1, Fixity::Left))
        }
        (true, true, word) => word.and_then(find).or(find("OTHER")),
        (false, true, Some("not")) => find("NOT"),
        // `if c then a else b` and `let x = a in b` reach as far as they can.
        (false, true, Some(word)) if alternative.terms().count() > 2 && word != "(" => None,
        (false, true, _) => find("PREFIX"),
    };
    known.unwrap_or((0, Fixity::Prefix))
}

fn first_literal(term: &Term) -> Option<String> {
    match &term.unspanned().form {
        Form::Literal(literal) => Some(literal.text()),
        Form::Group(alternatives) => first_literal(alternatives.first()?.terms().next()?.1),
        _ => None,
    }
}
