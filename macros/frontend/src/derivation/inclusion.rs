//! Proves that some productions *cover* a row of symbols: that they match all that it matches.
//!
//! In general that is undecidable, so `false` means only that no proof was found. A proof has three sorts of step:
//!
//! ```text
//! decl = "proc" ID ";" block | head ";" block;    head = "proc" ID ("(" ID ")")?;
//! ```
//!
//! 1. **Matching.** The row, called a *form*, is recognised as if it were input, with a call in it matching a call of
//!    the same nonterminal. `head ";" block` matches the form `"proc" ID ";" block`, so it covers that alternative.
//! 2. **Cases.** Where the match gets stuck, a call in the form is replaced by each of its productions in turn.
//! 3. **Induction.** Cases would never end for an `x` that calls itself, as a list does. Its call matches a call of `y`
//!    if `y` covers each production of `x`. Inside those productions that may be taken for granted, since the
//!    derivations there are smaller. So `("," ID)*` is covered by `("," expr)*`.

use super::flat::{Dot, Flat, FlatItem};
use crate::ir::{Core, NonterminalId, Role};
use crate::util::hash::{Map, Set};
use crate::util::{Budget, Kind};

/// The most items in a form, so that a set of offsets in it fits in [`FormOffsets`].
const MAX_FORM: usize = 48;
/// How many times in a row a form may be split into cases.
const MAX_SPLITS: usize = 16;
/// The prover is recursive, so it gives up where calls nest deeper than this.
const MAX_DEPTH: usize = 80;

/// A set of offsets in a form, with a bit for each.
type FormOffsets = u64;

/// Limits a proof to the phrases that begin in certain ways.
#[derive(Clone, Copy)]
pub struct Beginnings<'a> {
    /// Whether a phrase that begins with these tokens must be covered. The flag says that they are the whole phrase.
    pub matter: &'a dyn Fn(&[Kind], bool) -> bool,
    /// How many tokens `matter` looks at.
    pub length: usize,
}

impl Beginnings<'_> {
    pub const ALL: Self = Self { matter: &|_, _| true, length: 0 };
}

/// Seeks proofs about one grammar, and remembers what it has found out about its nonterminals.
pub struct InclusionProver<'a> {
    core: &'a Core,
    flat: &'a Flat,
    /// The starts of the productions that the grammar is taken not to have.
    removed: &'a [Dot],
    budget: &'a Budget,
    /// The pairs in which the first nonterminal covers the second, or is assumed to, oldest first.
    proved: Vec<[NonterminalId; 2]>,
    unproved: Set<[NonterminalId; 2]>,
    depth: usize,
}

/// The state of matching one form. Left recursion is met with further passes, as in `recognition.rs`.
struct FormMatch<'f> {
    form: &'f [FlatItem],
    /// Whether to match the productions that are not unconditional too. The result then proves nothing.
    gates_hold: bool,
    /// For a nonterminal at an offset, where it can end, and the last pass in which it was called.
    memos: Map<(NonterminalId, usize), (FormOffsets, usize)>,
    pass: usize,
    has_grown: bool,
    /// The most items that any way has matched.
    reach: usize,
}

impl<'a> InclusionProver<'a> {
    pub fn new(core: &'a Core, flat: &'a Flat, removed: &'a [Dot], budget: &'a Budget) -> Self {
        Self { core, flat, removed, budget, proved: Vec::new(), unproved: Set::default(), depth: 0 }
    }

    /// Whether each phrase of `form` that has one of `beginnings` is matched from one of `positions` to the end of its
    /// production.
    pub fn covers(
        &mut self,
        positions: &[Dot],
        form: &[FlatItem],
        beginnings: Beginnings<'_>,
    ) -> bool {
        self.covers_by_cases(positions, form, beginnings, MAX_SPLITS)
    }

