//! The plan and the expansion of the README's calculator, and the plan that docs/architecture.md quotes.
//! `TRYBUILD=overwrite` renews them.

use proc_macro2::TokenStream;

fn read(path: &str) -> String {
    let text = std::fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR")));
    text.unwrap_or_default().replace("\r\n", "\n")
}

fn assert_holds(path: &str, real: &str) {
    if std::env::var_os("TRYBUILD").is_some_and(|mode| mode == "overwrite") {
        std::fs::write(format!("{}/{path}", env!("CARGO_MANIFEST_DIR")), real).unwrap();
    }
    assert!(read(path) == real, "{path} is out of date. It should be:\n{real}");
}

fn first_grammar(page: &str) -> TokenStream {
    let (_, rest) = page.split_once("llk_grammar::grammar! {\n").unwrap();
    rest.split_once("\n}\n").unwrap().0.parse().unwrap()
}

#[test]
fn the_plan_of_the_calculator() {
    let plan = llk_grammar_compiler::plan(first_grammar(&read("README.md"))).unwrap();
    assert_holds("tests/snapshots/calculator.plan", &plan);
}

#[test]
fn the_expansion_of_the_calculator() {
    let expansion = llk_grammar_compiler::expand(first_grammar(&read("README.md")));
    let file = syn::parse2(expansion.tokens).unwrap();
    assert_holds("tests/snapshots/calculator.expansion", &prettyplease::unparse(&file));
}

#[test]
fn the_plan_in_the_architecture_page() {
    const PAGE: &str = "docs/architecture.md";
    let page = read(PAGE);
    let plan = llk_grammar_compiler::plan(first_grammar(&page)).unwrap();
    let (before, rest) = page.split_once("```plan\n").unwrap();
    assert_holds(PAGE, &format!("{before}```plan\n{plan}{}", &rest[rest.find("```").unwrap()..]));
}

/// The code for operators is faster than that for other decisions, and is chosen by the decision's purpose.
#[test]
fn left_recursion_inside_an_lr_state_is_planned_as_operators() {
    let grammar = r#"#[lr] grammar G; pub s = e ";" | "1" "=" e; e = e "+" "1" | "1";"#;
    let plan = llk_grammar_compiler::plan(grammar.parse().unwrap()).unwrap();
    assert!(plan.contains("decision s_operator"), "{plan}");
}
