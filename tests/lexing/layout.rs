//! `layout`: tokens for the ends of lines and for indentation.

use crate::support::{message, messages};
use llk_grammar::{ErrorKind, NodeKind, grammar};

grammar! {
    #[explain]
    grammar Script;
    layout NEWLINE, INDENT, DEDENT except "(" ")", "[" "]";
    skip r"[ \t]+";
    skip r"#[^\r\n]*";
    skip r"\\\r?\n";
    skip r"/\*(?s:.*?)\*/";
    token NAME = "[a-z0-9]+";

    pub program -> String = lines:statement* => { lines.join(" ") };
    statement -> String =
        | name:NAME "=" value NEWLINE => { name.into() }
        | "if" name:NAME body:block other:("else" block)? => {
            format!("{name}{body}{}", other.unwrap_or_default())
        };
    block -> String = ":" NEWLINE INDENT lines:statement+ DEDENT => { format!("{{{}}}", lines.join(" ")) };
    value = NAME | "(" value ")" | "[" value* %% "," "]";
}

grammar! {
    grammar Tokens;
    layout NEWLINE, INDENT, DEDENT except "(" ")";
    skip r"[ \t]+";
    skip r"#[^\r\n]*";
    token WORD = "[a-z]+";

    pub all -> Vec<(char, llk_grammar::Span)> = (t:@one => { (t.value, t.span) })*;
    one -> char = WORD => { 'w' } | "(" => { '(' } | ")" => { ')' }
        | NEWLINE => { ';' } | INDENT => { '>' } | DEDENT => { '<' };
}

/// The tokens of `input`, a character for each. The tree must have the same ones.
fn tokens(input: &str) -> String {
    let tokens = Tokens::all(input).unwrap();
    let tree = Tokens::all_parser(input).tree();
    assert_eq!(tree.to_string(), input);
    let nodes = tree.root().children().filter(|node| node.kind() != NodeKind::Skipped);
    assert!(
        nodes.map(|node| node.span()).eq(tokens.iter().map(|token| token.1)),
        "{}",
        tree.dump()
    );
    tokens.iter().map(|token| token.0).collect()
}

/// The value and the errors of `recover`, which the other ways must agree with.
fn recovered(input: &str) -> (String, Vec<String>) {
    let recovered = Script::program_parser(input).recover();
    assert_eq!(recovered.errors.first(), Script::program(input).err().as_ref());
    let tree = Script::program_parser(input).tree();
    assert_eq!((tree.errors(), tree.to_string().as_str()), (&recovered.errors[..], input));
    assert_eq!(Script::program_parser(input).recover_with_tree().0, recovered);
    (recovered.value.unwrap_or("no value".into()), messages(&recovered.errors))
}

#[test]
fn the_tokens_are_those_of_python() {
    assert_eq!(tokens(""), "");
    assert_eq!(tokens("a\n b\n  c\nd"), "w;>w;>w;<<w;");
    assert_eq!(tokens("  a\n    b\n"), ">w;>w;<<");
    assert_eq!(tokens("a\n\n   # note\n \t\n b # note\n"), "w;>w;<");
    assert_eq!(tokens("a (b\n      c\n)\n d"), "w(ww);>w;<");
    assert_eq!(tokens(")\n(\n a"), ");(w;");
    assert_eq!(tokens("a\n b\n \x0cc\n\x0c d"), "w;>w;<w;>w;<");
    assert_eq!(tokens("a\n\tb\n\t c\n\td"), "w;>w;>w;<w;<");
}

#[test]
fn a_newline_spans_its_break_and_the_others_are_empty() {
    let spans = Tokens::all("a\r\n b\rc").unwrap().into_iter().map(|token| token.1.range());
    assert!(spans.eq([0..1, 1..3, 4..4, 4..5, 5..6, 6..6, 6..7, 7..7]));
}

#[test]
fn files_as_people_save_them_give_the_same_value() {
    let clean = "a = 1\nif b:\n    c = [1,\n  2]\n    if d:\n        e = \\\n1\nelse:\n    f = 1\n";
    let value = Ok("a b{c d{e}}{f}".to_string());
    assert_eq!(Script::program(clean), value);
    let variants = [
        clean.replace('\n', "\r\n"),
        format!("\u{feff}{clean}"),
        clean.trim_end().into(),
        clean.replace("1\n", "1  \t\n"),
        clean.replace(":\n", ":\n\n  # note\n\t\t\t\n/* a\nb */\n"),
        format!("{clean}      "),
    ];
    for variant in variants {
        assert_eq!(Script::program(&variant), value, "{variant:?}");
        assert_eq!(recovered(&variant).0, "a b{c d{e}}{f}");
    }
}

