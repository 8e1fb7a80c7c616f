//! Writes the data behind `Name::explain()`.

use super::context::Context;
use super::explain_lr;
use crate::analysis::{Decision, Flat};
use crate::check::Checked;
use crate::ir::{Core, Mark, NonterminalId, Strategy, Symbol};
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
    quote!(__llk::explain::RuleSets {
        name: #name, nullable: #nullable, first: &[#(#first),*], follow: &[#(#follow),*],
        alternatives: &[#(#alternatives),*]
    })
}

pub fn explanation(context: &Context<'_>, checked: &Checked<'_>) -> TokenStream {
    let (analysis, subject) = (&checked.analysis, context.subject);
    let (core, decisions) = analysis
        .before_ascent
        .as_ref()
        .map_or((&analysis.core, &analysis.decisions), |(core, decisions)| (core, decisions));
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
        decisions,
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
    rows.extend(context.semantics.predicates.iter().zip(&core.predicates).map(|(name, predicate)| {
        let depth = predicate.sequences.iter().map(Vec::len).max().unwrap_or(0);
        let productions = quote!(&[__llk::explain::Production { symbols: &[], guarded: false }]);
        quote!(__llk::explain::Row { name: #name, depth: #depth, productions: #productions, cells: &[], decides: true })
    }));
    let is_bottom_up = analysis.before_ascent.is_some();
    let automaton =
        is_bottom_up.then(|| explain_lr::automaton(context, core, &table.token_names)).flatten();
    let automaton =
        automaton.map_or_else(|| quote!(__llk::None), |automaton| quote!(__Some(#automaton)));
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
            automaton: #automaton,
            is_bottom_up: #is_bottom_up,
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
        let decision = self.decisions[id].as_deref();
        let cells: Vec<TokenStream> = match decision {
            Some(decision) => decision
                .rows()
                .iter()
                .map(|(lookahead, alternatives)| self.cell(lookahead, alternatives))
                .collect(),
            None if self.core[id].strategy == Strategy::Lr => Vec::new(),
            None => vec![self.cell(&[&self.flat.predict(id, 0)], &[0])],
        };
        let (depth, decides) = (decision.map_or(0, Decision::depth), decision.is_some());
        quote!(__llk::explain::Row { name: #name, depth: #depth, productions: &[#(#productions),*], cells: &[#(#cells),*], decides: #decides })
    }

    fn write_out(&self, symbols: &[Symbol], out: &mut Vec<TokenStream>) {
        for &symbol in symbols {
            match (symbol, symbol.callee().map(|callee| (callee, self.rows.get(&callee)))) {
                (Symbol::Token(kind), _) => out.push(quote!(__llk::explain::Symbol::Token(#kind))),
                // The rows of predicates come after all the others.
                (Symbol::Mark(Mark::Predicate(id)), _) => {
                    let row = self.rows.keys().len() + id;
                    out.push(quote!(__llk::explain::Symbol::Row(#row)));
                }
                (_, Some((_, Some(row)))) => out.push(quote!(__llk::explain::Symbol::Row(#row))),
                (_, Some((helper, None))) => {
                    self.write_out(&self.core[helper].productions[0].symbols, out)
                }
                _ => {}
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
