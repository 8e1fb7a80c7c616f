//! Earley's items and the links between them, which together are a forest of all derivations.

use super::ceiling::Ceiling;
use alloc::vec::Vec;
use llk_grammar_tables::bytecode::Address;

/// In place of the number of a label or a link.
pub(crate) const NONE: u32 = u32::MAX;

/// The number of an item. Items are numbered in the order in which they are made, across all sets.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ItemId(u32);

impl ItemId {
    pub const FIRST: Self = Self(0);
    /// Marks a free slot of the hash table.
    const VACANT: Self = Self(NONE);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }
}

/// The call that an item is in: the number of a node, or a call that was made before the first set.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct CallId(u32);

impl CallId {
    /// The numbers from this one on are those of the calls from before the first set.
    pub const FIRST_OUTER: u32 = 1 << 31;
    /// In place of a call that does not matter.
    pub const NONE: Self = Self(NONE);

    pub fn of_node(index: usize) -> Self {
        Self(index as u32)
    }

    /// The call that is so many calls out from the place where the first set began.
    pub fn outer(distance: usize) -> Self {
        Self(Self::FIRST_OUTER + distance as u32)
    }

    /// The index of its node. For an [outer](Self::outer) call, that is past all nodes.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The distance of an [outer](Self::outer) call, or 0 for any other.
    pub fn outer_distance(self) -> usize {
        self.0.saturating_sub(Self::FIRST_OUTER) as usize
    }
}

/// All that the future of an item depends on, beside its place in the input.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ItemState {
    /// The address of an instruction that needs the input or the stack.
    pub address: Address,
    pub node: CallId,
    /// While looking for what is expected: the outermost labelled rule that begins at that token.
    pub label: u32,
    /// While looking for what is expected: how many rejected alternatives have ended right before that token.
    pub rejections: u8,
    /// The loosest operator level that may be taken.
    pub level: u8,
    /// The level of a `nonassoc` operator that may not come next, or 0.
    pub excluded: u8,
    pub ceiling: Ceiling,
}

pub(crate) struct EarleyItem {
    pub state: ItemState,
    /// The number of its set.
    pub set: u32,
    newest_link: u32,
    oldest_link: u32,
}

/// One way to get to an item.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct BackLink {
    pub from: ItemId,
    pub via: Via,
}

/// What happened on a link. The instruction that the link comes from says which sort it is, so that it fits in a word.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Via(u32);

impl Via {
    /// A token, a jump, or a return to a call from before the first set.
    pub const STEP: Self = Self(NONE);

    /// A whole call, whose callee returned at the item `end`.
    pub fn call(end: ItemId) -> Self {
        Self(end.0)
    }

    /// The item at which the callee of a [call](Self::call) returned.
    pub fn callee_end(self) -> ItemId {
        ItemId(self.0)
    }

    /// The choice of an `alternative` at a decision. Choices sort by their alternatives.
    pub fn choice(alternative: u32, is_fork: bool, leaves_preferred_operator: bool) -> Self {
        Self(4 * alternative + 2 * u32::from(leaves_preferred_operator) + u32::from(is_fork))
    }

    pub fn alternative(self) -> u32 {
        self.0 / 4
    }

    /// Whether the choice ends an operand, so that a caller can take an operator that has `try` or `#[greedy]`.
    pub fn leaves_preferred_operator(self) -> bool {
        self.0 / 2 % 2 == 1
    }

    pub fn is_fork(self) -> bool {
        self.0 % 2 == 1
    }
}

#[derive(Default)]
pub(crate) struct Items {
    all: Vec<EarleyItem>,
    /// All links, each with the index of the one before it that leads to the same item.
    links: Vec<(BackLink, u32)>,
    /// A hash table of the items of the current set. Entries for earlier ones count as empty.
    table: Vec<ItemId>,
    pub first_of_set: ItemId,
    pub set: u32,
    ignores_links: bool,
}

/// A moment to go back to, at the beginning of a set.
#[derive(Clone, Copy)]
pub(crate) struct SetBookmark {
    items: usize,
    links: usize,
    first_of_set: ItemId,
    set: u32,
}

