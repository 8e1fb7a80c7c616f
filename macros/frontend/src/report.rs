//! A message for the grammar's author.

use proc_macro2::Span;
use std::fmt;

/// A stretch of the grammar. Stable Rust cannot join spans, so both ends are kept.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// The span of the first token.
    pub first: Span,
    /// The span of the last token.
    pub last: Span,
}

impl Place {
    /// The place from the start of this one to the end of `end`.
    pub fn to(self, end: Self) -> Self {
        Self { first: self.first, last: end.last }
    }

    /// Whether `span` begins inside this place.
    pub fn holds(self, span: Span) -> bool {
        (self.first.start()..=self.last.end()).contains(&span.start())
            && span.file() == self.first.file()
    }

    /// The line on which the place begins, from 1.
    pub fn line(self) -> usize {
        self.first.start().line
    }
}

impl From<Span> for Place {
    fn from(span: Span) -> Self {
        Self { first: span, last: span }
    }
}

impl From<&proc_macro2::Ident> for Place {
    fn from(name: &proc_macro2::Ident) -> Self {
        name.span().into()
    }
}

/// What a [`Report`] is about.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Topic {
    /// The grammar is not well formed.
    Malformed,
    /// A decision is not LL(k), or under `#[lr]`, not LR(k).
    Conflict(Example),
    /// These rules are left-recursive.
    LeftRecursion(Vec<String>),
    /// These rules derive nothing.
    Dead(Vec<String>),
    /// Something that can match nothing is repeated.
    EmptyRepetition,
    /// An annotation makes an alternative impossible to reach.
    Shadowed,
    /// The analysis ran out of its work budget.
    TooComplex,
    /// A warning: no entry point uses this rule.
    Unreachable(String),
    /// A warning: no rule uses a token, no token leads to a mode, or predicates leave an alternative no input.
    Unused,
    /// A warning: an annotation is not needed.
    Unneeded,
    /// A warning: a `#[general]` rule has this input with two parses.
    Ambiguous(Example),
    /// A warning: under `#[lr]`, the action of a group runs after some that are written after it.
    LateAction,
    /// A warning: an annotation makes the parser refuse the input with these tokens.
    LostInput(Vec<String>),
    /// A warning: two alternatives lead to the same guards, which always choose the first.
    SharedGuards,
    /// A warning: a guard that can follow one caller of a rule also decides for the others.
    GuardOfOtherCaller,
    /// A warning: a guard may be asked before an action that it depends on.
    StaleGuard,
    /// A warning: the lexer does not read this input as the rules mean it.
    StolenToken(String),
    /// A warning: a pattern probably does not mean what its author thinks.
    SuspectPattern,
}

/// The names by which `#[allow(grammar::NAME)]` silences warnings.
pub const WARNINGS: [&str; 8] = [
    "unused",
    "needless",
    "ambiguous",
    "late_action",
    "lost_input",
    "stale_guard",
    "stolen_token",
    "suspect_pattern",
];

/// The inputs that a conflict report shows, as the texts of their tokens.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Example {
    /// The entry rule that the inputs are for.
    pub entry: String,
    /// The rule that holds the decision.
    pub rule: String,
    /// The input before the decision.
    pub prefix: Vec<String>,
    /// The rest of the input, by each of the two alternatives.
    pub continuations: [Vec<String>; 2],
    /// Whether the two are one input with two parses.
    pub ambiguous: bool,
}

/// A change to the grammar that removes a problem, as its help words it.
#[derive(Clone, Debug)]
pub struct Fix {
    /// What to write.
    pub steps: Vec<FixStep>,
    /// What the steps do to the language.
    pub effect: Effect,
}

/// A part of a [`Fix`]. Where there is a list of rules, an empty one stands for the header.
#[derive(Clone, Debug)]
pub enum FixStep {
    /// `k = n` in the header.
    Lookahead(usize),
    /// Puts the attribute with this name on some rules.
    Annotate(&'static str, Vec<String>),
    /// Takes the attribute with this name off some rules.
    TakeOff(&'static str, Vec<String>),
    /// Writes this text for a stretch of the source.
    Replace(Place, String),
    /// Moves the alternative at the first place in front of the one at the second.
    Move(Place, Place),
    /// Removes an alternative, with a `|` beside it.
    Remove(Place),
}

/// What a [`Fix`] does to the language.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Effect {
    /// Every sentence still parses.
    KeepsLanguage,
    /// A bounded search found no sentence that stops parsing, but there may be one.
    NoLossFound,
    /// The sentence with these tokens is refused after the fix.
    Loses(Vec<String>),
}

/// An error or a warning.
#[derive(Clone, Debug)]
pub struct Report {
    /// What the report is about.
    pub topic: Topic,
    /// The part of the grammar that the report points at.
    pub place: Place,
    /// The verified fixes that the report offers, best first.
    pub fixes: Vec<Fix>,
    /// Whether, at a place in a part, the mistake may well be that of the grammar which takes the part in.
    pub depends_on_grammar: bool,
    headline: String,
    /// The lines after the headline, each with its label: `note` or `help`.
    details: Vec<(&'static str, String)>,
}

impl Report {
    pub fn new(topic: Topic, place: impl Into<Place>, headline: impl Into<String>) -> Self {
        Self {
            topic,
            place: place.into(),
            fixes: Vec::new(),
            depends_on_grammar: false,
            headline: headline.into(),
            details: Vec::new(),
        }
    }

