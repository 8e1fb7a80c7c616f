//! `tree`.

use llk_grammar::{NodeKind, grammar};

grammar! {
    grammar G;
    skip " +";
    skip "#[a-z]*";
    token N = "[0-9]+";
    pub list = "[" item* % "," "]" => { unreachable!("`tree` runs no actions") };
    item = sign difference;
    sign = "+"?;
    #[left_recursive] difference = difference "-" N | N;
}

#[test]
fn the_tree_is_that_of_the_grammar_as_written() {
    let dump = r##"list 0..14
  skip 0..3 "\u{feff}"
  "[" 3..4
  skip 4..5 " "
  item 5..11
    sign 5..5
    difference 5..11
      difference 5..6
        N 5..6 "1"
      "-" 6..7
      skip 7..9 "#c"
      skip 9..10 " "
      N 10..11 "2"
  "]" 11..12
  skip 12..14 "  "
"##;
    assert_eq!(G::list_parser("\u{feff}[ 1-#c 2]  ").tree().dump(), dump);
}

#[test]
fn nodes_know_their_parents_children_and_text() {
    let tree = G::list_parser("[1, +2-3]").tree();
    let token = tree.node_at(7).unwrap();
    assert_eq!((token.kind(), token.name(), token.text()), (NodeKind::Token, "N", "3"));
    let ancestors: Vec<_> = std::iter::successors(token.parent(), |node| node.parent())
        .map(|node| node.text())
        .collect();
    assert_eq!(ancestors, ["2-3", "+2-3", "[1, +2-3]"]);
    assert_eq!(
        tree.root().children().map(|child| child.name()).collect::<Vec<_>>(),
        ["[", "item", ",", "skip", "item", "]"]
    );
    assert_eq!(tree.node_at(9), None);
}

#[test]
fn broken_text_stays_in_the_tree() {
    for input in ["", "  ", "]", "[1, + - - -, 2] ? x", "[1 2", "???"] {
        let tree = G::list_parser(input).tree();
        assert_eq!(
            (tree.to_string().as_str(), tree.root().name(), tree.root().span().range()),
            (input, "list", 0..input.len())
        );
        assert!(!tree.errors().is_empty());
        for node in tree.root().descendants().filter(|node| node.children().next().is_some()) {
            assert_eq!(node.children().map(|child| child.text()).collect::<String>(), node.text());
        }
    }
    let tree = G::list_parser("[1, 2 ?]").tree();
    assert_eq!(tree.node_at(6).unwrap().kind(), NodeKind::Broken);
}

#[test]
fn a_deep_tree_is_built_dumped_and_dropped_without_recursion() {
    let input = format!("[{}1]", "1-".repeat(50_000));
    let tree = G::list_parser(&input).tree();
    assert_eq!(std::iter::successors(tree.node_at(1), |node| node.parent()).count(), 50_004);
    assert!(tree.dump().len() < 200 * tree.root().descendants().count());
}
