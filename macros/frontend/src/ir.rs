//! The core that every construct is lowered to: plain productions, with marks where values are built.
//!
//! Values live on an imagined stack. Each token or nonterminal pushes one, and each mark rearranges
//! the top. Marks move with their neighbours when a grammar is rewritten, which is why rewriting keeps
//! the values, the tree and the order of actions.
//!
//! A nonterminal is a rule, which becomes a function, or a helper, which is written out inside the
//! function that uses it. A helper at the end of a production is a jump, and that makes loops.

use crate::predicate::Predicate;
use crate::report::Place;
use crate::syntax::ast::NodeId;
use crate::util::Kind;
use crate::util::graph::{self, Graph};
use std::rc::Rc;

/// An index into [`Core::nonterminals`].
pub type NonterminalId = usize;
/// An index into the lowering's instances: a rule with its template arguments and level.
pub type InstanceId = usize;
/// An index into the lowering's fragments of Rust code.
pub type CodeId = usize;

/// An index into [`Core::exits`].
pub type ExitId = usize;

#[derive(Clone, Default)]
pub struct Core {
    pub nonterminals: Vec<Nonterminal>,
    pub entries: Vec<NonterminalId>,
    pub predicates: Vec<Predicate>,
    pub exits: Vec<Exit>,
}

#[derive(Clone)]
pub struct Nonterminal {
    pub role: Role,
    /// The rule that it is, or is a part of.
    pub instance: InstanceId,
    /// How many values it takes from the stack. It always leaves one.
    pub inherits: usize,
    pub productions: Vec<Production>,
    /// Equal for helpers that were written alike, with whether this one's value is used.
    pub spelling: Option<(Rc<str>, bool)>,
    /// For a list, other productions for the same, which begin with its first element.
    pub unrolled: Vec<Production>,
    /// Whether `#[factor]` applies.
    pub factors: bool,
    pub strategy: Strategy,
    /// For an item in a grammar with `#[lr]`, an index into the lowering's notations.
    pub notation: Option<usize>,
}

/// A way for the code of an LR state to jump out, with the values that it has matched.
#[derive(Clone)]
pub struct Exit {
    pub values: Vec<Value>,
    /// Whether each value takes along where its text began.
    pub has_places: bool,
    /// If it returns from a state's function, its index among that function's exits.
    pub index: Option<usize>,
}

/// What an [`Exit`] carries a value of.
#[derive(Clone, Copy)]
pub enum Value {
    Token(Kind),
    Rule(InstanceId),
    Notation(usize),
    Unused,
    /// It stays inside one function, so its type need not be spelled.
    Inferred,
}

/// How a nonterminal's decisions are made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    Ll,
    Lr,
    General,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Rule,
    /// A choice that makes one value: a group, an optional item, or what remains of factored alternatives.
    Group,
    /// A whole list.
    List,
    /// Decides whether a list goes on.
    More,
    /// One element of a list, which recovery may drop.
    Element,
    /// The atoms and prefix operators of `precedence`.
    Operand,
    /// Its other operators. The last production applies none.
    Operators,
    /// What can be built on a finished left corner of a left-recursive rule.
    Growth,
    /// A list of one element or more, in left-recursive form. Only an LR automaton has it.
    Items,
    /// A function for an LR state. It ends only by an exit.
    State,
    /// The first production runs on an empty stack and leaves by an exit. Each of the others receives one,
    /// and may leave by that of a later one.
    Joins,
}

#[derive(Clone)]
pub struct Production {
    pub symbols: Vec<Symbol>,
    pub origin: Rc<Origin>,
    pub guard: Option<CodeId>,
    pub tries: Option<Annotation>,
    pub greedy: Option<Annotation>,
    /// For an operator after its left operand, its level, from 1.
    pub level: u8,
}

