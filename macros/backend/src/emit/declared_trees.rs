//! Writes the types that a grammar declares with `struct` and `enum`, and the expressions that make their nodes.

use super::snippets::{number, ours_at};
use super::types::{Types, needs_box};
use super::{derives, generics};
use crate::lower::trees::{Field, TreeType, TreeVariant};
use crate::lower::types::Ty;
use crate::syntax::ast::RustAttribute;
use crate::util::rust::joined;
use proc_macro2::{Ident, TokenStream};
use quote::quote;

impl Types<'_> {
    /// Returns an expression that makes a node of a declared tree, from a value for each field. `tree` is the index of
    /// the declared type, and `variant` the index of one of its variants. `texts` are the fields whose text is to be
    /// converted, with the types of their values.
    pub fn construct(
        &self,
        tree: usize,
        variant: usize,
        values: &[(&Ident, TokenStream)],
        texts: &[(Ident, Ty)],
    ) -> TokenStream {
        let tree = &self.semantics.trees.types[tree];
        let variant = &tree.variants[variant];
        let fields = variant.fields.iter().filter_map(|Field { name: field, ty, .. }| {
            let mut value = values.iter().find(|(name, _)| *name == field)?.1.clone();
            if let Some((_, matched)) = texts.iter().find(|(name, _)| name == field) {
                let converted = self.with_text_converted(quote!(__whole), matched);
                value = self.taken_apart(value, matched, converted);
            }
            let value = if needs_box(ty, &tree.boxed) && !matches!(ty.shape(), Ty::Declared(_)) {
                self.taken_apart(value, ty, with_boxes(quote!(__whole), ty, &tree.boxed))
            } else {
                with_boxes(value, ty, &tree.boxed)
            };
            Some(quote!(#field: #value))
        });
        let path = variant_path(tree, variant);
        quote!(#path { #(#fields),* })
    }

    /// Returns an expression that evaluates `conversion` with `__whole` bound to `value`. The type `ty` of the value is
    /// spelled out, since nothing else tells rustc what an absent option or an empty list is of.
    fn taken_apart(&self, value: TokenStream, ty: &Ty, conversion: TokenStream) -> TokenStream {
        let ty = self.render(ty);
        quote!(({ let __whole: #ty = #value; #conversion }))
    }

    /// Returns an expression that converts each text in `value`, of type `ty`, to the type that `#[text]` names.
    fn with_text_converted(&self, value: TokenStream, ty: &Ty) -> TokenStream {
        let Some(text) = &self.semantics.trees.text else { return value };
        if !ty.holds_text() {
            return value;
        }
        match ty.shape() {
            Ty::Option(inner) | Ty::Array(inner, _) | Ty::Spanned(inner) => {
                let inner = self.with_text_converted(quote!(__inner), inner);
                quote!(#value.map(|__inner| #inner))
            }
            Ty::Vec(inner) => {
                let inner = self.with_text_converted(quote!(__inner), inner);
                quote!(__llk::map_all(#value, |__inner| #inner))
            }
            Ty::Tuple(parts) => {
                let parts = parts.iter().enumerate().map(|(index, part)| {
                    let index = number(index);
                    self.with_text_converted(quote!(#value.#index), part)
                });
                quote!((#(#parts,)*))
            }
            _ => {
                let [text, input] = [text, &Ty::Text].map(|ty| self.render(ty));
                quote!(<#text as ::core::convert::From<#input>>::from(#value))
            }
        }
    }

    /// Returns the declarations of all the grammar's `struct`s and `enum`s.
    pub fn declarations(&self) -> TokenStream {
        joined(
            self.semantics
                .trees
                .types
                .iter()
                .map(|tree| self.declaration(tree))
                .collect::<Vec<_>>(),
        )
    }

    /// Returns empty docs for a public item that has none among its `attributes`, so that it draws no `missing_docs`. An
    /// `#[allow]` would be an error in a crate that forbids that lint.
    fn placeholder_docs(&self, attributes: &[RustAttribute]) -> Option<TokenStream> {
        let is_public = self.grammar.header.visibility.to_string() == "pub";
        (is_public && !attributes.iter().any(RustAttribute::is_doc_text))
            .then(|| quote!(#[doc = ""]))
    }

    fn declaration(&self, tree: &TreeType) -> TokenStream {
        let name = &tree.name;
        let visibility = &self.grammar.header.visibility;
        let field_visibility = if tree.is_enum { None } else { Some(visibility) };
        let mut bodies = tree.variants.iter().map(|variant| {
            let fields = variant.fields.iter().map(|Field { name: field, ty, attributes }| {
                // The name is spanned as ours, so that a field that nobody reads draws no lint.
                let mut field = field.clone();
                let ty = self.render_boxing(ty, &tree.boxed);
                field.set_span(ours_at(field.span()));
                let docs = self.placeholder_docs(attributes);
                quote!(#(#attributes)* #docs #field_visibility #field: #ty)
            });
            (!variant.fields.is_empty()).then(|| quote!({ #(#fields),* }))
        });
        let attributes = derives::merged(&tree.attributes);
        let docs = self.placeholder_docs(&tree.attributes);
        let (generics, bounds) =
            generics::subset(&self.grammar.header, tree.borrows_input, &tree.generics);
        let head =
            |keyword| quote!(#attributes #docs #visibility #keyword #name<#generics> #bounds);
        if tree.is_enum {
            let variants = tree.variants.iter().zip(bodies).map(|(variant, body)| {
                let attributes = &variant.attributes;
                let name = &variant.name;
                let docs = self.placeholder_docs(attributes);
                quote!(#(#attributes)* #docs #name #body)
            });
            let head = head(quote!(enum));
            quote!(#head { #(#variants),* })
        } else {
            let head = head(quote!(struct));
            let body = bodies.next().flatten().unwrap_or_else(|| quote!(;));
            quote!(#head #body)
        }
    }
}

/// Returns the path that makes or matches `variant`: `Expr::Add` for an enum, and the type's name for a struct.
pub fn variant_path(tree: &TreeType, variant: &TreeVariant) -> TokenStream {
    let tree_name = &tree.name;
    let variant_name = &variant.name;
    if tree.is_enum { quote!(#tree_name::#variant_name) } else { quote!(#tree_name) }
}

/// Returns an expression that converts `value`, of type `ty`, to the type of its field, in which the `boxed` declared
/// types are in a `Box`.
fn with_boxes(value: TokenStream, ty: &Ty, boxed: &[usize]) -> TokenStream {
    if !needs_box(ty, boxed) {
        return value;
    }
    match ty.shape() {
        Ty::Option(inner) | Ty::Array(inner, _) | Ty::Spanned(inner) => {
            let inner = with_boxes(quote!(__inner), inner, boxed);
            quote!(#value.map(|__inner| #inner))
        }
        Ty::Tuple(parts) => {
            let parts = parts.iter().enumerate().map(|(index, part)| {
                let index = number(index);
                with_boxes(quote!(__tuple.#index), part, boxed)
            });
            quote!({ let __tuple = #value; (#(#parts,)*) })
        }
        _ => quote!(__llk::Box::new(#value)),
    }
}
