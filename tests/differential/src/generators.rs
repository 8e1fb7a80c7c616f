//! The generators of the property tests. Their crate as a whole does not build on the last release.
#![allow(dead_code)]

#[path = "../../properties/src/model/mod.rs"]
pub mod model;
#[path = "../../properties/src/oracles"]
pub mod oracles {
    pub mod ll_k;
    pub mod lr_k;
    pub mod structure;
}
#[path = "../../properties/src/random/mod.rs"]
pub mod random;
