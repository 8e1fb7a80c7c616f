//! Writes types: those of values, and the header's generics and parameters.

use crate::lower::trees::held_by_value;
use crate::lower::types::{Piece, Ty};
use crate::lower::{Instance, Semantics};
use crate::syntax::ast::{Generic, GenericKind, Grammar, Header};
use crate::util::rust::{joined, names_in, plain};
use proc_macro2::{Group, TokenStream};
use quote::{ToTokens, quote};

pub struct Types<'a> {
    pub grammar: &'a Grammar,
    pub semantics: &'a Semantics<'a>,
    /// Stands for a type that an error has hidden.
    unknown: TokenStream,
    builder: TokenStream,
}

fn without_bounds(generic: &Generic) -> &TokenStream {
    if generic.kind == GenericKind::Const { &generic.tokens } else { &generic.name }
}

impl<'a> Types<'a> {
    pub fn new(grammar: &'a Grammar, semantics: &'a Semantics<'a>, unknown: TokenStream) -> Self {
        let mut types = Self { grammar, semantics, unknown, builder: TokenStream::new() };
        let source = grammar.external.as_ref().map(|external| {
            let ty = &external.ty;
            quote!(, __llk::External<'_, #ty>)
        });
        let (input, parameters) = (types.input(), types.parameter_tuple());
        types.builder =
            quote!(__p: &mut __llk::Builder<'_, 'input, #input, #parameters, __REPLAYS #source>);
        types
    }

    /// The first parameter of every function that builds values.
    pub fn builder(&self) -> &TokenStream {
        &self.builder
    }

    pub fn input(&self) -> TokenStream {
        if self.grammar.header.attributes.bytes.is_some() {
            quote!([::core::primitive::u8])
        } else {
            quote!(::core::primitive::str)
        }
    }

    pub fn parameter_tuple(&self) -> TokenStream {
        let types = self.grammar.header.parameters.iter().map(|parameter| &parameter.ty);
        quote!((#(#types,)*))
    }

    pub fn argument_tuple(&self, instance: &Instance<'_>) -> TokenStream {
        let types = instance.parameters.iter().map(|(_, ty)| self.render(ty));
        quote!((#(#types,)*))
    }

    /// With bounds, each followed by a comma.
    pub fn generics(&self) -> TokenStream {
        let generics = self.grammar.header.generics.iter().map(|generic| &generic.tokens);
        quote!('input, #(#generics,)*)
    }

    pub fn generic_arguments(&self) -> TokenStream {
        let names = self.grammar.header.generics.iter().map(|generic| &generic.name);
        quote!('input, #(#names,)*)
    }

    /// The type whose associated functions are the rules. Free functions would hide the user's own.
    pub fn rules_struct(&self) -> TokenStream {
        let (generics, uses) = (
            self.generics(),
            self.grammar.header.generics.iter().map(|generic| {
                match (generic.kind, &generic.name) {
                    (GenericKind::Lifetime, name) => quote!(&#name (),),
                    (GenericKind::Type, name) => quote!(*const #name,),
                    (GenericKind::Const, _) => TokenStream::new(),
                }
            }),
        );
        let bounds = self.bounds();
        quote!(struct __Rules<#generics const __REPLAYS: __llk::bool>(__llk::PhantomData<(&'input (), #(#uses)*)>) #bounds;)
    }

    pub fn render(&self, ty: &Ty) -> TokenStream {
        self.render_boxing(ty, &[])
    }

    /// With a `Box` around each of the `boxed` declared types that it holds by value.
    pub fn render_boxing(&self, ty: &Ty, boxed: &[usize]) -> TokenStream {
        let runtime = &self.grammar.runtime;
        let inner = |ty: &Ty| self.render_boxing(ty, boxed);
        match ty {
            Ty::Unit => quote!(()),
            Ty::Text => {
                let input = self.input();
                quote!(&'input #input)
            }
            Ty::Span => quote!(#runtime::Span),
            Ty::Option(ty) => generic(quote!(::core::option::Option), inner(ty)),
            Ty::Spanned(ty) => generic(quote!(#runtime::Spanned), inner(ty)),
            Ty::Vec(ty) => generic(quote!(#runtime::__private::Vec), self.render(ty)),
            Ty::Tuple(parts) => {
                let parts = parts.iter().map(inner);
                quote!((#(#parts,)*))
            }
            Ty::Declared(index) if boxed.contains(index) => {
                generic(quote!(#runtime::__private::Box), self.render(ty))
            }
            Ty::Declared(index) => {
                let tree = &self.semantics.trees.types[*index];
                let (name, input) = (&tree.name, tree.borrows_input.then(|| quote!('input,)));
                let generics =
                    tree.generics.iter().map(|&index| &self.grammar.header.generics[index].name);
                quote!(#name<#input #(#generics),*>)
            }
            Ty::Written(_, Some(shape)) if needs_box(ty, boxed) => inner(shape),
            Ty::Written(pieces, _) => self.pieces(pieces),
            Ty::Unknown => self.unknown.clone(),
        }
    }

    fn pieces(&self, pieces: &[Piece]) -> TokenStream {
        let piece = |piece: &Piece| match piece {
            Piece::Token(token) => token.to_token_stream(),
            Piece::Type(ty) => self.render(ty),
            Piece::Group(delimiter, span, inside) => {
                let mut group = Group::new(*delimiter, self.pieces(inside));
                group.set_span(*span);
                group.into_token_stream()
            }
        };
        joined(pieces.iter().map(piece).collect::<Vec<_>>())
    }

    /// The header's generics with these indices, and their `where` clause. A bound is kept unless it names another generic.
    pub fn some_generics(&self, with_input: bool, indices: &[usize]) -> (TokenStream, TokenStream) {
        let Header { generics: all, bounds, .. } = &self.grammar.header;
        let absent = all
            .iter()
            .enumerate()
            .filter(|(index, _)| !indices.contains(index))
            .map(|(_, generic)| plain(&generic.word));
        let absent: Vec<String> = absent.chain((!with_input).then(|| "input".into())).collect();
        let is_kept = |code: &&TokenStream| {
            names_in((*code).clone()).iter().all(|name| !absent.contains(name))
        };
        let generics = indices.iter().map(|&index| {
            Some(&all[index].tokens).filter(is_kept).unwrap_or_else(|| without_bounds(&all[index]))
        });
        let input = with_input.then(|| quote!('input,));
        (quote!(#input #(#generics),*), where_clause(bounds.iter().filter(is_kept)))
    }

    /// The header's `where` clause, if it has one.
    pub fn bounds(&self) -> TokenStream {
        where_clause(&self.grammar.header.bounds)
    }
}

pub fn where_clause<'a>(predicates: impl IntoIterator<Item = &'a TokenStream>) -> TokenStream {
    let predicates: Vec<_> = predicates.into_iter().collect();
    if predicates.is_empty() { TokenStream::new() } else { quote!(where #(#predicates),*) }
}

fn generic(path: TokenStream, argument: TokenStream) -> TokenStream {
    quote!(#path<#argument>)
}

/// Whether `ty` holds one of the `boxed` declared types by value.
pub fn needs_box(ty: &Ty, boxed: &[usize]) -> bool {
    let mut held = Vec::new();
    held_by_value(ty, &mut held);
    held.iter().any(|tree| boxed.contains(tree))
}
