//! Holds the lexer against the rules, and finds sentences that it makes the parser refuse.
//!
//! The automaton gives [`candidates`]. Each is put into sentences of the grammar, and these are really lexed.

mod blind_spots;
mod candidates;

pub use blind_spots::BlindSpot;

use crate::analysis::{Budget, Flat, Item};
use crate::check::{Checked, Subject};
use crate::lexer::{Automaton, DEAD, Vocabulary};
use crate::loss::{Assumption, Search, Sentence, Simulation};
use crate::util::Kind;
use candidates::Candidate;
use llk_grammar_tables::tokens::{ModeChange, TokenRole};

/// Steps allowed for the candidates, for the sentences of all of them, and for those of one. They are made at every build.
const CANDIDATES_BUDGET: usize = 100_000;
const SENTENCES_BUDGET: usize = 120_000;
const SENTENCES_BUDGET_EACH: usize = 8_000;
const MAX_SENTENCES: usize = 8;

/// Where the token `wanted` is meant, the lexer gives something that cannot stand there.
pub struct Theft {
    pub wanted: Kind,
    pub entry: usize,
    pub input: String,
    pub cause: Cause,
}

pub enum Cause {
    /// With the text that the thief takes, whether that is more than one token's, and the tokens that must be
    /// contextual for the input to parse, if some were found.
    Thief {
        thief: Kind,
        text: String,
        has_fused: bool,
        cure: Option<Kind>,
    },
    NotInMode(usize),
}

pub struct Inquiry<'a> {
    subject: &'a Subject<'a>,
    checked: &'a Checked<'a>,
    automaton: &'a Automaton,
    flat: Flat,
    budget: Budget,
}

/// The lexer's modes, the current one last.
struct Modes(Vec<usize>);

impl Modes {
    fn current(&self) -> usize {
        self.0[self.0.len() - 1]
    }

    fn change(&mut self, vocabulary: &Vocabulary, kind: Kind) -> Option<()> {
        match vocabulary[kind].mode_change {
            ModeChange::Stay => {}
            ModeChange::Push(mode) => self.0.push(mode.into()),
            ModeChange::Switch(mode) => *self.0.last_mut()? = mode.into(),
            ModeChange::Pop => drop(self.0.pop()),
        }
        (!self.0.is_empty()).then_some(())
    }
}

impl<'a> Inquiry<'a> {
    pub fn new(
        subject: &'a Subject<'a>,
        checked: &'a Checked<'a>,
        automaton: &'a Automaton,
    ) -> Self {
        let flat = Flat::new(&checked.lowered.core, &subject.accepted);
        Self { subject, checked, automaton, flat, budget: Budget::new(SENTENCES_BUDGET) }
    }

    /// At most one for each thief, unless that `is_excused`.
    pub fn thefts(&self, is_excused: &dyn Fn(Kind) -> bool) -> Vec<Theft> {
        let Self { subject: Subject { vocabulary, .. }, automaton, flat, .. } = self;
        let mut thefts: Vec<Theft> =
            if vocabulary.mode_count > 1 { self.out_of_mode() } else { Vec::new() };
        thefts.retain(|theft| !is_excused(theft.wanted));
        for candidate in
            candidates::find(vocabulary, automaton, flat, &Budget::new(CANDIDATES_BUDGET))
        {
            let is_known = thefts.iter().any(
            |theft| matches!(theft.cause, Cause::Thief { thief, .. } if thief == candidate.thief),
        );
            if !is_known
                && !vocabulary[candidate.thief].is_contextual
                && !is_excused(candidate.thief)
                && !is_excused(candidate.wanted[0].0)
            {
                thefts.extend(
                    self.budget
                        .share(SENTENCES_BUDGET_EACH, |budget| self.confirm(&candidate, budget)),
                );
            }
        }
        thefts
    }

