//! The guards and predicates that a path of lookahead has passed.

use super::decision::InnerGuard;
use super::flat::Gate;
use crate::predicate::{self, Predicate};
use crate::util::Kind;
use crate::util::hash::Map;

pub type ConditionId = u32;

pub const UNCONDITIONAL: ConditionId = 0;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Condition {
    /// All must be true. They are in order.
    pub guards: Vec<InnerGuard>,
    /// What they still ask of the tokens from here on.
    pub predicates: Vec<Predicate>,
}

pub struct Conditions(Map<Condition, ConditionId>);

impl Default for Conditions {
    fn default() -> Self {
        let mut conditions = Self(Map::default());
        conditions.id(Condition::default());
        conditions
    }
}

impl Conditions {
    pub fn id(&mut self, condition: Condition) -> ConditionId {
        let fresh = self.0.keys().len() as ConditionId;
        *self.0.get_or_insert_with(condition, |_| fresh)
    }

    pub fn get(&self, id: ConditionId) -> &Condition {
        &self.0.keys()[id as usize]
    }

    /// With a `gate` that stands so many tokens after the decision.
    pub fn past(&mut self, id: ConditionId, gate: &Gate, distance: usize) -> ConditionId {
        let mut condition = self.get(id).clone();
        let guard = gate.guard.map(|code| InnerGuard { distance: distance as u8, code });
        condition.guards.extend(guard.filter(|guard| !condition.guards.contains(guard)));
        for predicate in &gate.predicates {
            if !condition.predicates.contains(predicate) {
                condition.predicates.push(predicate.clone());
            }
        }
        self.id(condition)
    }

    /// `None` if a predicate rules the token out.
    pub fn after(&mut self, id: ConditionId, kind: Kind) -> Option<ConditionId> {
        if id == UNCONDITIONAL || self.get(id).predicates.is_empty() {
            return Some(id);
        }
        let Condition { guards, predicates } = self.get(id);
        let condition = Condition {
            predicates: predicate::all_after(predicates, kind)?,
            guards: guards.clone(),
        };
        Some(self.id(condition))
    }
}
