//! The rewrites that annotations ask for. Each keeps the language, the values and the order of actions.

pub mod error_items;
pub mod factor;
pub mod left_corner;

use crate::ir::{Core, Nonterminal, NonterminalId, Production, Role, Symbol};

/// The most symbols that one function may have once its helpers are written out in it.
const MAX_UNFOLDED: usize = 30_000;

/// A helper for what remains of some productions of `parent` after a common beginning.
fn add_remainder(
    core: &mut Core,
    parent: NonterminalId,
    productions: Vec<Production>,
) -> NonterminalId {
    let inherits = productions
        .iter()
        .flat_map(|production| core.reach_below(&production.symbols))
        .max()
        .unwrap_or(0);
    core.add(Nonterminal { productions, ..core[parent].helper(Role::Group, inherits) })
}

/// `production` with `expansion` in place of its first symbol.
fn with_head(production: &Production, expansion: &Production) -> Production {
    let mut expanded = production.with([&expansion.symbols, &production.symbols[1..]].concat());
    expanded.guard = production.guard.or(expansion.guard);
    expanded.greedy = production.greedy.or(expansion.greedy);
    expanded
}

/// Whether `id` is of a size, and a depth, that code can be generated for. A helper is written out
/// wherever it is used, except inside itself, where it is a jump back.
pub fn unfolds_within_bounds(core: &Core, id: NonterminalId) -> bool {
    const MAX_NESTING: usize = 200;
    fn spend(
        core: &Core,
        id: NonterminalId,
        open: &mut Vec<NonterminalId>,
        left: &mut usize,
    ) -> Option<()> {
        open.push(id);
        for &symbol in core[id].productions.iter().flat_map(|production| &production.symbols) {
            *left = left.checked_sub(1).filter(|_| open.len() < MAX_NESTING)?;
            if let Some(helper) = core.helper(symbol).filter(|helper| !open.contains(helper)) {
                spend(core, helper, open, left)?;
            }
        }
        open.pop().map(drop)
    }
    spend(core, id, &mut Vec::new(), &mut { MAX_UNFOLDED }).is_some()
}

fn call(helper: NonterminalId) -> Symbol {
    Symbol::Call(helper, None)
}
