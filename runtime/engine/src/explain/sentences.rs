//! Random valid inputs.

use super::samples::{Random, Samples};
use super::{Explanation, Production, Symbol};
use crate::environment::Environment;
use crate::guards::Question;
use crate::input::Text;
use crate::lexer::{Lexer, Scanners};
use crate::limits::Limits;
use crate::recognizer::Grammar;
use crate::stack::Stack;
use alloc::string::String;
use alloc::vec::Vec;
use llk_grammar_tables::tokens::{END, Kind, ModeChange};

/// A sentence has at most this many tokens more than the shortest one that reaches its target.
const MAX_EXTRA_TOKENS: usize = 48;
/// After this many failures in a row, the last sentence is given again.
const MAX_ATTEMPTS: usize = 2000;
const NEVER: usize = usize::MAX / 4;

/// An endless iterator of valid inputs. `Name::rule_sentences(seed)` returns it.
///
/// Each sentence is steered through one alternative, in turn, and is random elsewhere. It is given
/// only after the grammar's own lexer and table have accepted it, which does not run `=>?` actions.
/// Guards are asked if the header has no parameters; otherwise no sentence meets one. A `#[scan]`
/// token appears if its opening, mirrored, closes it. If no valid input can be found at all, the
/// iterator is empty.
///
/// ```
/// llk_grammar::grammar! {
///     #[explain]
///     grammar List;
///     skip " +";
///     token WORD = "[a-z]+";
///     pub list = "(" (WORD | list)* ")";
/// }
///
/// for sentence in List::list_sentences(7).take(100) {
///     assert!(List::list(&sentence).is_ok());
/// }
/// ```
pub struct Sentences {
    explanation: &'static Explanation,
    grammar: &'static Grammar,
    scanners: Option<Scanners>,
    entry: u32,
    guards: Option<PlainGuards>,
    is_text: bool,
    random: Random,
    samples: Samples,
    /// For each row, the fewest tokens it derives and the production that does so.
    shortest: Vec<(usize, usize)>,
    /// For each row, the row, production and position by which the entry reaches it first.
    routes: Vec<Option<(usize, usize, usize)>>,
    /// Every reachable row and production.
    targets: Vec<(usize, usize)>,
    turn: usize,
    last: Option<String>,
}

/// Asks a guard of a grammar that has no parameters.
type PlainGuards = fn(Question<'_>, Text<'_>) -> bool;

/// Makes a [`Sentences`]. Under `#[bytes]`, `is_text` is false.
#[inline]
pub fn sentences(
    explanation: &'static Explanation,
    grammar: &'static Grammar,
    scanners: Option<Scanners>,
    entry: u32,
    guards: Option<PlainGuards>,
    is_text: bool,
    seed: u64,
) -> Sentences {
    let rows = explanation.table.len();
    let mut sentences = Sentences {
        explanation,
        grammar,
        scanners,
        entry,
        guards,
        is_text,
        random: Random(seed),
        samples: Samples::new(grammar, is_text),
        shortest: alloc::vec![(NEVER, 0); rows],
        routes: alloc::vec![None; rows],
        targets: Vec::new(),
        turn: 0,
        last: None,
    };
    sentences.find_shortest();
    sentences.find_routes();
    sentences
}

impl Sentences {
    #[inline]
    fn length(&self, production: &Production) -> usize {
        let length = |symbol: &Symbol| match *symbol {
            Symbol::Token(_) => 1,
            Symbol::Row(row) => self.shortest[row].0,
        };
        let barred = production.guarded && self.guards.is_none();
        production
            .symbols
            .iter()
            .map(length)
            .fold(if barred { NEVER } else { 0 }, |sum, length| NEVER.min(sum + length))
    }

    #[inline]
    fn find_shortest(&mut self) {
        let mut changed = true;
        while core::mem::take(&mut changed) {
            for (index, row) in self.explanation.table.iter().enumerate().rev() {
                for (which, production) in row.productions.iter().enumerate() {
                    if self.length(production) < self.shortest[index].0 {
                        self.shortest[index] = (self.length(production), which);
                        changed = true;
                    }
                }
            }
        }
    }

    #[inline]
    fn find_routes(&mut self) {
        let mut reached = alloc::vec![self.explanation.entry_row(self.entry)];
        let mut next = 0;
        while let Some(&row) = reached.get(next) {
            next += 1;
            for (which, production) in self.explanation.table[row].productions.iter().enumerate() {
                if self.length(production) == NEVER {
                    continue;
                }
                self.targets.push((row, which));
                for (position, &symbol) in production.symbols.iter().enumerate() {
                    if let Symbol::Row(callee) = symbol
                        && callee != reached[0]
                        && self.routes[callee].is_none()
                    {
                        self.routes[callee] = Some((row, which, position));
                        reached.push(callee);
                    }
                }
            }
        }
    }

