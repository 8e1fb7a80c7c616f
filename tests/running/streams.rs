//! `#[stream]`: one value after another, from input that arrives in pieces.

use llk_grammar::{Error, ErrorKind, Input, Span, Stream, StreamRule, grammar};
use std::fmt::Debug;

/// Takes all that `stream` has to give for now. Each value is written out, so that it does not borrow the stream.
fn drain<I: Input + ?Sized, R>(stream: &mut Stream<R, I>) -> Vec<Result<String, Error>>
where
    R: for<'input> StreamRule<'input, I, Value: Debug>,
{
    std::iter::from_fn(|| Some(stream.next()?.map(|value| format!("{value:?}")))).collect()
}

fn read<I: Input + ?Sized, R>(
    mut stream: Stream<R, I>,
    input: &[u8],
    size: usize,
) -> Vec<Result<String, Error>>
where
    R: for<'input> StreamRule<'input, I, Value: Debug>,
{
    let mut results = Vec::new();
    for piece in input.chunks(size) {
        stream.push(piece);
        results.extend(drain(&mut stream));
    }
    stream.finish();
    results.extend(drain(&mut stream));
    results
}

/// Holds the stream of the rule `item` to the rule `all`, which is `item*`, for each input and each of its beginnings.
macro_rules! assert_as_whole {
    ($grammar:ident, $inputs:expr) => {
        for input in $inputs {
            for (end, _) in input.char_indices().chain([(input.len(), ' ')]) {
                let input = &input[..end];
                for size in [1, 2, 3, 7, 1000] {
                    let streamed: Result<Vec<String>, Error> =
                        read($grammar::item_stream(), input.as_bytes(), size).into_iter().collect();
                    let whole = $grammar::all(input.as_ref())
                        .map(|values| values.iter().map(|value| format!("{value:?}")).collect());
                    assert_eq!(streamed, whole, "{input:?} in pushes of {size}");
                }
            }
        }
    };
}

grammar! {
    grammar Lists;
    skip r"\s+";
    skip r"/\*(?s:.*?)\*/";
    token WORD = r"\p{L}+";
    token NUMBER = r"[0-9]+(\.[0-9]+)?";
    token STRING = r#""[^"]*""#;

    pub all -> Vec<(Span, usize)> = item*;
    #[stream] pub item -> (Span, usize) = count:value => |span| { (span, count) };
    value -> usize = (WORD | STRING | "/" | "*" | ".") => { 1 }
        | n:NUMBER =>? { n.parse::<u8>().map(usize::from) }
        | "[" values:value* % "," "]" => { values.iter().sum() };
}

#[test]
fn however_the_input_is_cut_it_reads_as_a_whole() {
    assert_as_whole!(
        Lists,
        [
            "\u{feff}é [1, [語, \"a b\"]]\r\n12 /* c */ / * 3.x [a\n b]",
            "one\ntwo\r\n  three 1.5 four",
            "a b c d e f g h i j k [l, m] n o p q r s t u v w x y z $abc d",
        ]
    );
}

#[test]
fn an_item_stops_where_the_loop_would() {
    grammar! {
        grammar Fields<k = 2>;
        skip " +";
        token ID = "[a-z]+";
        pub all -> Vec<(&'input str, Vec<&'input str>)> = item*;
        #[stream] pub item -> (&'input str, Vec<&'input str>) = ID ":" ID*;
    }
    assert_as_whole!(Fields, ["a: b c: d e: f: g $", "a: b : c"]);
    let mut stream = Fields::item_stream();
    stream.push(b"a: b c");
    assert_eq!(stream.next(), None);
    stream.push(b":");
    assert_eq!(stream.next(), Some(Ok(("a", vec!["b"]))));
}

#[test]
fn a_value_comes_as_soon_as_its_tokens_are_complete() {
    let mut stream = Lists::item_stream();
    let mut counts = Vec::new();
    for piece in ["[a", "]", "ab", "c", " 1", ".", "x", "\"", "\"", "/", "* */", "/", " "] {
        stream.push(piece.as_bytes());
        counts.push(drain(&mut stream).len());
    }
    assert_eq!(counts, [0, 1, 0, 0, 1, 0, 2, 1, 1, 0, 0, 0, 1]);
}

