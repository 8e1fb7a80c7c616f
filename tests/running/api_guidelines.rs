//! What the Rust API guidelines ask of the public types: common traits, and iterators that behave as usual.

use llk_grammar::explain::{self, Explanation, Sentences, Step, Trace};
use llk_grammar::{Completion, ErrorKind, Node, NodeKind, Recovered, Tree, Walk, grammar};
use std::collections::{HashMap, HashSet};
use std::fmt::Debug;
use std::hash::Hash;
use std::iter::{FusedIterator, successors};

grammar! {
    #[explain]
    grammar Lists;
    skip " +";
    token N = "[0-9]+";
    pub list = nothing "[" item* % "," "]" nothing;
    item = sign (N | list | group) mark;
    group = "(" N N ")" | "(" error ")";
    sign = "-"?;
    mark = nothing "!"?;
    nothing = ();
}

grammar! {
    grammar Long;
    pub wide = (letter | ",")*;
    letter = "x";
    pub deep = "x" deep?;
}

/// It has no `Debug`, which a `Parser` must not ask of its arguments.
pub struct Opaque;

grammar! {
    #[general] #[allow(grammar::ambiguous)]
    grammar Sums(_state: &Opaque);
    pub sum = sum "+" sum | "(" sum ")" | "1";
}

/// Calls `check` on the trees of some inputs, and of copies of each with one character deleted or inserted.
fn for_each_tree(mut check: impl FnMut(&Tree<'_>)) {
    let written = ["", " ", "[]", " [ -1 ! , [ ] , ( 1 2 ) ] ", "[[1,(? 2)],[[", "[1 ? ? 2,,] 3"];
    for input in written.map(String::from).into_iter().chain(Lists::list_sentences(1).take(8)) {
        check(&Lists::list_parser(&input).tree());
        for at in 0..input.len() {
            let (before, after) = input.split_at(at);
            check(&Lists::list_parser(&format!("{before}{}", &after[1..])).tree());
            for stray in ["?", "[", ")", "-"] {
                check(&Lists::list_parser(&format!("{before}{stray}{after}")).tree());
            }
        }
    }
}

/// Lists each node with its children, by nothing but the order in which a walk enters and leaves them.
fn families<'tree, 'input>(
    tree: &'tree Tree<'input>,
) -> Vec<(Node<'tree, 'input>, Vec<Node<'tree, 'input>>)> {
    let mut open: Vec<Vec<Node<'_, '_>>> = vec![Vec::new()];
    let mut families = Vec::new();
    for step in tree.walk() {
        match step {
            Walk::Enter(node) => {
                open.last_mut().unwrap().push(node);
                open.push(Vec::new());
            }
            Walk::Leave(node) => families.push((node, open.pop().unwrap())),
        }
    }
    families
}

#[test]
fn the_sample_trees_have_every_sort_of_node() {
    let mut sorts = HashSet::new();
    for_each_tree(|tree| {
        for (node, children) in families(tree) {
            sorts.insert((node.kind(), node.span().is_empty(), children.is_empty()));
        }
    });
    // Each is a kind, whether the node is empty, and whether it has no children.
    for sort in [
        (NodeKind::Skipped, false, true),
        (NodeKind::Missing, true, true),
        (NodeKind::Broken, false, true),
        (NodeKind::Broken, false, false),
        (NodeKind::Rule, true, true),
        (NodeKind::Rule, true, false),
    ] {
        assert!(sorts.contains(&sort), "{sort:?}");
    }
}

#[test]
fn siblings_are_the_neighbours_in_a_walk() {
    for_each_tree(|tree| {
        assert_eq!((tree.root().previous_sibling(), tree.root().next_sibling()), (None, None));
        for (parent, children) in families(tree) {
            for (index, child) in children.iter().enumerate() {
                let previous = index.checked_sub(1).map(|index| children[index]);
                assert_eq!(child.parent(), Some(parent), "{tree:?}");
                assert_eq!(child.previous_sibling(), previous, "{tree:?}");
                assert_eq!(child.next_sibling(), children.get(index + 1).copied(), "{tree:?}");
            }
        }
    });
}

#[test]
fn children_can_be_taken_from_both_ends_in_any_order() {
    for_each_tree(|tree| {
        for (parent, children) in families(tree) {
            // The bits of a pattern say from which end to take. Both iterators are run past their ends.
            for pattern in [0x00u8, 0xff, 0x55, 0xaa, 0x01, 0xfe, 0x33, 0x0f] {
                let mut found = parent.children();
                let mut expected = children.iter().copied();
                for turn in 0..children.len() + 3 {
                    if pattern >> (turn % 8) & 1 == 0 {
                        assert_eq!(found.next(), expected.next(), "{tree:?}");
                    } else {
                        assert_eq!(found.next_back(), expected.next_back(), "{tree:?}");
                    }
                }
            }
        }
    });
}

/// If a step cost as much as the list is long, this would take hours.
#[test]
fn each_step_from_the_back_of_a_million_children_is_cheap() {
    let input = "x,".repeat(500_000);
    let tree = Long::wide_parser(&input).tree();
    let starts = tree.root().children().rev().map(|child| child.span().start);
    assert!(starts.eq((0..input.len()).rev()));

    let from_the_back =
        successors(tree.root().children().next_back(), |node| node.previous_sibling());
    assert_eq!(from_the_back.take(100_000).count(), 100_000);
    let from_the_front = successors(tree.root().children().next(), |node| node.next_sibling());
    assert_eq!(from_the_front.take(100_000).count(), 100_000);
    assert!((0..100_000).all(|_| tree.root().children().next_back().is_some()));
}

/// If a step cost as much as the tree is deep, this would take minutes.
#[test]
fn each_step_down_the_last_children_of_a_deep_tree_is_cheap() {
    let input = "x".repeat(200_000);
    let tree = Long::deep_parser(&input).tree();
    assert_eq!(tree.errors(), []);
    let spine = successors(Some(tree.root()), |node| node.children().next_back());
    assert_eq!(spine.count(), input.len() + 1);
}

#[test]
fn nodes_hash_as_they_compare() {
    for_each_tree(|tree| {
        let nodes: Vec<_> = tree.root().descendants().collect();
        let numbers: HashMap<_, _> = nodes.iter().copied().zip(0..).collect();
        assert_eq!(numbers.len(), nodes.len());
        // A node is found again by whichever way it is reached.
        for &node in &nodes {
            let leaf = tree.node_at(node.span().start);
            let near = [node.parent(), node.next_sibling(), node.children().next_back(), leaf];
            for other in near.into_iter().flatten() {
                assert_eq!(nodes[numbers[&other]], other);
            }
        }
        assert!(!numbers.contains_key(&tree.clone().root()));
        assert_eq!(tree.walk().chain(tree.walk()).collect::<HashSet<_>>().len(), 2 * nodes.len());
    });
}

#[test]
fn debug_shows_what_helps_and_asks_nothing_of_the_arguments() {
    assert_eq!(
        format!("{:?}", Sums::sum_parser("1+1", &Opaque).max_depth(8).max_work(9)),
        r#"Parser { input: "1+1", max_depth: 8, max_height: 1024, max_work: 9, stack_room: None, .. }"#
    );
    assert!(format!("{:?}", Long::wide_parser(&"x".repeat(10_000))).len() < 300);
    assert_eq!(
        format!("{:?}", Lists::list_sentences(1)),
        r#"Sentences { rule: "list", last: None, .. }"#
    );
    assert_eq!(
        format!("{:?}", Lists::list_parser("[]").trace().steps().next_back().unwrap()),
        r#"Step { stack: ["$"], input: ["$"], action: Accept }"#
    );
}

#[test]
fn a_clone_of_sentences_goes_on_as_the_original_does() {
    let mut sentences = Lists::list_sentences(2);
    sentences.next();
    assert!(sentences.clone().take(5).eq(sentences.take(5)));
}

#[test]
fn public_types_have_the_common_traits() {
    fn shareable<T: Debug + Clone + Send + Sync>() {}
    fn key<T: Debug + Clone + Send + Sync + Eq + Hash>() {}
    fn fused(_: impl FusedIterator + Clone) {}

    shareable::<(Tree<'_>, Tree<'_, [u8]>, Recovered<u8>, Trace, Step<'_>, Sentences)>();
    key::<(Node<'_, '_>, Node<'_, '_, [u8]>, Walk<'_, '_>, NodeKind, Completion)>();
    key::<(Explanation, explain::RuleSets, explain::Alternative, explain::Row, explain::Cell)>();
    key::<(explain::Production, explain::Symbol, explain::Action, explain::Automaton)>();
    key::<(explain::Class, explain::State, explain::Item, explain::Entry, explain::Move)>();

    let tree = Lists::list_parser("[]").tree();
    fused(tree.walk());
    fused(tree.root().children());
    fused(tree.root().descendants());
    let trace = Lists::list_parser("[]").trace();
    fused(trace.steps());
    fused(trace.derivation());
    fused(trace.steps().next().unwrap().stack());
    fused(trace.steps().next().unwrap().input());
    let parses: &mut dyn FusedIterator<Item = _> = &mut Sums::sum_parser("1+1+1", &Opaque).all();
    assert_eq!(parses.count(), 2);
}

#[test]
fn too_much_nesting_and_too_much_work_name_their_own_limits() {
    let nested = format!("{}1{}", "(".repeat(20), ")".repeat(20));
    let nesting = Sums::sum_parser(&nested, &Opaque).max_depth(8).parse().unwrap_err();
    let work = Sums::sum_parser(&["1"; 100].join("+"), &Opaque).max_work(1000).parse().unwrap_err();
    assert_eq!((nesting.kind(), work.kind()), (ErrorKind::TooDeep, ErrorKind::TooDeep));
    let names = |message: &str| ["`max_depth`", "`max_work`"].map(|limit| message.contains(limit));
    assert_eq!(names(nesting.message()), [true, false], "{nesting}");
    assert_eq!(names(work.message()), [false, true], "{work}");
}
