//! A subset of SQL's `SELECT`, with SQLite's tokens and precedence.
//!
//! The third token of lookahead tells `t.*` from `t.column`.

use llk_grammar::grammar;

grammar! {
    /// Queries to syntax trees. Names and literals keep their quotes.
    #[ignore_case]
    pub grammar Sql<k = 3>;

    skip r"[ \t\n\r\f]+";
    skip r"--[^\n\r]*";
    #[scan(comment_end)] #[label = "comment"]
    skip r"/\*";

    #[label = "a name"]
    token NAME = r#"[\p{XID_Start}_][\p{XID_Continue}$]*|"([^"]|"")*"|`([^`]|``)*`"#;
    #[label = "a number"]
    token NUMBER = r"([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?";
    // Or else `1x` would be the number 1 with the alias `x`.
    #[reject = "malformed number"]
    token MALFORMED = r"([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?[A-Za-z_]";
    #[label = "a string"]
    token STRING = r"'([^']|'')*'";
    #[soft(NAME)]
    token "BY", "ASC", "DESC", "NULLS", "FIRST", "LAST", "OFFSET";

    pub script -> Vec<Select<'input>> = select* %% ";";

    pub select -> struct Select
        = "SELECT" distinct:flag<"DISTINCT"> columns:column+ % ","
          from:("FROM" tables)?
          filter:("WHERE" expr)?
          group_by:("GROUP" "BY" expr+ % ",")?
          having:("HAVING" expr)?
          order_by:("ORDER" "BY" ordering+ % ",")?
          limit:limit?;

    #[label = "a column"]
    column -> enum Column = table:(NAME ".")? "*" => All | value:expr alias:alias? => Value;
    alias -> &'input str = "AS" NAME | NAME;
    ordering -> struct Ordering = key:expr direction:("ASC" | "DESC")? nulls:("NULLS" ("FIRST" | "LAST"))?;
    limit -> struct Limit = "LIMIT" count:expr offset:("OFFSET" expr)?;

    tables -> struct Tables = first:table joins:join*;
    #[label = "a table"]
    table -> enum Table = name:NAME alias:alias? => Named | "(" select:select ")" alias:alias? => Derived;
    join -> struct Join = kind:join_kind table:table constraint:constraint?;
    join_kind -> enum JoinKind
        = ("," | "CROSS" "JOIN") => Cross
        | "INNER"? "JOIN" => Inner
        | "LEFT" "OUTER"? "JOIN" => Left
        | "RIGHT" "OUTER"? "JOIN" => Right
        | "FULL" "OUTER"? "JOIN" => Full;
    constraint -> enum Constraint = "ON" condition:expr => On | "USING" "(" columns:NAME+ % "," ")" => Using;

    #[label = "an expression"]
    expr -> enum Expr = precedence {
        left   { left:expr op:"OR" right:expr => Binary }
        left   { left:expr op:"AND" right:expr => Binary }
        prefix { op:"NOT" operand:expr => Unary }
        left {
            | left:expr op:("=" | "<>" | "!=") right:expr => Binary
            | value:expr negated:flag<"NOT"> "LIKE" pattern:expr => Like
            | value:expr negated:flag<"NOT"> "BETWEEN" low:expr::comparison "AND" high:expr => Between
            | value:expr negated:flag<"NOT"> "IN" "(" set:set ")" => In
            | value:expr "IS" negated:flag<"NOT"> "NULL" => IsNull
        }
        left comparison { left:expr op:("<" | "<=" | ">" | ">=") right:expr => Binary }
        left   { left:expr op:("+" | "-") right:expr => Binary }
        left   { left:expr op:("*" | "/" | "%") right:expr => Binary }
        left   { left:expr op:"||" right:expr => Binary }
        prefix { op:("-" | "+") operand:expr => Unary }
        atom {
            | "NULL" => Null
            | text:(NUMBER | STRING) => Literal
            | table:(NAME ".")? name:NAME => Column
            | function:NAME "(" arguments:arguments ")" => Call
            | "EXISTS" "(" select:select ")" => Exists
            | "(" select:select ")" => Subquery
            | "(" expr ")"
        }
    };

    set -> enum Set = select:select => Query | values:expr* % "," => List;
    arguments -> enum Arguments = "*" => Star | distinct:flag<"DISTINCT"> values:expr* % "," => List;
    flag<word> -> bool = found:word? => { found.is_some() };
}

fn comment_end(_opening: &str, rest: &str) -> Option<usize> {
    rest.find("*/").map(|at| at + 2)
}