    /// Whether `phrase` is matched from one of `positions` on, if all guards and predicates hold.
    pub fn may_match(&mut self, positions: &[Dot], phrase: &[Kind]) -> bool {
        let form: Vec<FlatItem> = phrase.iter().copied().map(FlatItem::Token).collect();
        self.match_form(positions, &form, true).is_ok()
    }

    fn covers_by_cases(
        &mut self,
        positions: &[Dot],
        form: &[FlatItem],
        beginnings: Beginnings<'_>,
        splits_left: usize,
    ) -> bool {
        let token =
            |item: &FlatItem| if let FlatItem::Token(kind) = item { Some(*kind) } else { None };
        let leading: Vec<Kind> = form.iter().map_while(token).collect();
        let is_phrase = leading.len() == form.len();
        if !(beginnings.matter)(&leading, is_phrase) {
            return true;
        }
        // One phrase is much quicker to try than the whole form, and shows most of the claims that are false.
        let Some(shortest) = self.flat.shortest_phrase(form, MAX_FORM) else { return false };
        if form.len() > MAX_FORM {
            return false;
        }
        if (beginnings.matter)(&shortest, true) && !self.may_match(positions, &shortest) {
            return false;
        }
        let Err(reach) = self.match_form(positions, form, false) else { return true };
        if splits_left == 0 {
            return false;
        }
        // The first call is split as long as that may show that a case does not matter.
        let limit = if leading.len() < beginnings.length { 0 } else { reach };
        let calls = form.iter().enumerate().filter_map(|(offset, item)| match item {
            FlatItem::Call(callee) => Some((offset, *callee)),
            _ => None,
        });
        let mut split = None;
        for (offset, callee) in calls {
            if offset <= limit || split.is_none() {
                split = Some((offset, callee));
            }
        }
        let Some((offset, callee)) = split else { return false };
        self.cases_of(callee).into_iter().all(|case| {
            let form = [&form[..offset], case, &form[offset + 1..]].concat();
            self.covers_by_cases(positions, &form, beginnings, splits_left - 1)
        })
    }