    /// The tokens of a derivation that uses the `target` production.
    #[inline]
    fn derive(&mut self, target: (usize, usize)) -> Vec<Kind> {
        let mut route = alloc::vec![(target.1, usize::MAX)];
        let mut row = target.0;
        while let Some((caller, which, position)) = self.routes[row] {
            route.push((which, position));
            row = caller;
        }
        let mut spare = self.random.below(MAX_EXTRA_TOKENS + 1);
        let mut kinds = Vec::new();
        let mut stack = alloc::vec![(Symbol::Row(row), true)];
        while let Some((symbol, on_route)) = stack.pop() {
            let row = match symbol {
                Symbol::Token(kind) => {
                    kinds.push(kind);
                    continue;
                }
                Symbol::Row(row) => row,
            };
            let productions = self.explanation.table[row].productions;
            let (which, onward) = if on_route { route.pop() } else { None }.unwrap_or_else(|| {
                let (fewest, shortest) = self.shortest[row];
                let which = self.random.below(productions.len());
                // Any detour costs something, so that a derivation cannot wander for ever.
                let detour = if which == shortest {
                    0
                } else {
                    (self.length(&productions[which]) - fewest).max(1)
                };
                let affordable = detour <= spare;
                spare -= if affordable { detour } else { 0 };
                (if affordable { which } else { shortest }, usize::MAX)
            });
            stack.extend(
                productions[which]
                    .symbols
                    .iter()
                    .enumerate()
                    .rev()
                    .map(|(position, &symbol)| (symbol, position == onward)),
            );
        }
        kinds
    }

    #[inline]
    fn lexer<'a>(&self, sentence: &'a str) -> Lexer<'a> {
        let text = Text { bytes: sentence.as_bytes(), chars: self.is_text.then_some(sentence) };
        Lexer::new(
            &self.grammar.tables,
            self.grammar.contextual.as_ref(),
            text,
            self.scanners,
            None,
            self.entry,
            Limits::DEFAULT.max_depth,
        )
    }

    #[inline]
    fn lexes_to(&self, sentence: &str, kinds: &[Kind]) -> bool {
        let lexer = self.lexer(sentence);
        let mut position = lexer.beginning();
        kinds.iter().chain([&END]).all(|&kind| lexer.read_significant(&mut position).kind == kind)
    }

    /// Spells the tokens, with skipped text between them where there can be some.
    #[inline]
    fn spell(&mut self, mut kinds: Vec<Kind>) -> Option<String> {
        let (tables, automaton) = (&self.grammar.tables, &self.grammar.tables.automaton);
        let skips: Vec<Kind> =
            (0..tables.tokens.len() as Kind).filter(|&kind| tables.is_skipped(kind)).collect();
        let mut modes = alloc::vec![0];
        let mut sentence = String::new();
        // Guards often ask whether two tokens touch.
        let tight = self.guards.is_some() && self.random.below(2) == 0;
        for count in 0..kinds.len() {
            // A token that is declared in several modes has a kind for each.
            let wanted = kinds[count];
            let variants: Vec<Kind> = tables
                .ordinary_kinds()
                .filter(|&kind| {
                    tables.accepts(wanted, kind)
                        && tables.token(kind).name == tables.token(wanted).name
                })
                .collect();
            let start = automaton
                .anchored_start
                .filter(|_| count == 0)
                .unwrap_or(automaton.starts[*modes.last()?]);
            sentence = (0..16).find_map(|attempt| {
                let mut longer = sentence.clone();
                if count > 0 && (attempt % 2 == 1) == tight {
                    let gaps = skips
                        .iter()
                        .filter_map(|&skip| self.samples.text(&mut self.random, skip, start, 0));
                    longer.extend(gaps.min_by_key(|gap| (gap != " ", gap.len())));
                }
                let extra = self.random.below(4);
                let (kind, text) = variants.iter().find_map(|&kind| {
                    Some((kind, self.samples.text(&mut self.random, kind, start, extra)?))
                })?;
                longer += &text;
                kinds[count] = kind;
                self.lexes_to(&longer, &kinds[..=count]).then_some(longer)
            })?;
            match tables.token(kinds[count]).mode_change {
                ModeChange::Stay => {}
                ModeChange::Push(mode) => modes.push(mode.into()),
                ModeChange::Switch(mode) => *modes.last_mut()? = mode.into(),
                ModeChange::Pop => drop(modes.pop()),
            }
        }
        Some(sentence)
    }

    /// A derivation can still be refused: by a guard, `nonassoc`, `#[greedy]` or an earlier `try`.
    #[inline]
    fn is_accepted(&self, sentence: &str) -> bool {
        let (lexer, limits) = (self.lexer(sentence), Limits::DEFAULT);
        let environment = Environment {
            lexer,
            stack: Stack::new(&limits, 0),
            limits,
            runs_actions: false,
            steps: Default::default(),
        };
        let mut is_uncertain = false;
        let guards = &mut |question: Question<'_>| {
            is_uncertain |= self.guards.is_none();
            self.guards.is_some_and(|ask| ask(question, environment.lexer.text))
        };
        crate::job::check(self.grammar, self.entry, &environment, guards).is_ok() && !is_uncertain
    }
}

impl Iterator for Sentences {
    type Item = String;

    #[inline]
    fn next(&mut self) -> Option<String> {
        for attempt in 0..MAX_ATTEMPTS {
            // Some targets cannot be reached, so none is insisted on.
            self.turn += usize::from(attempt % 8 == 0);
            let target = *self.targets.get(self.turn % self.targets.len().max(1))?;
            let kinds = self.derive(target);
            if let Some(sentence) = self.spell(kinds).filter(|sentence| self.is_accepted(sentence))
            {
                self.last = Some(sentence);
                break;
            }
        }
        self.last.clone()
    }
}
