//! The types of values, as far as the grammar spells them out.

use super::{Lowering, Meaning};
use crate::report::Report;
use crate::syntax::ast::{Alternative, Count, Ending, Form, Term, Type, TypeShape};
use crate::util::rust::names_in;
use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use quote::ToTokens;

#[derive(Clone)]
pub enum Ty {
    Unit,
    /// A token's text.
    Text,
    Span,
    Option(Box<Ty>),
    Vec(Box<Ty>),
    Spanned(Box<Ty>),
    Tuple(Vec<Ty>),
    /// One of the grammar's declared types.
    Declared(usize),
    /// A type from the user, and its shape if it holds something by value.
    Written(Vec<Piece>, Option<Box<Ty>>),
    /// It comes from an action, or from something that has been reported.
    Unknown,
}

/// A part of a written type.
#[derive(Clone)]
pub enum Piece {
    Token(TokenTree),
    Group(Delimiter, Span, Vec<Piece>),
    /// What a template parameter, or the bare name of a declared type, stands for.
    Type(Ty),
}

impl Ty {
    /// Calls `visit` on it and on every type inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        fn walk_pieces<'a>(pieces: &'a [Piece], visit: &mut impl FnMut(&'a Ty)) {
            for piece in pieces {
                match piece {
                    Piece::Token(_) => {}
                    Piece::Group(_, _, inside) => walk_pieces(inside, visit),
                    Piece::Type(ty) => ty.walk(visit),
                }
            }
        }
        visit(self);
        match self {
            Self::Option(inner) | Self::Vec(inner) | Self::Spanned(inner) => inner.walk(visit),
            Self::Tuple(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Self::Written(pieces, _) => walk_pieces(pieces, visit),
            _ => {}
        }
    }

    pub fn is_known(&self) -> bool {
        let mut known = true;
        self.walk(&mut |ty| known &= !matches!(ty, Self::Unknown));
        known
    }

    /// The type as it holds things by value.
    pub fn shape(&self) -> &Self {
        if let Self::Written(_, Some(shape)) = self { shape.shape() } else { self }
    }

    /// Its outermost form in words, unless it is written and so could be an alias of anything.
    fn described(&self) -> Option<String> {
        Some(match self {
            Self::Unit => "`()`".into(),
            Self::Text => "a token's text".into(),
            Self::Span => "a `Span`".into(),
            Self::Option(_) => "an `Option`".into(),
            Self::Vec(_) => "a `Vec`".into(),
            Self::Spanned(_) => "a `Spanned`".into(),
            Self::Tuple(parts) => format!("a tuple of {}", parts.len()),
            Self::Declared(_) => "a declared tree".into(),
            Self::Written(..) | Self::Unknown => return None,
        })
    }

    /// Equal for types that are spelled alike.
    pub fn fingerprint(&self) -> String {
        fn of_pieces(pieces: &[Piece]) -> String {
            let text = |piece: &Piece| match piece {
                Piece::Token(token) => token.to_string(),
                Piece::Group(_, _, inside) => format!("({})", of_pieces(inside)),
                Piece::Type(ty) => ty.fingerprint(),
            };
            pieces.iter().map(text).collect::<Vec<_>>().concat()
        }
        match self.shape() {
            Self::Unit => "()".into(),
            Self::Text => "&'inputstr".into(),
            Self::Span => "Span".into(),
            Self::Option(inner) => format!("Option<{}>", inner.fingerprint()),
            Self::Vec(inner) => format!("Vec<{}>", inner.fingerprint()),
            Self::Spanned(inner) => format!("Spanned<{}>", inner.fingerprint()),
            Self::Tuple(parts) => {
                format!("({})", parts.iter().map(Self::fingerprint).collect::<Vec<_>>().join(","))
            }
            Self::Declared(tree) => format!("#{tree}"),
            Self::Written(pieces, _) => of_pieces(pieces),
            Self::Unknown => "?".into(),
        }
    }
}