    fn sentences<'s>(
        &'s self,
        wanted: &'s [Kind],
        budget: &'s Budget,
    ) -> impl Iterator<Item = Sentence> + 's {
        let mut search =
            Search::with_tokens(&self.checked.lowered.core, &self.flat, wanted, budget);
        std::iter::from_fn(move || search.next(None))
    }

    fn accepts(&self, sentence: &Sentence, budget: &Budget) -> bool {
        Simulation::accepts(
            &self.checked.analysis,
            &self.subject.accepted,
            &|_| false,
            sentence,
            budget,
        ) == Some(true)
    }

    fn confirm(&self, candidate: &Candidate, budget: &Budget) -> Option<Theft> {
        let wanted: Vec<Kind> = candidate.wanted.iter().map(|wanted| wanted.0).collect();
        let (vocabulary, thief) = (self.subject.vocabulary, candidate.thief);
        self.sentences(&wanted, budget).take(MAX_SENTENCES).find_map(|sentence| {
            let (entry, at) = (sentence.entry, sentence.start);
            let with_thief =
                Sentence { tokens: [&sentence.tokens[..at], &[thief]].concat(), ..sentence };
            if self.is_viable(&with_thief, budget) || !self.accepts(&sentence, budget) {
                return None;
            }
            let input = self.spelled(&sentence, &candidate.wanted)?;
            // Finding it is worth some steps more.
            let budget = &Budget::new(10 * SENTENCES_BUDGET_EACH);
            let (lexed, texts) = self.lexed(entry, &input, None, budget)?;
            if !lexed.tokens.starts_with(&with_thief.tokens) {
                return None;
            }
            let cures = |&kind: &Kind| {
                self.lexed(entry, &input, Some(kind), budget)
                    .is_some_and(|(lexed, _)| self.accepts(&lexed, budget))
            };
            let cure = [thief, wanted[0]]
                .into_iter()
                .filter(|&kind| !vocabulary[kind].is_contextual)
                .find(cures);
            let cause =
                Cause::Thief { thief, text: texts[at].into(), has_fused: wanted.len() > 1, cure };
            Some(Theft { wanted: wanted[0], entry, input: input.clone(), cause })
        })
    }

    fn is_viable(&self, beginning: &Sentence, budget: &Budget) -> bool {
        Simulation::is_viable(
            &self.checked.analysis,
            &self.subject.accepted,
            beginning,
            Assumption::None,
            budget,
        ) != Some(false)
    }

    /// The tokens that some sentence needs in a mode that lacks them.
    fn out_of_mode(&self) -> Vec<Theft> {
        let (vocabulary, mut thefts): (_, Vec<Theft>) = (self.subject.vocabulary, Vec::new());
        for (kind, _) in vocabulary.kinds() {
            let sites = self.flat.items.iter().filter(|&&item| item == Item::Token(kind)).count();
            let (wanted, budget) = ([kind], Budget::new(SENTENCES_BUDGET_EACH / 4));
            for sentence in self.sentences(&wanted, &budget).take(2 * sites) {
                if let Err(Some((wanted, mode))) = self.in_modes(&sentence.tokens)
                    && thefts.iter().all(|theft| theft.wanted != wanted)
                    && self.accepts(&sentence, &self.budget)
                {
                    let words: Vec<String> = sentence
                        .tokens
                        .iter()
                        .map(|&kind| {
                            self.sample(kind).unwrap_or_else(|| vocabulary[kind].name.clone())
                        })
                        .collect();
                    let input = words.join(if self.skips_space(0) { " " } else { "" });
                    thefts.push(Theft {
                        wanted,
                        entry: sentence.entry,
                        input,
                        cause: Cause::NotInMode(mode),
                    });
                }
            }
        }
        thefts
    }

    /// Each token as it is declared in the mode that the lexer is in, or the first that is not, and that mode.
    fn in_modes(&self, tokens: &[Kind]) -> Result<Vec<Kind>, Option<(Kind, usize)>> {
        let (vocabulary, mut modes) = (self.subject.vocabulary, Modes(vec![0]));
        let declared = |&wanted: &Kind| {
            let mode = modes.current();
            let mut copies = vocabulary
                .kinds()
                .filter(|(_, token)| token.mode == mode && token.is_same_as(&vocabulary[wanted]));
            let stand_in = || {
                self.subject.accepted[usize::from(wanted)]
                    .kinds()
                    .into_iter()
                    .find(|&kind| vocabulary[kind].mode == mode)
            };
            let kind = copies
                .next()
                .map(|(kind, _)| kind)
                .or_else(stand_in)
                .ok_or(Some((wanted, mode)))?;
            modes.change(vocabulary, kind).map(|()| kind).ok_or(None)
        };
        // A skip that changes the mode could stand anywhere.
        let is_followed = vocabulary.kinds().all(|(_, token)| {
            token.role != TokenRole::Skip || token.mode_change == ModeChange::Stay
        });
        if is_followed { tokens.iter().map(declared).collect() } else { Err(None) }
    }

    fn sample(&self, kind: Kind) -> Option<String> {
        let token = &self.subject.vocabulary[kind];
        token.scanner.is_none().then(|| {
            if token.is_literal {
                Some(token.name.clone())
            } else {
                self.automaton.sample(kind).cloned()
            }
        })?
    }

    fn skips_space(&self, mode: usize) -> bool {
        let state = self
            .automaton
            .next(self.automaton.starts[mode], self.automaton.alphabet.class_of(' '.into()));
        self.automaton.accepts[state]
            .is_some_and(|kind| self.subject.vocabulary[kind].role == TokenRole::Skip)
    }

    /// With `given` texts from the sentence's start on, and no blank between those.
    fn spelled(&self, sentence: &Sentence, given: &[(Kind, String)]) -> Option<String> {
        let mut text = String::new();
        for (index, kind) in self.in_modes(&sentence.tokens).ok()?.into_iter().enumerate() {
            let own = index.checked_sub(sentence.start).and_then(|index| given.get(index));
            let touches = index == 0
                || own.is_some() && index > sentence.start
                || !self.skips_space(self.subject.vocabulary[kind].mode);
            text.extend([
                if touches { "" } else { " " },
                &own.map(|own| own.1.clone()).or_else(|| self.sample(kind))?,
            ]);
        }
        Some(text)
    }

    /// The tokens and their texts, as far as there are any, if the token `also` were contextual too.
    fn lexed<'t>(
        &self,
        entry: usize,
        mut rest: &'t str,
        also: Option<Kind>,
        budget: &Budget,
    ) -> Option<(Sentence, Vec<&'t str>)> {
        let (vocabulary, automaton) = (self.subject.vocabulary, self.automaton);
        let (mut sentence, mut texts, mut modes) =
            (Sentence { entry, start: 0, tokens: Vec::new() }, Vec::new(), Modes(vec![0]));
        let is_contextual = |kind: Kind| {
            vocabulary[kind].is_contextual
                || also.is_some_and(|also| vocabulary[also].is_same_as(&vocabulary[kind]))
        };
        while !rest.is_empty() {
            let can_stand = |kind: Kind| {
                vocabulary[kind].role == TokenRole::Skip
                    || self.is_viable(
                        &Sentence { tokens: [&sentence.tokens[..], &[kind]].concat(), ..sentence },
                        budget,
                    )
            };
            let (mut state, mut best) = (automaton.starts[modes.current()], None);
            for (at, letter) in rest.char_indices() {
                state = automaton.next(state, automaton.alphabet.class_of(letter.into()));
                if state == DEAD {
                    break;
                }
                let matches =
                    automaton.accepts[state].iter().chain(&automaton.ties[state]).copied();
                let considered: Vec<Kind> =
                    matches.filter(|&kind| !is_contextual(kind) || can_stand(kind)).collect();
                let has_contextual = considered.iter().any(|&kind| is_contextual(kind));
                let winner =
                    considered.into_iter().find(|&kind| !has_contextual || can_stand(kind));
                best = winner.map(|kind| (kind, at + letter.len_utf8())).or(best);
            }
            let Some((kind, length)) = best else {
                return also.is_none().then_some((sentence, texts));
            };
            if vocabulary[kind].role != TokenRole::Skip {
                sentence.tokens.push(kind);
                texts.push(&rest[..length]);
            }
            modes.change(vocabulary, kind)?;
            rest = &rest[length..];
        }
        Some((sentence, texts))
    }
}
