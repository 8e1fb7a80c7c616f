//! Writes the types that a grammar declares with `struct` and `enum`, and the expressions that make their nodes.

use super::snippets::{number, ours_at};
use super::types::{Types, needs_box};
use crate::lower::trees::{Field, TreeType};
use crate::lower::types::Ty;
use crate::util::rust::joined;
use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote;

impl Types<'_> {
    /// A node of a declared tree, from a value for each field.
    pub fn construct(
        &self,
        tree: usize,
        variant: usize,
        values: &[(&Ident, TokenStream)],
    ) -> TokenStream {
        let tree = &self.semantics.trees.types[tree];
        let variant = &tree.variants[variant];
        let fields = variant.fields.iter().filter_map(|Field { name: field, ty, .. }| {
            let value = with_boxes(
                values.iter().find(|(name, _)| *name == field)?.1.clone(),
                ty,
                &tree.boxed,
            );
            Some(quote!(#field: #value))
        });
        let (name, variant) = (&tree.name, tree.is_enum.then_some(&variant.name).into_iter());
        quote!(#name #(::#variant)* { #(#fields),* })
    }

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

    fn declaration(&self, tree: &TreeType) -> TokenStream {
        let (name, visibility) = (&tree.name, &self.grammar.header.visibility);
        let field_visibility = (!tree.is_enum).then_some(visibility);
        let bodies = tree.variants.iter().map(|variant| {
            let fields = variant.fields.iter().map(|Field { name: field, ty, attributes }| {
                // Spanned as ours, so that a field that nobody reads or documents draws no lint.
                let (mut field, ty) = (field.clone(), self.render_boxing(ty, &tree.boxed));
                field.set_span(ours_at(field.span()));
                quote!(#(#attributes)* #field_visibility #field: #ty)
            });
            (!variant.fields.is_empty()).then(|| quote!({ #(#fields),* }))
        });
        let (attributes, (generics, bounds)) =
            (tree_attributes(tree), self.some_generics(tree.borrows_input, &tree.generics));
        let head = |keyword| quote!(#attributes #[allow(missing_docs)] #visibility #keyword #name<#generics> #bounds);
        if tree.is_enum {
            let variants = tree.variants.iter().zip(bodies).map(|(variant, body)| {
                let (attributes, name) = (&variant.attributes, &variant.name);
                quote!(#(#attributes)* #name #body)
            });
            let head = head(quote!(enum));
            quote!(#head { #(#variants),* })
        } else {
            let (head, body) =
                (head(quote!(struct)), { bodies }.next().flatten().unwrap_or_else(|| quote!(;)));
            quote!(#head #body)
        }
    }
}

/// Rules that pool a type may each derive the same trait.
fn tree_attributes(tree: &TreeType) -> TokenStream {
    let mut derived = vec![quote!(::core::fmt::Debug), quote!(::core::cmp::PartialEq)];
    let (mut others, mut seen) = (Vec::new(), Vec::new());
    let last_word =
        |path: &TokenStream| path.clone().into_iter().last().map(|word| word.to_string());
    for attribute in &tree.attributes {
        match attribute.body.stream().into_iter().nth(1) {
            Some(TokenTree::Group(list)) if attribute.name == "derive" => {
                let tokens: Vec<TokenTree> = list.stream().into_iter().collect();
                for path in
                    tokens.split(|token| token.to_string() == ",").filter(|path| !path.is_empty())
                {
                    let path: TokenStream = path.iter().cloned().collect();
                    if derived.iter().all(|known| last_word(known) != last_word(&path)) {
                        derived.push(path);
                    }
                }
            }
            _ if !attribute.is_doc() && seen.contains(&attribute.body.to_string()) => {}
            _ => {
                seen.push(attribute.body.to_string());
                others.push(attribute);
            }
        }
    }
    // Other attributes may belong to a derive, so they come after it.
    quote!(#[derive(#(#derived),*)] #(#others)*)
}

/// Converts `value`, of type `ty`, to the same with its boxes.
fn with_boxes(value: TokenStream, ty: &Ty, boxed: &[usize]) -> TokenStream {
    match ty.shape() {
        _ if !needs_box(ty, boxed) => value,
        Ty::Option(inner) | Ty::Spanned(inner) => {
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
