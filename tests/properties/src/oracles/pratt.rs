//! A Pratt parser for a table of operators.

use crate::model::Token;
use crate::random::operators::{Fixity, Operator, Table};

/// The expression with every operation in brackets, or the index of the first bad token.
pub fn parse(table: &Table, tokens: &[Token]) -> Result<String, usize> {
    let mut parser = Pratt { table, tokens, position: 0 };
    let value = parser.expression(0)?;
    if parser.position == tokens.len() { Ok(value) } else { Err(parser.position) }
}

struct Pratt<'a> {
    table: &'a Table,
    tokens: &'a [Token],
    position: usize,
}

impl Pratt<'_> {
    fn expression(&mut self, loosest: usize) -> Result<String, usize> {
        let mut left = self.operand()?;
        let mut previous = None;
        while let Some((level, fixity, operator)) = self.operator(false)
            && level >= loosest
        {
            if fixity == Fixity::Nonassoc && previous == Some(level) {
                return Err(self.position);
            }
            let sign = self.sign(operator)?;
            left = match fixity {
                Fixity::Postfix => format!("[{left} {sign}]"),
                Fixity::Right => format!("[{left} {sign} {}]", self.expression(level)?),
                _ => format!("[{left} {sign} {}]", self.expression(level + 1)?),
            };
            previous = Some(level);
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<String, usize> {
        if let Some((level, _, operator)) = self.operator(true) {
            let sign = self.sign(operator)?;
            return Ok(format!("[{sign} {}]", self.expression(level)?));
        }
        if self.expect("x").is_ok() {
            return Ok("x".into());
        }
        self.expect("(")?;
        let inside = self.expression(0)?;
        self.expect(")").map(|()| inside)
    }

    /// The operator that the next token begins, with its level.
    fn operator(&self, is_prefix: bool) -> Option<(usize, Fixity, Operator)> {
        let next = *self.tokens.get(self.position)?;
        self.table.levels.iter().enumerate().find_map(|(index, level)| {
            let operator = level.operators.iter().find(|operator| operator.opening == next)?;
            ((level.fixity == Fixity::Prefix) == is_prefix).then_some((
                index,
                level.fixity,
                *operator,
            ))
        })
    }

    fn sign(&mut self, Operator { opening, closing }: Operator) -> Result<String, usize> {
        self.expect(opening)?;
        let Some(closing) = closing else { return Ok(opening.into()) };
        let inside = self.expression(0)?;
        self.expect(closing).map(|()| format!("{opening} {inside} {closing}"))
    }

    fn expect(&mut self, token: Token) -> Result<(), usize> {
        if self.tokens.get(self.position) != Some(&token) {
            return Err(self.position);
        }
        self.position += 1;
        Ok(())
    }
}
