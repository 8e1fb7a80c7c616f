//! Grammars whose tokens overlap, and are `#[contextual]`.

use super::{chance, context_free, families, pick};
use crate::model::bnf::Bnf;
use crate::model::{Grammar, NUMBER, Token};
use fastrand::Rng;

const LITERALS: [&str; 10] = ["a", "ab", "b", "1", "+", "++", "+-", "-", "-1", "a+"];

/// Each with texts that it matches.
const PATTERNS: [(&str, &[&str]); 9] = [
    ("[ab]+", &["a", "ab", "bba"]),
    ("[ab1]+", &["1", "a1", "b"]),
    ("[01]+", &["1", "01"]),
    ("-?[01]+", &["-1", "0"]),
    ("[+-]+", &["+", "+-", "++"]),
    (r"\+[ab ]*\+", &["++", "+a b+"]),
    ("1(-1)*", &["1", "1-1"]),
    ("[aé]b?", &["a", "éb"]),
    ("[ab][+1]", &["a+", "b1"]),
];

pub struct Overlapping {
    pub grammar: Grammar,
    /// In the order in which they win a tie.
    pub spellings: Vec<Spelling>,
    is_all_contextual: bool,
}

/// What a token of the grammar is in the text.
pub struct Spelling {
    pub token: Token,
    /// A literal's text, or a pattern's name.
    pub name: String,
    pub pattern: Option<&'static str>,
    pub samples: Vec<&'static str>,
    pub is_contextual: bool,
}

pub fn overlapping(seed: u64) -> Overlapping {
    let mut rng = Rng::with_seed(seed);
    let families = [families::plain, context_free::lr, context_free::general];
    let grammar = pick(&mut rng, &families)(seed);
    let (is_all_contextual, mut literals) = (rng.bool(), LITERALS.to_vec());
    rng.shuffle(&mut literals);
    let spell = |(index, token)| {
        let is_contextual = is_all_contextual || chance(&mut rng, 60);
        if let Some(text) = literals.pop().filter(|_| rng.bool()) {
            return Spelling {
                token,
                name: text.into(),
                pattern: None,
                samples: vec![text],
                is_contextual,
            };
        }
        let (pattern, samples) = pick(&mut rng, &PATTERNS);
        Spelling {
            token,
            name: format!("T{index}"),
            pattern: Some(pattern),
            samples: samples.into(),
            is_contextual,
        }
    };
    let mut spellings: Vec<Spelling> =
        Bnf::new(&grammar).tokens().into_iter().enumerate().map(spell).collect();
    spellings.sort_by_key(|spelling| spelling.pattern.is_some());
    Overlapping { grammar, spellings, is_all_contextual }
}

impl Overlapping {
    pub fn source(&self) -> String {
        let mut source = self
            .grammar
            .source()
            .replace(r#"token NUMBER = "[0-9]+";"#, "")
            .replace(NUMBER, "\"NUMBER\"");
        // In two steps, since one token's new spelling may be another's old one.
        for (index, spelling) in self.spellings.iter().enumerate() {
            source = source.replace(&format!("{:?}", spelling.token), &format!("<{index}>"));
        }
        for (index, Spelling { name, pattern, is_contextual, .. }) in
            self.spellings.iter().enumerate()
        {
            let item = if pattern.is_some() { name.clone() } else { format!("{name:?}") };
            let definition = pattern.map_or(String::new(), |pattern| format!(" = {pattern:?}"));
            let attribute =
                if *is_contextual && !self.is_all_contextual { "#[contextual] " } else { "" };
            source = source.replace(&format!("<{index}>"), &item)
                + &format!("\n{attribute}token {item}{definition};");
        }
        let header = if self.is_all_contextual { "#[contextual] " } else { "" };
        format!("{header}#[allow(grammar::stolen_token, grammar::ambiguous)] {source}")
    }

    pub fn text(&self, tokens: &[Token], rng: &mut Rng) -> String {
        let word = |token: &Token| {
            let samples = self
                .spellings
                .iter()
                .find(|spelling| spelling.token == *token)
                .map_or(&["¿"][..], |spelling| &spelling.samples);
            [pick(rng, samples), pick(rng, &["", " "])].concat()
        };
        tokens.iter().map(word).collect()
    }
}
