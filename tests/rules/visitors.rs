//! Visitors, and attributes on declared types and their fields.

use crate::support::{nested, on_stack};
use llk_grammar::{ErrorKind, grammar};
use llk_grammar_examples::lua::{self, Lua};
use std::collections::BTreeMap;

grammar! {
    #[visit(Visit)]
    #[visit_mut(VisitMut)]
    grammar G;
    token NAME = "[a-z]";
    pub expr -> enum Expr
        = name:NAME => Name
        | "(" first:@expr rest:("," NAME expr)* last:(";" expr)? ")" => Group
        | "[" written:written "]" => Written
        | "{" body:func_body "}" => Function;
    func_body -> struct FuncBody = inner:expr;
    #[allow(clippy::type_complexity, reason = "the visitor has to see through all of it")]
    written -> (Box<[Expr<'input>]>, BTreeMap<u8, Vec<Option<Expr>>>) = a:expr b:expr => { ([a].into(), [(0, vec![Some(b)])].into()) };
}

#[derive(Default)]
struct Names<'input>(Vec<&'input str>);

impl<'input> Visit<'input> for Names<'input> {
    fn visit_expr(&mut self, expr: &Expr<'input>) {
        if let Expr::Name { name } = expr {
            self.0.push(name);
        }
        self.walk_expr(expr);
    }
}

#[test]
fn visitors_reach_every_child_in_order() {
    struct Rename;
    impl<'input> VisitMut<'input> for Rename {
        fn visit_expr(&mut self, expr: &mut Expr<'input>) {
            if let Expr::Name { name } = expr {
                *name = "_";
            }
            self.walk_expr(expr);
        }
        fn visit_func_body(&mut self, _: &mut FuncBody<'input>) {}
    }
    let (mut expr, mut names) = (G::expr("(a,xb,y[cd];{e})").unwrap(), Names::default());
    names.visit_expr(&expr);
    Rename.visit_expr(&mut expr);
    names.visit_expr(&expr);
    assert_eq!(names.0.concat(), "abcde____e");
}

#[test]
fn only_the_paths_of_containers_lead_to_children() {
    mod lists {
        llk_grammar::grammar! {
            #[visit(Visit)]
            pub grammar G;
            pub node -> struct Node = "(" nodes:nodes make:make ")";
            nodes -> ::std::vec::Vec<self::Node> = node*;
            make -> Vec<fn() -> Vec<Node>> = () => { vec![Vec::new as _] };
        }
    }
    use lists::{G, Node, Visit};
    struct Count(usize);
    impl Visit for Count {
        fn visit_node(&mut self, node: &Node) {
            self.0 += 1;
            self.walk_node(node);
        }
    }
    let mut count = Count(0);
    count.visit_node(&G::node("(()(()))").unwrap());
    assert_eq!(count.0, 4);
}

#[test]
fn any_tree_that_is_returned_can_be_visited() {
    struct Count(usize);
    impl<'input> lua::Visit<'input> for Count {
        fn visit_exp(&mut self, exp: &lua::Exp<'input>) {
            self.0 += 1;
            self.walk_exp(exp);
        }
    }
    let mut visited = Vec::new();
    for (kibibytes, terms) in [128, 256, 2048]
        .into_iter()
        .flat_map(|size| [30, 80, 150, 400, 1000, 5000].map(|terms| (size, terms)))
    {
        on_stack(kibibytes << 10, || {
            let text = nested("", "x = 1", "+1", terms);
            match Lua::chunk_parser(text.as_bytes()).max_height(usize::MAX).parse() {
                Ok(block) => {
                    let mut count = Count(0);
                    lua::Visit::visit_block(&mut count, &block);
                    assert_eq!(count.0, 2 * terms + 2);
                    visited.push((kibibytes, terms));
                }
                Err(error) => assert_eq!(error.kind(), ErrorKind::TooDeep),
            }
        });
    }
    assert!(visited.contains(&(2048, 1000)) && visited.contains(&(128, 30)), "{visited:?}");
}

#[test]
fn attributes_go_on_all_types_and_on_fields() {
    grammar! {
        #[types(derive(Clone, serde::Serialize, serde::Deserialize), serde(rename_all = "UPPERCASE"))]
        grammar Tagged;
        token NAME = "[a-z]+";
        pub list -> struct List = #[serde(borrow)] items:item* % "," /** The mark. */ #[serde(rename = "end")] mark:"."?;
        item -> enum Item = #[serde(rename = "n")] name:NAME => Name | #[serde(borrow)] inner:group => Group;
        group -> struct Group = "(" #[serde(borrow)] list:list ")";
    }
    let (list, text) = (
        Tagged::list("a,().").unwrap(),
        r#"{"ITEMS":[{"n":{"name":"a"}},{"GROUP":{"inner":{"LIST":{"ITEMS":[],"end":null}}}}],"end":"."}"#,
    );
    assert_eq!(serde_json::to_string(&list.clone()).unwrap(), text);
    assert_eq!(serde_json::from_str::<List<'_>>(text).unwrap(), list);
}