#[test]
fn modes_contexts_and_look_aheads_go_on_across_pushes() {
    grammar! {
        #[allow(grammar::stolen_token)]
        grammar Page;
        token TEXT = r"(?s)[^{].*?(?=\{\{|\z)|\{(?!\{)";
        #[push(code)] token "{{";
        mode code {
            skip " +";
            token NAME = r"[a-z]+\b";
            #[contextual] token HEX = "[0-9a-f]+";
            token "#";
            #[push(code)] token "(";
            #[pop] token ")", "}}";
        }
        pub all -> Vec<&'input str> = item*;
        #[stream] pub item -> &'input str = TEXT | "{{" | "}}" | "(" | ")" | NAME | "#" HEX;
    }
    assert_as_whole!(Page, ["a{b{{ab #ab1 ((((((((((x)))))))))) }}{ c{{ 1"]);
}

#[test]
fn layout_goes_on_across_pushes() {
    grammar! {
        grammar Outline;
        layout NEWLINE, INDENT, DEDENT except "(" ")";
        skip " +";
        skip r"#[^\r\n]*";
        token WORD = "[a-z]+";
        pub all -> Vec<(Span, usize)> = item*;
        #[stream] pub item -> (Span, usize) =
            (WORD | "(" WORD* ")") NEWLINE inner:(INDENT all DEDENT)? => |span| { (span, inner.map_or(0, |inner| inner.1.len())) };
    }
    assert_as_whole!(
        Outline,
        ["a\r\n b\n\n  # c\n  (d\ne)\n f\ng\nh\n   i\n j", "a\nb\nc\nd\ne\nf\ng\n h\n  i\n  )"]
    );
}

#[test]
fn a_push_may_end_in_the_indentation_that_a_pair_skips() {
    grammar! {
        grammar Tight;
        layout NEWLINE except "(" ")";
        pub all -> Vec<()> = item*;
        #[stream] pub item = "(" "a"* ")" NEWLINE;
    }
    assert_as_whole!(Tight, ["(a\n   a\r\n  )\n()"]);
}

#[test]
fn an_error_after_an_item_expects_the_operators_that_could_go_on_with_it() {
    grammar! {
        grammar Sums<k = 2>;
        pub all -> Vec<()> = item*;
        #[stream] pub item = precedence {
            postfix { item if |next| { next.text(1) != "c" } "*" | item "+" }
            right { item "*" item "," item }
            atom { "c" "2"+ }
        };
    }
    assert_as_whole!(Sums, ["c2,", "c2+c22*c2,c2,"]);
}

#[test]
fn a_rejected_alternative_has_its_place_in_the_whole_stream() {
    grammar! {
        grammar Habits;
        pub all -> Vec<()> = item*;
        #[stream] pub item = "a" ";" | #[reject = "write `a`"] "b" ";";
    }
    assert_as_whole!(Habits, [format!("{}b;a;", "a;".repeat(20))]);
    let mut stream = Habits::item_stream().max_item(2);
    stream.push(b"b;");
    assert_eq!(stream.next().unwrap().unwrap_err().to_string(), "1:1: write `a`");
    grammar! {
        #[allow(grammar::lost_input)]
        grammar Tried<k = 3>;
        pub all -> Vec<()> = item*;
        #[stream] pub item = try "x" item | "x" | "x" ("(" inner ")" "a")+;
        inner = #[reject = "no"] "(" item ")" | "a";
    }
    assert_as_whole!(Tried, ["xx((x)"]);
}