#[test]
fn errors_speak_of_lines_and_indentation() {
    let error = |input| message(Script::program(input));
    assert_eq!(error("a = 1\n  b = 2\n"), "2:3: unexpected indentation: no block can begin here");
    assert_eq!(
        error("if a:\n    b = 1\n  c = 1\n"),
        "3:3: this line's indentation matches that of no block around it"
    );
    assert_eq!(
        error("if a:\n\tb = 1\n        c = 1\n"),
        "3:9: this line's indentation mixes tabs and spaces, so that its level depends on the width of a tab"
    );
    assert_eq!(error("if a:\nb = 1\n"), "2:1: expected an indented block, found `b`");
    assert_eq!(error("a = 1 2\n"), "1:7: expected the end of the line, found `2`");
    assert_eq!(error("a =\n"), "1:4: expected `(`, `[` or NAME, found the end of the line");
    assert_eq!(error("a ="), error("a =\n"));
    assert_eq!(error("if a:\n"), "2:1: expected an indented block, found end of input");
    let open = Script::program("if a:\n  b = (1\n").unwrap_err();
    assert_eq!(
        (open.kind(), open.message()),
        (ErrorKind::UnexpectedEnd, "expected `)`, found end of input")
    );
    assert_eq!(open.related().count(), 1);
    assert_eq!(Script::program("a = 1\n  bc = 2").unwrap_err().span().range(), 8..10);
}

#[test]
fn more_text_can_mend_only_an_input_that_ends_too_early() {
    let is_incomplete = |input| Script::program(input).unwrap_err().is_incomplete();
    assert_eq!(
        ["a =", "if a:", "if a:\n", "if a:\n  b = [\n", "a = 1\n  /"].map(is_incomplete),
        [true; 5]
    );
    assert_eq!(["a =\n", "a = 1\n  b", "if a:\n  b = 1\n c"].map(is_incomplete), [false; 3]);
}

#[test]
fn a_last_line_that_leads_nowhere_may_still_grow() {
    grammar! {
        #[allow(grammar::unused)]
        grammar Lines<k = 2>;
        layout NEWLINE;
        pub line = first NEWLINE &"a" | first "-" NEWLINE;
        first = "a";
    }
    assert!(Lines::line("a").unwrap_err().is_incomplete());
    assert!(!Lines::line("a\n").unwrap_err().is_incomplete());
}

#[test]
fn a_last_word_that_leads_nowhere_may_still_grow() {
    grammar! {
        #[allow(grammar::unused, grammar::needless)]
        grammar Words<k = 3>;
        layout NEWLINE;
        skip " +";
        token WORD = "[a-z]+";
        pub line = try part+ % "," "!" NEWLINE | "as" NEWLINE;
        part = WORD WORD | ("a" !";" (";" | ";" WORD))? "as";
    }
    assert!(Words::line("ax y !").is_ok());
    assert!(Words::line("a").unwrap_err().is_incomplete());
}

#[test]
fn completions_follow_the_indentation_of_the_cursor() {
    let offered = |input| {
        let mut names = Vec::from_iter(
            Script::program_parser(input).completions().iter().map(|one| one.name()),
        );
        names.dedup();
        names.join(" ")
    };
    assert_eq!(offered("a = "), "( [ NAME");
    assert_eq!(offered("if a:"), "NEWLINE");
    assert_eq!(offered("if a:\n"), "INDENT");
    assert_eq!(offered("if a:\n  b = 1\n  "), "if NAME");
    assert_eq!(offered("if a:\n  b = 1\n"), "else if NAME");
    assert_eq!(offered("if a:\n  b = [1\n"), ", ]");
}

