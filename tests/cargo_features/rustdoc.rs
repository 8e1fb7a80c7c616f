//! What `#[explain]` puts into the documentation of a grammar's type.

const GRAMMAR: &str = r#"
    #[explain] pub grammar G;
    token N = "[0-9`]+";
    pub list = "<script>" (N | "```")* %% "," "&"?;
"#;

fn docs() -> String {
    let expansion = llk_grammar_compiler::expand(GRAMMAR.parse().unwrap());
    let file: syn::File = syn::parse2(expansion.tokens).unwrap();
    let syn::Item::Struct(grammar) = &file.items[0] else {
        panic!("the grammar's type comes first")
    };
    let line = |attribute: &syn::Attribute| match &attribute.meta.require_name_value().ok()?.value {
        syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(line), .. }) => {
            Some(line.value().trim_start().to_owned() + "\n")
        }
        _ => None,
    };
    grammar.attrs.iter().filter_map(line).collect()
}

#[test]
fn the_grammar_appears_as_ebnf_in_a_fence_that_it_cannot_close() {
    let ebnf = r#"list = "<script>" [ ( N | "```" ) { "," ( N | "```" ) } [ "," ] ] [ "&" ] ;"#;
    assert!(
        docs().contains(&format!("``````text\n{ebnf}\n\nN = /[0-9`]+/ ;\n``````\n")),
        "{}",
        docs()
    );
}

#[test]
#[cfg(feature = "diagrams")]
fn diagrams_keep_grammar_text_as_text() {
    let docs = docs();
    let diagram = docs.lines().find(|line| line.contains("<svg")).unwrap();
    assert!(diagram.starts_with("<div") && diagram.ends_with("</div>"));
    assert!(diagram.contains("&lt;script&gt;") && !diagram.contains("<script"));
}
