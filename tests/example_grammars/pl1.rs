//! PL/I's keywords are names wherever a name makes sense.

use llk_grammar_examples::pl1::{Attribute, Expr, Pl1, Reference, Statement};

fn variable(name: &str) -> Expr<'_> {
    Expr::Variable { reference: Reference { name, subscripts: None } }
}

fn assign<'a>(name: &'a str, value: Expr<'a>) -> Statement<'a> {
    Statement::Assign { target: Reference { name, subscripts: None }, value }
}

#[test]
fn declare_is_a_keyword_an_array_or_a_variable() {
    let program = "DECLARE (A, B) FIXED BINARY(15); DECLARE (A, B) = 23; DECLARE = 1;";
    let attributes = vec![
        Attribute { name: "FIXED", size: None },
        Attribute { name: "BINARY", size: Some(vec!["15"]) },
    ];
    let element =
        Reference { name: "DECLARE", subscripts: Some(vec![variable("A"), variable("B")]) };
    assert_eq!(
        Pl1::program(program).unwrap(),
        [
            Statement::Declare { names: vec!["A", "B"], attributes },
            Statement::Assign { target: element, value: Expr::Constant { text: "23" } },
            assign("DECLARE", Expr::Constant { text: "1" }),
        ]
    );
}

#[test]
fn if_then_and_else_are_variables_too() {
    assert_eq!(
        Pl1::program("IF IF = THEN THEN THEN = ELSE; ELSE ELSE = IF;").unwrap(),
        [Statement::If {
            condition: Expr::Binary {
                left: variable("IF").into(),
                op: "=",
                right: variable("THEN").into()
            },
            then: assign("THEN", variable("ELSE")).into(),
            otherwise: Some(assign("ELSE", variable("IF")).into()),
        }]
    );
    assert!(matches!(
        Pl1::program("if (a) = b; if (a) = b then x = 1; else = 2;").unwrap()[..],
        [Statement::Assign { .. }, Statement::If { otherwise: None, .. }, Statement::Assign { .. }]
    ));
}

#[test]
fn else_goes_with_the_nearer_if() {
    let program = Pl1::program("IF A THEN IF B THEN X = 1; ELSE X = 2;").unwrap();
    let [Statement::If { then, otherwise: None, .. }] = &program[..] else { panic!("{program:?}") };
    assert!(matches!(**then, Statement::If { otherwise: Some(_), .. }));
}

#[test]
fn a_group_may_assign_to_end() {
    assert_eq!(
        Pl1::program("DO; /* not **yet** */ END = DO; END;").unwrap(),
        [Statement::Group { body: vec![assign("END", variable("DO"))] }]
    );
}

#[test]
fn a_mistake_expects_what_either_reading_allows() {
    let error = Pl1::program("DECLARE (A, B);").unwrap_err();
    assert_eq!(
        error.to_string(),
        "1:15: expected `=`, `BINARY`, `CHARACTER`, `DECIMAL`, `FIXED` or `FLOAT`, found `;`"
    );
}
