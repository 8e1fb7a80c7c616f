//! What luac checks beyond syntax: `...`, `break`, labels, and variables that are `<const>` or `<close>`.
//!
//! Only the limits of its virtual machine are left out: on local variables, upvalues, registers, constants, labels, the
//! length of jumps, and nesting.

use super::Kind;
use llk_grammar::{NodeKind, Spanned, Tree, Walk};
use std::collections::HashMap;

type Node<'t> = llk_grammar::Node<'t, 't, [u8]>;

/// The mistakes in a chunk, in order.
pub fn check(tree: &Tree<'_, [u8]>) -> Vec<Spanned<String>> {
    let chunk = Function { is_vararg: true, ..Function::default() };
    let mut checker = Checker { function: chunk, ..Checker::default() };
    for step in tree.walk() {
        match step {
            Walk::Enter(node) => checker.enter(node),
            Walk::Leave(node) => checker.leave(node),
        }
    }
    checker.end_function();
    checker.mistakes.sort_by_key(|mistake| mistake.span);
    checker.mistakes
}

#[derive(Default)]
struct Checker<'t> {
    function: Function<'t>,
    outer: Vec<Function<'t>>,
    /// The local variables in scope, in the order of their declarations.
    locals: Vec<&'t [u8]>,
    /// For each name, whether each of its variables is constant. The last one hides the others.
    is_constant: HashMap<&'t [u8], Vec<bool>>,
    mistakes: Vec<Spanned<String>>,
}

#[derive(Default)]
struct Function<'t> {
    is_vararg: bool,
    blocks: Vec<Block<'t>>,
    /// Those that are visible.
    labels: Vec<&'t [u8]>,
    loops: usize,
    /// The jumps for which its blocks had no label.
    lost: Vec<Node<'t>>,
}

struct Block<'t> {
    /// How many variables and labels there were before it.
    locals: usize,
    labels: usize,
    /// The names after `goto` that have no label yet, each with how many variables were in scope.
    jumps: Vec<(Node<'t>, usize)>,
    /// Where its last statement ends, other than labels and `;`. The scope of its variables ends there.
    end_of_scope: usize,
}

fn children<'t>(node: Node<'t>, kind: Kind) -> impl Iterator<Item = Node<'t>> {
    node.children().filter(move |&child| Kind::of(child) == Some(kind))
}

