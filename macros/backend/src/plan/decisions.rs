//! Describes a nonterminal's decision for the back ends.

use super::calls::Calls;
use super::form::{DecisionPurpose, Polls};
use crate::analysis::Decision;
use crate::derivation::Flat;
use crate::ir::{CodeId, Core, NonterminalId, Role};
use crate::util::{TokenSet, graph};
use llk_grammar_tables::decisions::Guard;

/// Returns what the decision of nonterminal `id`, whose lookahead is `trie`, decides.
pub fn purpose(
    core: &Core,
    calls: &Calls<'_>,
    id: NonterminalId,
    trie: &Decision,
) -> DecisionPurpose {
    if trie.is_predicate {
        return DecisionPurpose::Predicate;
    }
    match core[id].role {
        Role::More => DecisionPurpose::Repetition,
        Role::Growth => DecisionPurpose::Growth,
        Role::Operators => {
            let has_nonassoc = calls.symbols(id).iter().any(|(_, symbol)| symbol.is_exclusion());
            DecisionPurpose::Operator { has_nonassoc }
        }
        _ => DecisionPurpose::Choice,
    }
}

/// Finds the guards that a decision must poll: ask although the parse does not need them, since an error message may.
///
/// In `(if { *open } "c")? close "end"`, a token that is neither `c` nor `end` passes over the option
/// without asking its guard, and the action in `close` runs before the parse fails. Whether the error
/// offers `c` depends on what the guard would have said before that action.
pub struct Polling {
    /// The grammar after rewriting, whose nonterminals the decisions belong to. The back ends lay out the grammar as
    /// written, which has other nonterminals, so the two cannot share a `Flat`.
    flat: Flat,
    /// For each nonterminal, those that it can call before it has consumed a token.
    left_graph: graph::Graph<NonterminalId>,
    /// The guards that may need polling.
    polled: Vec<Guard>,
    /// For each nonterminal, the guards of its own productions.
    own_guards: Vec<Vec<CodeId>>,
    /// For each nonterminal, the tokens that fit after it wherever it is called, and that no guard or predicate can refuse.
    sure_to_follow: Vec<TokenSet>,
    /// The tokens that begin a `nonassoc` operator, which is a mistake right after another.
    nonassoc: TokenSet,
    has_try: bool,
}

impl Polling {
    /// Returns `None` if no guard needs polling. Only a stateful guard can, since any other gives the same answer
    /// later. A guard that reads `next` is left out too, as it cannot be asked about a token that is not there.
    pub fn new(core: &Core, accepted: &[TokenSet], guards: &[Guard]) -> Option<Self> {
        let polled: Vec<Guard> =
            guards.iter().copied().filter(|guard| guard.is_stateful && !guard.reads_next).collect();
        if polled.is_empty() {
            return None;
        }
        let own_guards = core.nonterminals.iter().map(|nonterminal| {
            nonterminal.productions.iter().filter_map(|production| production.guard).collect()
        });
        let flat = Flat::new(core, accepted);
        let mut refusable = TokenSet::default();
        for &position in flat.gates.keys() {
            refusable.add_all(&flat.next_kinds(position, &flat.follow));
        }
        let mut sure_to_follow = flat.sure_to_follow();
        for set in &mut sure_to_follow {
            set.retain(|kind| !refusable.contains(kind));
        }
        let mut productions = core.nonterminals.iter().flat_map(|one| &one.productions);
        Some(Self {
            has_try: productions.any(|production| production.tries.is_some()),
            left_graph: flat.left_graph(),
            own_guards: own_guards.collect(),
            polled,
            sure_to_follow,
            nonassoc: nonassoc_tokens(core, &flat),
            flat,
        })
    }

    /// Returns the guards that the decision of nonterminal `id` must poll, or `None` if there are none. The parse goes
    /// on past a token that `id` has no use for only if `id` can match nothing, or if it fails inside a `try`.
    pub fn polls(&self, id: NonterminalId, trie: &Decision) -> Option<Polls> {
        let may_fail_in_try = self.has_try && trie.depth() == 1;
        if !self.flat.is_nullable(id) && !may_fail_in_try {
            return None;
        }
        let leading = graph::postorder(&self.left_graph, [id]);
        let mut codes: Vec<CodeId> =
            leading.iter().flat_map(|&part| &self.own_guards[part]).copied().collect();
        // A guard in what follows `id` may settle whether `id` ends here.
        let inner = trie.candidates().flat_map(|candidate| &candidate.guards);
        codes.extend(inner.filter(|inner| inner.distance == 0).map(|inner| inner.code));
        let is_met = |guard: &Guard| codes.iter().any(|code| code.index() == guard.id as usize);
        let guards: Vec<Guard> = self.polled.iter().copied().filter(is_met).collect();
        if guards.is_empty() {
            return None;
        }
        // A decision that looks further can pass over a guard even if the next token fits.
        let unless =
            if trie.depth() == 1 { self.sure_to_fit(id, &leading) } else { TokenSet::default() };
        Some(Polls { guards, unless })
    }

    /// Returns the tokens before which nonterminal `id` need not poll, since no error at such a token can depend on a
    /// guard that was not asked. `leading` are the nonterminals that `id` can begin with.
    fn sure_to_fit(&self, id: NonterminalId, leading: &[NonterminalId]) -> TokenSet {
        let flat = &self.flat;
        let mut tokens = flat.first[id].clone();
        if flat.is_nullable(id) {
            tokens.add_all(&self.sure_to_follow[id]);
        }
        tokens.retain(|kind| !self.nonassoc.contains(kind));
        let starts = leading.iter().flat_map(|&part| &flat.starts[part]);
        let positions = starts.flat_map(|&start| flat.leading(start));
        let gated = Vec::from_iter(positions.filter(|&position| flat.has_gate[position]));
        // A guard may choose an empty match for a token that follows only another caller, even if `id` has a use for it.
        if gated.iter().any(|&position| flat.is_nullable_from(position)) {
            tokens.retain(|kind| self.sure_to_follow[id].contains(kind));
        }
        // If one guard refuses the next token, the parse may go on without having asked the others.
        if gated.len() > 1 {
            for position in gated {
                tokens.retain(|kind| !flat.first_from[position].contains(kind));
            }
        }
        tokens
    }
}

/// Returns the tokens that can begin a `nonassoc` operator.
fn nonassoc_tokens(core: &Core, flat: &Flat) -> TokenSet {
    let mut tokens = TokenSet::default();
    for id in core.ids() {
        for (production, &start) in core[id].productions.iter().zip(&flat.starts[id]) {
            if production.symbols.iter().any(|one| one.is_exclusion()) {
                tokens.add_all(&flat.first_from[start]);
            }
        }
    }
    tokens
}
