//! Parses the macro's input. Afterwards there is always a [`Grammar`], however broken the input was:
//! what could be read is in it, and what could not has been reported.

mod alternatives;
mod answers;
pub mod ast;
mod attributes;
mod declarations;
mod fields;
mod header;
mod lookup;
mod parts;
mod prune;
mod rules;
mod rust_types;
mod source;
mod spelling;
mod terms;
mod tokens;

pub use header::MAX_K;
pub use source::text_of;
pub use spelling::Detail;

use crate::report::Report;
use answers::Answers;
use ast::{Attributes, Grammar, NodeId, Term};
use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};
use tokens::{Parsed, Tokens};

struct Parser {
    grammar: Grammar,
    reports: Vec<Report>,
    next_id: NodeId,
    /// How many terms enclose the current one.
    nesting: usize,
    /// Those of the parts that are being read, the innermost last.
    part_headers: Vec<Attributes>,
    answers: Answers,
    parts_taken: Vec<String>,
}

pub fn parse(input: TokenStream) -> (Grammar, Vec<Report>) {
    let mut tokens = Tokens::new(input, Span::call_site());
    let runtime = tokens
        .eat_group(Delimiter::Bracket)
        .map_or_else(|| quote::quote!(::llk_grammar), |path| path.stream());
    let mut parser = Parser::new(runtime, 0);
    parser.grammar.source = tokens.rest();
    parser.answers = Answers::read(&mut tokens);
    let start = tokens.at;
    if let Err(report) = parser.header(&mut tokens) {
        parser.reports.push(*report);
        if tokens.at > start || !starts_statement(&tokens, 0) {
            skip_statement(&mut tokens);
        }
    }
    parser.statements(&mut tokens, 0);
    prune::drop_unused_from_parts(&mut parser.grammar);
    if parser.grammar.header.is_partial
        && let Some(report) = parts::unfit_token(parser.grammar.source.clone())
    {
        parser.reports.push(report);
        // Those that take it in get an empty part, and so no error from rustc about its macro.
        let name = &parser.grammar.header.name;
        parser.grammar.source = quote::quote!(partial grammar #name;);
    }
    (parser.grammar, parser.reports)
}

/// One item by itself. Its ids come after `last_id`.
pub fn parse_term(input: TokenStream, last_id: NodeId) -> Option<Term> {
    Parser::new(TokenStream::new(), last_id)
        .term(&mut Tokens::new(input, Span::call_site()), None)
        .ok()
}

impl Parser {
    fn new(runtime: TokenStream, next_id: NodeId) -> Self {
        let grammar = Grammar {
            runtime,
            header: header::missing(),
            tokens: Vec::new(),
            modes: Vec::new(),
            patterns: Vec::new(),
            other_allows: Vec::new(),
            external: None,
            rules: Vec::new(),
            parts: Vec::new(),
            question: None,
            source: TokenStream::new(),
        };
        Self {
            grammar,
            reports: Vec::new(),
            next_id,
            nesting: 0,
            part_headers: Vec::new(),
            answers: Answers::default(),
            parts_taken: Vec::new(),
        }
    }

    fn statements(&mut self, tokens: &mut Tokens, mode: usize) {
        while !tokens.is_done() {
            let start = tokens.at;
            if tokens.eat(";") {
                continue;
            }
            let mut attributes = attributes::take_all(tokens);
            if !self.is_on(&mut attributes) {
                skip_disabled_statement(tokens);
            } else if let Err(report) = self.statement(tokens, &attributes, mode) {
                self.reports.push(*report);
                if tokens.at == start {
                    tokens.skip();
                }
                skip_statement(tokens);
            }
        }
    }

    /// `token`, `skip`, `pattern`, `mode`, `tokens` and `use` are keywords only where no rule of that name could stand.
    fn statement(&mut self, tokens: &mut Tokens, attributes: &[Group], mode: usize) -> Parsed<()> {
        let declares = |word| {
            tokens.is_word(0, word) && (tokens.is_literal(1) || tokens.ident_at(1).is_some())
        };
        if declares("token") {
            self.token_declaration(tokens, attributes, mode)
        } else if declares("skip") {
            self.skip_declaration(tokens, attributes, mode)
        } else if declares("pattern") {
            self.pattern_declaration(tokens, attributes)
        } else if mode != 0 {
            Err(tokens.expected("`token` or `skip` in a mode"))
        } else if tokens.is_word(0, "use")
            && (tokens.ident_at(1).is_some()
                || tokens.is_symbol(1, "::") && !tokens.is_symbol(1, "::="))
        {
            attributes::interpret(attributes, attributes::Site::Other, &mut self.reports);
            self.take_in(tokens)
        } else if tokens.ident_at(0).is_some_and(|name| name.to_string().starts_with("include"))
            && tokens.is_symbol(1, "!")
        {
            let report =
                Report::malformed(tokens.span(), "`include!` does not work inside a grammar");
            Err(Box::new(report.help(
                "make the shared rules a part, `grammar! { pub partial grammar Name; … }`, and \
                 write `use path::Name;` here",
            )))
        } else if declares("mode") {
            self.mode(tokens, attributes)
        } else if declares("tokens")
            || tokens.is_word(0, "tokens")
                && (tokens.is_symbol(1, "&")
                    || tokens.is_symbol(1, "::") && !tokens.is_symbol(1, "::="))
        {
            self.external_tokens(tokens, attributes)
        } else {
            self.rule(tokens, attributes)
        }
    }

    fn end_statement(&mut self, tokens: &mut Tokens, what: &str) -> Parsed<()> {
        if tokens.eat(";") {
            return Ok(());
        }
        let declares = (tokens.is_word(0, "token") || tokens.is_word(0, "skip"))
            && tokens.is_literal(1)
            || tokens.is_symbol(0, "#");
        if !tokens.is_done() && !declares && !starts_statement(tokens, 0) {
            return Err(tokens.expected("`;`"));
        }
        self.reports.push(Report::malformed(
            tokens.last_span(),
            format!("missing `;` at the end of {what}"),
        ));
        Ok(())
    }

    fn fresh_id(&mut self) -> NodeId {
        self.next_id += 1;
        self.next_id
    }
}

/// Whether what lies ahead can only be the beginning of a rule or a declaration.
fn starts_statement(tokens: &Tokens, mut ahead: usize) -> bool {
    while tokens.is_symbol(ahead, "#") && tokens.group_at(ahead + 1, Delimiter::Bracket).is_some() {
        ahead += 2;
    }
    let Some(word) = tokens.ident_at(ahead).map(ToString::to_string) else { return false };
    let named = tokens.ident_at(ahead + 1).is_some();
    match word.as_str() {
        "pub" => return true,
        "token" | "skip" | "pattern" if named && tokens.is_equals(ahead + 2) => return true,
        _ => ahead += 1,
    }
    if tokens.is_symbol(ahead, "<") {
        ahead += 1;
        while tokens.ident_at(ahead).is_some() || tokens.is_symbol(ahead, ",") {
            ahead += 1;
        }
        ahead += 1;
    }
    ahead += usize::from(tokens.group_at(ahead, Delimiter::Bracket).is_some());
    tokens.is_equals(ahead) || tokens.is_symbol(ahead, "->") || tokens.is_symbol(ahead, "::=")
}

/// Passes over a statement whose `#[cfg]` is off.
fn skip_disabled_statement(tokens: &mut Tokens) {
    let has_block =
        (tokens.is_word(0, "mode") || tokens.is_word(0, "tokens")) && !starts_statement(tokens, 0);
    while !(tokens.is_done()
        || tokens.eat(";")
        || has_block && tokens.eat_group(Delimiter::Brace).is_some())
    {
        tokens.skip();
    }
}

fn skip_statement(tokens: &mut Tokens) {
    while !tokens.is_done() && !tokens.eat(";") {
        // The last word of a type also stands before an `=`.
        let inside_type = matches!(tokens.previous(), Some(TokenTree::Punct(punct))
            if !"?*+".contains(punct.as_char()));
        if (tokens.begins_line() || !inside_type) && starts_statement(tokens, 0) {
            return;
        }
        tokens.skip();
    }
}
