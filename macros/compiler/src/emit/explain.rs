//! Writes the data behind `Name::explain()`.

use super::context::Context;
use crate::analysis::{Decision, Flat, Node};
use crate::check::Checked;
use crate::ir::{Core, NonterminalId, Symbol};
use crate::sets::{RuleSets, named, rule_sets, token_names};
use crate::util::TokenSet;
use crate::util::hash::Map;
use proc_macro2::TokenStream;
use quote::quote;
use std::rc::Rc;

struct Table<'a> {
    core: &'a Core,
    decisions: &'a [Option<Rc<Decision>>],
    flat: Flat,
    token_names: Vec<String>,
    /// The row of each nonterminal that has one. A helper with nothing to decide is written out instead.
    rows: Map<NonterminalId, usize>,
}

fn sets_of_rule(
    RuleSets { name, nullable, first, follow, alternatives }: &RuleSets,
) -> TokenStream {
    let alternatives = alternatives.iter().map(|(text, predict)| quote!(__llk::explain::Alternative { text: #text, predict: &[#(#predict),*] }));
    quote!(__llk::explain::RuleSets { name: #name, nullable: #nullable, first: &[#(#first),*], follow: &[#(#follow),*], alternatives: &[#(#alternatives),*] })
}

pub fn explanation(context: &Context<'_>, checked: &Checked<'_>) -> TokenStream {
    let (core, subject) = (&checked.analysis.core, context.subject);
    let mut ids: Vec<NonterminalId> =
        core.ids().filter(|&id| core[id].is_rule() || core[id].decides()).collect();
    let key = |&id: &NonterminalId| (core[id].instance, !core[id].is_rule());
    ids.sort_by_key(key);
    let mut row_numbers = Map::default();
    for (row, &id) in ids.iter().enumerate() {
        row_numbers.insert(id, row);
    }
    let table = Table {
        core,
        decisions: &checked.analysis.decisions,
        flat: Flat::new(core, &subject.accepted),
        token_names: token_names(subject),
        rows: row_numbers,
    };
    let mut rows = Vec::new();
    for parts in ids.chunk_by(|&left, &right| core[left].instance == core[right].instance) {
        let (name, copies) = (
            &context.semantics.instances[core[parts[0]].instance].spelled,
            parts.iter().filter(|&&id| core[id].is_rule()).count(),
        );
        for (index, &id) in parts.iter().enumerate() {
            let suffix = match index {
                _ if index >= copies => format!(".{}", index + 1 - copies),
                0 => String::new(),
                _ => format!("#{}", index + 1),
            };
            rows.push(table.row(id, &format!("{name}{suffix}")));
        }
    }
    let entries = core.entries.iter().zip(&context.bytecode.entries).map(|(entry, &address)| {
        let row = table.rows[entry];
        quote!((#address, #row))
    });
    let (rules, tokens) = (rule_sets(subject, &checked.lowered), &table.token_names);
    let rules = rules.iter().map(sets_of_rule);
    quote! {
        static __EXPLANATION: __llk::explain::Explanation = __llk::explain::Explanation {
            rules: &[#(#rules),*],
            table: &[#(#rows),*],
            tokens: &[#(#tokens),*],
            entries: &[#(#entries),*],
        };
    }
}

impl Table<'_> {
    fn row(&self, id: NonterminalId, name: &str) -> TokenStream {
        let productions = self.core[id].choices().map(|(_, production)| {
            let mut symbols = Vec::new();
            self.write_out(&production.symbols, &mut symbols);
            let guarded = production.guard.is_some();
            quote!(__llk::explain::Production { symbols: &[#(#symbols),*], guarded: #guarded })
        });
        let mut cells = Vec::new();
        let decision = self.decisions[id].as_deref();
        match decision {
            Some(decision) => self.cells(decision, decision.root, &mut Vec::new(), &mut cells),
            None => cells.push(self.cell(&[&self.flat.predict(id, 0)], &[0])),
        }
        let (depth, decides) = (decision.map_or(0, Decision::depth), decision.is_some());
        quote!(__llk::explain::Row { name: #name, depth: #depth, productions: &[#(#productions),*], cells: &[#(#cells),*], decides: #decides })
    }

    fn write_out(&self, symbols: &[Symbol], out: &mut Vec<TokenStream>) {
        for &symbol in symbols {
            match (symbol, symbol.callee().map(|callee| (callee, self.rows.get(&callee)))) {
                (Symbol::Token(kind), _) => out.push(quote!(__llk::explain::Symbol::Token(#kind))),
                (_, Some((_, Some(row)))) => out.push(quote!(__llk::explain::Symbol::Row(#row))),
                (_, Some((helper, None))) => {
                    self.write_out(&self.core[helper].productions[0].symbols, out)
                }
                _ => {}
            }
        }
    }

    fn cells<'d>(
        &self,
        decision: &'d Decision,
        node: usize,
        path: &mut Vec<&'d TokenSet>,
        cells: &mut Vec<TokenStream>,
    ) {
        match &decision.nodes[node] {
            Node::Leaf(alternatives) => cells.push(self.cell(path, alternatives)),
            Node::Branch { edges, .. } => {
                for (tokens, child) in edges {
                    path.push(tokens);
                    self.cells(decision, *child, path, cells);
                    path.pop();
                }
            }
        }
    }

    fn cell(&self, lookahead: &[&TokenSet], productions: &[usize]) -> TokenStream {
        let sets = lookahead
            .iter()
            .map(|set| named(&self.token_names, set))
            .map(|names| quote!(&[#(#names),*]));
        quote!(__llk::explain::Cell { lookahead: &[#(#sets),*], productions: &[#(#productions),*] })
    }
}