impl Lowering<'_> {
    pub(super) fn read_token_types(&mut self) {
        let Some(block) = &self.grammar.external else { return };
        for (kind, token) in self.vocabulary.kinds() {
            if let Some((ty, _)) =
                token.external.and_then(|index| block.tokens[index].value.as_ref())
            {
                let ty = self.written_type(ty, &[], true);
                self.out.semantics.token_types.insert(kind, ty);
            }
        }
    }

    pub(super) fn type_of(&mut self, term: &Term) -> Ty {
        match &term.form {
            Form::Literal(_) => Ty::Text,
            Form::Error => Ty::Span,
            Form::Broken => Ty::Unknown,
            Form::Name(reference) => match self.resolve(term, reference) {
                Meaning::Token(kind) => {
                    self.out.semantics.token_types.get(&kind).cloned().unwrap_or(Ty::Text)
                }
                Meaning::Rule(instance) => self.out.semantics.instances[instance].ty.clone(),
                Meaning::Gap => Ty::Text,
                Meaning::Nothing => Ty::Unknown,
            },
            Form::Spanned(inner) => Ty::Spanned(Box::new(self.type_of(inner))),
            Form::Repeat(repeat) if repeat.count == Count::Optional => {
                Ty::Option(Box::new(self.type_of(&repeat.element)))
            }
            Form::Repeat(repeat) => Ty::Vec(Box::new(self.type_of(&repeat.element))),
            Form::Group(alternatives)
                if alternatives
                    .iter()
                    .any(|alternative| !matches!(alternative.ending, Ending::None)) =>
            {
                Ty::Unknown
            }
            Form::Group(alternatives) => self.default_type(&alternatives[0]),
        }
    }

    /// rustc could only point at the whole macro for this.
    pub(super) fn check_alternatives_agree(&mut self, alternatives: &[Alternative]) {
        let mut first: Option<String> = None;
        for alternative in
            alternatives.iter().filter(|alternative| matches!(alternative.ending, Ending::None))
        {
            let Some(sort) = self.default_type(alternative).described() else { continue };
            if let Some(first) =
                Some(first.get_or_insert_with(|| sort.clone())).filter(|first| **first != sort)
            {
                let report = Report::malformed(
                    alternative.place,
                    format!(
                        "this alternative gives {sort}, but an earlier one in its group gives \
                         {first}"
                    ),
                );
                return self.report(
                    report
                        .note(
                            "without an action, an alternative gives its lone item, or else its \
                             items that are not bare literals",
                        )
                        .help("give it an action, such as `=> |_, text| { text }`"),
                );
            }
        }
    }

    fn default_type(&mut self, alternative: &Alternative) -> Ty {
        let terms: Vec<&Term> = alternative.terms().map(|(_, term)| term).collect();
        let mut parts: Vec<Ty> = alternative
            .valued_items()
            .into_iter()
            .map(|index| self.type_of(terms[index]))
            .collect();
        match parts.len() {
            0 => Ty::Unit,
            1 => parts.remove(0),
            _ => Ty::Tuple(parts),
        }
    }

    /// The type of a term whose type must be written in the expansion.
    pub(super) fn required_type(&mut self, term: &Term, why: &str) -> Ty {
        let ty = self.type_of(term);
        if !ty.is_known() {
            let mut culprit = None;
            term.walk(&mut |inner| {
                if matches!(&inner.form, Form::Group(alternatives)
                    if alternatives.iter().any(|alternative| matches!(alternative.ending, Ending::Action(_)))) {
                    culprit.get_or_insert(inner.place);
                }
            });
            if let Some(place) = culprit {
                let report = Report::malformed(
                    place,
                    format!(
                        "this group's type is needed {why}, but its value comes from an action"
                    ),
                );
                self.report(
                    report.help("make it a typed rule, `name -> Type = …;`, and use that here"),
                );
            }
        }
        ty
    }

    /// Reads a written type. In a `value`'s type, a bare `&` borrows from the input.
    pub(super) fn written_type(
        &mut self,
        ty: &Type,
        arguments: &[(Ident, Term)],
        value: bool,
    ) -> Ty {
        let mentioned =
            if arguments.is_empty() { Vec::new() } else { names_in(ty.to_token_stream()) };
        let used = arguments.iter().filter(|(name, _)| mentioned.contains(&name.to_string()));
        let types: Vec<(&Ident, Ty)> = used
            .map(|(name, term)| (name, self.required_type(term, "in the template's types")))
            .collect();
        self.read_type(ty, &types, value)
    }

    fn read_type(&self, ty: &Type, arguments: &[(&Ident, Ty)], value: bool) -> Ty {
        let read = |inner: &Type| self.read_type(inner, arguments, value);
        let mut pieces = self.pieces(ty.to_token_stream(), arguments, value);
        if let [Piece::Type(_)] = pieces.as_slice()
            && let Some(Piece::Type(only)) = pieces.pop()
        {
            return only;
        }
        let shape = match &ty.shape {
            TypeShape::Parenthesized(inner) => Some(read(inner)),
            TypeShape::Tuple(parts) if parts.is_empty() => Some(Ty::Unit),
            TypeShape::Tuple(parts) => Some(Ty::Tuple(parts.iter().map(read).collect::<Vec<_>>())),
            TypeShape::Path { segments, first_argument } => {
                match (segments.as_slice(), first_argument) {
                    ([.., last], Some(inner)) if last == "Option" => {
                        Some(Ty::Option(Box::new(read(inner))))
                    }
                    ([.., last], Some(inner)) if last == "Spanned" => {
                        Some(Ty::Spanned(Box::new(read(inner))))
                    }
                    ([outer @ .., last], _) if outer.iter().all(|outer| outer == "self") => {
                        self.out.semantics.trees.find(last).map(Ty::Declared)
                    }
                    _ => None,
                }
            }
            TypeShape::Reference { .. } | TypeShape::Other => None,
        };
        Ty::Written(pieces, shape.map(Box::new))
    }

    fn pieces(&self, stream: TokenStream, arguments: &[(&Ident, Ty)], value: bool) -> Vec<Piece> {
        let tokens: Vec<TokenTree> = stream.into_iter().collect();
        let is_punct = |index: usize, c| {
            matches!(tokens.get(index), Some(TokenTree::Punct(punct))
                if punct.as_char() == c)
        };
        // A function type has elision rules of its own.
        let value = value
            && !tokens.iter().any(|token| {
                matches!(token, TokenTree::Ident(word)
                    if word == "fn" || word.to_string().starts_with("Fn"))
            });
        let mut pieces = Vec::new();
        for (index, token) in tokens.iter().enumerate() {
            let stands_alone = !is_punct(index.wrapping_sub(1), ':')
                && !is_punct(index.wrapping_sub(1), '\'')
                && !is_punct(index + 1, '<');
            let known = |name: &Ident| {
                let argument = arguments
                    .iter()
                    .find(|(parameter, _)| *parameter == name)
                    .map(|(_, ty)| ty.clone());
                argument.or_else(|| self.out.semantics.trees.find(name).map(Ty::Declared))
            };
            pieces.push(match token {
                TokenTree::Group(group) => Piece::Group(
                    group.delimiter(),
                    group.span(),
                    self.pieces(group.stream(), arguments, value),
                ),
                TokenTree::Ident(name) if stands_alone => {
                    known(name).map_or_else(|| Piece::Token(token.clone()), Piece::Type)
                }
                _ => Piece::Token(token.clone()),
            });
            if value && is_punct(index, '&') && !is_punct(index + 1, '\'') {
                pieces.extend(quote::quote!('input).into_iter().map(Piece::Token));
            }
        }
        pieces
    }
}
