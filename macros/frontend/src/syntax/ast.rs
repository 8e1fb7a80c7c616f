//! The grammar as written.

use super::source::Source;
use crate::report::Place;
use proc_macro2::{Group, Ident, Span, TokenStream};

/// Identifies an alternative or a term in the source. Copies made for templates keep it.
pub type NodeId = usize;

#[derive(Clone)]
pub struct Grammar {
    /// The path of the runtime crate.
    pub runtime: TokenStream,
    pub header: Header,
    pub tokens: Vec<TokenDeclaration>,
    /// The modes other than `main`.
    pub modes: Vec<Mode>,
    /// The named pieces of patterns.
    pub patterns: Vec<(Ident, Literal)>,
    /// Where each pattern, mode and `tokens` block begins, with the warnings that it silences.
    pub other_allows: Vec<(Span, Vec<Ident>)>,
    pub external: Option<ExternalTokens>,
    pub rules: Vec<Rule>,
    /// Those that it has taken in, each before any that takes it in.
    pub parts: Vec<Part>,
    /// The first that must be answered before it is whole.
    pub question: Option<RustcQuestion>,
    /// The macro's input after the runtime's path.
    pub source: TokenStream,
}

#[derive(Clone)]
pub struct Part {
    pub name: Ident,
    pub place: Place,
    /// The warnings that its header silences.
    pub allows: Vec<Ident>,
}

#[derive(Clone)]
pub enum RustcQuestion {
    /// Whether this condition of a `#[cfg]` holds.
    Condition(Group),
    /// What the part at this path has.
    Part(TokenStream, Place),
}

#[derive(Clone)]
pub struct Mode {
    pub name: Ident,
    /// The mode whose tokens it has too.
    pub base: Option<Ident>,
}

#[derive(Clone)]
pub struct Header {
    pub attributes: Attributes,
    pub visibility: TokenStream,
    /// `None` if the header is missing or broken before its name.
    pub name: Option<Ident>,
    pub generics: Vec<Generic>,
    pub is_partial: bool,
    pub k: usize,
    pub states_k: bool,
    pub parameters: Vec<Parameter>,
    /// The predicates after `where`.
    pub bounds: Vec<TokenStream>,
    /// Whether its generics and parameters could all be read.
    pub is_complete: bool,
}

#[derive(Clone)]
pub struct Parameter {
    pub name: Ident,
    pub ty: Type,
}

/// A Rust type.
#[derive(Clone)]
pub struct Type {
    pub tokens: TokenStream,
    pub shape: TypeShape,
}

#[derive(Clone)]
pub enum TypeShape {
    Parenthesized(Box<Type>),
    Tuple(Vec<Type>),
    /// With the first generic argument of its last segment, if that is a type.
    Path {
        segments: Vec<Ident>,
        first_argument: Option<Box<Type>>,
    },
    Reference {
        is_mutable: bool,
    },
    Other,
}

impl quote::ToTokens for Type {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        self.tokens.to_tokens(tokens);
    }
}

