//! No input overflows the stack, even in a debug build on a 2 MiB thread.

use crate::support::{nested, on_small_stack, on_stack};
use llk_grammar::{Error, ErrorKind, grammar};

const MILLION: usize = 1_000_000;

grammar! {
    grammar G;
    skip " +";
    skip r"/\*[^*]*\*/";
    token N = "[0-9]+";

    pub parens = "(" parens ")" | N;
    pub list = N list | ();
    pub optional = N ("," optional)?;
    pub last -> &'input str = "-" rest:last => { rest } | N;
    pub value -> u64 = precedence {
        left { a:value "+" b:value => { a + b } }
        prefix { "-" value }
        right { a:value "^" b:value => { a.max(b) } }
        atom { N => { 1 } | "(" value ")" }
    };
    pub large -> [u64; 512] = "(" inner:large ")" => { inner } | N => { [0; 512] };
    pub tried = try parens "!" | parens;

    pub a = b ("a" a)?;
    b = c ("b" b)? => {};
    c = d ("c" c)? => {};
    d = e ("d" d)? => {};
    e = f ("e" e)? => {};
    f = g ("f" f)? => {};
    g = N | "(" a ")";
}

#[track_caller]
fn assert_too_deep<T>(result: Result<T, Error>) {
    assert_eq!(result.err().map(|error| error.kind()), Some(ErrorKind::TooDeep));
}

#[test]
fn two_hundred_and_fifty_six_levels_parse() {
    on_small_stack(|| {
        let input = nested("(", "1", ")", 256);
        assert!(G::parens(&input).is_ok() && G::a(&input).is_ok() && G::tried(&input).is_ok());
        assert_eq!(G::value(&nested("1+-(", "1", ")", 256)), Ok(257));
        assert_eq!(G::value_parser(&input).recover().value, Some(1));
        for (open, close) in
            [("(", ")"), ("{", "}"), ("f(", ")"), ("a[", "]"), ("function() return ", " end")]
        {
            let lua = format!("x = {}", nested(open, "1", close, 256));
            assert_eq!(llk_grammar_examples::lua::Lua::chunk(lua.as_bytes()).err(), None, "{open}");
        }
        assert_eq!(
            llk_grammar_examples::lua::Lua::chunk(nested("if x then ", "", "end ", 256).as_bytes())
                .err(),
            None
        );
    });
}

#[test]
fn a_million_levels_are_too_deep() {
    on_small_stack(|| {
        let parens = "(".repeat(MILLION);
        assert_too_deep(G::parens(&parens));
        assert_too_deep(G::tried(&parens));
        assert_too_deep(G::value(&"-".repeat(MILLION)));
        assert_too_deep(G::value(&"1^".repeat(MILLION)));
        assert_too_deep(G::parens_parser(&parens).prefix());
        assert_eq!(G::parens_parser(&parens).recover().errors, [G::parens(&parens).unwrap_err()]);
        let tree = G::parens_parser(&parens[..50_000]).tree();
        assert_eq!((tree.errors()[0].kind(), tree.to_string().len()), (ErrorKind::TooDeep, 50_000));
    });
}

#[test]
fn large_frames_stop_at_the_end_of_the_stack() {
    on_small_stack(|| {
        let input = "(".repeat(1000);
        let kinds = [
            G::large(&input).unwrap_err().kind(),
            G::large_parser(&input).recover().errors[0].kind(),
        ];
        assert!(
            kinds.iter().all(|kind| matches!(kind, ErrorKind::TooDeep | ErrorKind::UnexpectedEnd))
        );
    });
}

#[test]
fn the_limit_can_be_lowered_and_raised() {
    assert!(G::parens_parser("((1))").max_depth(2).parse().is_ok());
    assert_too_deep(G::parens_parser("(((1)))").max_depth(2).parse());
    on_stack(256 << 20, || {
        assert!(G::parens_parser(&nested("(", "1", ")", 50_000)).max_depth(50_000).parse().is_ok())
    });
}

#[test]
#[cfg(any(target_os = "linux", feature = "stacker"))]
fn a_limit_beyond_the_stack_still_does_not_crash() {
    let input = nested("(", "1", ")", 200_000);
    for stack in [256 << 10, 2 << 20] {
        let result = on_stack(stack, || G::parens_parser(&input).max_depth(usize::MAX).parse());
        if cfg!(feature = "stacker") { assert_eq!(result, Ok(())) } else { assert_too_deep(result) }
    }
}

#[test]
fn a_rule_that_calls_itself_last_is_a_loop() {
    on_small_stack(|| {
        assert!(G::list(&"1 ".repeat(MILLION)).is_ok());
        assert!(G::optional(&("1,".repeat(MILLION) + "1")).is_ok());
        assert_eq!(G::last(&("-".repeat(MILLION) + "7")), Ok("7"));
        let broken = "1 ".repeat(50_000) + "(";
        assert_eq!(G::list(&broken).unwrap_err().span().start, 100_000);
        assert_eq!(G::list_parser(&broken).tree().to_string(), broken);
    });
}

#[test]
fn long_chains_and_many_comments_need_no_stack() {
    on_small_stack(|| {
        assert_eq!(G::value(&("1+".repeat(MILLION - 1) + "1")), Ok(MILLION as u64));
        assert!(G::parens(&("/**/".repeat(MILLION) + "1")).is_ok());
    });
}