/// The text of the first child, if that is a literal.
fn keyword(node: Node<'_>) -> &'static str {
    node.children().next().filter(|first| first.kind() == NodeKind::Literal).map_or("", Node::name)
}

fn is_loop(statement: Node<'_>) -> bool {
    matches!(keyword(statement), "while" | "repeat" | "for")
}

impl<'t> Checker<'t> {
    fn report(&mut self, node: Node<'_>, message: &str) {
        let value = message.replace("{}", &format!("`{}`", node.text().escape_ascii()));
        self.mistakes.push(Spanned { value, span: node.span() });
    }

    fn declare(&mut self, name: &'t [u8], is_constant: bool) {
        self.locals.push(name);
        self.is_constant.entry(name).or_default().push(is_constant);
    }

    fn enter(&mut self, node: Node<'t>) {
        match Kind::of(node) {
            Some(Kind::Funcbody) => {
                let is_vararg = children(node, Kind::Parlist)
                    .flat_map(Node::children)
                    .any(|child| child.name() == "...");
                self.outer.push(std::mem::replace(
                    &mut self.function,
                    Function { is_vararg, ..Function::default() },
                ));
            }
            Some(Kind::Block) => self.begin_block(node),
            Some(Kind::Exp) if keyword(node) == "..." && !self.function.is_vararg => {
                self.report(node, "cannot use {} outside a vararg function")
            }
            Some(Kind::Stat) => self.statement(node),
            _ => {}
        }
    }

    fn leave(&mut self, node: Node<'t>) {
        match Kind::of(node) {
            Some(Kind::Funcbody) => self.end_function(),
            // The condition after `until` is still inside the block.
            Some(Kind::Block) if node.parent().map(keyword) != Some("repeat") => {
                self.end_block(node)
            }
            Some(Kind::Stat) if keyword(node) == "repeat" => {
                children(node, Kind::Block).for_each(|block| self.end_block(block))
            }
            Some(Kind::Stat) => self.declare_locals(node),
            _ => {}
        }
    }

    fn statement(&mut self, node: Node<'t>) {
        match (keyword(node), children(node, Kind::Name).next()) {
            ("break", _) if self.function.loops == 0 => self.report(node, "{} is outside a loop"),
            ("goto", Some(name)) if !self.function.labels.contains(&name.text()) => {
                let locals = self.locals.len();
                self.function
                    .blocks
                    .last_mut()
                    .into_iter()
                    .for_each(|block| block.jumps.push((name, locals)));
            }
            ("::", Some(name)) => self.label(name),
            ("local", Some(name)) => self.declare(name.text(), false),
            _ => {}
        }
        for target in children(node, Kind::Var).chain(children(node, Kind::Funcname)) {
            if self.is_constant.get(target.text()).and_then(|variables| variables.last())
                == Some(&true)
            {
                self.report(target, "cannot assign to {}, which is constant");
            }
        }
    }

    fn declare_locals(&mut self, statement: Node<'t>) {
        let mut closed = 0;
        for variable in children(statement, Kind::Attname) {
            let attribute = children(variable, Kind::Attrib)
                .flat_map(|attribute| children(attribute, Kind::Name))
                .next();
            children(variable, Kind::Name)
                .for_each(|name| self.declare(name.text(), attribute.is_some()));
            let closes = attribute.filter(|attribute| attribute.text() == b"close");
            closed += usize::from(closes.is_some());
            closes
                .filter(|_| closed > 1)
                .inspect(|&second| self.report(second, "only one variable in a list can be {}"));
        }
    }

    fn label(&mut self, name: Node<'t>) {
        if self.function.labels.contains(&name.text()) {
            self.report(name, "the label {} is defined already");
        }
        self.function.labels.push(name.text());
        let Some(block) = self.function.blocks.last_mut() else { return };
        let in_scope =
            if name.span().start < block.end_of_scope { self.locals.len() } else { block.locals };
        let jumps: Vec<_> =
            block.jumps.extract_if(.., |(jump, _)| jump.text() == name.text()).collect();
        for (jump, locals) in jumps.into_iter().filter(|&(_, locals)| locals < in_scope) {
            self.report(
                jump,
                &format!(
                    "the jump to {{}} enters the scope of `{}`",
                    self.locals[locals].escape_ascii()
                ),
            );
        }
    }

    fn begin_block(&mut self, node: Node<'t>) {
        let Some(parent) = node.parent() else { return };
        let is_void = |child: &Node<'_>| {
            child.kind() == NodeKind::Skipped || matches!(keyword(*child), ";" | "::")
        };
        let last = node.children().filter(|child| !is_void(child)).last();
        let end_of_scope = if keyword(parent) == "repeat" {
            usize::MAX
        } else {
            last.map_or(0, |last| last.span().end)
        };
        let (locals, labels) = (self.locals.len(), self.function.labels.len());
        self.function.blocks.push(Block { locals, labels, jumps: Vec::new(), end_of_scope });
        self.function.loops += usize::from(is_loop(parent));

        // The variables of a `for`, or the parameters of a function.
        let lists = children(parent, Kind::Parlist)
            .chain(Some(parent).filter(|&parent| keyword(parent) == "for"));
        lists
            .flat_map(|list| children(list, Kind::Name))
            .for_each(|name| self.declare(name.text(), false));
        let statement = parent.parent().filter(|_| Kind::of(parent) == Some(Kind::Funcbody));
        if statement
            .into_iter()
            .flat_map(|statement| children(statement, Kind::Funcname))
            .flat_map(Node::children)
            .any(|part| part.name() == ":")
        {
            self.declare(b"self", false);
        }
    }

    fn end_block(&mut self, node: Node<'t>) {
        let Some(block) = self.function.blocks.pop() else { return };
        for name in self.locals.drain(block.locals..) {
            self.is_constant.get_mut(name).and_then(Vec::pop);
        }
        self.function.labels.truncate(block.labels);
        self.function.loops -= usize::from(node.parent().is_some_and(is_loop));
        let jumps = block.jumps.into_iter().map(|(jump, _)| jump);
        match self.function.blocks.last_mut() {
            Some(outer) => outer.jumps.extend(jumps.map(|jump| (jump, block.locals))),
            None => self.function.lost.extend(jumps),
        }
    }

    fn end_function(&mut self) {
        let ended = std::mem::replace(&mut self.function, self.outer.pop().unwrap_or_default());
        ended.lost.into_iter().for_each(|jump| self.report(jump, "no label {} is visible here"));
    }
}
