//! The core that every construct is lowered to: plain productions, with marks where values are built.
//!
//! Values live on an imagined stack. Each token or nonterminal pushes one, and each [`Mark`] rearranges the top. Marks
//! move with their neighbours when a grammar is rewritten, which is why rewriting keeps the values, the tree and the
//! order of actions. For `call = NAME "(" expr? ")"`:
//!
//! ```text
//! call   → NAME "(" option ")" ⟨reduce 4⟩      the mark makes one value of the top four
//! option → expr ⟨present⟩                      the mark wraps the top value in `Some`
//!        | ⟨absent⟩                            the mark pushes `None`
//! ```
//!
//! A nonterminal is either a rule, which becomes a function, or a *helper* such as `option`, which is written out
//! inside the function that uses it. A helper at the end of a production is a jump, and that makes loops.

use crate::index_types;
use crate::predicate::Predicate;
use crate::report::Place;
use crate::syntax::ast::{Grammar, SyntaxId};
use crate::util::graph::{self, Graph};
use crate::util::{IdRange, Kind};
use std::mem::discriminant;
use std::rc::Rc;

index_types! {
    /// An index into [`Core::nonterminals`].
    pub struct NonterminalId;
    /// An index into the lowering's instances. An instance is a rule with its template arguments and level.
    #[derive(Default)]
    pub struct InstanceId;
    /// An index into the lowering's fragments of Rust code.
    pub struct CodeId;
    /// An index into [`Core::exits`].
    pub struct ExitId;
}

/// A whole grammar in plain productions.
#[derive(Clone, Default)]
pub struct Core {
    pub nonterminals: Vec<Nonterminal>,
    /// The nonterminals of the `pub` rules.
    pub entries: Vec<NonterminalId>,
    pub predicates: Vec<Predicate>,
    pub exits: Vec<Exit>,
}

#[derive(Clone)]
pub struct Nonterminal {
    pub role: Role,
    /// The rule that this nonterminal is, or is a helper of.
    pub instance: InstanceId,
    /// How many values it takes from the stack of its caller, as the rest of a list takes the list so far. Every
    /// nonterminal leaves one value.
    pub inherits: usize,
    pub productions: Vec<Production>,
    /// For a helper that stands for a group, an option or a list: that item's exact spelling, and whether its value is
    /// used. Factoring may merge helpers with equal spellings.
    pub spelling: Option<(Rc<str>, bool)>,
    /// For a list, other productions for the same language, with the first element written out. Factoring uses them to
    /// merge that element with an item of another alternative.
    pub unrolled: Vec<Production>,
    /// Whether `#[factor]` applies.
    pub factors: bool,
    pub strategy: Strategy,
    /// For a group, an option or a list in a grammar with `#[lr]`, an index into the lowering's notations.
    pub notation: Option<usize>,
}

/// A way for the code of an LR state to jump out, with the values that it has matched.
#[derive(Clone)]
pub struct Exit {
    pub values: Vec<Value>,
    /// Whether each value takes along its place in the input.
    pub has_places: bool,
    /// If the exit returns from a state's function, its index among that function's exits. With `None`, it is a jump
    /// within one function.
    pub index: Option<usize>,
}

/// Says what one value of an [`Exit`] is the value of, which gives its type.
#[derive(Clone, Copy)]
pub enum Value {
    Token(Kind),
    Rule(InstanceId),
    /// A group, an option or a list, by its index in the lowering's notations.
    Notation(usize),
    Unused,
    /// The value stays inside one function, so its type need not be spelled.
    Inferred,
}

/// How a nonterminal's decisions are made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    Ll,
    Lr,
    General,
}