#[test]
fn a_push_may_end_in_a_contextual_token_after_an_indent() {
    grammar! {
        #[contextual]
        #[allow(grammar::lost_input)]
        grammar Blocks<k = 2>;
        layout NEWLINE, INDENT, DEDENT;
        skip " +";
        token NAME = "[a-z]+";
        #[soft(NAME)] token "as";
        pub all -> Vec<()> = item*;
        #[stream] pub item = e "," NEWLINE;
        e = precedence {
            postfix { try e "+" "as" NEWLINE | e "+" e "," NEWLINE }
            atom { NAME NEWLINE INDENT e DEDENT | "b" NEWLINE }
        };
    }
    assert_as_whole!(Blocks, ["b\n+x\n b\n,\n,\n"]);
}

#[test]
fn a_decision_that_saw_several_items_has_a_say_in_their_error() {
    grammar! {
        #[allow(grammar::lost_input)]
        grammar Tried<k = 1>;
        pub all -> Vec<()> = item*;
        #[stream] pub item = try "(" item ")" | "(";
    }
    assert_as_whole!(Tried, ["((((?", "(((()?"]);
    grammar! {
        #[general]
        grammar Forked<k = 1>;
        pub all -> Vec<()> = item*;
        #[stream] pub item = "a" | "c" | "a" "c" "a" "a" ",";
    }
    assert_as_whole!(Forked, ["aacaa?", "acaa,aca,"]);
    grammar! {
        #[allow(grammar::lost_input)]
        grammar Chained<k = 1>;
        pub all -> Vec<()> = item*;
        #[stream] pub item = e ",";
        e = precedence { nonassoc { try e "-" e "," ~ e } postfix { e "-" "x" } atom { "a"? => {} } };
    }
    assert_as_whole!(Chained, ["-,-,,", "a-a,a-a,,"]);
    grammar! {
        #[contextual]
        grammar Words<k = 1>;
        skip " +";
        pub all -> Vec<()> = item*;
        #[stream] pub item = try "b" "(" "b" ")" | "b" | "of";
    }
    assert_as_whole!(Words, ["b(b of"]);
}

#[test]
fn every_strategy_can_be_streamed() {
    grammar! {
        #[allow(grammar::lost_input)]
        grammar Tried<k = 1>;
        skip " +";
        pub all -> Vec<u8> = item*;
        #[stream] pub item -> u8 = try "a" "b"* "!" => { 1 } | "a" => { 2 } | "b" => { 3 }
            | if |next| { next.text(2) == "c" } "c" => { 4 } | "c" => { 5 };
    }
    assert_as_whole!(Tried, ["a b b ! a b b a c b c b b a $"]);
    grammar! {
        #[lr]
        grammar BottomUp<k = 1>;
        token N = "[0-9]";
        pub all -> Vec<i32> = item*;
        #[stream] pub item -> i32 = a:item "-" b:n => { a - b } | n;
        n -> i32 = n:N =>? { n.parse() };
    }
    assert_as_whole!(BottomUp, ["5-2-134-1--"]);
    grammar! {
        #[general]
        grammar Explored<k = 1>;
        skip " +";
        token WORD = "'[a-z]*'";
        pub all -> Vec<u8> = item*;
        #[stream] pub item -> u8 = nest "!" => { 1 } | nest "?" => { 2 } | WORD => { 3 };
        nest = "(" nest? ")";
    }
    assert_as_whole!(Explored, ["(())! 'ab' ()?'c' (()) ("]);
}

#[test]
fn each_action_runs_once_with_the_parameters() {
    grammar! {
        #[bytes]
        grammar Logged<T: From<u8>>(log: &mut Vec<T>);
        token BYTE = r"[^;!]";
        #[stream]
        pub item[extra: String, total: &mut usize] -> struct Item = first:byte byte* ";" { *total += extra.len(); };
        byte -> &'input [u8] = b:BYTE => { log.push(b[0].into()); b };
    }
    let mut log: Vec<u32> = Vec::new();
    let mut total = 0;
    let results = read(
        Logged::item_stream(&mut log, "ab".into(), &mut total),
        b"\xff\x01;\x02;\x03\x04!\x05;",
        1,
    );
    assert_eq!(
        results[..2],
        [Ok("Item { first: [255] }".into()), Ok("Item { first: [2] }".into())]
    );
    assert_eq!((results.len(), log, total), (3, vec![255, 1, 2, 3, 4], 4));
}

