//! Inputs for a grammar: its sentences, short and long, and damaged copies of them.

use crate::reference::productions::{Productions, ROOT, Symbol};
use crate::reference::{Lexer, Reference, Source};
use crate::tokens::Token;
use crate::writing::{Style, pick, written};
use fastrand::Rng;
use serde::{Deserialize, Serialize};

/// About how many tokens each sentence has, where the grammar allows it.
const SIZES: [usize; 14] = [0, 2, 3, 4, 5, 6, 8, 10, 14, 20, 30, 50, 100, 250];
/// How often the end of a sentence is derived anew, if a guard, a predicate or a `try` refuses it.
const RETRIES: usize = 10;

/// What may stand before the offset at which a parse starts. None of it may have any effect.
const PASSED_OVER: [&str; 5] = ["x", "¿ (\n", "\u{feff}<'é\r\n\t", "a\n  b\n", "/* #"];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Input {
    pub text: String,
    /// The offset that is given to `starting_at`.
    pub start: usize,
    /// The size of the thread's stack, if this input is tried under strain.
    pub stack: Option<usize>,
}

impl Input {
    /// Now and then puts a byte-order mark before the text, or other text that the parse starts after.
    fn around(text: &str, rng: &mut Rng) -> Self {
        let before = if rng.u8(..5) == 0 { pick(rng, &PASSED_OVER) } else { "" };
        let mark = if before.is_empty() && rng.u8(..12) == 0 { "\u{feff}" } else { "" };
        Self { text: [mark, before, text].concat(), start: before.len(), stack: None }
    }
}

pub struct Sentences {
    /// By production, the height of its lowest derivation.
    heights: Vec<usize>,
    /// By nonterminal, whether it has sentences of any length.
    is_unbounded: Vec<bool>,
}

/// One derivation in the making.
struct Deriving<'a> {
    productions: &'a Productions,
    rng: Rng,
    /// Each `(n, seed)` reseeds the generator after `n` tokens, which derives a new end for the same beginning.
    turns: &'a [(usize, u64)],
    /// Whether all the room goes to one call, so that the sentence nests as deeply as it can.
    is_deep: bool,
    /// Once the sentence has about this many tokens, it ends as soon as it can.
    size: usize,
    tokens: Vec<Token>,
}

fn callees(productions: &Productions, id: usize) -> impl Iterator<Item = usize> {
    productions.all[id].symbols.iter().filter_map(|symbol| match symbol {
        Symbol::Call(callee, _) => Some(*callee),
        _ => None,
    })
}

impl Sentences {
    pub fn new(productions: &Productions) -> Self {
        let own = |head: usize| productions.nonterminals[head].productions.iter().copied();
        let mut heights = vec![usize::MAX; productions.all.len()];
        let mut is_unbounded = vec![true; productions.nonterminals.len()];
        for _ in 0..=is_unbounded.len() {
            for id in 0..heights.len() {
                let lowest = |head| own(head).map(|id| heights[id]).min().unwrap_or(usize::MAX);
                heights[id] =
                    callees(productions, id).map(lowest).max().unwrap_or(0).saturating_add(1);
            }
            for head in 0..is_unbounded.len() {
                is_unbounded[head] = own(head)
                    .flat_map(|id| callees(productions, id))
                    .any(|callee| is_unbounded[callee]);
            }
        }
        Self { heights, is_unbounded }
    }

    /// False if a rule can end only by an `error` alternative, and so has no sentence.
    pub fn can_all_end(&self) -> bool {
        !self.heights.contains(&usize::MAX)
    }

    /// Returns a sentence for each of [`SIZES`], and damaged copies of the sentences of up to `most_damaged` tokens.
    pub fn inputs(
        &self,
        reference: &mut Reference,
        most_damaged: usize,
        rng: &mut Rng,
    ) -> Vec<Input> {
        let mut inputs = Vec::new();
        for size in SIZES {
            let sentence = self.sentence(reference, size, most_damaged, rng);
            let lexer = &reference.lexer;
            inputs.push(written(&sentence, lexer, Style::random(rng), rng));
            let copies = match sentence.len() {
                length if length > most_damaged => 0,
                50.. => 1,
                _ => 2,
            };
            for _ in 0..copies {
                let mut style = Style::random(rng);
                style.is_askew = sentence.contains(&Token::Indent) && rng.u8(..3) == 0;
                let tokens = if style.is_askew {
                    sentence.clone()
                } else {
                    damaged(&sentence, &lexer.tokens, rng)
                };
                inputs.push(written(&tokens, lexer, style, rng));
            }
        }
        inputs.sort_by(|one, other| (one.len(), one).cmp(&(other.len(), other)));
        inputs.dedup();
        inputs.iter().map(|text| Input::around(text, rng)).collect()
    }

    /// Returns a sentence that nests about as deeply as it has tokens. Guards and the like may refuse it.
    pub fn deep(&self, reference: &Reference, size: usize, rng: &mut Rng) -> String {
        spaced(&self.derive(&reference.productions, size, rng.u64(..), &[], true), &reference.lexer)
    }

