//! Tells whether `#[contextual]` has to follow the grammar at run time. In JSON it does not, since no text can be
//! read as two tokens: wherever the plain lexer finds one that cannot stand there, the input is wrong anyway.

use super::{Automaton, Token, Vocabulary};
use llk_grammar_tables::tokens::TokenRole;

pub fn needs_context(vocabulary: &Vocabulary, automaton: &Automaton) -> bool {
    if vocabulary.kinds().all(|(_, token)| !token.is_contextual) {
        return false;
    }
    let outcomes = automaton.all_outcomes();
    let competes = |state: usize| {
        let kinds = outcomes[state].kinds();
        automaton.accepts[state].is_some()
            && kinds.len() > 1
            && kinds.iter().any(|&kind| vocabulary[kind].is_contextual)
    };
    let beyond_ascii = automaton.alphabet.classes_within(0x80, char::MAX.into());
    let mut wide_beginnings = beyond_ascii
        .into_iter()
        .flat_map(|class| outcomes[automaton.next(automaton.starts[0], class)].kinds());
    let is_plain = vocabulary.mode_count == 1
        && wide_beginnings.all(|kind| vocabulary[kind].role == TokenRole::Skip);
    (0..automaton.rows.len()).any(competes)
        || !is_plain && vocabulary.kinds().any(|(_, token)| token.is_contextual_word())
}

/// A pattern for a contextual literal with more of a word after it. As a token that no rule uses, it keeps the plain
/// lexer from finding `turn` in `turnleft`.
pub fn longer_words(vocabulary: &Vocabulary) -> Option<String> {
    let spelled = |token: &Token| {
        format!(
            "(?{}:{})",
            if token.ignore_case { "i" } else { "" },
            regex_syntax::escape(&token.name)
        )
    };
    let words: Vec<String> = vocabulary
        .kinds()
        .map(|(_, token)| token)
        .filter(|token| token.is_contextual_word())
        .map(spelled)
        .collect();
    (!words.is_empty()).then(|| format!("({})[0-9A-Za-z_]+", words.join("|")))
}
