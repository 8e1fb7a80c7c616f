//! An interpreter for grammars with `try` and guards, without tables or memoising.

use super::derivation::Derivation;
use crate::model::bnf::{Bnf, Production, Symbol};
use crate::model::{Gate, Token};
use std::rc::Rc;

/// The derivation of `tokens`, or the index of the furthest token that was not matched.
pub fn parse(bnf: &Bnf, k: usize, tokens: &[Token]) -> Result<Rc<Derivation>, usize> {
    let mut interpreter = Interpreter { bnf, k, tokens, furthest: 0 };
    let derivation = interpreter.nonterminal(0, 0, &[]);
    derivation.filter(|root| root.tokens.end == tokens.len()).ok_or(interpreter.furthest)
}

struct Interpreter<'a> {
    bnf: &'a Bnf,
    k: usize,
    tokens: &'a [Token],
    furthest: usize,
}

/// Throughout, `rest` is all that remains to be matched afterwards.
impl Interpreter<'_> {
    fn nonterminal(
        &mut self,
        head: usize,
        start: usize,
        rest: &[Symbol],
    ) -> Option<Rc<Derivation>> {
        let bnf = self.bnf;
        let (production, chosen) =
            bnf.productions_of(head).find(|(_, production)| self.takes(production, start, rest))?;
        let (children, end) = self.sequence(&chosen.symbols, start, rest)?;
        Some(Rc::new(Derivation { production, tokens: start..end, children }))
    }

    fn takes(&mut self, production: &Production, start: usize, rest: &[Symbol]) -> bool {
        self.admits(&[&production.symbols, rest].concat(), start, self.k)
            && match production.gate {
                None => true,
                Some(Gate::Guard { ahead, refused }) => {
                    self.tokens.get(start + ahead) != Some(&refused)
                }
                Some(Gate::Try(cut)) => {
                    let (tried, after) = production.symbols.split_at(cut);
                    self.sequence(tried, start, &[after, rest].concat()).is_some()
                }
            }
    }

    /// Whether `symbols` derive something that begins with the next `depth` tokens.
    fn admits(&self, symbols: &[Symbol], position: usize, depth: usize) -> bool {
        match symbols {
            _ if depth == 0 => true,
            [] => position == self.tokens.len(),
            [Symbol::Token(token), rest @ ..] => {
                self.tokens.get(position) == Some(token)
                    && self.admits(rest, position + 1, depth - 1)
            }
            [Symbol::Nonterminal(head), rest @ ..] => {
                self.bnf.productions_of(*head).any(|(_, production)| {
                    self.admits(&[&production.symbols, rest].concat(), position, depth)
                })
            }
        }
    }

    fn sequence(
        &mut self,
        symbols: &[Symbol],
        mut position: usize,
        rest: &[Symbol],
    ) -> Option<(Vec<Rc<Derivation>>, usize)> {
        let mut children = Vec::new();
        for (index, symbol) in symbols.iter().enumerate() {
            match symbol {
                Symbol::Token(token) if self.tokens.get(position) == Some(token) => position += 1,
                Symbol::Token(_) => return None,
                Symbol::Nonterminal(head) => {
                    let rest = [&symbols[index + 1..], rest].concat();
                    let child = self.nonterminal(*head, position, &rest)?;
                    position = child.tokens.end;
                    children.push(child);
                }
            }
            self.furthest = self.furthest.max(position);
        }
        Some((children, position))
    }
}