impl ItemState {
    /// A state with no label, and no limit on its operators.
    #[inline]
    pub fn new(address: Address, node: CallId) -> Self {
        Self {
            address,
            node,
            label: NONE,
            rejections: 0,
            level: 0,
            excluded: 0,
            ceiling: Ceiling::NONE,
        }
    }

    fn hash(&self) -> usize {
        let word = u64::from(self.address.get()) << 32
            | u64::from(self.node.0 ^ u32::from(self.level) << 24);
        (word.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize
    }
}

impl Items {
    /// For a user that asks only which items there are, and not how they were reached.
    pub fn without_links() -> Self {
        Self { ignores_links: true, ..Self::default() }
    }

    /// The number that the next item will get.
    pub fn end(&self) -> ItemId {
        ItemId(self.all.len() as u32)
    }

    /// The items that the current set has so far.
    pub fn of_set(&self) -> impl ExactSizeIterator<Item = ItemId> + use<> {
        (self.first_of_set.0..self.end().0).map(ItemId)
    }

    /// The item with `state` in the current set, which is made if there is none.
    pub fn add(&mut self, state: ItemState, link: Option<BackLink>) -> ItemId {
        let link = if self.ignores_links { None } else { link };
        if 2 * self.of_set().len() >= self.table.len() {
            self.rehash((4 * self.table.len()).max(32));
        }
        let slot = self.slot(&state);
        if !self.is_current(self.table[slot]) {
            self.table[slot] = self.end();
            let oldest_link = link.map_or(NONE, |_| self.links.len() as u32);
            self.all.push(EarleyItem { state, set: self.set, newest_link: NONE, oldest_link });
        }
        let id = self.table[slot];
        if let Some(link) = link {
            let older =
                core::mem::replace(&mut self.all[id.index()].newest_link, self.links.len() as u32);
            self.links.push((link, older));
        }
        id
    }

    fn is_current(&self, id: ItemId) -> bool {
        id != ItemId::VACANT && id >= self.first_of_set
    }

    fn slot(&self, state: &ItemState) -> usize {
        let mask = self.table.len() - 1;
        let mut slot = state.hash() & mask;
        while self.is_current(self.table[slot]) && self[self.table[slot]].state != *state {
            slot = (slot + 1) & mask;
        }
        slot
    }

    fn rehash(&mut self, size: usize) {
        self.table.clear();
        self.table.resize(size, ItemId::VACANT);
        for id in self.of_set() {
            let slot = self.slot(&self[id].state);
            self.table[slot] = id;
        }
    }

    pub fn begin_set(&mut self) {
        self.first_of_set = self.end();
        self.set += 1;
    }

    /// The link by which the item was made, which therefore comes from an earlier item.
    pub fn oldest_link(&self, id: ItemId) -> Option<BackLink> {
        self.links.get(self[id].oldest_link as usize).map(|&(link, _)| link)
    }

    /// All the links that lead to an item, the newest first.
    pub fn links(&self, id: ItemId) -> impl Iterator<Item = BackLink> {
        let entry = |index: u32| self.links.get(index as usize);
        core::iter::successors(entry(self[id].newest_link), move |(_, older)| entry(*older))
            .map(|&(link, _)| link)
    }

    /// A moment to go back to. The items that exist now must get no further links, since going back would not remove those.
    pub fn bookmark(&self) -> SetBookmark {
        SetBookmark {
            items: self.all.len(),
            links: self.links.len(),
            first_of_set: self.first_of_set,
            set: self.set,
        }
    }

    pub fn go_back(&mut self, bookmark: SetBookmark) {
        self.all.truncate(bookmark.items);
        self.links.truncate(bookmark.links);
        self.first_of_set = bookmark.first_of_set;
        self.set = bookmark.set;
        self.rehash(self.table.len());
    }
}

impl core::ops::Index<ItemId> for Items {
    type Output = EarleyItem;

    fn index(&self, id: ItemId) -> &EarleyItem {
        &self.all[id.index()]
    }
}
