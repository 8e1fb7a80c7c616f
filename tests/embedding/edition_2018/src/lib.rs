use llk_grammar_test_reexport::grammar;

include!("../../every_construct.rs");