    /// The items of each production of `id` that input can take.
    fn cases_of(&self, id: NonterminalId) -> Vec<&'a [FlatItem]> {
        let flat = self.flat;
        let starts = self.core[id].choices().map(|(index, _)| flat.starts[id][index]);
        starts.filter(|start| !self.removed.contains(start)).map(|start| flat.rest(start)).collect()
    }

    /// Whether `id` is the rest of a list, or calls itself directly. Any other is better split into cases.
    fn calls_itself(&self, id: NonterminalId) -> bool {
        let flat = self.flat;
        self.core[id].role == Role::More
            || flat.returns[id].iter().any(|&site| flat.owners[site].0 == id)
    }

    /// Whether the nonterminal `wide` covers `narrow`, by induction.
    fn includes(&mut self, wide: NonterminalId, narrow: NonterminalId) -> bool {
        let flat = self.flat;
        let pair = [wide, narrow];
        if self.proved.contains(&pair) {
            return true;
        }
        if flat.shortest[narrow].length < flat.shortest[wide].length
            || !flat.first[wide].includes(&flat.first[narrow])
            || !self.calls_itself(narrow)
            || self.unproved.contains(&pair)
        {
            return false;
        }
        let known = self.proved.len();
        self.proved.push(pair);
        let cases = self.cases_of(narrow);
        let holds = cases.iter().all(|case| self.covers(&flat.starts[wide], case, Beginnings::ALL));
        if !holds {
            // All that has been proved since may rest on the assumption.
            self.proved.truncate(known);
            self.unproved.insert(pair);
        }
        holds
    }

    /// Matches all of `form` from one of `positions` on. `Err` has how many of its items could be matched.
    fn match_form(
        &mut self,
        positions: &[Dot],
        form: &[FlatItem],
        gates_hold: bool,
    ) -> Result<(), usize> {
        let mut state = FormMatch {
            form,
            gates_hold,
            memos: Map::default(),
            pass: 0,
            has_grown: true,
            reach: 0,
        };
        while std::mem::take(&mut state.has_grown) {
            state.pass += 1;
            for &position in positions {
                if self.ends_of_rest(&mut state, position, 0) & (1 << form.len()) != 0 {
                    return Ok(());
                }
            }
        }
        Err(state.reach)
    }

    /// Where the rest of a production can end, if it is matched from `position` and from the offset `at` on.
    fn ends_of_rest(&mut self, state: &mut FormMatch<'_>, position: Dot, at: usize) -> FormOffsets {
        if self.removed.contains(&position) {
            return 0;
        }
        let mut live: FormOffsets = 1 << at;
        for &item in self.flat.rest(position) {
            for offset in offsets_in(std::mem::take(&mut live)) {
                live |= self.ends_of_item(state, item, offset);
            }
            if live == 0 {
                return 0;
            }
            state.reach = state.reach.max(live.ilog2() as usize);
        }
        if state.gates_hold || self.is_unconditional(position) { live } else { 0 }
    }

    /// Whether the production that `position` lies in can be taken whenever its items match. It cannot behind a guard or
    /// a predicate, nor among operators of which some must not be chained.
    fn is_unconditional(&self, position: Dot) -> bool {
        let flat = self.flat;
        let start = flat.start_of(position);
        let productions = &self.core[flat.owners[start].0].productions;
        let mut operators = productions.iter().filter(|production| production.level > 0);
        !start.until(flat.end_of(start) + 1).any(|position| flat.has_gate[position])
            && !operators.any(|operator| operator.symbols.iter().any(|one| one.is_exclusion()))
    }

    fn ends_of_item(
        &mut self,
        state: &mut FormMatch<'_>,
        item: FlatItem,
        at: usize,
    ) -> FormOffsets {
        let flat = self.flat;
        let first_of = |item: FlatItem| match item {
            FlatItem::Token(kind) => Some(&flat.accepted[usize::from(kind)]),
            FlatItem::Call(callee) if !flat.is_nullable(callee) => Some(&flat.first[callee]),
            _ => None,
        };
        let next = state.form.get(at).copied();
        if let Some(own) = first_of(item)
            && next.is_none_or(|next| first_of(next).is_some_and(|first| !own.includes(first)))
        {
            return 0;
        }
        match (item, next) {
            (FlatItem::Call(callee), _) => self.ends_of_call(state, callee, at),
            (_, Some(FlatItem::Token(_))) => 1 << (at + 1),
            _ => 0,
        }
    }

    fn ends_of_call(
        &mut self,
        state: &mut FormMatch<'_>,
        id: NonterminalId,
        at: usize,
    ) -> FormOffsets {
        let (known, pass) = state.memos.get(&(id, at)).copied().unwrap_or_default();
        if self.budget.spend(8).is_err() || pass == state.pass || self.depth >= MAX_DEPTH {
            return known;
        }
        let next = state.form.get(at).copied();
        let just_next: FormOffsets = 1 << (at + 1);
        let mut ends = if next == Some(FlatItem::Call(id)) { known | just_next } else { known };
        state.memos.insert((id, at), (ends, state.pass));

        self.depth += 1;
        for &start in &self.flat.starts[id] {
            ends |= self.ends_of_rest(state, start, at);
        }
        if let Some(FlatItem::Call(other)) = next
            && ends & just_next == 0
            && self.includes(id, other)
        {
            ends |= just_next;
        }
        self.depth -= 1;

        state.has_grown |= ends != known && !self.flat.left_cycle(id).is_empty();
        state.memos.insert((id, at), (ends, state.pass));
        ends
    }
}

fn offsets_in(set: FormOffsets) -> impl Iterator<Item = usize> {
    let lowest = set.trailing_zeros() as usize;
    let end = (FormOffsets::BITS - set.leading_zeros()) as usize;
    (lowest..end).filter(move |offset| set & (1 << offset) != 0)
}
