//! What the analysis has to say about a grammar.

use super::contexts::CallerContexts;
use super::examples::{Witness, witness};
use crate::derivation::Flat;
use crate::ir::{Annotation, CodeId, Core, InstanceId, NonterminalId, Origin};
use crate::util::{Budget, Kind};
use std::rc::Rc;

/// Something wrong with a grammar, or needless in it.
pub enum Finding {
    /// These rules need one another and nothing else ends them.
    Dead(Vec<InstanceId>),
    /// The body of this repetition, or this operator, can match nothing, so it could go round for ever.
    EmptyRepetition(Rc<Origin>),
    /// Some rules are left-recursive, and are not annotated or cannot become a loop.
    LeftRecursion(Cycle),
    /// Two alternatives fit the same lookahead, and nothing settles which to take.
    Conflict(Conflict),
    /// The budget ran out on the decision that has this alternative.
    TooComplex(Rc<Origin>),
    /// The LR automaton for the rule of this alternative is too large.
    TooManyStates(Rc<Origin>),
    /// The function of an LR state must return a list in this alternative, but the list's type comes from an action and
    /// so cannot be spelled.
    UntypedList(Rc<Origin>),
    /// Under `#[lr]`, the action of a group in this alternative must wait until the alternative is known.
    LateAction(Rc<Origin>),
    /// A `#[general]` rule has an input with two parses.
    Ambiguous(Conflict),
    /// Before these tokens, a guard that can follow one caller of a rule makes this alternative lose for another caller
    /// too, because the two share one copy of the rule.
    GuardOfOtherCaller(Rc<Origin>, Vec<Kind>),
    /// An annotation on the first alternative leaves no way to the second.
    Shadowed(Annotation, Rc<Origin>, Rc<Origin>),
    /// No mistake can lead to the `error` in this alternative.
    StrandedError(Rc<Origin>),
    /// A guard stands after something that is no left operand.
    MisplacedGuard(CodeId),
    /// This `try` or `#[greedy]` settles nothing.
    Unneeded(Annotation),
    /// The rule with this index has `#[left_recursive]`, but is not left-recursive.
    NotLeftRecursive(usize),
}

/// Two alternatives that a decision cannot tell apart.
#[derive(Clone)]
pub struct Conflict {
    /// The rule that holds the decision.
    pub instance: InstanceId,
    /// The two alternatives, in order.
    pub sides: [Rc<Origin>; 2],
    /// The further alternatives that the same lookahead fits, in order.
    pub others: Vec<Rc<Origin>>,
    /// Whether the second side has a `try`, which would help if that side came first.
    pub later_tries: bool,
    /// Whether the sides are operators of a `precedence`, and the first is at a looser level than the second.
    pub is_between_levels: bool,
    /// Lookahead that fits both sides.
    pub word: Vec<Kind>,
    /// Inputs that show the conflict. It is `None` if they were not asked for, or the search found none.
    pub witness: Option<Witness>,
    /// Under `#[lr]`, the two items and their alternatives.
    pub items: Option<Box<LrSides>>,
}

pub type LrSides = [(Rc<Origin>, LrSide); 2];

/// One of the two items of a conflict under `#[lr]`.
#[derive(Clone)]
pub struct LrSide {
    pub intent: Intent,
    /// What the item's production is reduced to, if that can be shown.
    pub head: Option<ShownSymbol>,
    /// The symbols before the item's dot.
    pub matched: Vec<ShownSymbol>,
    /// The symbols after the item's dot.
    pub rest: Vec<ShownSymbol>,
}

/// What an item would do next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Intent {
    Shift,
    Reduce,
    RunCode,
    PassArguments,
}

/// A symbol, as it is shown.
#[derive(Clone)]
pub enum ShownSymbol {
    Token(Kind),
    Rule(InstanceId),
    Text(String),
}

impl Conflict {
    /// Describes the conflict between the productions `sides` of `id`, which can both be taken before the tokens `word`.
    pub fn between(
        core: &Core,
        flat: &Flat,
        id: NonterminalId,
        sides: [usize; 2],
        word: Vec<Kind>,
        budget: &Budget,
    ) -> Self {
        let contexts = CallerContexts::new(core, flat, id, word);
        Self {
            instance: core[id].instance,
            sides: sides.map(|side| core[id].productions[side].origin.clone()),
            others: Vec::new(),
            later_tries: false,
            is_between_levels: false,
            witness: witness(&contexts, sides, budget),
            word: contexts.word.kinds,
            items: None,
        }
    }

    /// All the alternatives that the lookahead fits, in order.
    pub fn rivals(&self) -> impl Iterator<Item = &Rc<Origin>> {
        self.sides.iter().chain(&self.others)
    }

    /// Whether one input was found that both sides parse. False does not prove that there is none.
    pub fn is_ambiguous(&self) -> bool {
        self.witness.as_ref().is_some_and(|witness| witness.ambiguous)
    }
}

impl Finding {
    /// Whether the finding is a conflict in a decision of the rule `instance`.
    pub fn is_conflict_in(&self, instance: InstanceId) -> bool {
        matches!(self, Self::Conflict(conflict) if conflict.instance == instance)
    }

    /// Whether the finding stops the build. The others become warnings.
    pub fn is_error(&self) -> bool {
        !matches!(
            self,
            Self::Unneeded(_)
                | Self::NotLeftRecursive(_)
                | Self::Ambiguous(_)
                | Self::LateAction(_)
                | Self::GuardOfOtherCaller(..)
        )
    }
}

/// Nonterminals that can call one another without reading a token.
pub struct Cycle {
    pub members: Vec<NonterminalId>,
    /// The rules among `members`, without the helpers.
    pub rules: Vec<InstanceId>,
    /// One shortest way round: each rule, and its alternative that leads on.
    pub path: Vec<(InstanceId, Rc<Origin>)>,
    /// Why the cycle cannot become a loop. It is `None` if only `#[left_recursive]` is lacking.
    pub obstacle: Option<Obstacle>,
}

/// What keeps left recursion from being turned into a loop.
pub enum Obstacle {
    /// In this alternative, these nonterminals come before the recursive call and can match nothing.
    Hidden(Rc<Origin>, Vec<Hider>),
    /// In this alternative, code or a predicate comes before the recursive call.
    CodeFirst(Rc<Origin>),
    /// The cycle goes through this list.
    List(Rc<Origin>),
    /// The cycle goes through the atoms of this `precedence` rule.
    Precedence(InstanceId),
    /// A rule can derive just itself.
    Circular,
    /// In this alternative, the recursive call changes the arguments.
    Arguments(Rc<Origin>),
    /// The loop would be too large.
    TooLarge,
}

/// Something that can match nothing, and so hides a left-recursive call after it.
pub enum Hider {
    Rule(InstanceId),
    /// An optional item, a list or a group.
    Item(Rc<Origin>),
}
