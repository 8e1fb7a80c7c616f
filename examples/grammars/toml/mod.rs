//! TOML 1.0. What `1979-05-27`, `true` or `[[` is depends on where it stands, so the header is `#[contextual]`.

mod scalars;
mod tables;
mod value;

pub use value::{Table, Value};

use llk_grammar::{Spanned, grammar};
use std::borrow::Cow;
use tables::{Document, Key, Pair};

grammar! {
    #[contextual]
    pub grammar Toml<k = 1>;

    skip r"[ \t]+";
    skip COMMENT = "#(?&PRINTABLE)*";
    #[label = "a line break"]
    token NEWLINE = r"\r?\n";

    pattern PRINTABLE = r"[^\x00-\x08\x0A-\x1F\x7F]";
    pattern HEX = "[0-9A-Fa-f]";
    pattern IN_BASIC = r#"[^"\\\x00-\x08\x0A-\x1F\x7F]|\\(["\\bfnrt]|u(?&HEX){4}|U(?&HEX){8})"#;
    pattern IN_LITERAL = r"[^'\x00-\x08\x0A-\x1F\x7F]";
    pattern LONG_BASIC_BODY = r#""""("{0,2}((?&IN_BASIC)|(\\[ \t]*)?(?&NEWLINE)))*"#;
    pattern LONG_LITERAL_BODY = "'''('{0,2}((?&IN_LITERAL)|(?&NEWLINE)))*";
    token BASIC_STRING = r#""(?&IN_BASIC)*""#;
    token LITERAL_STRING = "'(?&IN_LITERAL)*'";
    token LONG_BASIC_STRING = r#"(?&LONG_BASIC_BODY)"{3,5}"#;
    token LONG_LITERAL_STRING = "(?&LONG_LITERAL_BODY)'{3,5}";

    pattern DIGITS = "[0-9](_?[0-9])*";
    pattern EXPONENT = "[eE][+-]?(?&DIGITS)";
    token DECIMAL = "[+-]?(0|[1-9](_?[0-9])*)";
    token PREFIXED = "0x(?&HEX)(_?(?&HEX))*|0o[0-7](_?[0-7])*|0b[01](_?[01])*";
    token FLOAT = r"(?&DECIMAL)(\.(?&DIGITS)(?&EXPONENT)?|(?&EXPONENT))|[+-]?(inf|nan)";

    pattern CLOCK = "[0-9]{2}:[0-9]{2}";
    token TIME = r"(?&CLOCK):[0-9]{2}(\.[0-9]+)?";
    token DATE = "[0-9]{4}-[0-9]{2}-[0-9]{2}([Tt ](?&TIME)([Zz]|[+-](?&CLOCK))?)?";

    token BARE_KEY = "[A-Za-z0-9_-]+";

    // Under a contextual header these only word errors, so `007 = 1` is still a key.
    #[reject = "a number cannot have a leading zero"]
    token LEADING_ZERO = "[+-]?0_?[0-9]";
    #[reject = "this string is not closed on its line"]
    token OPEN_STRING = r#"("(?&IN_BASIC)*|'(?&IN_LITERAL)*)(?&NEWLINE)"#;
    #[reject = r#"this string has an escape that is none of \b \t \n \f \r \" \\ \uXXXX \UXXXXXXXX"#]
    token BAD_ESCAPE = r#"("(?&IN_BASIC)*|(?&LONG_BASIC_BODY))\\[^"\\bfnrtuU\s]"#;
    #[reject = "this multi-line string is not closed, or has a control character"]
    token OPEN_LONG_STRING = r#""""|'''"#;
    #[reject = "a line must end in LF or CR LF, but this is a lone CR"]
    token LONE_RETURN = r"\r";

    pub document -> Table<'input>
        = mut document:(() => { Document::default() })
          line[&mut document]? (NEWLINE line[&mut document]?)* => { document.finish() };

    line[document: &mut Document<'input>]
        = pair:pair[0]      =>? { document.insert(pair) }
        | "[" key:key "]"   =>? { document.begin_table(key) }
        | "[[" key:key "]]" =>? { document.begin_array_element(key) };

    pair[depth: usize] -> Pair<'input> = key:key "=" value:value[depth + key.depth()] =>? { Pair::new(key, value, depth) };

    #[label = "a key"]
    key -> Key<'input> = first:@name rest:("." @name)* => { Key { first, rest } };

    #[label = "a key"]
    name -> Cow<'input, str> = name:BARE_KEY => { name.into() } | short_string;

    short_string -> Cow<'input, str>
        = text:BASIC_STRING   =>? { scalars::unescape(scalars::inside(text, 1)) }
        | text:LITERAL_STRING => { scalars::inside(text, 1) };

    #[label = "a value (text needs quotes)"]
    value[depth: usize] -> Value<'input>
        = text:short_string        => { Value::String(text) }
        | text:LONG_BASIC_STRING   =>? { scalars::unescape(scalars::inside(text, 3)).map(Value::String) }
        | text:LONG_LITERAL_STRING => { Value::String(scalars::inside(text, 3)) }
        | "true"                   => { Value::Boolean(true) }
        | "false"                  => { Value::Boolean(false) }
        | text:(DECIMAL | PREFIXED) =>? { scalars::integer(text).map(Value::Integer) }
        | text:FLOAT               =>? { text.replace('_', "").parse().map(Value::Float) }
        | text:(DATE | TIME)       =>? { scalars::check_date_time(text).map(|()| Value::DateTime(text)) }
        | "[" breaks values:(value:value[depth] breaks => { value })* %% ("," breaks) "]" => { Value::Array(values) }
        | "{" pairs:pair[depth]* % "," "}" =>? { tables::inline_table(pairs).map(Value::Table) };

    breaks = NEWLINE* => {};
}

/// One part of a dotted key.
type Name<'a> = Spanned<Cow<'a, str>>;
