//! `Node::variant` and `Node::field`.

use llk_grammar::{Node, Tree, grammar};

/// The texts of a field's children, with a blank between them.
fn field(node: Node<'_, '_>, name: &str) -> String {
    Vec::from_iter(node.field(name).map(Node::text)).join(" ")
}

/// Each rule's node that has a variant or one of the fields `names`, as in `Add(a=1, b=2)`.
fn described(tree: &Tree<'_>, names: &str) -> Vec<String> {
    let describe = |node: Node<'_, '_>| {
        let present = names.split(' ').filter(|name| node.field(name).next().is_some());
        let fields = Vec::from_iter(present.map(|name| format!("{name}={}", field(node, name))));
        if fields.is_empty() && node.variant().is_none() {
            return None;
        }
        Some(format!("{}({})", node.variant().unwrap_or(node.name()), fields.join(", ")))
    };
    tree.root().descendants().filter_map(describe).collect()
}

macro_rules! statements {
    ($($(#[$strategy:meta])+ $name:ident),*) => {$(
        mod $name {
            llk_grammar::grammar! {
                $(#[$strategy])+ pub grammar G<k = 1>;
                skip " +";
                skip COMMENT = "#[a-z]*";
                token ID = "[a-z]+";
                pub file -> struct File = items:(item ";")*;
                item -> enum Item
                    = mark:"*"? name:ID tags:("@" ID)* "=" value:sum => Set
                    | mark:"*"? callee:ID tags:("@" ID)* "(" arguments:sum* %% "," ")" => Call
                    | "[" item "]";
                sum -> enum Sum = left:sum op:("+" | "-") right:ID => Binary | name:ID => Name;
            }
        }
    )*};
}

statements!(
    #[lr]
    bottom_up,
    #[general]
    general,
    #[factor]
    #[left_recursive]
    factored
);

fn trees(input: &str) -> [Tree<'_>; 6] {
    [
        bottom_up::G::file_parser(input).tree(),
        general::G::file_parser(input).tree(),
        factored::G::file_parser(input).tree(),
        bottom_up::G::file_parser(input).recover_with_tree().1,
        general::G::file_parser(input).recover_with_tree().1,
        factored::G::file_parser(input).recover_with_tree().1,
    ]
}

const NAMES: &str = "mark name callee tags value arguments left op right";

#[test]
fn they_follow_the_grammar_as_written_under_every_strategy() {
    for tree in trees("* a @b #c @d = e - f; g(h , i,); [j()];") {
        let wanted = [
            "Set(mark=*, name=a, tags=@ b @ d, value=e - f)",
            "Binary(left=e, op=-, right=f)",
            "Name(name=e)",
            "Call(callee=g, arguments=h i)",
            "Name(name=h)",
            "Name(name=i)",
            "Call(callee=j)",
        ];
        assert_eq!(described(&tree, NAMES), wanted);
        assert_eq!(tree.root().field("items").count(), 6);
    }
}

#[test]
fn they_hold_after_mistakes() {
    let input = "a = b; ".repeat(300) + "* c ? (d, e ?, f); " + &"a = b; ".repeat(300) + "g @h (i";
    for tree in trees(&input) {
        let mut described = described(&tree, NAMES);
        assert_eq!(described.iter().filter(|one| *one == "Set(name=a, value=b)").count(), 600);
        described.retain(|one| one.starts_with("Call"));
        assert_eq!(
            described,
            ["Call(mark=*, callee=c, arguments=d e f)", "Call(callee=g, tags=@ h, arguments=i)"]
        );
    }
}

#[test]
fn what_recovery_supplies_or_gives_up_stands_for_its_item() {
    grammar! {
        grammar G;
        skip " +";
        token ID = "[a-z]+";
        pub item = "let" name:ID "=" value:ID end:";" | "(" inner:ID ")" | "(" broken:error close:")";
    }
    let tree = G::item_parser("let a =").tree();
    let debugged = |node: Node<'_, '_>, name| format!("{:?}", Vec::from_iter(node.field(name)));
    assert_eq!(debugged(tree.root(), "value"), r#"[missing "ID" 7..7]"#);
    assert_eq!(debugged(tree.root(), "end"), r#"[missing ";" 7..7]"#);
    let tree = G::item_parser("( = = a )").tree();
    assert_eq!(described(&tree, "inner broken close"), ["item(broken== = a, close=))"]);
    let broken = tree.root().field("broken").next().unwrap();
    assert_eq!((broken.variant(), broken.field("inner").count()), (None, 0));
}

#[test]
fn a_binding_may_be_anywhere_in_the_alternative() {
    grammar! {
        grammar G;
        skip " +";
        token ID = "[a-z]+";
        pub groups = first:ID all:("," key:ID ("=" value:ID | "!" flag:"!")?)* (r#type:";");
        pub tuple = (a, b):(ID "." ID) _:ID before:gap placed:@ID;
    }
    let tree = G::groups_parser("a, b = c, d!!, e;").tree();
    assert_eq!(
        described(&tree, "first all key value flag type other"),
        ["groups(first=a, all=, b = c , d ! ! , e, key=b d e, value=c, flag=!, type=;)"]
    );
    let tree = G::tuple_parser("a.b c d").tree();
    assert_eq!(described(&tree, "a b _ before placed"), ["tuple(a=a . b, b=a . b, placed=d)"]);
    assert_eq!(tree.node_at(0).unwrap().field("a").count(), 0);
}

#[test]
fn separators_are_left_out_even_if_they_look_like_elements() {
    grammar! {
        grammar G;
        skip " +";
        token ID = "[a-z]+";
        pub rows = rows:(cells:ID+ % ",")+ % ";";
        pub pairs = pairs:(ID "," ID)+ % ",";
        pub words = words:word+ % word;
        pub terms = terms:ID+ % (op:"+" | "<" names:ID+ % "," ">");
        word = ID;
    }
    assert_eq!(
        described(&G::rows_parser("a,b;c").tree(), "rows cells"),
        ["rows(rows=a b c, cells=a b c)"]
    );
    assert_eq!(field(G::pairs_parser("a,b,c,d").tree().root(), "pairs"), "a , b c , d");
    assert_eq!(field(G::words_parser("a b c d e").tree().root(), "words"), "a c e");
    let tree = G::terms_parser("a + b <c, d> e").tree();
    assert_eq!(described(&tree, "terms op names"), ["terms(terms=a b e, op=+, names=c d)"]);
}

#[test]
fn the_parse_decides_between_items_that_match_alike() {
    grammar! {
        grammar G;
        skip " +";
        token ID = "[a-z]+";
        pub guarded = (if |next| { next.text(0).len() == 1 } short:ID | long:ID)*;
        pub tried = (try calls:ID "(" ")" "(" ")" "!" | others:ID ("(" ")")*)*;
        pub greedy = #[greedy] some:ID* more:ID*;
    }
    assert_eq!(
        described(&G::guarded_parser("a bb c").tree(), "short long"),
        ["guarded(short=a c, long=bb)"]
    );
    assert_eq!(
        described(&G::tried_parser("a()() b()()!").tree(), "calls others"),
        ["tried(calls=b, others=a)"]
    );
    assert_eq!(described(&G::greedy_parser("a b").tree(), "some more"), ["greedy(some=a b)"]);
}

#[test]
fn operators_templates_and_tail_calls_have_fields() {
    grammar! {
        grammar G;
        skip " +";
        token ID = "[a-z]+";
        pub e -> enum E = precedence {
            left { left:e "+" right:e => Add }
            prefix { "-" inner:e => Negate }
            postfix { inner:e arguments:list<e> last:"!"? => Call }
            atom { name:ID => Name | "(" e ")" }
        };
        list<X> -> Vec<X> = "[" items:X* % "," "]" => { items };
        pub chain = marks:"*"* names:ID* ("," rest:chain)?;
    }
    let tree = G::e_parser("-a[b, c]! + (d)").tree();
    let wanted = [
        "Add(left=-a[b, c]!, right=(d))",
        "Negate(inner=a[b, c]!)",
        "Call(inner=a, arguments=[b, c], last=!)",
        "Name()",
        "list(items=b c)",
        "Name()",
        "Name()",
        "Name()",
    ];
    assert_eq!(described(&tree, "left right inner arguments last items"), wanted);
    assert_eq!(
        described(&G::chain_parser("* a, b c, *").tree(), "marks names rest"),
        ["chain(marks=*, names=a, rest=b c, *)", "chain(names=b c, rest=*)", "chain(marks=*)"]
    );
}

#[test]
fn a_node_that_matched_nothing_belongs_to_its_item() {
    grammar! {
        grammar G;
        skip " +";
        token ID = "[a-z]+";
        pub all = words:ID* one:nothing (two:nothing) ";" three:nothing ends:"."*;
        nothing = ();
    }
    let tree = G::all_parser(" a ; .").tree();
    let nothings = Vec::from_iter(tree.root().children().filter(|child| child.name() == "nothing"));
    let fields = ["one", "two", "three"].into_iter().flat_map(|name| tree.root().field(name));
    assert_eq!((nothings.len(), Vec::from_iter(fields)), (3, nothings));
    assert_eq!([field(tree.root(), "words"), field(tree.root(), "ends")], ["a", "."]);
}