    /// An error in how the grammar is written.
    pub fn malformed(place: impl Into<Place>, headline: impl Into<String>) -> Self {
        Self::new(Topic::Malformed, place, headline)
    }

    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.details.push(("note", text.into()));
        self
    }

    /// Adds a note before all the other notes and helps.
    pub fn first_note(mut self, text: String) -> Self {
        self.details.insert(0, ("note", text));
        self
    }

    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.details.push(("help", text.into()));
        self
    }

    /// Adds a help, which begins with "or" if the report has one already.
    pub fn other_help(self, text: String) -> Self {
        let has_help = self.details.iter().any(|(label, _)| *label == "help");
        self.help(if has_help { format!("or {text}") } else { text })
    }

    pub fn with_headline(self, headline: String) -> Self {
        Self { headline, ..self }
    }

    pub fn headline(&self) -> &str {
        &self.headline
    }

    /// Suggests the nearest of `names`, if `written` may be a slip for it: if no more than about a third of it differs.
    pub fn did_you_mean<'a>(self, written: &str, names: impl IntoIterator<Item = &'a str>) -> Self {
        let scored = names
            .into_iter()
            .map(|name| (edit_distance(&written.to_lowercase(), &name.to_lowercase()), name));
        let most = written.len().div_ceil(3);
        match scored.min() {
            Some((distance, name)) if distance <= most && distance < written.len() => {
                self.help(format!("did you mean `{name}`?"))
            }
            _ => self,
        }
    }

    /// Whether the report stops the build.
    pub fn is_error(&self) -> bool {
        self.warning_name().is_none()
    }

    /// The name by which `#[allow]` silences this warning. It is `None` for an error.
    pub fn warning_name(&self) -> Option<&'static str> {
        let [
            unused,
            needless,
            ambiguous,
            late_action,
            lost_input,
            stale_guard,
            stolen_token,
            suspect_pattern,
        ] = WARNINGS;
        match self.topic {
            Topic::Unreachable(_) | Topic::Unused => Some(unused),
            Topic::Unneeded => Some(needless),
            Topic::Ambiguous(_) => Some(ambiguous),
            Topic::LateAction => Some(late_action),
            Topic::LostInput(_) | Topic::SharedGuards | Topic::GuardOfOtherCaller => {
                Some(lost_input)
            }
            Topic::StolenToken(_) => Some(stolen_token),
            Topic::StaleGuard => Some(stale_guard),
            Topic::SuspectPattern => Some(suspect_pattern),
            _ => None,
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.headline)?;
        for (label, text) in &self.details {
            write!(f, "\n{label}: {}", text.replace('\n', "\n      "))?;
        }
        Ok(())
    }
}

/// The fewest insertions, deletions, replacements and swaps of neighbours that turn `left` into `right`. Only the first
/// 64 characters of each count.
fn edit_distance(left: &str, right: &str) -> usize {
    let left: Vec<char> = left.chars().take(64).collect();
    let right: Vec<char> = right.chars().take(64).collect();
    let mut table = vec![(0..=right.len()).collect::<Vec<_>>(); left.len() + 1];
    for i in 1..=left.len() {
        table[i][0] = i;
        for j in 1..=right.len() {
            let replace = table[i - 1][j - 1] + usize::from(left[i - 1] != right[j - 1]);
            table[i][j] = replace.min(table[i - 1][j] + 1).min(table[i][j - 1] + 1);
            if i > 1 && j > 1 && (left[i - 1], left[i - 2]) == (right[j - 2], right[j - 1]) {
                table[i][j] = table[i][j].min(table[i - 2][j - 2] + 1);
            }
        }
    }
    table[left.len()][right.len()]
}

/// Lists `names` as "a", "a and b" or "a, b and c", each between backticks. Any after the eighth are only counted.
pub fn name_list(names: &[String]) -> String {
    list_of(names, 8)
}

/// Lists `names` as [`name_list`] does, but leaves none out.
pub fn whole_name_list(names: &[String]) -> String {
    list_of(names, usize::MAX)
}

fn list_of(names: &[String], most: usize) -> String {
    let mut quoted: Vec<String> = names.iter().take(most).map(|name| format!("`{name}`")).collect();
    if names.len() > most {
        quoted.push(format!("{} more", names.len() - most));
    }
    in_words(&quoted)
}

/// Lists `items` as "a", "a and b" or "a, b and c".
pub fn in_words(items: &[String]) -> String {
    match items.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}