/// What a nonterminal is for. All but `Rule` and `State` are helpers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Rule,
    /// A choice that makes one value: a group, an optional item, or what remains of factored alternatives.
    Group,
    /// A whole list.
    List,
    /// The rest of a list, which decides whether the list goes on.
    More,
    /// One element of a list, which recovery may drop.
    Element,
    /// The atoms and prefix operators of `precedence`.
    Operand,
    /// The infix and postfix operators of `precedence`. The last production applies none.
    Operators,
    /// The loop that replaces left recursion. Each round extends what has been matched so far by one left-recursive
    /// alternative.
    Growth,
    /// A list of one element or more, in left-recursive form. Only an LR automaton has it.
    Items,
    /// A function for an LR state. It ends only by an [`Exit`].
    State,
    /// Code with labelled places to jump to, inside an LR state's function. The first production runs on an empty stack
    /// and leaves by an [`Exit`]. Each of the others begins by receiving one exit, and may leave by the exit of a later
    /// production.
    Joins,
}

#[derive(Clone)]
pub struct Production {
    pub symbols: Vec<Symbol>,
    pub origin: Rc<Origin>,
    pub guard: Option<CodeId>,
    /// The `try` on this production, if it has one.
    pub tries: Option<Annotation>,
    /// The `#[greedy]` that lets this production win a conflict, if one applies.
    pub greedy: Option<Annotation>,
    /// For an infix or postfix operator, its level, counted from 1. For any other production, 0.
    pub level: u8,
}

/// The first `length` symbols of the production at `index` in the nonterminal `id`.
#[derive(Clone, Copy)]
pub struct ProductionPrefix {
    pub id: NonterminalId,
    pub index: usize,
    pub length: usize,
}

/// One use of `try` or `#[greedy]` in the source.
#[derive(Clone, Copy)]
pub struct Annotation {
    pub id: AnnotationId,
    pub span: proc_macro2::Span,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum AnnotationId {
    /// The `try` of this alternative.
    Try(SyntaxId),
    /// The `#[greedy]` before this optional or repeated item.
    GreedyItem(SyntaxId),
    /// The `#[greedy]` on the rule with this index in the source, or with `usize::MAX` the one on the header.
    GreedyRule(usize),
}

impl AnnotationId {
    /// The index of the rule of `grammar` that the annotation stands in or on. It is `None` for the header's.
    pub fn rule(self, grammar: &Grammar) -> Option<usize> {
        match self {
            Self::Try(node) | Self::GreedyItem(node) => grammar.rule_around(node),
            Self::GreedyRule(rule) => (rule < grammar.rules.len()).then_some(rule),
        }
    }
}

impl Annotation {
    /// The annotation `id` if it is `written` in the source, and otherwise `None`.
    pub fn of(id: AnnotationId, written: Option<proc_macro2::Span>) -> Option<Self> {
        written.map(|span| Self { id, span })
    }
}

/// What a production stands for in the source.
#[derive(Clone)]
pub struct Origin {
    pub kind: OriginKind,
    /// The alternative, or the item that is optional or repeated.
    pub node: SyntaxId,
    pub place: Place,
    /// The alternative or the item as messages show it.
    pub text: String,
    /// The rule's index in the source.
    pub rule: usize,
}

impl Origin {
    /// Whether both stand for the same choice in the source, though an edit may have moved an alternative among its
    /// siblings.
    pub fn is_same(&self, other: &Self) -> bool {
        self.node == other.node && discriminant(&self.kind) == discriminant(&other.kind)
    }
}

/// Which of the choices at its place in the source a production stands for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum OriginKind {
    /// The alternative at this index among its siblings.
    Alternative(usize),
    /// An optional or repeated item is matched.
    Match,
    /// An optional item is left out, or a repetition ends.
    Pass,
    /// No operator or left-recursive alternative is applied.
    Finish,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Symbol {
    Token(Kind),
    /// A nonterminal, with the code of its Rust arguments if it takes any.
    Call(NonterminalId, Option<CodeId>),
    /// A right operand: a call of a `precedence` rule that takes only operators from `level` on.
    Operand {
        rule: NonterminalId,
        level: u8,
        arguments: Option<CodeId>,
    },
    /// The item `error`, which only recovery matches. It also replaces any item for which lowering has reported a
    /// problem.
    Error,
    Mark(Mark),
}

/// A symbol that matches no input. Most marks work on the stack of values. A `bool` says whether the value is used: if
/// not, nothing needs to be built.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Mark {
    /// Makes the value of an alternative from the top `items` values. `reduction` indexes the lowering's reductions.
    Reduce { reduction: usize, items: usize },
    /// Gives names to the value `depth` below the top, for code that runs before the reduction. `binding` indexes the
    /// lowering's bindings.
    Bind { binding: usize, depth: usize },
    /// Runs a block of Rust that stands between two items.
    Code(CodeId),
    /// Pairs the top value with its span, for `@item`.
    Spanned,
    /// Pushes the value of the item `gap`: the text that is skipped before the next token.
    Gap,
    /// Wraps the top value in `Some`.
    Present(bool),
    /// Pushes `None`.
    Absent(bool),
    /// Pushes an empty list.
    NewList(bool),
    /// Makes a list whose only element is the top value.
    Single(bool),
    /// Moves the top value to the end of the list below it.
    Push(bool),
    /// Says that the list on top, whose value is used, has all its elements.
    Close,
    /// Drops the top value, which is a separator.
    Discard,
    /// Ends a `+` list whose value is used. If recovery has dropped all its elements, the list fails here, since the
    /// user's code may rely on having one.
    Collected,
    /// Ends the speculative part of a `try`.
    Commit,
    /// Says that a `nonassoc` operator of this level has been applied, so that another of that level cannot follow.
    Exclude(u8),
    /// `!x` or `&x`, by its index in [`Core::predicates`].
    Predicate(usize),
    /// Jumps to an exit with the whole stack, which has `count` values.
    Leave { exit: ExitId, count: usize },
    /// Begins the code that an exit jumps to, and pushes the `count` values that it carries.
    Receive { exit: ExitId, count: usize },
    /// Moves the value `depth` below the top to the top. See [`Core::overdue`].
    Raise { depth: usize },
    /// Says that the next mark runs late. Its proper place in the input is right before the text of the value `depth`
    /// below the top.
    Rewind { depth: usize },
    /// Ends the marks that run late. They have made `height` values out of `count`.
    CatchUp { count: usize, height: usize },
    /// Says that the next token begins this rule, which has a `#[label]`.
    Label(InstanceId),
    /// Fails, because predicates have ruled out every way to go on.
    Fail,
}

