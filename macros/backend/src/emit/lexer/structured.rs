//! Lays a graph out as nested blocks and loops, since Rust has no `goto` (Ramsey, "Beyond Relooper").
//! A graph that does not allow it becomes one loop around a `match` on the state.

use crate::emit::snippets::{self, number};
use crate::util::graph::{self, Graph};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

/// Deeper nesting could overflow rustc's own stack.
const MAX_NESTING: usize = 60;

/// Gives a node's code, which never falls through, from the code that goes on to each successor.
pub type Body<'a> = dyn Fn(usize, &mut dyn FnMut(usize) -> TokenStream) -> TokenStream + 'a;

/// Code that begins at node 0. `graph` lists a successor once for each time that `body` goes to it.
pub fn lay_out(graph: &Graph, body: &Body<'_>) -> TokenStream {
    if let Some(layout) = Layout::new(graph, body) {
        return layout.subtree(0);
    }
    let arms = (0..graph.len()).map(|node| {
        let code = body(node, &mut |next| {
            let next = number(next);
            quote!(state = #next)
        });
        let node =
            if node + 1 < graph.len() { number(node).into_token_stream() } else { quote!(_) };
        quote!(#node => { #code })
    });
    quote! {
        let mut state: u32 = 0;
        loop {
            match state {
                #(#arms)*
            }
        }
    }
}

struct Layout<'a> {
    body: &'a Body<'a>,
    /// Each node's place in reverse postorder.
    ranks: Vec<usize>,
    is_loop: Vec<bool>,
    /// Whether several forward edges lead to it.
    is_join: Vec<bool>,
    /// The joins that each node immediately dominates, in order.
    joins: Graph,
}

fn label(prefix: &str, node: usize) -> syn::Lifetime {
    snippets::label(&format!("{prefix}_{node}"))
}

impl<'a> Layout<'a> {
    fn new(graph: &Graph, body: &'a Body<'a>) -> Option<Self> {
        let mut order = graph::postorder(graph, [0]);
        order.reverse();
        let mut ranks = vec![0; graph.len()];
        for (rank, &node) in order.iter().enumerate() {
            ranks[node] = rank;
        }
        let predecessors = graph::reversed(graph);

        // In a reducible graph, the forward edges alone settle the dominators.
        let mut dominators = vec![0; graph.len()];
        let common = |dominators: &[usize], mut left: usize, mut right: usize| {
            while left != right {
                if ranks[left] > ranks[right] {
                    left = dominators[left]
                } else {
                    right = dominators[right]
                }
            }
            left
        };
        let (mut is_join, mut joins) = (vec![false; graph.len()], vec![Vec::new(); graph.len()]);
        for &node in &order[1..] {
            let forward =
                || predecessors[node].iter().copied().filter(|&from| ranks[from] < ranks[node]);
            dominators[node] = forward().reduce(|left, right| common(&dominators, left, right))?;
            is_join[node] = forward().count() > 1;
            joins[dominators[node]].extend(is_join[node].then_some(node));
        }
        let (mut is_loop, mut nesting) = (vec![false; graph.len()], vec![0; graph.len()]);
        for &node in &order {
            nesting[node] = nesting[dominators[node]] + 1 + joins[node].len();
            for &from in predecessors[node].iter().filter(|&&from| ranks[from] >= ranks[node]) {
                is_loop[node] = true;
                if common(&dominators, from, node) != node {
                    return None;
                }
            }
        }
        nesting.iter().all(|&nesting| nesting <= MAX_NESTING).then_some(Self {
            body,
            ranks,
            is_loop,
            is_join,
            joins,
        })
    }

    fn subtree(&self, node: usize) -> TokenStream {
        let mut code = (self.body)(node, &mut |next| self.branch(node, next));
        for &join in &self.joins[node] {
            let (label, after) = (label("to", join), self.subtree(join));
            code = quote!(#label: { #code } #after);
        }
        if !self.is_loop[node] {
            return code;
        }
        let label = label("again", node);
        quote!(#label: loop { #code })
    }

    fn branch(&self, from: usize, to: usize) -> TokenStream {
        if self.ranks[to] <= self.ranks[from] {
            let label = label("again", to);
            quote!(continue #label)
        } else if self.is_join[to] {
            let label = label("to", to);
            quote!(break #label)
        } else {
            self.subtree(to)
        }
    }
}
