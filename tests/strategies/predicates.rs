//! `!x`, `&x` and guards that are seen from their callers mean the same under every strategy.

macro_rules! under {
    ($module:ident $(, $strategy:meta)?) => {
        mod $module {
            use crate::support::{expected, message};

            llk_grammar::grammar! {
                $(#[$strategy])?
                grammar G<k = 2>(types: &[&str]);
                skip " +";
                #[soft(NAME)] token "on";
                token NAME = "[a-z]+";

                pub statement -> String
                    = "if" a:statement b:("else" statement | !"else" => { "-".to_owned() }) => { format!("if({a}, {b})") }
                    | "{" "}" => { "block".into() }
                    | !("{" | "fn" "(") value ";" => { "value".into() }
                    | "fn" "(" ")" => { "function".into() };
                #[allow(grammar::unused)]
                value = NAME | "{" "}" | "fn" ("(" ")" | NAME);

                pub fragment = "on"? !"on" NAME &"." punctuation;
                #[allow(grammar::unused)]
                punctuation = "." | ";";

                type_name = if |next| { types.contains(&next.text(0)) } NAME;
                pub declaration -> (bool, bool) = "int" ty:type_name? name:NAME? ";" => { (ty.is_some(), name.is_some()) };
                pub operand -> &'static str = "(" ty ")" operand => { "cast" } | "(" operand ")" => { "group" } | NAME => { "name" };
                ty = type_name "*"*;
            }

            #[test]
            fn a_predicate_settles_a_conflict() {
                assert_eq!(G::statement("if if a; else b;", &[]).unwrap(), "if(if(value, value), -)");
                assert_eq!(G::statement("fn ()", &[]).unwrap(), "function");
                assert_eq!(G::statement("fn a;", &[]).unwrap(), "value");
                assert_eq!(message(G::statement("{ } ;", &[])), "1:5: expected end of input, found `;`");
            }

            #[test]
            fn errors_respect_predicates() {
                assert_eq!(G::fragment("on a .", &[]), Ok(()));
                assert_eq!(G::fragment("on on .", &[]).unwrap_err().span().start, 3);
                assert_eq!(expected(&G::fragment("a ;", &[]).unwrap_err()), ["`.`"]);
            }

            #[test]
            fn a_guard_decides_for_its_callers() {
                let declared = ["int t;", "int x;", "int t t;", "int;"].map(|text| G::declaration(text, &["t"]).unwrap());
                assert_eq!(declared, [(true, false), (false, true), (true, true), (false, false)]);
                assert_eq!(message(G::declaration("int x y;", &["t"])), "1:7: expected `;`, found `y`");
            }

            #[test]
            fn it_does_so_at_any_depth_of_the_lookahead() {
                assert_eq!(G::operand("(t *) (x)", &["t"]), Ok("cast"));
                assert_eq!(G::operand("((t) x)", &["t"]), Ok("group"));
                assert_eq!(message(G::operand("(x) y", &["t"])), "1:5: expected end of input, found `y`");
                assert_eq!(G::operand_parser("(t) x", &["t"]).tree().errors(), []);
                assert_eq!(G::operand_parser("(x) x", &["t"]).prefix(), Ok(("group", 3)));
            }
        }
    };
}

under!(top_down);
under!(bottom_up, lr);
under!(general, general);
