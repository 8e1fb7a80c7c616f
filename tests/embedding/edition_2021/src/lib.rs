use parsing::grammar;

include!("../../every_construct.rs");