#[test]
fn a_mistake_costs_its_own_line() {
    let cases = [
        ("a = 1\nb = = , ,\nc = 1\n", "a c", 1),
        ("a = 1\nb =\nc = 1\n", "a c", 1),
        ("a =\nb = ,\nc = 1\n", "c", 2),
        ("if a:\n  b = 1\n  , , ,\nc = 1\n", "a{b} c", 1),
        ("a = 1\n   b = 1\n   c = 1\nd = 1\n", "a b c d", 1),
        ("if a:\n    b = 1\n   c = 1\n    d = 1\n   e = 1\nf = 1\n", "a{b c d e} f", 1),
        ("if a\n  b = 1\nc = 1\n", "a{b} c", 1),
        ("if a:\nb = 1\nc = 1\n", "b c", 1),
        ("if x:\n  a = 1\n  = , , ,\n    b = 1\n  c = 1\nd = 1\n", "x{a b c} d", 1),
    ];
    for (input, value, count) in cases {
        let (found, errors) = recovered(input);
        assert_eq!((found.as_str(), errors.len()), (value, count), "{input}{errors:?}");
    }
}

#[test]
fn one_place_gets_one_error() {
    grammar! {
        grammar Nests;
        layout NEWLINE, INDENT, DEDENT;
        skip " +";
        #[allow(grammar::unused)]
        pub nest = "a" NEWLINE | "b" NEWLINE INDENT nest DEDENT NEWLINE;
    }
    let errors = Nests::nest_parser("b\n b\n  b\n   b\n    a\n").recover().errors;
    assert_eq!(errors.len(), 1, "{errors:?}");
}

#[test]
fn a_misaligned_line_does_not_harm_later_blocks() {
    let later = "  if b:\n    c = 1\n  if d:\n    e = 1\n";
    let (value, errors) = recovered(&format!("if a:\n    x = 1\n{later}"));
    assert_eq!((value.as_str(), errors.len()), ("a{x} b{c} d{e}", 1));
    let (value, errors) = recovered("if a:\n    x = 1\n  y = 1\nif b:\n  c = 1\n");
    assert_eq!((value.as_str(), errors.len()), ("a{x} y b{c}", 1));
}

#[test]
fn a_stray_line_before_a_block_does_not_cost_the_block() {
    let (value, errors) = recovered("if a:\nb\n  c = 1\n  d = 1\n");
    assert_eq!((value.as_str(), errors.len()), ("a{c d}", 1));
}