#[test]
fn after_an_error_it_can_skip_and_go_on() {
    let input = b"[1]\n[2 3]\n300\n[a\xff]\n\xc3\xa9\n[\xe8\xaa";
    for size in [1, 4, 100] {
        let mut stream = Lists::item_stream();
        let mut results = Vec::new();
        for piece in input.chunks(size).map(Some).chain([None]) {
            match piece {
                Some(piece) => stream.push(piece),
                None => stream.finish(),
            }
            while let Some(result) = stream.next() {
                results.push(
                    result
                        .as_ref()
                        .map_or_else(Error::to_string, |(span, _)| format!("{:?}", span.range())),
                );
                if result.is_err() {
                    stream.skip_past("\n");
                }
            }
        }
        assert_eq!(
            results,
            [
                "0..3",
                "2:4: expected `,` or `]`, found `3`",
                "3:1: number too large to fit in target type",
                "4:3: the input is not UTF-8: it has the byte 0xFF here",
                "19..21",
                "6:2: the input is not UTF-8: it has the byte 0xE8 here",
            ]
        );
    }
}

#[test]
fn without_a_skip_an_error_ends_the_stream() {
    let mut stream = Lists::item_stream();
    for _ in 0..100 {
        stream.push(b"a\n");
        drain(&mut stream);
    }
    stream.push(b" [b c] d ");
    let error = stream.next().unwrap().unwrap_err();
    let shown = stream.render(&error, "in");
    assert!(
        shown.contains("in:101:5\n    |\n101 |  [b c] d\n") && shown.ends_with("|     ^"),
        "{shown}"
    );
    stream.push(b"e ");
    stream.finish();
    assert_eq!(stream.next(), None);
}

#[test]
fn max_item_counts_the_skipped_text_before_a_value() {
    for size in [1, 3, 100] {
        let results = |input: &str| read(Lists::item_stream().max_item(8), input.as_bytes(), size);
        assert!(results("abcdefgh abcdefg [a,b,c]       a").iter().all(Result::is_ok));
        for input in ["a abcdefgh ", "a  [a,b,c]", "a         b", "a \"bcdefghijk"] {
            let [Ok(_), Err(error)] = &results(input)[..] else {
                panic!("{input}: {:?}", results(input))
            };
            assert_eq!((error.kind(), error.span().start), (ErrorKind::TooDeep, 9));
            assert!(error.message().contains("max_item"));
        }
    }
    let mut stream = Lists::item_stream().max_item(8);
    stream.push(b"\"abcdefgh");
    assert!(stream.next().is_some_and(|result| result.is_err()));
}

/// In quadratic time, each of these would take many minutes.
#[test]
fn long_items_can_arrive_a_byte_at_a_time() {
    let inputs = [
        format!("[{}a]", "a,".repeat(30_000)),
        format!("\"{}\"", "a".repeat(200_000)),
        format!("{} a", "/**/ ".repeat(20_000)),
    ];
    for input in inputs {
        assert_eq!(read(Lists::item_stream(), input.as_bytes(), 1).len(), 1);
    }
}

#[test]
fn many_items_that_look_to_the_end_take_linear_time() {
    let comments = "/* ".repeat(10_000);
    assert_eq!(read(Lists::item_stream(), comments.as_bytes(), 64).len(), 20_000);

    grammar! {
        grammar Letters;
        token BEFORE_C = "a(?=a*c)";
        token OTHER = "a";
        #[stream] pub item -> &'input str = BEFORE_C | OTHER | "c";
    }
    assert_eq!(read(Letters::item_stream(), &[b'a'; 20_000], 64).len(), 20_000);
}

