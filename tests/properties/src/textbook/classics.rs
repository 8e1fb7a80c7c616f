//! The grammars and their answers.

use super::Classic;

const NOTHING: Classic = Classic {
    name: "",
    rules: &[],
    nullable: "",
    dead: "",
    unreachable: "",
    left_recursive: "",
    least_k: None,
    least_strong_k: None,
    lr_class: None,
    cure: None,
    sentences: &[],
    mistakes: &[],
};

pub const CLASSICS: [Classic; 22] = [
    Classic {
        name: "two_rules",
        lr_class: Some("LR(0)"),
        rules: &[
            ["S", "d S A | b A c", "b d", "$ c d", "d | b"],
            ["A", "d A | c", "c d", "$ c d", "d | c"],
        ],
        least_k: Some(1),
        least_strong_k: Some(1),
        sentences: &["d b c c d c"],
        mistakes: &[("d b c c d", 5, "c d")],
        ..NOTHING
    },
    Classic {
        name: "nullable_chain",
        lr_class: Some("LALR(1)"),
        rules: &[
            ["A", "B C c | e D B", "a b c d e", "$ f", "a b c d | e"],
            ["B", "ε | b C D E", "b", "$ a c d e f", "$ a c d e f | b"],
            ["C", "D a B | c a", "a c d", "c d e", "a d | c"],
            ["D", "ε | d D", "d", "$ a b c e f", "$ a b c e f | d"],
            ["E", "e A f | c", "c e", "$ a c d e f", "e | c"],
        ],
        nullable: "B D",
        least_k: Some(1),
        least_strong_k: Some(1),
        sentences: &["b a d e e f c a c", "e"],
        mistakes: &[("b a d e e c", 5, "b d f")],
        ..NOTHING
    },
    Classic {
        name: "expressions",
        lr_class: Some("SLR(1)"),
        rules: &[
            ["E", "T E2", "( id num", "$ )", "( id num"],
            ["E2", "+ T E2 | ε", "+", "$ )", "+ | $ )"],
            ["T", "F T2", "( id num", "$ ) +", "( id num"],
            ["T2", "* F T2 | ε", "*", "$ ) +", "* | $ ) +"],
            ["F", "( E ) | id | num", "( id num", "$ ) * +", "( | id | num"],
        ],
        nullable: "E2 T2",
        least_k: Some(1),
        least_strong_k: Some(1),
        sentences: &["( id + num ) * id"],
        mistakes: &[("id id", 1, "$ * +"), ("( id +", 3, "( id num")],
        ..NOTHING
    },
    Classic {
        name: "unary_minus",
        lr_class: Some("SLR(1)"),
        rules: &[
            ["E", "T E2", "( - id num", "$ )", "( - id num"],
            ["E2", "+ T E2 | - T E2 | ε", "+ -", "$ )", "+ | - | $ )"],
            ["T", "F T2", "( - id num", "$ ) + -", "( - id num"],
            ["T2", "* F T2 | / F T2 | ε", "* /", "$ ) + -", "* | / | $ ) + -"],
            ["F", "P | - P", "( - id num", "$ ) * + - /", "( id num | -"],
            ["P", "id | num | ( E )", "( id num", "$ ) * + - /", "id | num | ("],
        ],
        nullable: "E2 T2",
        least_k: Some(1),
        least_strong_k: Some(1),
        sentences: &["id * - id / ( num - id )"],
        mistakes: &[("- - id", 1, "( id num")],
        ..NOTHING
    },
    Classic {
        name: "pascal_types",
        lr_class: Some("LR(0)"),
        rules: &[
            [
                "Type",
                "Simple | ^ id | array [ Simple ] of Type",
                "^ array char integer num",
                "$",
                "char integer num | ^ | array",
            ],
            [
                "Simple",
                "integer | char | num .. num",
                "char integer num",
                "$ ]",
                "integer | char | num",
            ],
        ],
        least_k: Some(1),
        least_strong_k: Some(1),
        sentences: &["array [ num .. num ] of integer"],
        mistakes: &[("array [ ^ id ] of char", 2, "char integer num")],
        ..NOTHING
    },
    Classic {
        name: "needs_three",
        lr_class: Some("LR(0)"),
        rules: &[
            ["S", "a B | a c a | d", "a d", "$", "a | a | d"],
            ["B", "b c | c b", "b c", "$", "b | c"],
        ],
        least_k: Some(3),
        least_strong_k: Some(3),
        sentences: &["a c a", "a c b"],
        mistakes: &[("a c c", 2, "a b")],
        ..NOTHING
    },
    Classic {
        name: "needs_three_factored",
        lr_class: Some("LR(0)"),
        rules: &[
            ["S", "a E | d", "a d", "$", "a | d"],
            ["E", "b c | c F", "b c", "$", "b | c"],
            ["F", "b | a", "a b", "$", "b | a"],
        ],
        least_k: Some(1),
        least_strong_k: Some(1),
        sentences: &["a c a"],
        mistakes: &[("a c c", 2, "a b")],
        ..NOTHING
    },
    Classic {
        name: "full_not_strong",
        lr_class: Some("LR(2)"),
        rules: &[
            ["S", "a A a a | b A b a", "a b", "$", "a | b"],
            ["A", "b | ε", "b", "a b", "b | a b"],
        ],
        nullable: "A",
        least_k: Some(2),
        least_strong_k: Some(3),
        sentences: &["a b a a", "a a a", "b b a", "b b b a"],
        mistakes: &[("a b a", 3, "a")],
        ..NOTHING
    },
    Classic {
        name: "never_strong",
        lr_class: Some("LR(2)"),
        rules: &[
            ["S", "a A a B | b A b B", "a b", "$", "a | b"],
            ["A", "a | a b", "a", "a b", "a | a"],
            ["B", "a B | a", "a", "$", "a | a"],
        ],
        least_k: Some(3),
        sentences: &["a a b a a", "b a b a a", "b a b b a"],
        ..NOTHING
    },
    Classic {
        name: "common_prefix",
        lr_class: Some("LR(0)"),
        rules: &[
            ["R", "P > P | P < P", "( id", "$", "( id | ( id"],
            ["P", "id | ( P )", "( id", "$ ) < >", "id | ("],
        ],
        cure: Some(("factor", "R")),
        sentences: &["( id ) < id"],
        ..NOTHING
    },
    Classic {
        name: "dangling_else",
        rules: &[
            ["S", "if e then S X | s", "if s", "$ else", "if | s"],
            ["X", "else S | ε", "else", "$ else", "else | $ else"],
        ],
        nullable: "X",
        cure: Some(("greedy", "X")),
        sentences: &["if e then if e then s else s"],
        ..NOTHING
    },
    Classic {
        name: "direct_left",
        lr_class: Some("SLR(1)"),
        rules: &[
            ["T", "E | T + E", "( 2 x", "$ ) +", "( 2 x | ( 2 x"],
            ["E", "F | E * F", "( 2 x", "$ ) * +", "( 2 x | ( 2 x"],
            ["F", "x | 2 | ( T )", "( 2 x", "$ ) * +", "x | 2 | ("],
        ],
        left_recursive: "E T",
        cure: Some(("left_recursive", "T E")),
        sentences: &["2 + x * x"],
        mistakes: &[("2 + * x", 2, "( 2 x")],
        ..NOTHING
    },
    Classic {
        name: "indirect_left",
        lr_class: Some("SLR(1)"),
        rules: &[
            ["S", "A a | b", "a b c", "$ d", "a b c | b"],
            ["A", "A c | S d | ε", "a b c", "a c", "a b c | a b c | a c"],
        ],
        nullable: "A",
        left_recursive: "A S",
        cure: Some(("left_recursive", "S A")),
        sentences: &["b d c a", "a d a"],
        mistakes: &[("b d", 2, "a c")],
        ..NOTHING
    },
    Classic {
        name: "hidden_left",
        rules: &[
            ["S", "N S x | y", "n y", "$ x", "n y | y"],
            ["N", "n | ε", "n", "n y", "n | n y"],
        ],
        nullable: "N",
        left_recursive: "S",
        cure: Some(("general", "S N")),
        sentences: &["n y x"],
        ..NOTHING
    },
    Classic {
        name: "regular_expressions",
        rules: &[[
            "R",
            "R u R | R R | R * | ( R ) | a | b",
            "( a b",
            "$ ( ) * a b u",
            "( a b | ( a b | ( a b | ( | a | b",
        ]],
        left_recursive: "R",
        sentences: &["a b * ( a u b )"],
        ..NOTHING
    },
    Classic {
        name: "dead_rules",
        rules: &[
            ["S", "s | A", "s", "$", "s | "],
            ["A", "a A | B", "", "$", " | "],
            ["B", "b A | c B", "", "$", " | "],
        ],
        dead: "A B",
        ..NOTHING
    },
    Classic {
        name: "unreachable_rule",
        lr_class: Some("LR(0)"),
        rules: &[["S", "s", "s", "$", "s"], ["U", "u S", "u", "", ""]],
        unreachable: "U",
        least_k: Some(1),
        least_strong_k: Some(1),
        sentences: &["s"],
        ..NOTHING
    },
    Classic {
        name: "lr0",
        lr_class: Some("LR(0)"),
        rules: &[
            ["S", "( L ) | x", "( x", "$ ) ,", "( | x"],
            ["L", "S | L , S", "( x", ") ,", "( x | ( x"],
        ],
        left_recursive: "L",
        cure: Some(("lr", "S")),
        sentences: &["( x , ( x ) )"],
        mistakes: &[("( x , )", 3, "( x")],
        ..NOTHING
    },
    Classic {
        name: "lalr_not_slr",
        lr_class: Some("LALR(1)"),
        rules: &[
            ["S", "L = R | R", "* id", "$", "* id | * id"],
            ["L", "* R | id", "* id", "$ =", "* | id"],
            ["R", "L", "* id", "$ =", "* id"],
        ],
        cure: Some(("lr", "S")),
        sentences: &["* id = * * id"],
        mistakes: &[("id = id = id", 3, "$")],
        ..NOTHING
    },
    Classic {
        name: "lr1_not_lalr",
        lr_class: Some("LR(1)"),
        rules: &[
            ["S", "a A d | b B d | a B e | b A e", "a b", "$", "a | b | a | b"],
            ["A", "c", "c", "d e", "c"],
            ["B", "c", "c", "d e", "c"],
        ],
        least_k: Some(3),
        least_strong_k: Some(3),
        cure: Some(("lr", "S")),
        sentences: &["b c e"],
        mistakes: &[("a c c", 2, "d e")],
        ..NOTHING
    },
    Classic {
        name: "lr2",
        lr_class: Some("LR(2)"),
        rules: &[
            ["S", "R | S R", "id", "$ id", "id | id"],
            ["R", "id : B", "id", "$ id", "id"],
            ["B", "ε | B id", "id", "$ id", "$ id | id"],
        ],
        nullable: "B",
        left_recursive: "B S",
        cure: Some(("lr", "S")),
        sentences: &["id : id id : id"],
        mistakes: &[("id id", 1, ":")],
        ..NOTHING
    },
    Classic {
        name: "palindromes",
        rules: &[["S", "a S a | b S b | ε", "a b", "$ a b", "a | b | $ a b"]],
        nullable: "S",
        cure: Some(("general", "S")),
        sentences: &["a b b a"],
        mistakes: &[("a b a", 3, "a b")],
        ..NOTHING
    },
];
