//! Writes the `static` that the runtime reads: tokens, the lexer's table and the machine's program.

use super::program::Program;
use super::{Context, number};
use crate::ir;
use crate::lexer::{ModeChange, Role, Token};
use crate::util::TokenSet;
use proc_macro2::{Literal, TokenStream};
use quote::quote;

fn words(words: impl IntoIterator<Item = u32>) -> TokenStream {
    let mut bytes = Vec::new();
    for word in words {
        bytes.extend_from_slice(&word.to_le_bytes());
    }
    let bytes = Literal::byte_string(&bytes);
    quote!(__llk::Words::new(#bytes))
}

fn optional<T: quote::ToTokens>(value: Option<T>) -> TokenStream {
    value.map_or_else(|| quote!(__llk::None), |value| quote!(__llk::Some(#value)))
}

fn token_info(token: &Token, is_value: bool) -> TokenStream {
    let role = match &token.role {
        Role::Literal => quote!(Literal),
        Role::Pattern => quote!(Pattern),
        Role::Skip => quote!(Skip),
        Role::Reject(message) => quote!(Reject(#message)),
    };
    let name = &token.name;
    let plain = quote!(__llk::TokenInfo::new(#name, __llk::Role::#role));
    let mut fields = Vec::new();
    fields.extend(token.label.iter().map(|label| quote!(label: __llk::Some(#label))));
    fields.extend(token.scanner.iter().map(|_| quote!(scanned: true)));
    fields.extend(is_value.then(|| quote!(is_value: true)));
    match token.mode_change {
        ModeChange::Stay => {}
        ModeChange::Push(mode) => fields.push(quote!(mode_change: __llk::ModeChange::Push(#mode))),
        ModeChange::Pop => fields.push(quote!(mode_change: __llk::ModeChange::Pop)),
    }
    if let kinds @ [_, ..] = token.counts_as.as_slice() {
        fields.push(quote!(soft_for: &[#(#kinds),*]));
    }
    if fields.is_empty() { plain } else { quote!(__llk::TokenInfo { #(#fields,)* ..#plain }) }
}

impl Context<'_> {
    pub(super) fn tables(&self, program: &Program) -> TokenStream {
        let whole = self.whole_alternatives();
        let is_value = |kind, token: &Token| {
            whole.contains(kind)
                && token.is_literal
                && token.name.starts_with(char::is_alphanumeric)
        };
        let tokens = self
            .subject
            .vocabulary
            .kinds()
            .map(|(kind, token)| token_info(token, is_value(kind, token)));
        let lexicon = if self.subject.grammar.external.is_some() {
            quote!(__llk::Lexicon::NONE)
        } else {
            self.lexicon()
        };
        let (code, decisions, names) =
            (words(program.words()), words(program.decisions.iter().copied()), &program.names);
        let depth =
            self.decisions.iter().flatten().map(|decision| decision.depth()).max().unwrap_or(1);
        let has_trees = !self.semantics.trees.types.is_empty();
        let stateful_guards = self.guards().into_iter().any(|guard| self.is_stateful(guard));
        quote! {
            static __TABLES: __llk::Tables = __llk::Tables {
                tokens: &[#(#tokens),*],
                lexicon: #lexicon,
                code: #code,
                decisions: #decisions,
                names: &[#(#names),*],
                depth: #depth,
                stateful_guards: #stateful_guards,
                has_trees: #has_trees,
            };
        }
    }

    /// The tokens that are all of one alternative among several.
    fn whole_alternatives(&self) -> TokenSet {
        let choices = self.core.nonterminals.iter().filter(|nonterminal| {
            matches!(nonterminal.role, ir::Role::Rule | ir::Role::Operand)
                && nonterminal.productions.len() > 1
        });
        let sole = |production: &ir::Production| match production.symbols[..] {
            [ir::Symbol::Token(kind), ir::Symbol::Mark(_)] => Some(kind),
            _ => None,
        };
        choices.flat_map(|nonterminal| &nonterminal.productions).filter_map(sole).collect()
    }

    fn lexicon(&self) -> TokenStream {
        let (automaton, alphabet) = (self.automaton, &self.automaton.alphabet);
        let classes = words(alphabet.runs.iter().flat_map(|&(start, class)| [start, class as u32]));
        let low_classes = words((0..256).map(|unit| alphabet.class_of(unit) as u32));
        let mut transitions = vec![0; 2 * automaton.rows.len() * alphabet.class_count];
        let (cells, mut at) = (transitions.as_mut_slice(), 0);
        for row in &automaton.rows {
            for &state in row {
                (cells[at], cells[at + 1]) = (state as u8, (state >> 8) as u8);
                at += 2;
            }
        }
        let transitions = Literal::byte_string(&transitions);
        let unfinished = automaton.unfinished_loops(&automaton.graph());
        let states =
            words(automaton.accepts.iter().zip(unfinished).map(|(kind, unfinished)| {
                u32::from(kind.unwrap_or(0)) | u32::from(unfinished) << 16
            }));
        let (class_count, starts) =
            (alphabet.class_count, automaton.starts.iter().copied().map(number));
        let anchored_start = optional(automaton.anchored_start.map(number));
        let keep_bom = self.subject.grammar.header.attributes.keep_bom.is_some();
        quote! {
            __llk::Lexicon {
                direct: __Lexer::longest_match,
                scan: __Lexer::scan,
                classes: #classes,
                low_classes: #low_classes,
                class_count: #class_count,
                transitions: #transitions,
                states: #states,
                starts: &[#(#starts),*],
                anchored_start: #anchored_start,
                keep_bom: #keep_bom,
            }
        }
    }
}