#[test]
fn many_items_whose_attempts_read_the_same_text_take_linear_time() {
    grammar! {
        #[allow(grammar::lost_input)]
        grammar Attempts<k = 1>;
        #[stream] pub looping = try "x"+ "!" | "x" | ";";
        #[stream] pub recursive = try nested "!" | "x" | ";";
        nested = try "x" nested | "x";
    }
    const COUNT: usize = 50_000;
    for ending in ["", ";;;", "?"] {
        let input = "x".repeat(COUNT) + ending;
        let values = |results: Vec<Result<String, Error>>| results.iter().flatten().count();
        let wanted = input.trim_end_matches('?').len();
        assert_eq!(values(read(Attempts::looping_stream(), input.as_bytes(), 1 << 14)), wanted);
        let input = &input.as_bytes()[COUNT - 900..];
        assert_eq!(values(read(Attempts::recursive_stream(), input, 64)), wanted - (COUNT - 900));
    }
}

#[test]
fn an_item_that_is_too_much_work_to_explore_is_read_as_parse_reads_it() {
    grammar! {
        grammar Runs;
        pub all = item*;
        #[general] #[greedy] #[stream] pub item = "x"+ "!" | "x" | ";";
    }
    // Attempts show at once that no `!` comes. Exploring keeps a way open from each `x`.
    let input = "x".repeat(5000) + ";";
    assert_eq!(Runs::all(&input), Ok(()));
    assert_eq!(read(Runs::item_stream(), input.as_bytes(), 5000), vec![Ok("()".into()); 5001]);
}

#[test]
fn many_errors_at_a_token_that_never_ends_take_linear_time() {
    grammar! {
        grammar Tags;
        skip r"\s+";
        skip r"\{[^}]*\}";
        token TAG = "<[^>]*>";
        #[stream] pub item = TAG;
    }
    const LINES: usize = 4000;
    for opening in ["<", "<> {"] {
        let input = format!("{opening}{}\n", " ".repeat(200)).repeat(LINES);
        let mut stream = Tags::item_stream();
        stream.push(input.as_bytes());
        stream.finish();
        let mut lines = Vec::new();
        while let Some(result) = stream.next() {
            if let Err(error) = result {
                lines.push(error.line());
                stream.skip_past("\n");
            }
        }
        assert_eq!(lines, Vec::from_iter(1..=LINES));
    }
}

#[test]
fn many_errors_in_one_push_take_linear_time() {
    const LINES: usize = 5000;
    for mistake in [&b"$"[..], b"\xff", b"] /*"] {
        let line = [b"\t", mistake, &[b' '; 200], b"\r\n"].concat();
        let mut stream = Lists::item_stream();
        stream.push(&line.repeat(LINES));
        stream.finish();
        for number in 1..=LINES {
            let error = stream.next().unwrap().unwrap_err();
            assert_eq!((error.line(), error.column()), (number, 2));
            stream.skip_past("\n");
        }
        assert_eq!(stream.next(), None);
    }
}

#[test]
fn a_character_that_is_cut_in_a_stream_of_bytes_still_counts_as_one() {
    grammar! {
        #[bytes]
        grammar Quoted;
        token STRING = "'[^']*'";
        token ESCAPE = r"\\[a-z]*;";
        pub all -> Vec<&'input [u8]> = item*;
        #[stream] pub item -> &'input [u8] = STRING | ESCAPE;
    }
    assert_as_whole!(Quoted, ["'語語''語é''é語''語語''語語'語", "''\\ab語"]);
}

#[test]
fn it_can_move_to_another_thread_inside_an_item() {
    let mut stream = Lists::item_stream();
    stream.push(b"[[a, b], [c] ");
    assert_eq!(stream.next(), None);
    let worker = std::thread::spawn(move || {
        stream.push(b"]");
        stream.next()
    });
    assert_eq!(worker.join().unwrap(), Some(Ok((Span { start: 0, end: 14 }, 3))));
}

