//! Finds the nodes of declared trees inside a value, as far as its type spells them out.

use super::snippets::{name, number};
use crate::lower::trees::{TreeType, Trees, Variant};
use crate::lower::types::{Piece, Ty};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::quote;

/// Writes the statements that do something with each node.
pub struct Children<'a> {
    pub trees: &'a Trees,
    /// Whether places are `&mut`. Then what is shared is left out.
    pub is_mutable: bool,
    /// The statement for a reference to a node of this declared type.
    pub visit: &'a dyn Fn(usize, &TokenStream) -> TokenStream,
}

impl Children<'_> {
    /// A pattern for a reference to `variant`, and the statements for its fields.
    pub fn of_variant(&self, tree: &TreeType, variant: &Variant) -> (TokenStream, TokenStream) {
        let (mut bindings, mut statements) = (Vec::new(), TokenStream::new());
        for (index, field) in variant.fields.iter().enumerate() {
            let (variable, field_name) = (name(&format!("__field_{index}")), &field.name);
            let code = self.of(&quote!(#variable), &field.ty, &tree.boxed);
            bindings.extend((!code.is_empty()).then(|| quote!(#field_name: #variable)));
            statements.extend(code);
        }
        let (ty, variant) = (&tree.name, tree.is_enum.then_some(&variant.name).into_iter());
        (quote!(#ty #(::#variant)* { #(#bindings,)* .. }), statements)
    }

    /// For the value that `place` refers to, which holds the `boxed` types in a `Box`.
    pub fn of(&self, place: &TokenStream, ty: &Ty, boxed: &[usize]) -> TokenStream {
        let borrow = self.borrow();
        match ty.shape() {
            Ty::Declared(tree) if boxed.contains(tree) => {
                (self.visit)(*tree, &quote!(#borrow **#place))
            }
            Ty::Declared(tree) => (self.visit)(*tree, place),
            Ty::Option(inner) => in_option(place, self.of(&quote!(__inner), inner, boxed)),
            Ty::Vec(inner) => in_each(place, self.of(&quote!(__inner), inner, &[])),
            Ty::Spanned(inner) => self.of(&quote!((#borrow #place.value)), inner, boxed),
            Ty::Tuple(parts) => parts
                .iter()
                .enumerate()
                .map(|(index, part)| self.of(&self.part(place, index), part, boxed))
                .collect(),
            Ty::Written(pieces, _) => self.of_written(place, pieces),
            Ty::Unit | Ty::Text | Ty::Span | Ty::Unknown => TokenStream::new(),
        }
    }

    fn borrow(&self) -> TokenStream {
        if self.is_mutable { quote!(&mut) } else { quote!(&) }
    }

    fn part(&self, place: &TokenStream, index: usize) -> TokenStream {
        let (borrow, index) = (self.borrow(), number(index));
        quote!((#borrow #place.#index))
    }

    /// It knows the standard containers by their names.
    fn of_written(&self, place: &TokenStream, pieces: &[Piece]) -> TokenStream {
        let (borrow, inner) =
            (self.borrow(), |pieces: &[Piece]| self.of_written(&quote!(__inner), pieces));
        let path = pieces.iter().position(|piece| is_punct(piece, '<')).unwrap_or(pieces.len());
        let arguments =
            split(pieces.get(path + 1..pieces.len().max(1) - 1).unwrap_or_default(), ',');
        let last = arguments.last().copied().unwrap_or_default();
        match &pieces[..path] {
            [Piece::Type(ty)] => self.of(place, ty, &[]),
            [Piece::Group(Delimiter::Bracket, _, inside)] => {
                in_each(place, inner(split(inside, ';').first().copied().unwrap_or_default()))
            }
            [Piece::Group(_, _, inside)] if !inside.iter().any(|piece| is_punct(piece, ',')) => {
                self.of_written(place, inside)
            }
            [Piece::Group(Delimiter::None, _, inside)] => self.of_written(place, inside),
            [Piece::Group(_, _, inside)] => split(inside, ',')
                .into_iter()
                .enumerate()
                .map(|(index, part)| self.of_written(&self.part(place, index), part))
                .collect(),
            [outer @ .., Piece::Token(TokenTree::Ident(word))] if is_module_path(outer) => {
                match (self.trees.find(word), word.to_string().as_str()) {
                    (Some(tree), _)
                        if outer.chunks(3).all(|segment| is_word(&segment[0], "self")) =>
                    {
                        (self.visit)(tree, place)
                    }
                    (_, "Option") => in_option(place, inner(last)),
                    (_, "Vec" | "VecDeque" | "LinkedList") => in_each(place, inner(last)),
                    (_, "Spanned") => self.of_written(&quote!((#borrow #place.value)), last),
                    (_, "Box") => self.of_written(&quote!((#borrow **#place)), last),
                    (_, "Rc" | "Arc") if !self.is_mutable => {
                        self.of_written(&quote!((&**#place)), last)
                    }
                    (_, "HashMap" | "BTreeMap") if arguments.len() > 1 => {
                        let values =
                            if self.is_mutable { quote!(values_mut) } else { quote!(values) };
                        in_each(&quote!(#place.#values()), inner(arguments[1]))
                    }
                    _ => TokenStream::new(),
                }
            }
            _ => TokenStream::new(),
        }
    }
}

fn in_option(place: &TokenStream, code: TokenStream) -> TokenStream {
    if code.is_empty() {
        code
    } else {
        quote!(if let ::core::option::Option::Some(__inner) = #place { #code })
    }
}

fn in_each(place: &TokenStream, code: TokenStream) -> TokenStream {
    if code.is_empty() { code } else { quote!(for __inner in #place { #code }) }
}

fn is_punct(piece: &Piece, wanted: char) -> bool {
    matches!(piece, Piece::Token(TokenTree::Punct(punct)) if punct.as_char() == wanted)
}

fn is_word(piece: &Piece, wanted: &str) -> bool {
    matches!(piece, Piece::Token(TokenTree::Ident(word)) if word == wanted)
}

/// Whether these are nothing, or like `std::vec::`. What stands before the `Vec` of `fn() -> Vec<T>` or `&Vec<T>` is not.
fn is_module_path(pieces: &[Piece]) -> bool {
    pieces.rchunks(3).all(|segment| match segment {
        [Piece::Token(TokenTree::Ident(_)), first, second] | [first, second] => {
            is_punct(first, ':') && is_punct(second, ':')
        }
        _ => false,
    })
}

/// At each `separator` outside angle brackets.
fn split(pieces: &[Piece], separator: char) -> Vec<&[Piece]> {
    let mut open = 0_usize;
    let separates = |piece: &Piece| {
        open =
            (open + usize::from(is_punct(piece, '<'))).saturating_sub(is_punct(piece, '>').into());
        open == 0 && is_punct(piece, separator)
    };
    pieces.split(separates).filter(|part| !part.is_empty()).collect()
}