impl Mark {
    /// How many values the mark takes from the top of the stack, and how many it leaves in their place.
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
    /// The nonterminal that the symbol calls, if it is a call or an operand.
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

    /// Whether the symbol is the mark of a `nonassoc` operator, which keeps the others of its level from following it.
    pub fn is_exclusion(self) -> bool {
        matches!(self, Self::Mark(Mark::Exclude(_)))
    }

    pub fn is_mark(self) -> bool {
        matches!(self, Self::Mark(_))
    }
}

impl Production {
    pub fn new(symbols: Vec<Symbol>, origin: Rc<Origin>) -> Self {
        Self { symbols, origin, guard: None, tries: None, greedy: None, level: 0 }
    }

    /// A copy of the production with other symbols.
    pub fn with(&self, symbols: Vec<Symbol>) -> Self {
        Self { symbols, origin: self.origin.clone(), ..*self }
    }

    /// Whether the production has a guard or a `try`, so that lookahead alone does not decide whether it is taken.
    pub fn is_gated(&self) -> bool {
        self.guard.is_some() || self.tries.is_some()
    }

    /// Whether both are operators of a `precedence`, and this one is at a looser level than `other`.
    pub fn is_looser_than(&self, other: &Self) -> bool {
        (1..other.level).contains(&self.level)
    }

    /// The production's symbols without the marks.
    pub fn items(&self) -> Vec<Symbol> {
        self.symbols.iter().copied().filter(|symbol| !symbol.is_mark()).collect()
    }

    /// Whether the production begins with `error`, so that only recovery takes it.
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

    /// A new helper for the same rule as this nonterminal, with the same strategy.
    pub fn helper(&self, role: Role, inherits: usize) -> Self {
        Self { strategy: self.strategy, ..Self::new(role, self.instance, inherits) }
    }