#[test]
fn a_task_that_holds_it_across_an_await_is_send() {
    grammar! {
        #[contextual]
        grammar Words(count: &mut usize);
        token WORD = "[a-z]+";
        #[stream] pub word -> &'input str = word:WORD ";" => { *count += 1; word };
    }
    fn spawn(_: impl Future<Output = ()> + Send + 'static) {}
    spawn(async {
        let mut count = 0;
        let mut stream = Words::word_stream(&mut count);
        stream.push(std::future::ready(b"one;").await);
        while let Some(word) = stream.next() {
            std::future::ready(word).await.unwrap();
        }
    });
}

#[test]
fn it_holds_no_more_than_the_last_few_items() {
    let mut stream = Lists::item_stream();
    for _ in 0..2000 {
        stream.push(b"[a, b]\n[c");
        stream.push(b"]\n");
        assert_eq!(drain(&mut stream).len(), 2);
    }
    let held = format!("{stream:?}");
    assert!(held.contains("held: 219") && held.contains("..22000"), "{held}");
}

/// Makes `count` texts of the `lines`, in which now and then one of the `noises` is put at a random place.
fn damaged_texts(lines: &[&str], noises: &[&str], count: u64) -> Vec<String> {
    let text = |seed| {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut text: String = (0..12).map(|_| lines[rng.usize(..lines.len())]).collect();
        for _ in 0..rng.usize(..3) {
            let at = rng.usize(..text.len());
            if text.is_char_boundary(at) {
                text.insert_str(at, noises[rng.usize(..noises.len())]);
            }
        }
        text
    };
    (0..count).map(text).collect()
}

/// Holds the values, the error and the actions of the stream of `item` to those of `all`, in pushes of several lines.
macro_rules! assert_lines_as_whole {
    ($grammar:ident, $lines:expr) => {
        let noises = ["[", "]", ",", "\"", "\n", "$", "999", "/*", "*/", "\\\n", "1.", "é"];
        for text in damaged_texts(&$lines, &noises, 150) {
            let mut wanted_log = Vec::new();
            let wanted = $grammar::all(&text, &mut wanted_log).map(|values| values.len());
            for size in [17, 40, 1000] {
                let mut log = Vec::new();
                let results = read($grammar::item_stream(&mut log), text.as_bytes(), size);
                let values: Result<Vec<_>, _> = results.into_iter().collect();
                assert_eq!(
                    values.map(|values| values.len()),
                    wanted,
                    "{text:?} in pushes of {size}"
                );
                assert_eq!(log, wanted_log, "{text:?} in pushes of {size}");
            }
        }
    };
}

grammar! {
    partial grammar Values;
    token NUMBER = r"[0-9]+(\.[0-9]+)?";
    token STRING = r#""[^"\n]*""#;
    pub all -> Vec<()> = item*;
    value = (NUMBER | STRING | "[" value* % "," "]") =>? |span, text| {
        log.push(span);
        if text == "999" { Err("too large") } else { Ok(()) }
    };
}

const VALUE_LINES: [&str; 4] = ["[1, [2.5, \"é ]\"]]\n", "7\n", "\"a\"\r\n", "[]\n"];

#[test]
fn items_before_the_lines_that_are_surveyed_run_their_actions_once() {
    grammar! {
        grammar Free(log: &mut Vec<Span>);
        use Values;
        skip r"\s+";
        #[stream] pub item = value;
    }
    grammar! {
        grammar Laid(log: &mut Vec<Span>);
        use Values;
        layout NEWLINE;
        skip r" +|\\\n";
        #[stream] pub item = value NEWLINE;
    }
    grammar! {
        grammar Far<k = 3>(log: &mut Vec<Span>);
        use Values;
        skip r"\s+";
        #[stream] pub item = value | "$" &(NUMBER NUMBER NUMBER);
    }
    assert_lines_as_whole!(Free, VALUE_LINES);
    assert_lines_as_whole!(Free, ["[1,\n2,\n[\n3\n]\n]\n", "4\n", " [\n]"]);
    assert_lines_as_whole!(Laid, VALUE_LINES);
    assert_lines_as_whole!(Laid, ["[1, \\\n2]\n", "3 \\\n\n", "\n", "4\n"]);
    assert_lines_as_whole!(Far, ["$\n1\n2\n3\n", "1\n"]);
}

#[test]
fn lines_that_only_look_like_items_do_not_end_the_item_around_them() {
    grammar! {
        grammar Commented(log: &mut Vec<Span>);
        use Values;
        skip r"\s+|/\*(?s:.*?)\*/";
        #[stream] pub item = value;
    }
    grammar! {
        grammar Blocks(log: &mut Vec<Span>);
        use Values;
        skip r"\s+";
        #[stream] pub item = value | "/*" item* "*/";
    }
    let lines = ["[1, /*\n2\n3\n4\n5\n6\n7\n8\n*/ 9]\n", "1\n"];
    assert_lines_as_whole!(Commented, lines);
    assert_lines_as_whole!(Blocks, ["/*\n2\n3\n4\n5\n6\n7\n8\n*/\n", "1\n"]);
}

#[test]
fn a_fork_that_fails_at_the_token_after_its_item_waits_for_all_of_that_token() {
    grammar! {
        #[contextual]
        grammar Points<k = 1>;
        token NUMBER = "[0-9]+";
        token POINT = r"[0-9]+\.";
        pub all -> Vec<()> = item*;
        #[stream] pub item = group group | "#" NUMBER;
        #[general] group = "(" group* ")" | "(" group* POINT;
    }
    assert_as_whole!(Points, ["(4.()4.", "()(4.abc", "#1(()4.()12.#"]);
}

#[test]
fn the_end_of_a_push_that_one_item_has_seen_is_no_token_for_the_next() {
    grammar! {
        grammar Explored<k = 2>;
        skip " +";
        token NAME = "[a-z]+";
        layout NEWLINE;
        pub all -> Vec<()> = item*;
        #[general] #[stream] pub item = !NAME line "c" NEWLINE | "(" line ")" line{3} | line;
        line = "(" item{0,2} ")" NEWLINE | NAME line "(" line ")" NEWLINE | "a" ";" NEWLINE;
    }
    assert_as_whole!(Explored, ["a;\n(a;\n)(a ;"]);
}

#[test]
fn a_word_at_the_end_of_a_push_may_still_become_the_keyword_that_goes_on_with_an_item() {
    grammar! {
        grammar Branches<k = 1>;
        layout NEWLINE;
        token NAME = "[a-z]+";
        pub all -> Vec<bool> = item*;
        #[stream] pub item -> bool = NAME NEWLINE other:("else" NEWLINE)? => { other.is_some() };
    }
    assert_as_whole!(Branches, ["a\nelse\nb\nelsewhere\nelse\n"]);
}

#[test]
fn an_item_right_before_a_mistake_has_the_value_that_it_has_elsewhere() {
    grammar! {
        grammar Tied<k = 1>;
        pub all -> Vec<u8> = item*;
        #[general] #[greedy] #[stream] pub item -> u8 = "x"+ "y" => { 1 } | "x"+ ("y" | "z") => { 2 };
    }
    let error = Tied::all("xzxyxy?").unwrap_err();
    let wanted = [Ok("2".into()), Ok("1".into()), Ok("1".into()), Err(error)];
    for size in [1, 100] {
        assert_eq!(read(Tied::item_stream(), b"xzxyxy?", size), wanted);
    }
}

#[test]
fn a_failed_action_stands_if_an_earlier_try_has_stopped_just_short_of_the_mistake() {
    grammar! {
        #[allow(grammar::lost_input)]
        grammar Short<k = 1>;
        pub all -> Vec<()> = item*;
        #[stream] pub item -> () = "(" (try chain)? => {} | "b" =>? { Err("no") } | "<" => {};
        chain = precedence { nonassoc { try chain "<" ~ chain } atom { "b" } };
    }
    let error = Short::all("(b<b<?").unwrap_err();
    assert_eq!(read(Short::item_stream(), b"(b<b<?", 100).pop(), Some(Err(error)));
}
