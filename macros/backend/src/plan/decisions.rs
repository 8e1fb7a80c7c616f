//! Describes a nonterminal's decision for the back ends.

use super::calls::Calls;
use super::form::{Polls, Purpose};
use crate::analysis::{Decision, Flat};
use crate::ir::{Core, Mark, NonterminalId, Role, Symbol};
use crate::lexer::END;
use crate::util::{TokenSet, graph};
use llk_grammar_tables::decisions::Guard;

pub fn purpose(core: &Core, calls: &Calls<'_>, id: NonterminalId, trie: &Decision) -> Purpose {
    match core[id].role {
        _ if trie.is_predicate => Purpose::Predicate,
        Role::More => Purpose::Repetition,
        Role::Growth => Purpose::Growth,
        Role::Operators => {
            let excludes = |&(_, symbol): &_| matches!(symbol, Symbol::Mark(Mark::Exclude(_)));
            Purpose::Operator { has_nonassoc: calls.symbols(id).iter().any(excludes) }
        }
        _ => Purpose::Choice,
    }
}

/// Finds the guards that a decision must poll.
///
/// In `(if { *open } "c")? close "end"`, a token that is neither `c` nor `end` passes over the option
/// without asking its guard, and the action in `close` runs before the parse fails. Whether the error
/// offers `c` depends on what the guard would have said before that action.
pub struct Polling {
    flat: Flat,
    left_graph: graph::Graph,
    /// For each nonterminal, the guards of its own productions that may need polling.
    own_guards: Vec<Vec<Guard>>,
    /// For each nonterminal, the tokens that fit after it wherever it is called.
    sure_to_follow: Vec<TokenSet>,
}

impl Polling {
    /// `None` if no guard needs it. One that reads `next` cannot be asked about a token that is not there.
    pub fn new(core: &Core, accepted: &[TokenSet], guards: &[Guard]) -> Option<Self> {
        let polled: Vec<Guard> =
            guards.iter().copied().filter(|guard| guard.is_stateful && !guard.reads_next).collect();
        if polled.is_empty() {
            return None;
        }
        let own_guards = core.nonterminals.iter().map(|nonterminal| {
            let ids = nonterminal.productions.iter().filter_map(|production| production.guard);
            ids.filter_map(|id| polled.iter().copied().find(|guard| guard.id as usize == id))
                .collect()
        });
        let flat = Flat::new(core, accepted);
        Some(Self {
            left_graph: flat.left_graph(),
            own_guards: own_guards.collect(),
            sure_to_follow: sure_to_follow(&flat),
            flat,
        })
    }

    pub fn polls(&self, id: NonterminalId) -> Option<Polls> {
        if !self.flat.is_nullable(id) {
            return None;
        }
        let leading = graph::postorder(&self.left_graph, [id]);
        let mut guards: Vec<Guard> =
            leading.iter().flat_map(|&part| &self.own_guards[part]).copied().collect();
        guards.sort_by_key(|guard| guard.id);
        guards.dedup();
        let mut unless = self.flat.first[id].clone();
        unless.add_all(&self.sure_to_follow[id]);
        (!guards.is_empty()).then_some(Polls { guards, unless })
    }
}

/// As FOLLOW, but with an intersection over the callers in place of a union.
fn sure_to_follow(flat: &Flat) -> Vec<TokenSet> {
    let (mut sets, mut has_changed) = (flat.follow.clone(), true);
    while std::mem::take(&mut has_changed) {
        for (id, returns) in flat.returns.iter().enumerate() {
            let mut set = sets[id].clone();
            if flat.is_entry[id] {
                set.retain(|kind| kind == END);
            }
            for &after in returns {
                let inherited = flat.is_nullable_from(after).then(|| &sets[flat.owners[after].0]);
                set.retain(|kind| {
                    flat.first_from[after].contains(kind)
                        || inherited.is_some_and(|set| set.contains(kind))
                });
            }
            has_changed |= set != sets[id];
            sets[id] = set;
        }
    }
    sets
}