    /// Whether the nonterminal becomes a function. If not, it is a helper, and is written out where it is used.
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

    /// Whether the parser has a decision to make here. It has none only if there is a single production, with no guard,
    /// `try` or leading `error`.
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
        NonterminalId::push(&mut self.nonterminals, nonterminal)
    }

    /// Returns the id that the next nonterminal to be added will get.
    pub fn next_id(&self) -> NonterminalId {
        NonterminalId(self.nonterminals.len())
    }

    pub fn ids(&self) -> IdRange<NonterminalId> {
        NonterminalId::all(self.nonterminals.len())
    }

    /// Returns each nonterminal with its id.
    pub fn enumerate(&self) -> impl Iterator<Item = (NonterminalId, &Nonterminal)> {
        NonterminalId::enumerate(&self.nonterminals)
    }

    pub fn functions(&self) -> impl Iterator<Item = NonterminalId> {
        self.ids().filter(|&id| self[id].is_function())
    }

    /// For each nonterminal, those that its productions call.
    pub fn call_graph(&self) -> Graph<NonterminalId> {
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

    /// The nonterminal that the analysis takes `symbol` to call. For a right operand that is only the atoms and prefix
    /// operators of its rule. The operators after those can follow the operand anyway, and precedence only says which
    /// call applies them.
    pub fn analysed_callee(&self, symbol: Symbol) -> Option<NonterminalId> {
        match symbol {
            Symbol::Operand { rule, .. } => self[rule].productions[0].callees().next(),
            _ => symbol.callee(),
        }
    }

    /// The helpers for the operand and for the operators of `rule`, or `None` if it is no `precedence` rule.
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

    /// A symbol that can stand for both `left` and `right`, or `None` if they do not match and build the same. Of two
    /// helpers with the same spelling, it prefers one that builds its value.
    pub fn unified(&self, left: Symbol, right: Symbol) -> Option<Symbol> {
        if left == right {
            return Some(left);
        }
        let spelling =
            |symbol| self.helper(symbol).and_then(|helper| self[helper].spelling.as_ref());
        let ((left_text, left_is_used), (right_text, _)) = spelling(left).zip(spelling(right))?;
        if left_text != right_text {
            return None;
        }
        Some(if *left_is_used { left } else { right })
    }

    /// What the production at `index` in `id` must match for its `try` to succeed, as prefixes of productions that are
    /// matched one after the other. Returns `None` if it has no `try`.
    pub fn speculative_prefixes(
        &self,
        id: NonterminalId,
        index: usize,
    ) -> Option<Vec<ProductionPrefix>> {
        self[id].productions[index].tries?;
        self.prefixes_to_commit(id, index, &mut Vec::new())
    }

    /// The prefixes that lead from the start of a production to its `Commit` mark, which need not be in the production
    /// that has the `try`. In `(try a b)*` it is in the repetition's element. And `try a b | a error` becomes
    /// `try a (b ~ | error)`, so there it is in the last group.
    ///
    /// `searched` gathers the helpers that have been entered, since one that is a loop leads back to itself.
    fn prefixes_to_commit(
        &self,
        id: NonterminalId,
        index: usize,
        searched: &mut Vec<NonterminalId>,
    ) -> Option<Vec<ProductionPrefix>> {
        let symbols = &self[id].productions[index].symbols;
        let prefix = |length| ProductionPrefix { id, index, length };
        if let Some(length) = symbols.iter().position(|&one| one == Symbol::Mark(Mark::Commit)) {
            return Some(vec![prefix(length)]);
        }
        // A helper with a `try` of its own is not searched, since a commit in it belongs to that `try`.
        let mut inside = |helper: NonterminalId| {
            if self[helper].productions.first()?.tries.is_some() || searched.contains(&helper) {
                return None;
            }
            searched.push(helper);
            self.prefixes_to_commit(helper, 0, searched)
        };
        if let Some(prefixes) = self.helper(*symbols.first()?).and_then(&mut inside) {
            return Some(prefixes);
        }
        let last = self.helper(*symbols.last()?).filter(|&last| self[last].has_fallback())?;
        Some([vec![prefix(symbols.len() - 1)], inside(last)?].concat())
    }

    /// Whether `id` has one way beside its `error` alternatives, and the `try` of a caller ends in that way.
    pub fn ends_try_of_caller(&self, id: NonterminalId) -> bool {
        self[id].choices().count() == 1
            && !self[id].productions[0].is_gated()
            && self.prefixes_to_commit(id, 0, &mut Vec::new()).is_some()
    }

    /// The symbols of all the [`Self::speculative_prefixes`], in one list.
    pub fn speculative_part(&self, id: NonterminalId, index: usize) -> Option<Vec<Symbol>> {
        let prefixes = self.speculative_prefixes(id, index)?;
        Some(prefixes.iter().flat_map(|&prefix| self.symbols_of(prefix)).copied().collect())
    }

    pub fn symbols_of(
        &self,
        ProductionPrefix { id, index, length }: ProductionPrefix,
    ) -> &[Symbol] {
        &self[id].productions[index].symbols[..length]
    }

    /// How many values `symbol` takes from the top of the stack, and how many it leaves in their place.
    pub fn effect(&self, symbol: Symbol) -> (usize, usize) {
        match symbol {
            Symbol::Mark(mark) => mark.effect(),
            _ => (symbol.callee().map_or(0, |callee| self[callee].inherits), 1),
        }
    }

    /// For each of `symbols`, how far it reaches into the values that were on the stack before the first of them. It is
    /// 0 for a symbol that touches only values which `symbols` have pushed.
    pub fn reach_below(&self, symbols: &[Symbol]) -> impl Iterator<Item = usize> {
        symbols.iter().scan(0isize, |height, &symbol| {
            let (taken, left) = self.effect(symbol);
            let lowest = *height - taken as isize;
            *height = lowest + left as isize;
            Some(if taken == 0 { 0 } else { (-lowest).max(0) as usize })
        })
    }

    /// The marks that build the values of `matched` late, after all its tokens and calls have been matched without
    /// their marks. The result is empty if `matched` has no marks.
    ///
    /// Take `"a" ⟨present⟩ "b"`. Once both tokens are matched, `"b"` is on top, but the mark must find `"a"` there. So
    /// each waiting value is raised to the top in its turn, and the marks run in between:
    ///
    /// ```text
    ///                           "a" "b"
    /// ⟨raise 1⟩                 "b" "a"
    /// ⟨rewind 1⟩ ⟨present⟩      "b" Some("a")
    /// ⟨raise 1⟩                 Some("a") "b"
    /// ⟨catch up⟩
    /// ```
    pub fn overdue(&self, matched: &[Symbol]) -> Vec<Symbol> {
        // The marks may also take values from before `matched`. Placeholders stand for those, so that they are raised
        // too.
        let below = self.reach_below(matched).max().unwrap_or(0);
        let matched = &[&vec![Symbol::Error; below], matched].concat()[..];
        let count = matched.iter().filter(|symbol| !symbol.is_mark()).count();
        let mut symbols = Vec::new();
        if count == matched.len() {
            return symbols;
        }
        // The stack has the `waiting` values that are still to be raised, and above them `height` finished ones.
        let mut waiting = count;
        let mut height = 0;
        for &symbol in matched {
            let depth = waiting + height - 1;
            let (taken, left) = self.effect(symbol);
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

    /// Drops the nonterminals that no entry leads to, and numbers the rest again in the same order. Returns for each
    /// old id whether it was kept.
    pub fn prune(&mut self) -> Vec<bool> {
        let reached = graph::reachable(&self.call_graph(), self.entries.iter().copied());
        let mut ids: Vec<NonterminalId> = Vec::new();
        let mut next_id = 0;
        for &is_kept in &reached {
            ids.push(NonterminalId(next_id));
            if is_kept {
                next_id += 1;
            }
        }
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
