//! Looking inside a grammar marked `#[explain]`.

// Every function in these is `#[inline]`, so that only the crates that call it pay for compiling it.
mod automaton;
mod display;
mod recording;
mod samples;
pub(crate) mod sentences;
mod trace;

pub use automaton::{Automaton, Class, Entry, Item, Move, State};
pub use sentences::Sentences;
pub use trace::{Action, Step, Trace};

use llk_grammar_tables::tokens::Kind;

/// What the analysis found out about a grammar. `Name::explain()` returns it, and it displays as
/// a textbook would print it.
///
/// Tokens go by their text or name, and `$` is the end of the input.
///
/// ```
/// llk_grammar::grammar! {
///     #[explain]
///     grammar Nest;
///     pub nest = "(" nest ")" | ();
/// }
///
/// let nest = Nest::explain().rule("nest").unwrap();
/// assert!(nest.nullable);
/// assert_eq!(nest.follow, [")", "$"]);
/// assert_eq!(nest.alternatives[0].predict, ["("]);
/// ```
#[derive(Debug)]
pub struct Explanation {
    /// The rules as written, with their sets for one token of lookahead.
    pub rules: &'static [RuleSets],
    /// The predictive parse table. Groups, repetitions and rewritten rules have rows of their own.
    /// Those that are parsed bottom-up have no cells.
    pub table: &'static [Row],
    /// If the grammar has `#[lr]`, the item sets and their table, unless those are too large.
    pub automaton: Option<Automaton>,
    /// Whether the parser has code for an LR automaton.
    #[doc(hidden)]
    pub is_bottom_up: bool,
    /// The names of the tokens, by kind.
    #[doc(hidden)]
    pub tokens: &'static [&'static str],
    /// For each entry point, its address in the bytecode and its row.
    #[doc(hidden)]
    pub entries: &'static [(u32, usize)],
}

/// The sets of one rule.
#[derive(Debug)]
pub struct RuleSets {
    /// Its name.
    pub name: &'static str,
    /// Whether it can match nothing.
    pub nullable: bool,
    /// The tokens that can begin it.
    pub first: &'static [&'static str],
    /// The tokens that can come after it.
    pub follow: &'static [&'static str],
    /// Its alternatives, in order.
    pub alternatives: &'static [Alternative],
}

/// One alternative of a rule.
#[derive(Debug)]
pub struct Alternative {
    /// Its items, without bindings or actions.
    pub text: &'static str,
    /// The tokens that can come next when it is the right one.
    pub predict: &'static [&'static str],
}

/// One decision: a row of the parse table.
#[derive(Debug)]
pub struct Row {
    /// A rule's name. `rule.1` is a part of it, and `rule#2` a copy for callers that it must tell apart.
    pub name: &'static str,
    /// How many tokens it looks at. It is 0 where there is nothing to decide.
    pub depth: usize,
    /// What it chooses among.
    pub productions: &'static [Production],
    /// The lookahead that leads to each production.
    pub cells: &'static [Cell],
    /// Whether the interpreter announces a choice here.
    #[doc(hidden)]
    pub decides: bool,
}

/// One right-hand side.
#[derive(Debug)]
pub struct Production {
    /// Its symbols; none for ε.
    pub symbols: &'static [Symbol],
    /// Whether a guard stands before it.
    pub guarded: bool,
}

/// A symbol of a [`Production`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Symbol {
    /// A token; see [`Explanation::name`].
    Token(Kind),
    /// The row of [`Explanation::table`] at this index.
    Row(usize),
}

/// Some entries of the parse table.
#[derive(Debug)]
pub struct Cell {
    /// For each token of lookahead in turn, what it may be.
    pub lookahead: &'static [&'static [&'static str]],
    /// Indices into the row's productions. If there are several, guards or `try` choose in this order.
    pub productions: &'static [usize],
}

impl Explanation {
    /// The rule with this name.
    pub fn rule(&self, name: &str) -> Option<&'static RuleSets> {
        self.rules.iter().find(|rule| rule.name == name)
    }

    /// The name of a symbol.
    pub fn name(&self, symbol: Symbol) -> &'static str {
        match symbol {
            Symbol::Token(kind) => self.tokens[usize::from(kind)],
            Symbol::Row(row) => self.table[row].name,
        }
    }

    fn entry_row(&self, entry: u32) -> usize {
        self.entries.iter().find(|&&(address, _)| address == entry).map_or(0, |&(_, row)| row)
    }
}