grammar! {
    grammar Quoted;
    layout NEWLINE;
    skip " +";
    token NAME = "[a-z]+";
    token STRING = "'[^']*'";
    #[push(text)] token OPEN = "f?<";
    mode text { token TEXT = "[^>]+"; #[pop] token ">"; }

    pub lines -> Vec<&'input str> = (name:NAME "=" value NEWLINE => { name })*;
    value = NAME | STRING | OPEN TEXT? ">";
}

#[test]
fn a_token_that_has_lost_its_closing_quote_ends_where_code_begins() {
    let clean = format!("a = 'one\ntwo three\nb = x\nc = 'four five'\n{}", "d = 'six'\n".repeat(9));
    for input in [clean.replace('\n', "\r\n"), clean] {
        let (recovered, tree) = Quoted::lines_parser(&input).recover_with_tree();
        assert_eq!(recovered.errors, [Quoted::lines(&input).unwrap_err()]);
        assert_eq!(recovered.value.unwrap().concat(), "bcddddddddd");
        assert_eq!(tree.to_string(), input);
    }
    // This string is whole, and the mistake after it is another.
    let recovered = Quoted::lines_parser("a = 'one\nb = x\n' =\nc = 'two'\n").recover();
    assert_eq!((recovered.value.unwrap().concat(), recovered.errors.len()), ("ac".into(), 1));
}

#[test]
fn recovery_opens_no_string_that_would_hide_later_lines() {
    let input = format!("a = = =\n{}c = <text>\n", "b = x\n".repeat(9));
    let recovered = Quoted::lines_parser(&input).recover();
    assert_eq!(recovered.value.unwrap().concat(), "bbbbbbbbbc");
}

#[test]
fn brackets_count_alike_in_main_and_in_a_mode_that_extends_it() {
    grammar! {
        #[allow(grammar::stolen_token)]
        grammar Mixed;
        layout NEWLINE except "(" ")";
        skip " +";
        #[push(inner)] token "<";
        mode inner: main { #[pop] token ">"; }
        pub lines -> usize = all:(("a" | "(" | ")" | "<" | ">")+ NEWLINE)* => { all.len() };
    }
    assert_eq!(Mixed::lines("( <\n a )\n ( >\n a )\n)\na"), Ok(4));
    assert_eq!(Mixed::lines(&"(".repeat(70_000)).unwrap_err().kind(), ErrorKind::TooDeep);
}

#[test]
fn a_bracket_that_is_never_closed_ends_with_its_line() {
    let (value, errors) = recovered("if x:\n  a = [1,\n     2,\n  b = 1\nc = (1\nd = [\n1]\n");
    assert_eq!(value, "x{a b} c d");
    assert_eq!(errors, ["4:5: expected `,` or `]`, found `=`", "6:1: expected `)`, found `d`"]);
    let long = format!("{}a = [1\n{}", "b = 1\n".repeat(3000), "if c:\n d = (1)\n".repeat(3000));
    let (value, errors) = recovered(&long);
    assert_eq!((value.split(' ').count(), errors.len()), (6001, 1));
}

#[test]
fn closing_a_bracket_for_recovery_hides_no_error() {
    grammar! {
        grammar Lines;
        layout NEWLINE except "(" ")";
        pub lines = ("a" NEWLINE | "(" "a" NEWLINE | ")")*;
    }
    for input in ["(a\na", "(a\na\n?"] {
        let error = Lines::lines(input).unwrap_err();
        assert_eq!(Lines::lines_parser(input).recover().errors.first(), Some(&error));
        assert_eq!(Lines::lines_parser(input).tree().errors().first(), Some(&error));
    }
}

#[test]
fn closing_a_bracket_for_recovery_hides_no_rejected_alternative() {
    grammar! {
        grammar Calls;
        layout NEWLINE except "(" ")";
        pub lines = ("(" ("a" | #[reject = "write `a`"] "b")* ")" NEWLINE)*;
    }
    let error = Calls::lines("(a\nb").unwrap_err();
    assert_eq!(error.message(), "write `a`");
    assert_eq!(Calls::lines_parser("(a\nb").recover().errors.first(), Some(&error));
    assert_eq!(Calls::lines_parser("(a\nb").tree().errors().first(), Some(&error));
}

#[test]
fn many_brackets_that_are_never_closed_take_linear_work() {
    let steps = |line: &str, count| {
        llk_grammar::__private::recovery_steps(Script::program_parser(&line.repeat(count)))
    };
    for line in ["a = [1,\n", "a = [\n", "[\n", "a = (1\n"] {
        assert!(steps(line, 2000) < 15 * steps(line, 200), "{line}");
    }
}

#[test]
fn recovery_reads_ahead_through_valid_input_only_once() {
    let input = "a = [1, 2]\n".repeat(1000);
    let steps = llk_grammar::__private::recovery_steps(Script::program_parser(&input));
    assert!(steps < input.len() * 3 / 2, "{steps}");
}

#[test]
fn sentences_are_laid_out() {
    let sentences: Vec<String> = Script::program_sentences(3).take(60).collect();
    assert!(sentences.iter().all(|sentence| Script::program(sentence).is_ok()));
    assert!(
        sentences.iter().any(|sentence| sentence.contains(":\n    ") && sentence.contains("else"))
    );
}

#[test]
fn without_indent_and_dedent_only_the_lines_count() {
    grammar! {
        #[contextual]
        grammar Settings;
        #[label = "a line break"] layout EOL;
        skip " +";
        skip "#[^\n]*";
        token KEY = "[a-z]+";
        token TEXT = r"[^ #\r\n][^\r\n]*";
        pub all -> Vec<(&'input str, &'input str)> = (k:KEY "=" v:TEXT EOL => { (k, v) })*;
    }
    assert_eq!(
        Settings::all("  a = b = c\r\n# d\r\n\r\n     e = f"),
        Ok(vec![("a", "b = c"), ("e", "f")])
    );
    assert_eq!(message(Settings::all("a\n")), "1:2: expected `=`, found a line break");
    let recovered = Settings::all_parser("a = 1\nb\nc =\nd = 4\n").recover();
    assert_eq!(
        (recovered.value.unwrap(), recovered.errors.len()),
        (vec![("a", "1"), ("d", "4")], 2)
    );
}

#[test]
fn a_mode_has_the_layout_if_it_extends_main() {
    grammar! {
        grammar Strings;
        layout NEWLINE, INDENT, DEDENT except "{" "}";
        skip " +";
        token NAME = "[a-z]+";
        #[push(text)] token "'";
        mode text { token TEXT = "[^'{]+"; #[pop] token "'"; #[push(field)] token "{"; }
        mode field { token NAME; #[pop] token "}"; }
        mode nested: main { #[pop] token ">"; }
        #[push(nested)] token "<";

        pub lines -> usize = all:(item+ NEWLINE (INDENT lines DEDENT)?)* => { all.len() };
        item = NAME | "'" (TEXT | "{" NAME "}")* "'" | "<" (NAME | NEWLINE)* ">";
        #[mode(text)] pub text = TEXT;
    }
    assert_eq!(Strings::lines("a 'b\n  c{\n  d\n}'\n  e <f\n\n  g>\nh"), Ok(2));
    assert_eq!(Strings::text(" a\n b"), Ok(()));
}

#[test]
fn backtracking_and_bottom_up_rules_see_each_dedent() {
    grammar! {
        grammar Tried<k = 1>;
        layout NEWLINE, INDENT, DEDENT;
        skip " +";
        pub tried -> u32 = try n:nest "!" NEWLINE => { n + 100 } | nest;
        nest -> u32 = "a" NEWLINE inner:(INDENT n:tried DEDENT => { n })? => { 1 + inner.unwrap_or(0) };
        #[lr] pub bottom_up -> u32 = n:bottom_up "b" NEWLINE => { n + 1 } | "b" NEWLINE INDENT n:bottom_up DEDENT => { n } | "c" NEWLINE => { 0 };
    }
    let stairs: String = (0..40).map(|depth| format!("{}a\n", " ".repeat(depth))).collect();
    assert_eq!(Tried::tried(&stairs), Ok(40));
    assert_eq!(Tried::tried(&format!("{stairs}  !\n!")), Ok(240));
    assert_eq!(Tried::bottom_up("b\n b\n  c\n  b\nb"), Ok(2));
    assert_eq!(Tried::tried_parser("a\n a\n?").prefix(), Ok((2, 5)));
}

#[test]
fn the_word_layout_is_not_reserved() {
    grammar! {
        grammar Old;
        pub layout = except*;
        except = "x";
    }
    assert_eq!(Old::layout("xx"), Ok(()));
}

#[test]
fn a_bracket_is_not_closed_where_that_would_make_the_input_ambiguous() {
    grammar! {
        #[allow(grammar::ambiguous)]
        grammar Open<k = 2>;
        layout NEWLINE except "(" ")";
        pub s = e NEWLINE;
        #[general] e = e "1" | "a" NEWLINE | "(" e ")" | "(" e;
    }
    let input = "(a\n1";
    assert_eq!(Open::s_parser(input).recover().errors[0], Open::s(input).unwrap_err());
}

#[test]
fn a_bracket_that_the_grammar_lets_stay_open_is_no_mistake() {
    grammar! {
        #[general]
        #[greedy]
        grammar Open<k = 1>;
        layout NEWLINE except "(" ")";
        pub s = e NEWLINE;
        e = "(" a+ ")" | "(" a+ a;
        a = "a" | "a" "a";
    }
    assert_eq!(Open::s_parser("(a\naa").recover().errors, []);
    assert_eq!(Open::s_parser("(a\naa").tree().errors(), []);
}

/// The words of each report on a grammar with these rules and an indented layout.
fn reports(rules: &str) -> Vec<String> {
    let source = format!("grammar G; layout NL, IN, OUT; {rules}");
    llk_grammar_compiler::check(source.parse().unwrap()).iter().map(ToString::to_string).collect()
}

#[test]
fn a_token_of_the_layout_where_it_never_stands_is_a_warning() {
    for (rules, words) in [
        (r#"pub s = "a" NL | "if" ":" block; block = IN s+ OUT;"#, "write `NL` before `IN`"),
        (r#"pub s = "if" NL IN "a"+ % NL OUT;"#, "write `NL` before `OUT`"),
        (r#"pub s = "a" NL | "if" NL IN s OUT NL;"#, "`NL` never comes right after `OUT`"),
        (r#"pub s = "a" NL (IN s OUT)? | "b" NL NL "c" NL;"#, "`NL` never comes right after `NL`"),
        (r#"pub s = "a" NL | "b" NL IN IN s OUT OUT;"#, "put a line between them"),
    ] {
        let all = reports(rules);
        assert!(all.len() == 1 && all[0].contains(words), "{rules}: {all:#?}");
    }
    for rules in [
        r#"pub s = NL* ("a" NL+ (IN s OUT)?)+;"#,
        r#"#[lr] pub s = "a" NL+ (IN s+ OUT)?;"#,
        r#"pub s = "a" NL | "if" NL IN (s | error) OUT;"#,
        r#"#[soft(NL)] token ";"; pub s = "a" NL | "if" NL IN s OUT NL "a" NL;"#,
        r#"pub s = line<"a"> | "if" NL IN s OUT; line<X> = X NL;"#,
    ] {
        assert_eq!(reports(rules), [""; 0], "{rules}");
    }
}

#[test]
fn a_skip_may_not_take_a_break_under_any_condition() {
    for skip in [r"\n(?= )", r" +|\r?\n(?=\.)", r"\n\b"] {
        let all = reports(&format!(r#"skip r"{skip}"; pub s = "a" NL (IN s OUT)?;"#));
        assert!(all.len() == 1 && all[0].contains("can match a line break"), "{all:#?}");
    }
}

#[test]
fn input_that_ends_after_a_break_inside_a_pair_is_incomplete() {
    grammar! {
        #[allow(grammar::unused)]
        grammar Open<k = 1>;
        layout NEWLINE except "(" ")";
        pub s = "(" inner ")" NEWLINE;
        inner = "a" | NEWLINE &"b";
    }
    assert_eq!(Open::s("(\na)"), Ok(()));
    assert!(Open::s("(\n").unwrap_err().is_incomplete());
}

#[test]
fn a_repair_that_reads_a_string_anew_does_not_change_the_first_error() {
    grammar! {
        grammar Quotes;
        skip " +";
        token NAME = "[a-z]+";
        token QUOTED = "'(?s:.+?)'";
        token NUMBER = "[0-9]+";
        layout NEWLINE;
        pub s = line+ NAME NUMBER NEWLINE;
        line = QUOTED NEWLINE;
    }
    let text = "'\n'\ns";
    assert_eq!(Quotes::s(text).unwrap_err().related().count(), 0);
    assert_eq!(Quotes::s_parser(text).recover().errors[0].related().count(), 0);
}

#[test]
fn wrong_indentation_before_text_that_is_no_token_spans_one_character() {
    grammar! {
        grammar Quoted;
        skip " +";
        token STRING = "'[a-z]*'";
        layout NEWLINE, INDENT, DEDENT;
        pub s = STRING NEWLINE (INDENT s DEDENT)?;
    }
    assert_eq!(Quoted::s(" 'abc d").unwrap_err().span().range(), 1..2);
}

#[test]
fn closing_a_bracket_for_recovery_does_not_change_what_a_guard_says_for_the_first_error() {
    grammar! {
        grammar Guarded<k = 1>;
        skip " +";
        layout NEWLINE except "(" ")";
        pub s = if |next| { next.text(1) != "c" } "(" ("c" "d")? ")" NEWLINE | "(" "e";
    }
    let error = Guarded::s("(\nc").unwrap_err();
    assert_eq!(Guarded::s_parser("(\nc").recover().errors[0], error);
}

#[test]
fn the_error_behind_an_unclosed_bracket_is_explored_as_fully_as_by_parse() {
    grammar! {
        #[allow(grammar::ambiguous)]
        grammar Sums;
        skip " +";
        layout NEWLINE except "(" ")";
        pub s = "(" sum ")" NEWLINE;
        #[general] sum = sum "+" sum | "x";
    }
    for count in [1, 10, 20, 60] {
        let text = format!("(\n{}x", "x + ".repeat(count));
        let error = Sums::s(&text).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::UnexpectedEnd);
        assert_eq!(Sums::s_parser(&text).recover().errors[0], error);
    }
}

#[test]
fn a_guard_that_reads_past_the_line_of_an_unclosed_bracket_does_not_change_the_first_error() {
    grammar! {
        grammar Peeking(is_open: &mut bool);
        token NAME = "[a-z]+";
        layout NEWLINE except "(" ")";
        pub refusing = (if |next| { next.text(1) != "x" && *is_open } "(" "1" ")" | NAME) NEWLINE;
        pub wanting = (if |next| { next.text(1) == "x" } "(" NAME "1" ")" | NAME) NEWLINE;
    }
    let is_open = &mut true;
    let error = Peeking::refusing("(\nx", is_open).unwrap_err();
    assert_eq!(Peeking::refusing_parser("(\nx", is_open).tree().errors()[0], error);
    let error = Peeking::wanting("(\nx", is_open).unwrap_err();
    assert_eq!(Peeking::wanting_parser("(\nx", is_open).tree().errors()[0], error);
}
