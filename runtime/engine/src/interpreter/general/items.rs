//! The chart's items and the links between them, which together are a forest of all derivations.

use alloc::vec::Vec;
use llk_grammar_tables::bytecode::Address;

pub(super) type ItemId = u32;
pub(super) const NONE: u32 = u32::MAX;

/// All that the future of an item depends on, beside its place in the input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct State {
    /// That of an instruction which needs the input or the stack.
    pub address: Address,
    /// The call that it is in.
    pub node: u32,
    /// While looking for what is expected: the outermost labelled rule that begins at that token.
    pub label: u32,
    pub level: u8,
    pub excluded: u8,
    /// Whether a loop of operators has ended although its next operator binds. Then the loops around it
    /// must end too, or `1 + 2 * 3` could be read as `(1 + 2) * 3`.
    pub has_declined: bool,
}

pub(super) struct Item {
    pub state: State,
    /// How many tokens the chart had read.
    pub set: u32,
    newest_link: u32,
    oldest_link: u32,
}

/// One way to get to an item.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Link {
    pub from: ItemId,
    /// After a call, the item at which the callee returned. After a decision, twice the alternative, plus one at a fork.
    pub via: u32,
}

#[derive(Default)]
pub(super) struct Items {
    all: Vec<Item>,
    /// Each with the one before it to the same item.
    links: Vec<(Link, u32)>,
    /// A hash table of the items of the current set. Entries for earlier ones count as empty.
    table: Vec<ItemId>,
    pub first_of_set: ItemId,
    pub set: u32,
}

/// A moment to go back to, at the beginning of a set.
#[derive(Clone, Copy)]
pub(super) struct Bookmark {
    items: usize,
    links: usize,
    first_of_set: ItemId,
    set: u32,
}

impl State {
    fn hash(&self) -> usize {
        let word =
            u64::from(self.address) << 32 | u64::from(self.node ^ u32::from(self.level) << 24);
        (word.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize
    }
}

impl Items {
    pub fn len(&self) -> u32 {
        self.all.len() as u32
    }

    /// The item with `state` in the current set, which is made if there is none.
    pub fn add(&mut self, state: State, link: Option<Link>) -> ItemId {
        if 2 * (self.len() - self.first_of_set) as usize >= self.table.len() {
            self.rehash((4 * self.table.len()).max(32));
        }
        let slot = self.slot(&state);
        if !self.is_current(self.table[slot]) {
            self.table[slot] = self.len();
            let oldest_link = link.map_or(NONE, |_| self.links.len() as u32);
            self.all.push(Item { state, set: self.set, newest_link: NONE, oldest_link });
        }
        let id = self.table[slot];
        if let Some(link) = link {
            let older =
                core::mem::replace(&mut self.all[id as usize].newest_link, self.links.len() as u32);
            self.links.push((link, older));
        }
        id
    }

    fn is_current(&self, id: ItemId) -> bool {
        id != NONE && id >= self.first_of_set
    }

    fn slot(&self, state: &State) -> usize {
        let mask = self.table.len() - 1;
        let mut slot = state.hash() & mask;
        while self.is_current(self.table[slot]) && self[self.table[slot]].state != *state {
            slot = (slot + 1) & mask;
        }
        slot
    }

    fn rehash(&mut self, size: usize) {
        self.table.clear();
        self.table.resize(size, NONE);
        for id in self.first_of_set..self.len() {
            let slot = self.slot(&self[id].state);
            self.table[slot] = id;
        }
    }

    pub fn begin_set(&mut self) {
        (self.first_of_set, self.set) = (self.len(), self.set + 1);
    }

    /// The link by which the item was made, which therefore comes from an earlier item.
    pub fn oldest_link(&self, id: ItemId) -> Option<Link> {
        self.links.get(self[id].oldest_link as usize).map(|&(link, _)| link)
    }

    /// The newest first.
    pub fn links(&self, id: ItemId) -> impl Iterator<Item = Link> {
        let entry = |index: u32| self.links.get(index as usize);
        core::iter::successors(entry(self[id].newest_link), move |(_, older)| entry(*older))
            .map(|&(link, _)| link)
    }

    /// The items of the current set must have no links, or get none later.
    pub fn bookmark(&self) -> Bookmark {
        Bookmark {
            items: self.all.len(),
            links: self.links.len(),
            first_of_set: self.first_of_set,
            set: self.set,
        }
    }

    pub fn go_back(&mut self, bookmark: Bookmark) {
        self.all.truncate(bookmark.items);
        self.links.truncate(bookmark.links);
        (self.first_of_set, self.set) = (bookmark.first_of_set, bookmark.set);
        self.rehash(self.table.len());
    }
}

impl core::ops::Index<ItemId> for Items {
    type Output = Item;

    fn index(&self, id: ItemId) -> &Item {
        &self.all[id as usize]
    }
}