/// Identifies one use of `try` or `#[greedy]`.
#[derive(Clone, Copy)]
pub struct Annotation {
    pub id: AnnotationId,
    pub span: proc_macro2::Span,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum AnnotationId {
    Try(NodeId),
    GreedyItem(NodeId),
    /// By the rule's index in the source, or `usize::MAX` for the header.
    GreedyRule(usize),
}

impl Annotation {
    pub fn of(id: AnnotationId, written: Option<proc_macro2::Span>) -> Option<Self> {
        written.map(|span| Self { id, span })
    }
}

/// What a production stands for in the source.
#[derive(Clone)]
pub struct Origin {
    pub way: Way,
    /// The alternative, or the item that is optional or repeated.
    pub node: NodeId,
    pub place: Place,
    pub text: String,
    /// The rule's index in the source.
    pub rule: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Way {
    /// The alternative at this index among its siblings.
    Alternative(usize),
    /// An optional or repeated item is matched.
    Match,
    /// It is not, or not again.
    Pass,
    /// No operator or left-recursive alternative is applied.
    Finish,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Symbol {
    Token(Kind),
    Call(NonterminalId, Option<CodeId>),
    /// A right operand: a call of a `precedence` rule that takes only operators from `level` on.
    Operand {
        rule: NonterminalId,
        level: u8,
        arguments: Option<CodeId>,
    },
    /// The item `error`. After lowering has reported a problem, also whatever stood in its place.
    Error,
    Mark(Mark),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Mark {
    /// Makes the value of an alternative from its items.
    Reduce {
        reduction: usize,
        items: usize,
    },
    /// Gives names to the value `depth` below the top, for code that runs before the reduction.
    Bind {
        binding: usize,
        depth: usize,
    },
    Code(CodeId),
    Spanned,
    /// The item `gap`: the text that is skipped before the next token.
    Gap,
    /// The flags say whether the value is used.
    Present(bool),
    Absent(bool),
    NewList(bool),
    /// A list of the top value.
    Single(bool),
    Push(bool),
    /// A list whose value is used has all its elements.
    Close,
    /// Drops a separator.
    Discard,
    /// The end of a `+` list whose value is used.
    Collected,
    Commit,
    /// A `nonassoc` operator of this level has been applied.
    Exclude(u8),
    /// `!x` or `&x`, by its index in [`Core::predicates`].
    Predicate(usize),
    /// Jumps to an exit with the whole stack, which has so many values.
    Leave {
        exit: ExitId,
        count: usize,
    },
    Receive {
        exit: ExitId,
        count: usize,
    },
    /// Moves the value `depth` below the top to the top.
    Raise {
        depth: usize,
    },
    /// The next mark is overdue: its place is right before the text of the value `depth` below the top.
    Rewind {
        depth: usize,
    },
    /// The overdue marks have made `height` values out of `count`.
    CatchUp {
        count: usize,
        height: usize,
    },
    /// The next token begins this labelled rule.
    Label(InstanceId),
    /// Predicates have ruled out every way to go on.
    Fail,
}

impl Mark {
    /// How many values it touches, and how many it leaves in their place.
    pub fn effect(self) -> (usize, usize) {
        match self {
            Self::Reduce { items, .. } => (items, 1),
            Self::Bind { depth, .. } | Self::Raise { depth } | Self::Rewind { depth } => {
                (depth + 1, depth + 1)
            }
            Self::Leave { count, .. } => (count, 1),
            Self::Receive { count, .. } => (0, count),
            Self::CatchUp { .. } | Self::Label(_) | Self::Fail => (0, 0),
            Self::Code(_) | Self::Commit | Self::Exclude(_) | Self::Predicate(_) => (0, 0),
            Self::Spanned | Self::Present(_) | Self::Single(_) | Self::Close | Self::Collected => {
                (1, 1)
            }
            Self::Absent(_) | Self::NewList(_) | Self::Gap => (0, 1),
            Self::Push(_) | Self::Discard => (2, 1),
        }
    }
}

impl Symbol {
    pub fn callee(self) -> Option<NonterminalId> {
        match self {
            Self::Call(callee, _) | Self::Operand { rule: callee, .. } => Some(callee),
            _ => None,
        }
    }

    pub fn callee_mut(&mut self) -> Option<&mut NonterminalId> {
        match self {
            Self::Call(callee, _) | Self::Operand { rule: callee, .. } => Some(callee),
            _ => None,
        }
    }

    pub fn arguments(self) -> Option<CodeId> {
        match self {
            Self::Call(_, arguments) | Self::Operand { arguments, .. } => arguments,
            _ => None,
        }
    }

    pub fn is_mark(self) -> bool {
        matches!(self, Self::Mark(_))
    }
}

impl Production {
    pub fn new(symbols: Vec<Symbol>, origin: Rc<Origin>) -> Self {
        Self { symbols, origin, guard: None, tries: None, greedy: None, level: 0 }
    }

    /// The same alternative with other symbols.
    pub fn with(&self, symbols: Vec<Symbol>) -> Self {
        Self { symbols, origin: self.origin.clone(), ..*self }
    }

    /// Whether something other than lookahead has a say in taking it.
    pub fn is_gated(&self) -> bool {
        self.guard.is_some() || self.tries.is_some()
    }

    /// Its symbols without the marks.
    pub fn items(&self) -> Vec<Symbol> {
        self.symbols.iter().copied().filter(|symbol| !symbol.is_mark()).collect()
    }

    /// Whether only recovery takes it.
    pub fn is_fallback(&self) -> bool {
        self.symbols.first() == Some(&Symbol::Error)
    }

    pub fn callees(&self) -> impl Iterator<Item = NonterminalId> {
        self.symbols.iter().filter_map(|symbol| symbol.callee())
    }
}

impl Nonterminal {
    pub fn new(role: Role, instance: InstanceId, inherits: usize) -> Self {
        Self {
            role,
            instance,
            inherits,
            productions: Vec::new(),
            spelling: None,
            unrolled: Vec::new(),
            factors: false,
            strategy: Strategy::Ll,
            notation: None,
        }
    }

    /// A new part of the same rule, with the same strategy.
    pub fn helper(&self, role: Role, inherits: usize) -> Self {
        Self { strategy: self.strategy, ..Self::new(role, self.instance, inherits) }
    }

    /// Whether it is called, and not written out where it is used.
    pub fn is_function(&self) -> bool {
        matches!(self.role, Role::Rule | Role::State)
    }

    pub fn is_rule(&self) -> bool {
        self.role == Role::Rule
    }

    pub fn has_fallback(&self) -> bool {
        self.productions.iter().any(Production::is_fallback)
    }

    /// The productions that lookahead chooses among, with their indices.
    pub fn choices(&self) -> impl Iterator<Item = (usize, &Production)> {
        self.productions.iter().enumerate().filter(|(_, production)| !production.is_fallback())
    }

    pub fn decides(&self) -> bool {
        self.productions.len() != 1 || self.productions[0].is_gated() || self.has_fallback()
    }
}

impl std::ops::Index<NonterminalId> for Core {
    type Output = Nonterminal;

    fn index(&self, id: NonterminalId) -> &Nonterminal {
        &self.nonterminals[id]
    }
}

impl std::ops::IndexMut<NonterminalId> for Core {
    fn index_mut(&mut self, id: NonterminalId) -> &mut Nonterminal {
        &mut self.nonterminals[id]
    }
}

impl Core {
    pub fn add(&mut self, nonterminal: Nonterminal) -> NonterminalId {
        self.nonterminals.push(nonterminal);
        self.nonterminals.len() - 1
    }

    pub fn ids(&self) -> std::ops::Range<NonterminalId> {
        0..self.nonterminals.len()
    }

    pub fn functions(&self) -> impl Iterator<Item = NonterminalId> {
        self.ids().filter(|&id| self[id].is_function())
    }

    pub fn call_graph(&self) -> Graph {
        self.nonterminals
            .iter()
            .map(|nonterminal| {
                nonterminal.productions.iter().flat_map(Production::callees).collect::<Vec<_>>()
            })
            .collect()
    }

    /// The helper that `symbol` calls, if it calls one.
    pub fn helper(&self, symbol: Symbol) -> Option<NonterminalId> {
        symbol.callee().filter(|&callee| !self[callee].is_function())
    }

    /// What the analysis takes `symbol` to call. An operand counts as its atom or prefix operator alone:
    /// the operators after it are those that follow anyway, and precedence only says who applies them.
    pub fn analysed_callee(&self, symbol: Symbol) -> Option<NonterminalId> {
        match symbol {
            Symbol::Operand { rule, .. } => self[rule].productions[0].callees().next(),
            _ => symbol.callee(),
        }
    }

    /// The operand and the operators of a `precedence` rule.
    pub fn precedence_parts(&self, rule: NonterminalId) -> Option<[NonterminalId; 2]> {
        match self[rule].productions.first()?.symbols[..] {
            [Symbol::Call(operand, _), Symbol::Call(operators, _)]
                if self[operand].role == Role::Operand =>
            {
                Some([operand, operators])
            }
            _ => None,
        }
    }

    /// The symbol that can stand for both, if they match and build the same.
    pub fn unified(&self, left: Symbol, right: Symbol) -> Option<Symbol> {
        if left == right {
            return Some(left);
        }
        let spelling =
            |symbol| self.helper(symbol).and_then(|helper| self[helper].spelling.as_ref());
        let ((left_text, left_is_used), (right_text, _)) = spelling(left).zip(spelling(right))?;
        (left_text == right_text).then_some(if *left_is_used { left } else { right })
    }

    /// For a production with a `try`, the one that has its commit, and how many symbols come before that.
    /// In `(try a b)*` the `try` is on the repetition's production, and the commit is in its element.
    pub fn commit(
        &self,
        mut id: NonterminalId,
        mut index: usize,
    ) -> Option<(NonterminalId, usize, usize)> {
        self[id].productions[index].tries?;
        loop {
            let symbols = &self[id].productions[index].symbols;
            if let Some(length) =
                symbols.iter().position(|&symbol| symbol == Symbol::Mark(Mark::Commit))
            {
                return Some((id, index, length));
            }
            (id, index) = (self.helper(*symbols.first()?)?, 0);
        }
    }

    /// What a production with a `try` must match to be taken.
    pub fn speculative_part(&self, id: NonterminalId, index: usize) -> Option<&[Symbol]> {
        self.commit(id, index)
            .map(|(id, index, length)| &self[id].productions[index].symbols[..length])
    }

    /// As [`Mark::effect`], for any symbol.
    pub fn effect(&self, symbol: Symbol) -> (usize, usize) {
        match symbol {
            Symbol::Mark(mark) => mark.effect(),
            _ => (symbol.callee().map_or(0, |callee| self[callee].inherits), 1),
        }
    }

    /// For each of `symbols`, how many values from before the first it touches.
    pub fn reach_below(&self, symbols: &[Symbol]) -> impl Iterator<Item = usize> {
        symbols.iter().scan(0isize, |height, &symbol| {
            let (taken, left) = self.effect(symbol);
            let lowest = *height - taken as isize;
            *height = lowest + left as isize;
            Some(if taken == 0 { 0 } else { (-lowest).max(0) as usize })
        })
    }

    /// The marks among `matched`, for when all its other symbols have been matched without them.
    ///
    /// After `"a" "b"` in `"a"? "b"`, the stack holds both tokens. Each is raised to the top in turn, so that
    /// the mark which makes a `Some` finds `"a"` there.
    pub fn overdue(&self, matched: &[Symbol]) -> Vec<Symbol> {
        // The marks may take values from before, which are then raised in their turn too.
        let below = self.reach_below(matched).max().unwrap_or(0);
        let matched = &[&vec![Symbol::Error; below], matched].concat()[..];
        let (count, mut symbols) =
            (matched.iter().filter(|symbol| !symbol.is_mark()).count(), Vec::new());
        if count == matched.len() {
            return symbols;
        }
        let (mut waiting, mut height) = (count, 0);
        for &symbol in matched {
            let (depth, (taken, left)) = (waiting + height - 1, self.effect(symbol));
            if symbol.is_mark() {
                symbols.extend([Symbol::Mark(Mark::Rewind { depth }), symbol]);
            } else {
                symbols.push(Symbol::Mark(Mark::Raise { depth }));
                waiting -= 1;
            }
            height = height + left - taken;
        }
        symbols.push(Symbol::Mark(Mark::CatchUp { count, height }));
        symbols
    }

    /// Drops what no entry uses, and keeps the order of the rest. Returns which were kept.
    pub fn prune(&mut self) -> Vec<bool> {
        let reached = graph::reachable(&self.call_graph(), self.entries.iter().copied());
        let ids: Vec<NonterminalId> = reached
            .iter()
            .scan(0, |next, &kept| Some(std::mem::replace(next, *next + usize::from(kept))))
            .collect();
        let mut keep = reached.iter();
        self.nonterminals.retain(|_| keep.next() == Some(&true));
        for nonterminal in &mut self.nonterminals {
            nonterminal.unrolled.clear();
            let symbols =
                nonterminal.productions.iter_mut().flat_map(|production| &mut production.symbols);
            for callee in symbols.filter_map(Symbol::callee_mut) {
                *callee = ids[*callee];
            }
        }
        for entry in &mut self.entries {
            *entry = ids[*entry];
        }
        reached
    }
}
