//! Look-aheads, anchors and lazy repetition in the patterns of tokens.

use llk_grammar::{NodeKind, grammar};

/// Declares a grammar with these tokens, and a function that gives the tokens of an input as `NAME:text`. The function
/// holds `parse`, which runs generated code, to `tree`.
macro_rules! lexer {
    ($(#[$header:meta])* $function:ident; $([skip $skip:literal])* $($name:ident = $pattern:literal;)+) => {
        fn $function(input: &str) -> String {
            grammar! {
                $(#[$header])*
                #[allow(grammar::stolen_token)]
                grammar Lexer;
                $(skip $skip;)*
                $(token $name = $pattern;)+
                pub all -> Vec<(&'static str, llk_grammar::Span)> =
                    ($(| $name => |span| { (stringify!($name), span) })+)*;
            }
            let tokens = match Lexer::all(input.as_ref()) {
                Ok(tokens) => tokens,
                Err(error) => return format!("stuck at {}", error.span().start),
            };
            let tree = Lexer::all_parser(input.as_ref()).tree();
            let leaves = tree.root().children().filter(|node| node.kind() != NodeKind::Skipped);
            assert_eq!(Vec::from_iter(leaves.map(|node| (node.name(), node.span()))), tokens);
            let shown = tokens.iter().map(|(name, span)| format!("{name}:{}", &input[span.range()]));
            shown.collect::<Vec<_>>().join(" ")
        }
    };
}

#[test]
fn a_look_ahead_is_no_part_of_the_token() {
    lexer! {
        lex;
        FLOAT = r"[0-9]+\.[0-9]+|[0-9]+\.(?![.\w])"; INT = "[0-9]+"; RANGE = r"\.\."; DOT = r"\.";
        CALL = r"[a-z]+(?=\s*\()"; NAME = "[a-z]+"; OTHER = "[ ()+]";
    }
    assert_eq!(lex("1."), "FLOAT:1.");
    assert_eq!(lex("1.+1.5"), "FLOAT:1. OTHER:+ FLOAT:1.5");
    assert_eq!(lex("n+1..m"), "NAME:n OTHER:+ INT:1 RANGE:.. NAME:m");
    assert_eq!(lex("1.max("), "INT:1 DOT:. CALL:max OTHER:(");
    assert_eq!(lex("1.é"), "stuck at 2");
    assert!(lex(&format!("f{}(", " ".repeat(500))).starts_with("CALL:f "));
    assert!(lex(&format!("f{})", " ".repeat(500))).starts_with("NAME:f "));
}

#[test]
fn what_is_looked_at_does_not_count_in_the_length() {
    lexer! { lex; SHORT = "a(?=bcd)"; LONG = "ab"; REST = "[cd]"; }
    assert_eq!(lex("abcd"), "LONG:ab REST:c REST:d");
}

#[test]
fn a_lazy_pattern_ends_as_early_as_it_can() {
    lexer! { comments; [skip r"/\*(?s:.*?)\*/"] [skip " "] X = "x"; }
    assert_eq!(comments("/* a */ x /* b\n**/x"), "X:x X:x");
    lexer! { template; TEXT = r"(?s)[^{].*?(?=\{\{|\z)|\{(?!\{)"; OPEN = r"\{\{"; }
    assert_eq!(template("a{b{{c\n{"), "TEXT:a{b OPEN:{{ TEXT:c\n{");
    assert_eq!(template("{{{a"), "OPEN:{{ TEXT:{ TEXT:a");
}

/// The expected ends are those of Python's `re.match`.
#[test]
fn a_lazy_pattern_ends_where_a_backtracking_matcher_would() {
    lexer! { first_alternative; A = "(?:a|ab)c??"; REST = "."; }
    assert_eq!(first_alternative("abc"), "A:a REST:b REST:c");
    lexer! { fixed_count; A = "(?:a|ab)c{0}?"; REST = "."; }
    assert_eq!(fixed_count("abc"), "A:ab REST:c");
    lexer! { counted; A = "a{2,4}?b??"; REST = "."; }
    assert_eq!(counted("aaab"), "A:aa REST:a REST:b");
    lexer! { empty_round; A = "x(?:|a|b)*(?:b|ab|c)d??"; REST = "."; }
    assert_eq!(empty_round("xaabc"), "A:xaab REST:c");
}

#[test]
fn anchors_know_every_line_break() {
    lexer! { lex; HEADING = "(?m)^#+"; LAST = "(?m)x$"; END = "y$"; OTHER = "(?s)."; }
    assert_eq!(lex("\u{feff}#x#"), "HEADING:# OTHER:x OTHER:#");
    assert_eq!(lex("x\r\n##x\r#"), "LAST:x OTHER:\r OTHER:\n HEADING:## LAST:x OTHER:\r HEADING:#");
    assert_eq!(lex("y\nxy"), "OTHER:y OTHER:\n OTHER:x END:y");
    lexer! { inside; START = r"(?m)^\n"; END = r"(?m)\r$"; OTHER = r"[\r\n]"; }
    assert_eq!(inside("\r\n\n\r\r"), "OTHER:\r OTHER:\n START:\n END:\r END:\r");
}

#[test]
fn word_boundaries_are_those_of_the_regex_crate() {
    lexer! { text; WORD = r"\bif\b"; INSIDE = r"\Bx"; OTHER = "."; }
    assert_eq!(
        text("if éif ifé"),
        "WORD:if OTHER:  OTHER:é OTHER:i OTHER:f OTHER:  OTHER:i OTHER:f OTHER:é"
    );
    assert_eq!(text("xéx"), "OTHER:x OTHER:é INSIDE:x");
    lexer! { #[bytes] bytes; ASCII = r"\ba"; WIDE = r"(?u)\bb"; OTHER = "[ab ]|é"; }
    assert_eq!(bytes("éaéb b"), "OTHER:é ASCII:a OTHER:é OTHER:b OTHER:  WIDE:b");
}

#[test]
fn a_look_ahead_of_any_length_is_read_only_once() {
    lexer! { lex; BEFORE = "a(?=a*c)"; OTHER = "[abc]"; }
    // In quadratic time, these would take many minutes.
    let many = "a".repeat(100_000);
    assert_eq!(lex(&format!("{many}c")).matches("BEFORE").count(), many.len());
    assert_eq!(lex(&format!("{many}b{many}")).matches("BEFORE").count(), 0);
}

#[test]
fn more_text_may_change_what_a_look_ahead_finds() {
    grammar! {
        #[explain]
        grammar Call;
        skip " +";
        token CALL = "[a-z]+(?=::)";
        token NAME = r"[a-z]+\b";
        token COLON = ":";
        pub path = CALL COLON COLON NAME | "!" NAME;
    }
    let is_incomplete = |input| Call::path(input).unwrap_err().is_incomplete();
    assert_eq!(
        ["ab", "ab:", "ab::", "ab :", "ab:c"].map(is_incomplete),
        [true, true, true, false, false]
    );
    let offered = Call::path_parser("!ab").completions();
    assert_eq!(
        Vec::from_iter(offered.iter().map(|one| (one.name(), one.span().start))),
        [("NAME", 1)]
    );
    let sentences: Vec<String> = Call::path_sentences(1).take(20).collect();
    assert!(sentences.iter().all(|sentence| Call::path(sentence).is_ok()));
    assert!(sentences.iter().any(|sentence| sentence.contains("::")), "{sentences:?}");
}

#[test]
fn a_token_that_has_ended_is_no_completion_though_a_look_ahead_reaches_the_cursor() {
    grammar! {
        grammar Print;
        skip " +";
        token CALL = r"[a-z]+(?= *\()";
        token N = "[0-9]+";
        pub statement = "print" N | CALL "(" ")";
    }
    let offered = Print::statement_parser("print ").completions();
    assert_eq!(Vec::from_iter(offered.iter().map(|one| one.name())), ["N"]);
}

#[test]
fn contextual_tokens_can_look_ahead() {
    grammar! {
        #[contextual]
        grammar Pairs;
        skip " +";
        token KEY = "[a-z]+(?= *=)";
        token VALUE = "(?m)[^ =].*?(?= *(?:;|$))";
        pub pairs -> Vec<(&'input str, &'input str)> = (KEY "=" VALUE)* % ";";
    }
    assert_eq!(Pairs::pairs("a = b = c ; d=e f "), Ok(vec![("a", "b = c"), ("d", "e f")]));
}

#[test]
fn a_comment_in_a_pattern_means_nothing() {
    grammar! {
        grammar Verbose;
        pattern DIGIT = "[0-9]";
        token N = "(?x) (?&DIGIT)  # was (?&OLD), in [0, 9)
                   (?&DIGIT) (?-x:#(?&DIGIT))";
        pub n = N;
    }
    assert_eq!(Verbose::n("12#3"), Ok(()));
}

#[test]
fn contextual_words_may_touch_where_no_blank_is_skipped() {
    grammar! {
        #[contextual]
        grammar Rivals;
        token N = "[0-9]+";
        token HEX = "[0-9a-f]+";
        pub s = "m" N | "0x" HEX;
    }
    grammar! {
        #[contextual]
        grammar NoRivals;
        token N = "[0-9]+";
        pub s = "m" N;
    }
    assert_eq!([Rivals::s("m8"), Rivals::s("0xff"), NoRivals::s("m8")], [Ok(()), Ok(()), Ok(())]);
}

#[test]
fn a_word_boundary_may_stand_anywhere_in_a_look_ahead() {
    lexer!(tokens; END = "end"; TEXT = r"(?s).+?(?=\bend\b|\z)";);
    assert_eq!(tokens("bend ends end"), "TEXT:bend ends  END:end");
}

#[test]
fn a_form_of_another_engine_is_an_error_that_says_what_to_write() {
    for (pattern, help) in [
        (r"a\Z", r"write `\z`"),
        (r"é\R", r"write `(?:\r\n?|\n)`"),
        (r"\h+", r"write `[ \t]`"),
        (r"\Ga", r"remove the `\G`"),
        (r"a\Kb", "a token of its own"),
        ("(?>a+)b", "write a plain group"),
        ("a(?#note)", "`(?x)`"),
        ("a{,3}b", "`{0,3}`"),
        (r"\((?R)*\)", "write a rule"),
        (r"(a|b).*?\1", "an alternative for each"),
        (r"(?P<q>a|b).*?(?P=q)", "an alternative for each"),
        (r"\n|$", "`layout NEWLINE;`"),
    ] {
        let source = format!("grammar G; token T = {pattern:?}; pub s = T;");
        let reports = llk_grammar_compiler::check(source.parse().unwrap());
        assert!(reports[0].to_string().contains(help), "{}", reports[0]);
    }
}
