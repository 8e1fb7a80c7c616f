//! Finds the copies that unfolding makes of a nonterminal that is reached from several places.

use super::form::{Call, Expect, Site, Step};

/// Whether two blocks are the same but for their sites. Two that continue different loops around them are not.
pub fn differ_only_in_sites(left: &[Step], right: &[Step]) -> bool {
    are_alike(left, right, &mut Vec::new())
}

/// `loops` pairs the sites of the loops that have begun in both.
fn are_alike(left: &[Step], right: &[Step], loops: &mut Vec<(Site, Site)>) -> bool {
    let is_alike = |pair| match pair {
        (&Step::Expect(left), &Step::Expect(right)) => right == Expect { site: right.site, ..left },
        (&Step::Call(left), &Step::Call(right)) => right == Call { site: right.site, ..left },
        (&Step::Continue(left), &Step::Continue(right)) => {
            left == right || loops.contains(&(left, right))
        }
        (Step::Loop(left), Step::Loop(right)) => {
            loops.push((left.site, right.site));
            are_alike(&left.body, &right.body, loops)
        }
        (
            Step::Scope { inherits: left_inherits, body: left },
            Step::Scope { inherits: right_inherits, body: right },
        ) => left_inherits == right_inherits && are_alike(left, right, loops),
        (Step::Element(left), Step::Element(right)) => are_alike(left, right, loops),
        (left @ Step::Switch(first), right @ Step::Switch(second)) => {
            first.decision == second.decision
                && left
                    .blocks()
                    .zip(right.blocks())
                    .all(|(left, right)| are_alike(left, right, loops))
        }
        (left, right) => left == right,
    };
    left.len() == right.len() && left.iter().zip(right).all(is_alike)
}
