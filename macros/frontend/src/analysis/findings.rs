//! What the analysis has to say about a grammar.

use super::examples::Witness;
use crate::ir::{Annotation, CodeId, InstanceId, NonterminalId, Origin};
use crate::util::Kind;
use std::rc::Rc;

/// Something wrong with a grammar, or needless in it.
pub enum Finding {
    /// These rules need one another and nothing else ends them.
    Dead(Vec<InstanceId>),
    EmptyRepetition(Rc<Origin>),
    LeftRecursion(Cycle),
    Conflict(Conflict),
    /// The budget ran out on the decision that this is an alternative of.
    TooComplex(Rc<Origin>),
    /// The LR automaton for the rule of this alternative is too large.
    TooManyStates(Rc<Origin>),
    /// A state's function must return a list in this alternative, whose type comes from an action.
    UntypedList(Rc<Origin>),
    /// The action of a group in this alternative must wait until the alternative is known.
    LateAction(Rc<Origin>),
    /// A `#[general]` rule has an input with two parses.
    Ambiguous(Conflict),
    /// An annotation on the first alternative leaves no way to the second.
    Shadowed(Annotation, Rc<Origin>, Rc<Origin>),
    /// No mistake can lead to the `error` in this alternative.
    StrandedError(Rc<Origin>),
    /// A guard stands after something that is no left operand.
    MisplacedGuard(CodeId),
    Unneeded(Annotation),
    /// The rule with this index has `#[left_recursive]` and is not.
    NotLeftRecursive(usize),
}

#[derive(Clone)]
pub struct Conflict {
    pub instance: InstanceId,
    /// The two alternatives, in order.
    pub sides: [Rc<Origin>; 2],
    /// How many more alternatives the same lookahead fits.
    pub others: usize,
    /// Whether the later one has a `try`, which would help if it came first.
    pub later_tries: bool,
    /// Lookahead that fits both.
    pub word: Vec<Kind>,
    pub witness: Option<Witness>,
    /// Under `#[lr]`, the two items and their alternatives.
    pub items: Option<Box<LrSides>>,
}

pub type LrSides = [(Rc<Origin>, LrSide); 2];

/// One of the two items of a conflict under `#[lr]`.
#[derive(Clone)]
pub struct LrSide {
    pub intent: Intent,
    pub head: Option<Piece>,
    pub matched: Vec<Piece>,
    pub rest: Vec<Piece>,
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
pub enum Piece {
    Token(Kind),
    Rule(InstanceId),
    Text(String),
}

impl Conflict {
    pub fn is_ambiguous(&self) -> bool {
        self.witness.as_ref().is_some_and(|witness| witness.ambiguous)
    }
}

impl Finding {
    pub fn is_error(&self) -> bool {
        !matches!(
            self,
            Self::Unneeded(_)
                | Self::NotLeftRecursive(_)
                | Self::Ambiguous(_)
                | Self::LateAction(_)
        )
    }
}

/// Nonterminals that can call one another without reading a token.
pub struct Cycle {
    pub members: Vec<NonterminalId>,
    /// The rules among them.
    pub rules: Vec<InstanceId>,
    /// One shortest way round: each rule, and its alternative that leads on.
    pub path: Vec<(InstanceId, Rc<Origin>)>,
    /// Why it cannot become a loop.
    pub obstacle: Option<Obstacle>,
}

pub enum Obstacle {
    /// In this alternative, these nonterminals come first and can match nothing.
    Hidden(Rc<Origin>, Vec<Hider>),
    /// In this alternative, code runs first.
    CodeFirst(Rc<Origin>),
    /// It goes through this list.
    List(Rc<Origin>),
    /// It goes through the atoms of this `precedence` rule.
    Precedence(InstanceId),
    /// A rule can derive just itself.
    Circular,
    /// In this alternative, the recursive call changes the arguments.
    Arguments(Rc<Origin>),
    /// The loop would be too large.
    TooLarge,
}

pub enum Hider {
    Rule(InstanceId),
    Item(Rc<Origin>),
}
