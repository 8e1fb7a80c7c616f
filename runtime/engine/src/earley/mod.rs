//! Earley's algorithm ("An efficient context-free parsing algorithm", 1970), which follows all readings of an input at
//! once. `#[general]` uses it to explore a fork, and a contextual lexer to learn which tokens can stand next.
//!
//! For each token there is a set of items. An item is a place in the grammar, and the call that it is in. All calls of
//! one rule at one token are one *node*, which lists its callers, so the work is at most cubic. With
//! `s = x "a" | x "b"; x = "x";` and the input `x b`:
//!
//! ```text
//! set 0   s → • x "a"      calls node 0
//!         s → • x "b"      calls node 0 too
//!         x → • "x"        in node 0; takes the token
//! set 1   x → "x" •        in node 0; returns to both of its callers
//!         s → x • "a"      does not take the token, and so ends here
//!         s → x • "b"      takes the token
//! set 2   s → x "b" •
//! ```
//!
//! [`Sets`] keeps the items, and does the calls and the returns. Its user goes through the items of the current set, and
//! says what becomes of those at a token or at a choice.

pub mod ceiling;
pub mod items;

use alloc::vec::Vec;
use ceiling::Ceiling;
use items::{BackLink, CallId, ItemId, ItemState, Items, SetBookmark, Via};
use llk_grammar_tables::bytecode::Address;

/// A grammar, in a form that [`Sets`] can follow.
pub(crate) trait Program {
    /// Moves `state`, which is in the set with this number, to the next instruction that needs the input or the stack.
    fn run_straight(&self, state: &mut ItemState, set: u32);
    /// Where the call at `call` goes on, once its callee has got to the return at `end`.
    fn return_address(&self, call: Address, end: Address) -> Address;
}

/// All the calls of one function at one token.
pub(crate) struct CallNode {
    /// The item at the beginning of the function.
    pub first: ItemId,
    /// The state in which the function begins, without its node.
    callee: ItemState,
    pub callers: Vec<ItemId>,
    /// The items at which the function has returned without reading a token.
    empty_returns: Vec<ItemId>,
    /// How many levels of nesting its shallowest caller has added since the first set.
    pub depth: usize,
    /// Whether it and all the nodes around it have one caller each. [`Sets::mark_linear_nodes`] works that out.
    is_linear: bool,
}

pub(crate) struct Sets<P> {
    pub program: P,
    pub items: Items,
    pub nodes: Vec<CallNode>,
    pub first_node_of_set: usize,
    /// How often an item has been reached.
    pub work: usize,
}

impl<P: Program> Sets<P> {
    pub fn new(program: P, items: Items) -> Self {
        Self { program, items, nodes: Vec::new(), first_node_of_set: 0, work: 0 }
    }

    pub fn begin_set(&mut self) {
        self.items.begin_set();
        self.first_node_of_set = self.nodes.len();
    }

    /// Adds the item that `state` leads to, unless the current set has it.
    pub fn add(&mut self, mut state: ItemState, link: Option<BackLink>) -> ItemId {
        self.program.run_straight(&mut state, self.items.set);
        self.work += 1;
        self.items.add(state, link)
    }

    /// The node that `item` is in, unless its call was made before the first set.
    pub fn node_of(&self, item: ItemId) -> Option<&CallNode> {
        self.nodes.get(self.items[item].state.node.index())
    }

    /// The item `caller` calls the function at the address `to`, with an operator `level`.
    pub fn call(&mut self, caller: ItemId, to: Address, level: u8, nests: bool) {
        let callee = ItemState {
            address: to,
            node: CallId::NONE,
            level,
            excluded: 0,
            ..self.items[caller].state
        };
        let depth = self.node_of(caller).map_or(0, |node| node.depth) + usize::from(nests);
        let mut of_this_set = self.first_node_of_set..self.nodes.len();
        let node =
            of_this_set.find(|&node| self.nodes[node].callee == callee).unwrap_or_else(|| {
                let node = self.nodes.len();
                let first = self.add(ItemState { node: CallId::of_node(node), ..callee }, None);
                let (callers, empty_returns) = (Vec::new(), Vec::new());
                self.nodes.push(CallNode {
                    first,
                    callee,
                    callers,
                    empty_returns,
                    depth,
                    is_linear: false,
                });
                node
            });
        self.nodes[node].callers.push(caller);
        self.nodes[node].depth = depth.min(self.nodes[node].depth);
        for index in 0..self.nodes[node].empty_returns.len() {
            self.resume(caller, self.nodes[node].empty_returns[index]);
        }
    }

    /// The function that `item` is in returns to each of its callers. False if it was called before the first set.
    pub fn finish(&mut self, item: ItemId) -> bool {
        let node = self.items[item].state.node.index();
        if node >= self.nodes.len() {
            return false;
        }
        if node >= self.first_node_of_set {
            self.nodes[node].empty_returns.push(item);
        }
        for index in 0..self.nodes[node].callers.len() {
            self.resume(self.nodes[node].callers[index], item);
        }
        true
    }

    fn resume(&mut self, caller: ItemId, returned: ItemId) {
        let state = self.after_call(self.items[caller].state, self.items[returned].state);
        self.add(state, Some(BackLink { from: caller, via: Via::call(returned) }));
    }

    /// The state in which `caller` goes on, once `callee` has got to its return.
    pub fn after_call(&self, caller: ItemState, callee: ItemState) -> ItemState {
        let address = self.program.return_address(caller.address, callee.address);
        ItemState { address, ceiling: callee.ceiling, rejections: callee.rejections, ..caller }
    }

    /// The state after the token that `taker` stands at.
    pub fn after_token(&self, taker: ItemId) -> ItemState {
        let state = self.items[taker].state;
        ItemState { address: state.address + 1, ceiling: Ceiling::NONE, ..state }
    }

    /// Prepares [`Self::is_linear`] for the nodes of the current set, which must have all of its items.
    pub fn mark_linear_nodes(&mut self) {
        for index in self.first_node_of_set..self.nodes.len() {
            self.nodes[index].is_linear =
                matches!(self.nodes[index].callers[..], [only] if self.is_linear(only));
        }
    }

    /// Whether only one stack of calls leads to `item`.
    pub fn is_linear(&self, item: ItemId) -> bool {
        self.node_of(item).is_none_or(|node| node.is_linear)
    }

    /// A moment to go back to. The current set must have no nodes yet.
    pub fn bookmark(&self) -> (SetBookmark, usize) {
        (self.items.bookmark(), self.nodes.len())
    }

    pub fn go_back(&mut self, (items, nodes): (SetBookmark, usize)) {
        self.items.go_back(items);
        self.nodes.truncate(nodes);
        self.first_node_of_set = nodes;
    }
}
