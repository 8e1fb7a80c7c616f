//! The SQL grammar. SQLite gives the same verdict on every query in `VALID` and `INVALID`.

use llk_grammar_examples::sql::{Column, Constraint, Expr, JoinKind, Set, Sql, Table};

const VALID: &str = r#"
SELECT 1
sElEcT DiStInCt a, t.b AS c, t.*, * FrOm t;
select 1., .5, 1e3, 1.5E-3, 'it''s', null, -a || +b from t
select "select", `from`, "a""b" from t "where"
select first, last last, offset as asc from t nulls order by desc desc nulls first, by limit 1 offset 2
select a from t group by a, b having count(*) > 1 and max(distinct b) < random()
select * from t, u cross join v inner join w on t.a = w.a
select * from t left outer join u using (a, b) right join v on 1 full join w on 1
select * from (select a from (select a from t) x) as y
select (select 1), ((select 1) + 2) where not exists (select * from t)
select a between 1 and 2 and b not between 1 + 1 and 3 from t
select a is null, a is not null, a like 'x%', a not like 'x%' from t
select a in (), a in (1, 2), a not in (select a from u), a in ((select 1), 2) from t
select /* a ** comment */ 1--2
select selected, größe, €, [a b], "union" from t
select all a, count(all a), a isnull, a notnull, a not null, a is b, a == 0x1F, x'0aFF', current_date from t
select * from t natural join u natural left outer join v
"#;

const INVALID: &str = r#"
select
select from t
select a, from t
select a b c from t
select a as from t
select * as a from t
select t. from t
select (a from t
select a from
select a from t where
select a from t order a
select a from t order by a nulls
select a from t limit 1 where a
select a from t left u
select a from t join u on
select a from t join u using ()
select a between 1 from t
select a between 1 or 2 from t
select a not null in from t
select a is not from t
select a in (1,) from t
select exists (1)
select where from t
select 1x
select 1é
select 0x
select x'0'
select a union
select a as table from t
select a glob
select cast(a) from t
select all
select * from t natural
select * from t natural, u
select * from t indexed
select 1e
select 'open
select "open
select 1 select 2
"#;

#[test]
fn verdicts() {
    for query in VALID.trim().lines() {
        assert_eq!(Sql::script(query).err(), None, "{query}");
    }
    for query in INVALID.trim().lines() {
        assert!(Sql::script(query).is_err(), "{query}");
    }
}

/// The expression's tree, with parentheses around each operation.
fn grouped(expr: &str) -> String {
    fn show(expr: &Expr) -> String {
        let not = |negated: &bool| if *negated { "not " } else { "" };
        match expr {
            Expr::Binary { left, op, right } => format!("({} {op} {})", show(left), show(right)),
            Expr::Unary { op, operand } => format!("({op} {})", show(operand)),
            Expr::IsNull { value, negated } => format!("({} is {}null)", show(value), not(negated)),
            Expr::Is { left, negated, right } => {
                format!("({} is {}{})", show(left), not(negated), show(right))
            }
            Expr::Null => "null".into(),
            Expr::Between { value, negated, low, high } => {
                format!(
                    "({} {}between {} and {})",
                    show(value),
                    not(negated),
                    show(low),
                    show(high)
                )
            }
            Expr::In { value, negated, set } => match &**set {
                Set::List { values } => {
                    format!("({} {}in {} values)", show(value), not(negated), values.len())
                }
                Set::Query { .. } => format!("({} {}in a query)", show(value), not(negated)),
            },
            Expr::Column { name: text, .. } | Expr::Literal { text } => text.to_string(),
            other => format!("{other:?}"),
        }
    }
    let query = format!("select 1 where {expr}");
    show(&Sql::select(&query).unwrap().filter.unwrap())
}

#[test]
fn operators_bind_as_in_sqlite() {
    assert_eq!(grouped("a or not b = c and d"), "(a or ((not (b = c)) and d))");
    assert_eq!(grouped("a = b < c + d * -e || f"), "(a = (b < (c + (d * ((- e) || f)))))");
    assert_eq!(grouped("a between b and c + 1 and d"), "((a between b and (c + 1)) and d)");
    assert_eq!(grouped("not a not between b and c"), "(not (a not between b and c))");
    assert_eq!(grouped("a + 1 is not null"), "((a + 1) is not null)");
    assert_eq!(grouped("a = b not in (1, 2) = c"), "(((a = b) not in 2 values) = c)");
    assert_eq!(grouped("1 is null + 1"), "(1 is (null + 1))");
    assert_eq!(grouped("a is not b = c"), "((a is not b) = c)");
    assert_eq!(grouped("a = b isnull + 1"), "(((a = b) is null) + 1)");
    assert_eq!(grouped("a in (select 1)"), "(a in a query)");
}

#[test]
fn soft_keywords_are_names_and_keywords_in_one_query() {
    let select = Sql::select("select First last, t.* order by desc DESC nulls Last").unwrap();
    let column = |name| Expr::Column { table: None, name };
    assert_eq!(
        select.columns,
        [
            Column::Value { value: column("First"), alias: Some("last") },
            Column::All { table: Some("t") }
        ]
    );
    let ordering = &select.order_by.unwrap()[0];
    assert_eq!(ordering.key, column("desc"));
    assert_eq!((ordering.direction, ordering.nulls), (Some("DESC"), Some("Last")));
}

#[test]
fn joins() {
    let select = Sql::select("select * from t x left join (select 1) as y using (a), u").unwrap();
    let from = select.from.unwrap();
    assert_eq!(*from.first, Table::Named { name: "t", alias: Some("x") });
    let [left, cross] = &from.joins[..] else { panic!("{from:?}") };
    assert_eq!((&left.kind, &cross.kind), (&JoinKind::Left, &JoinKind::Cross));
    assert!(matches!(left.table, Table::Derived { alias: Some("y"), .. }));
    assert_eq!(left.constraint, Some(Constraint::Using { columns: vec!["a"] }));
}

#[test]
fn keywords_are_not_read_as_names() {
    let select = Sql::select("select all x, x isnull from a natural join b").unwrap();
    let x = || Expr::Column { table: None, name: "x" };
    let values = [x(), Expr::IsNull { value: Box::new(x()), negated: false }];
    assert_eq!(select.columns, values.map(|value| Column::Value { value, alias: None }));
    let from = select.from.unwrap();
    assert_eq!(*from.first, Table::Named { name: "a", alias: None });
    assert_eq!(from.joins[0].kind, JoinKind::Natural { kind: Box::new(JoinKind::Inner) });
}

#[test]
fn each_broken_statement_is_reported() {
    let script = "select a from t where;\nselect a,, b from t;\nselect 1;\nselect (a from t;";
    let errors = Sql::script_parser(script).recover().errors;
    let places: Vec<_> = errors.iter().map(|error| (error.line(), error.column())).collect();
    assert_eq!(places, [(1, 22), (2, 10), (4, 11)]);
}
