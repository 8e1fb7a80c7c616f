//! The macro reads types and generic parameters itself. It must take all that syn takes, and refuse the
//! half-typed ones that syn refuses. Other mistakes may be left to rustc.

use proc_macro2::{TokenStream, TokenTree};

const TYPES: &str = r#"
    ()
    !
    (u8,)
    (u8, (Vec<Vec<u8>>), [_])
    &'input mut &&[u8; 2 * N]
    *const *mut self::Node
    ::std::collections::HashMap<&'static str, Option::<Box<crate::r#type::X>>,>
    <Vec<T> as IntoIterator>::Item
    <<T>::A as super::B<'a>>::C<u8>::D
    Matrix<3, -1, { N + 1 }, true, 'x', Self>
    Box<dyn for<'a> Fn(&'a str) -> Vec<&'a str> + Send + 'static>
    &(dyn ::core::fmt::Debug + Sync)
    Box<Error + Send>
    impl Iterator<Item = u8, Other<'a>: Copy + Eq> + use<'a, T>
    for<'a> unsafe extern "C" fn(&'a u8, named: u8) -> fn() -> !
    alias::of![any tokens]
"#;

const GENERICS: &str = "
    'a: 'b + 'static
    T: ?Sized + (Copy) + for<'a> FnMut(&'a u8) -> u8
    #[cfg(all())] T: Iterator<Item = u8>
    const N: ::core::primitive::usize
";

/// Each line cut short (marked true), and with one token left out.
fn variants(lines: &str) -> Vec<(String, bool)> {
    let mut variants = Vec::new();
    for line in lines.trim().lines() {
        let tokens: Vec<TokenTree> = line.parse::<TokenStream>().unwrap().into_iter().collect();
        let is_quote =
            |at: usize| matches!(&tokens[at], TokenTree::Punct(c) if c.as_char() == '\'');
        let text = |parts: &[&[TokenTree]]| TokenStream::from_iter(parts.concat()).to_string();
        for at in (0..tokens.len()).filter(|&at| !is_quote(at)) {
            let first = if at > 0 && is_quote(at - 1) { at - 1 } else { at };
            variants.extend([
                (text(&[&tokens[..=at]]), true),
                (text(&[&tokens[..first], &tokens[at + 1..]]), false),
            ]);
        }
    }
    variants.retain(|(text, _)| !text.is_empty());
    variants
}

fn assert_agrees<T: syn::parse::Parse>(lines: &str, grammar: fn(&str) -> String) {
    let (mut differences, mut valid) = (Vec::new(), 0);
    let variants = variants(lines);
    for (text, is_cut_short) in &variants {
        let reports = llk_grammar_compiler::check(grammar(text).parse().unwrap());
        valid += usize::from(reports.is_empty());
        let is_valid = syn::parse_str::<T>(text).is_ok();
        if (is_valid || *is_cut_short) && reports.is_empty() != is_valid {
            differences.push((text, reports.first().map(ToString::to_string)));
        }
    }
    assert!(differences.is_empty(), "{differences:#?}");
    assert!(valid > variants.len() / 10 && valid < variants.len() * 9 / 10);
}

#[test]
fn types() {
    assert_agrees::<syn::Type>(TYPES, |ty| format!(r#"grammar G(p: {ty}); pub r = "x";"#));
}

#[test]
fn generic_parameters() {
    assert_agrees::<syn::GenericParam>(GENERICS, |generic| {
        format!(r#"grammar G<{generic} >; pub r = "x";"#)
    });
}
