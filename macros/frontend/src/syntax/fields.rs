//! Sends Rust's attributes in a rule to the variants and fields that they are for.

use super::ast::{Alternative, Body, Ending, Item, NodeId, Output, Rule, RustAttribute};
use crate::report::Report;
use crate::util::rust::mentions;

/// Those at the start of an alternative are its variant's. A struct has none, so there they are its first field's.
pub fn place_attributes(rule: &mut Rule, reports: &mut Vec<Report>) {
    let own = |body: &Body| body.alternatives().iter().map(|alternative| alternative.id).collect();
    let structs: Vec<NodeId> =
        if matches!(rule.output, Output::Struct(_)) { own(&rule.body) } else { Vec::new() };
    rule.body.visit_choices(&mut |choice| {
        for alternative in choice {
            let is_struct =
                structs.contains(&alternative.id) && matches!(alternative.ending, Ending::None);
            let is_variant = matches!(alternative.ending, Ending::Variant(_));
            if let Some(Item::Term(Some(binding), _)) = alternative.items.first_mut() {
                let moved: Vec<_> = alternative
                    .attributes
                    .extract_if(.., |attribute| is_struct || is_variant && is_for_field(attribute))
                    .collect();
                binding.visit_attributes(&mut |own| own.extend_from_slice(&moved));
            }
            if !is_variant {
                check_none_is_lost(alternative, is_struct, reports);
            }
        }
    });
}

/// serde refuses `borrow` on a variant with named fields.
fn is_for_field(attribute: &RustAttribute) -> bool {
    attribute.name == "serde" && mentions(attribute.body.stream(), "borrow")
}

fn check_none_is_lost(alternative: &mut Alternative, has_fields: bool, reports: &mut Vec<Report>) {
    let mut check = |attributes: &[RustAttribute], message: &str| {
        let lost = attributes.iter().find(|attribute| !attribute.is_doc());
        reports.extend(lost.map(|attribute| Report::malformed(attribute.body.span(), message)));
    };
    check(
        &alternative.attributes,
        "only an alternative that ends in `=> Variant` can have attributes",
    );
    for item in alternative.items.iter_mut().filter(|_| !has_fields) {
        if let Item::Term(Some(binding), _) = item {
            binding.visit_attributes(&mut |own| {
                check(
                    own,
                    "this binding is no field of a declared type, so it can have no attributes",
                )
            });
        }
    }
}
