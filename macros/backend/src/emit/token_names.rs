//! Names for tokens in generated code: `number` for `NUMBER`, `kw_if` for `"if"`, `lt_eq` for `"<="`.

use crate::lexer::{Token, Vocabulary};
use crate::util::names::UniqueNames;
use llk_grammar_tables::tokens::{RESERVED, TokenRole};

const RESERVED_NAMES: [&str; RESERVED.len()] = ["end", "invalid", "foreign"];

/// A literal is named after so many of its characters.
const MAX_CHARACTERS: usize = 24;

const PUNCTUATION: &str = "! bang \" quote # hash $ dollar % percent & amp ' apostrophe ( l_paren \
    ) r_paren * star + plus , comma - minus . dot / slash : colon ; semicolon < lt = eq > gt \
    ? question @ at [ l_bracket \\ backslash ] r_bracket ^ caret _ underscore ` backtick { l_brace \
    | pipe } r_brace ~ tilde \n newline \t tab";

/// For each kind, a name without capitals.
pub fn token_names(vocabulary: &Vocabulary) -> Vec<String> {
    let mut names = UniqueNames::default();
    let wanted = |(kind, token): (_, &Token)| match RESERVED_NAMES.get(usize::from(kind)) {
        Some(&reserved) => reserved.into(),
        None if token.role == TokenRole::Skip => "skipped".into(),
        None if token.is_literal => literal_name(&token.name),
        None if token.name.trim_matches('_').is_empty() => "token".into(),
        None => token.name.to_ascii_lowercase(),
    };
    vocabulary.kinds().map(wanted).map(|wanted: String| names.take(&wanted)).collect()
}

fn literal_name(text: &str) -> String {
    let mut words = Vec::new();
    let mut is_in_word = false;
    for character in text.chars().take(MAX_CHARACTERS) {
        if !std::mem::replace(&mut is_in_word, character.is_ascii_alphanumeric()) || !is_in_word {
            words.push(String::new());
        }
        let last = words.len() - 1;
        words[last] += &if is_in_word {
            character.to_ascii_lowercase().into()
        } else {
            symbol_name(character)
        };
    }
    let is_word = text.chars().next().is_none_or(|first| first.is_ascii_alphanumeric());
    format!("{}{}", if is_word { "kw_" } else { "" }, words.join("_"))
}

fn symbol_name(character: char) -> String {
    let listed = PUNCTUATION.split(' ').skip_while(|entry| !entry.chars().eq([character])).nth(1);
    listed.map_or_else(|| format!("u{:04x}", u32::from(character)), str::to_owned)
}