/// A generic parameter of the header.
#[derive(Clone)]
pub struct Generic {
    pub tokens: TokenStream,
    pub kind: GenericKind,
    pub name: TokenStream,
    /// The name without a lifetime's quote.
    pub word: Ident,
    pub has_bounds: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum GenericKind {
    Lifetime,
    Type,
    Const,
}

/// Every attribute that the language has. Each place allows some of them.
#[derive(Clone, Default)]
pub struct Attributes {
    pub bytes: Option<Span>,
    pub contextual: Option<Span>,
    pub explain: Option<Span>,
    pub factor: Option<Span>,
    pub general: Option<Span>,
    pub greedy: Option<Span>,
    pub ignore_case: Option<Span>,
    pub keep_bom: Option<Span>,
    pub left_recursive: Option<Span>,
    pub lr: Option<Span>,
    pub pop: Option<Span>,
    pub label: Option<String>,
    pub reject: Option<String>,
    /// The names of what the header declares.
    pub kinds: Option<Ident>,
    pub visit: Option<Ident>,
    pub visit_mut: Option<Ident>,
    /// For every declared type.
    pub types: Vec<RustAttribute>,
    pub push: Option<Ident>,
    pub switch: Option<Ident>,
    pub scan: Option<TokenStream>,
    /// Each a token's name, or a literal.
    pub soft: Vec<Result<Ident, Literal>>,
    /// The warnings that it silences.
    pub allows: Vec<Ident>,
    /// Where the first of them stands.
    pub first: Option<Span>,
    /// Rust's own attributes, doc comments included.
    pub rust: Vec<RustAttribute>,
}

#[derive(Clone)]
pub struct RustAttribute {
    pub name: String,
    /// What stands between the square brackets.
    pub body: Group,
}

#[derive(Clone)]
pub struct Literal {
    pub bytes: Vec<u8>,
    pub span: Span,
}

#[derive(Clone)]
pub struct TokenDeclaration {
    pub attributes: Attributes,
    /// 0 is `main`; the others index [`Grammar::modes`] from 1.
    pub mode: usize,
    pub form: TokenForm,
    pub is_from_part: bool,
}

#[derive(Clone)]
pub enum TokenForm {
    Literal(Literal),
    /// The pattern is missing after a syntax error.
    Named(Ident, Option<Literal>),
    /// `token NAME;`, which is declared in another mode.
    Shared(Ident),
    Skip(Option<Ident>, Literal),
}

#[derive(Clone)]
pub struct ExternalTokens {
    pub ty: Type,
    pub tokens: Vec<ExternalToken>,
}

#[derive(Clone)]
pub struct ExternalToken {
    pub attributes: Attributes,
    pub name: Result<Ident, Literal>,
    pub pattern: TokenStream,
    pub condition: TokenStream,
    /// Its value's type and expression, if that is not its text.
    pub value: Option<(Type, TokenStream)>,
}

#[derive(Clone)]
pub struct Rule {
    pub attributes: Attributes,
    /// Present for an entry point.
    pub visibility: Option<TokenStream>,
    pub name: Ident,
    pub templates: Vec<Ident>,
    pub parameters: Vec<Parameter>,
    pub output: Output,
    pub body: Body,
    /// The `#[label]` before `precedence`.
    pub operator_label: Option<String>,
    /// Whether a syntax error came before its alternatives, so that its uses cannot be checked.
    pub broken: bool,
    pub is_from_part: bool,
}

#[derive(Clone)]
pub enum Output {
    Unit,
    Written(Type),
    Enum(Ident),
    Struct(Ident),
    Unknown,
}

#[derive(Clone)]
pub enum Body {
    Choice(Vec<Alternative>),
    Precedence(Vec<Level>),
}

#[derive(Clone)]
pub struct Level {
    pub fixity: Fixity,
    pub name: Option<Ident>,
    pub alternatives: Vec<Alternative>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fixity {
    Left,
    Right,
    Nonassoc,
    Prefix,
    Postfix,
    Atom,
}

#[derive(Clone)]
pub struct Alternative {
    pub id: NodeId,
    pub place: Place,
    /// For the variant that it declares.
    pub attributes: Vec<RustAttribute>,
    pub tries: Option<Span>,
    pub guard: Option<Guard>,
    pub items: Vec<Item>,
    pub ending: Ending,
    pub source: Source,
    /// How many tokens of that come before its ending.
    pub matched_length: usize,
}

#[derive(Clone)]
pub struct Guard {
    pub next: Option<Ident>,
    pub code: Group,
    /// Whether it was written after the first item, which must then be a left operand.
    pub after_operand: bool,
}

#[derive(Clone)]
pub enum Item {
    Term(Option<Binding>, Term),
    Code(Group),
    /// `~`
    Commit,
    Lookahead(Lookahead),
}

/// `!term` or `&term`
#[derive(Clone)]
pub struct Lookahead {
    pub is_negated: bool,
    pub term: Term,
}

#[derive(Clone)]
pub enum Binding {
    Name {
        mutable: Option<Ident>,
        name: Ident,
        /// For the field that it declares.
        attributes: Vec<RustAttribute>,
    },
    Ignored,
    Tuple(Vec<Binding>, Span),
}

#[derive(Clone)]
pub enum Ending {
    None,
    Action(Action),
    Variant(Ident),
}

#[derive(Clone)]
pub struct Action {
    pub fallible: bool,
    /// The names for the span and the text, as far as they are given.
    pub given: Vec<Ident>,
    pub code: Group,
}

#[derive(Clone)]
pub struct Term {
    pub id: NodeId,
    pub place: Place,
    pub form: Form,
}

#[derive(Clone)]
pub enum Form {
    Literal(Literal),
    Name(Reference),
    Group(Vec<Alternative>),
    Spanned(Box<Term>),
    Repeat(Box<Repeat>),
    Error,
    /// What a syntax error left of an item. It never matches.
    Broken,
}

#[derive(Clone)]
pub struct Reference {
    pub name: Ident,
    pub level: Option<Ident>,
    pub templates: Vec<Term>,
    pub arguments: Option<Group>,
}

#[derive(Clone)]
pub struct Repeat {
    pub element: Term,
    pub count: Count,
    pub separator: Option<Term>,
    /// `%%`
    pub trailing: bool,
    pub greedy: Option<Span>,
    pub source: Source,
    /// How many tokens of that are the element's.
    pub element_length: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Count {
    Optional,
    Any,
    AtLeastOne,
}

impl TokenDeclaration {
    /// That of its name, or else of its text.
    pub fn span(&self) -> Span {
        match &self.form {
            TokenForm::Named(name, _)
            | TokenForm::Shared(name)
            | TokenForm::Skip(Some(name), _) => name.span(),
            TokenForm::Literal(literal) | TokenForm::Skip(None, literal) => literal.span,
        }
    }
}

impl Grammar {
    pub fn part_around(&self, span: Span) -> Option<&Part> {
        self.parts.iter().find(|part| part.place.holds(span))
    }