    /// Derives a sentence of about `size` tokens. If the reference finds a mistake in it, the part from just before the
    /// mistake is derived again, up to [`RETRIES`] times. One that still has a mistake is cut to `most_damaged` tokens.
    fn sentence(
        &self,
        reference: &mut Reference,
        size: usize,
        most_damaged: usize,
        rng: &mut Rng,
    ) -> Vec<Token> {
        let seed = rng.u64(..);
        let is_deep = rng.u8(..3) == 0;
        let mut turns = Vec::new();
        let mut size = size;
        for _ in 0..RETRIES {
            let tokens = self.derive(&reference.productions, size, seed, &turns, is_deep);
            let text = spaced(&tokens, &reference.lexer);
            let reach =
                reference.lex(Source::at(&text, 0)).and_then(|input| reference.reach(&input));
            if std::mem::take(&mut reference.is_exhausted) {
                size /= 2;
                continue;
            }
            let Some(reach) = reach else { return tokens };
            let turn = reach.saturating_sub(rng.usize(..3));
            turns.retain(|&(earlier, _)| earlier < turn);
            turns.push((turn, rng.u64(..)));
        }
        let mut tokens = self.derive(&reference.productions, size, seed, &turns, is_deep);
        tokens.truncate(most_damaged);
        tokens
    }

    fn derive(
        &self,
        productions: &Productions,
        size: usize,
        seed: u64,
        turns: &[(usize, u64)],
        is_deep: bool,
    ) -> Vec<Token> {
        let mut deriving = Deriving {
            productions,
            rng: Rng::with_seed(seed),
            turns,
            is_deep,
            size,
            tokens: Vec::new(),
        };
        deriving.turn();
        self.production(&mut deriving, ROOT, size);
        deriving.tokens.pop();
        deriving.tokens
    }

    fn production(&self, deriving: &mut Deriving<'_>, id: usize, room: usize) {
        let symbols = &deriving.productions.all[id].symbols;
        let own = symbols.iter().filter(|symbol| matches!(symbol, Symbol::Token(_))).count();
        let growing =
            callees(deriving.productions, id).filter(|&callee| self.is_unbounded[callee]).count();
        // Going round without a token uses room up too, or left recursion would never end.
        let least_used = if deriving.rng.u8(..4) == 0 { 1 } else { 0 };
        let room = room.saturating_sub(own.max(least_used));
        let mut shares = vec![0; growing];
        let parts = if deriving.is_deep { 1 } else { deriving.rng.usize(1..=3) };
        for _ in 0..parts.min(growing * parts) {
            shares[deriving.rng.usize(..growing)] += room / parts;
        }
        for symbol in symbols {
            match *symbol {
                Symbol::Token(token) => {
                    let is_soft = token == Token::Name && deriving.rng.u8(..4) == 0;
                    deriving.tokens.push(if is_soft { Token::Soft } else { token });
                    deriving.turn();
                }
                Symbol::Call(callee, _) => {
                    let room =
                        if self.is_unbounded[callee] { shares.pop().unwrap_or(0) } else { 9 };
                    let room = if deriving.tokens.len() > deriving.size + 8 { 0 } else { room };
                    let chosen = self.choose(deriving, callee, room);
                    self.production(deriving, chosen, room);
                }
                _ => {}
            }
        }
    }

    fn choose(&self, deriving: &mut Deriving<'_>, head: usize, room: usize) -> usize {
        let all = &deriving.productions.nonterminals[head].productions;
        let lowest = all.iter().map(|&id| self.heights[id]).min();
        let is_fit = |id: &usize| match room {
            0 => Some(self.heights[*id]) == lowest || !self.grows(deriving.productions, *id),
            1..=4 => true,
            _ => !self.is_unbounded[head] || self.grows(deriving.productions, *id),
        };
        let fit: Vec<usize> = all.iter().copied().filter(is_fit).collect();
        fit[deriving.rng.usize(..fit.len())]
    }

    fn grows(&self, productions: &Productions, id: usize) -> bool {
        callees(productions, id).any(|callee| self.is_unbounded[callee])
    }
}

impl Deriving<'_> {
    fn turn(&mut self) {
        if let Some(&(_, seed)) = self.turns.iter().find(|&&(at, _)| at == self.tokens.len()) {
            self.rng.seed(seed);
        }
    }
}

fn damaged(sentence: &[Token], known: &[Token], rng: &mut Rng) -> Vec<Token> {
    let mut tokens = sentence.to_vec();
    for _ in 0..if rng.u8(..4) == 0 { 3 } else { 1 } {
        let at = rng.usize(..=tokens.len());
        let other = known.get(rng.usize(..=known.len()));
        let other = other.copied().unwrap_or(Token::Invalid);
        match rng.u8(..4) {
            0 => tokens.truncate(at),
            1 if at < tokens.len() => {
                tokens.remove(at);
            }
            2 if at < tokens.len() => tokens[at] = other,
            _ => tokens.insert(at, other),
        }
    }
    tokens
}

fn spaced(tokens: &[Token], lexer: &Lexer) -> String {
    written(tokens, lexer, Style::PLAIN, &mut Rng::with_seed(0))
}