    /// Where something is, for a message that may be shown in another file.
    pub fn line_of(&self, span: Span) -> String {
        let part = self.part_around(span).map(|part| format!(" of the part `{}`", part.name));
        format!("line {}{}", span.start().line, part.unwrap_or_default())
    }

    pub fn uses_lr(&self) -> bool {
        self.header.attributes.lr.is_some()
            || self.rules.iter().any(|rule| rule.attributes.lr.is_some())
    }

    pub fn uses_factor(&self) -> bool {
        self.header.attributes.factor.is_some()
            || self.rules.iter().any(|rule| rule.attributes.factor.is_some())
    }
}

impl Alternative {
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (Option<&Binding>, &Term)> {
        self.items.iter().filter_map(|item| {
            if let Item::Term(binding, term) = item { Some((binding.as_ref(), term)) } else { None }
        })
    }

    /// Those too that are only looked at.
    pub fn all_terms(&self) -> impl Iterator<Item = &Term> {
        self.items.iter().filter_map(|item| match item {
            Item::Term(_, term) | Item::Lookahead(Lookahead { term, .. }) => Some(term),
            Item::Code(_) | Item::Commit => None,
        })
    }

    /// The items whose values make its value, if it has no ending.
    pub fn valued_items(&self) -> Vec<usize> {
        let lone = self.terms().count() == 1;
        let valued = |(_, (binding, term)): &(usize, (Option<&Binding>, &Term))| {
            lone || binding.is_some() || !matches!(term.form, Form::Literal(_))
        };
        self.terms().enumerate().filter(valued).map(|(index, _)| index).collect()
    }

    /// An alternative of just `term`.
    pub fn of(term: Term) -> Self {
        Self {
            id: term.id,
            place: term.place,
            attributes: Vec::new(),
            tries: None,
            guard: None,
            items: vec![Item::Term(None, term)],
            ending: Ending::None,
            source: Source::default(),
            matched_length: 0,
        }
    }

    /// Its source without its ending.
    pub fn matched(&self) -> Source {
        self.source.slice(0..self.matched_length)
    }

    pub fn with_attributes(&self) -> Source {
        self.source.with_attributes()
    }
}

impl Repeat {
    /// The text of its element, and that of all after it.
    pub fn element_and_suffix(&self) -> (String, String) {
        let (element, whole) =
            (self.source.slice(0..self.element_length).text(), self.source.text());
        let suffix = whole[element.len()..].into();
        (element, suffix)
    }
}

impl Fixity {
    pub const ALL: [Self; 6] =
        [Self::Left, Self::Right, Self::Nonassoc, Self::Prefix, Self::Postfix, Self::Atom];

    pub fn name(self) -> &'static str {
        ["left", "right", "nonassoc", "prefix", "postfix", "atom"][self as usize]
    }
}

impl Body {
    pub fn alternatives(&self) -> Vec<&Alternative> {
        match self {
            Self::Choice(alternatives) => alternatives.iter().collect::<Vec<_>>(),
            Self::Precedence(levels) => {
                levels.iter().flat_map(|level| &level.alternatives).collect::<Vec<_>>()
            }
        }
    }
}

impl Binding {
    /// Calls `visit` on the attributes of each of its names.
    pub fn visit_attributes(&mut self, visit: &mut dyn FnMut(&mut Vec<RustAttribute>)) {
        match self {
            Self::Name { attributes, .. } => visit(attributes),
            Self::Ignored => {}
            Self::Tuple(parts, _) => parts.iter_mut().for_each(|part| part.visit_attributes(visit)),
        }
    }

    pub fn names(&self) -> Vec<&Ident> {
        match self {
            Self::Name { name, .. } => vec![name],
            Self::Ignored => Vec::new(),
            Self::Tuple(parts, _) => parts.iter().flat_map(Self::names).collect::<Vec<_>>(),
        }
    }
}

impl quote::ToTokens for Binding {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(match self {
            Self::Name { mutable, name, .. } => quote::quote!(#mutable #name),
            Self::Ignored => quote::quote!(_),
            Self::Tuple(parts, span) => quote::quote_spanned!(*span=> (#(#parts,)*)),
        });
    }
}

impl quote::ToTokens for RustAttribute {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let body = &self.body;
        tokens.extend(quote::quote_spanned!(body.span()=> # #body));
    }
}

impl Term {
    /// Calls `visit` on it and on every term inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        match &self.form {
            Form::Name(reference) => reference.templates.iter().for_each(|term| term.walk(visit)),
            Form::Group(alternatives) => alternatives
                .iter()
                .flat_map(Alternative::all_terms)
                .for_each(|term| term.walk(visit)),
            Form::Spanned(inner) => inner.walk(visit),
            Form::Repeat(repeat) => [&repeat.element]
                .into_iter()
                .chain(&repeat.separator)
                .for_each(|term| term.walk(visit)),
            Form::Literal(_) | Form::Error | Form::Broken => {}
        }
    }

    /// The term under any `@`.
    pub fn unspanned(&self) -> &Self {
        if let Form::Spanned(inner) = &self.form { inner.unspanned() } else { self }
    }
}
