//! Finds where a contextual lexer would need to know what it cannot: the answer of a guard, or a later token.

use super::{Inquiry, MAX_SENTENCES, SENTENCES_BUDGET_EACH};
use crate::analysis::Analysis;
use crate::lexer::{Automaton, Vocabulary};
use crate::loss::{Assumption, Sentence, Simulation};
use crate::util::{Kind, TokenSet};
use llk_grammar_tables::tokens::TokenRole;

/// After the text `before`, `token` would take the text of `rival` even when it cannot stand there.
pub struct BlindSpot {
    pub token: Kind,
    pub rival: Kind,
    pub entry: usize,
    pub before: String,
    /// If not, it is a predicate of several tokens that refuses it.
    pub is_guarded: bool,
}

/// For each kind, the contextual kinds that match more of some text than it does, or win a tie with it.
fn stronger_kinds(vocabulary: &Vocabulary, automaton: &Automaton) -> Vec<TokenSet> {
    let (outcomes, letters) = (automaton.all_outcomes(), automaton.letters());
    let mut stronger = vec![TokenSet::default(); vocabulary.kind_count()];
    for (state, winner) in automaton.accepts.iter().enumerate() {
        let ended: Vec<Kind> = winner.iter().chain(&automaton.ties[state]).copied().collect();
        for (rank, &kind) in ended.iter().enumerate() {
            let set = &mut stronger[usize::from(kind)];
            set.add_all(&ended[..rank].iter().copied().collect());
            for &(letter, class) in &letters {
                if !(vocabulary[kind].is_contextual_word()
                    && (letter.is_alphanumeric() || letter == '_'))
                {
                    set.add_all(&outcomes[automaton.next(state, class)]);
                }
            }
        }
    }
    stronger
}

impl Inquiry<'_> {
    /// The first that a bounded search finds.
    pub fn blind_spot(&self) -> Option<BlindSpot> {
        let (vocabulary, core) = (self.subject.vocabulary, &self.checked.lowered.core);
        let has_guards = core
            .nonterminals
            .iter()
            .flat_map(|nonterminal| &nonterminal.productions)
            .any(|production| production.guard.is_some());
        let looks_far = core
            .predicates
            .iter()
            .flat_map(|predicate| &predicate.sequences)
            .any(|sequence| sequence.len() > 1);
        if !has_guards && !looks_far {
            return None;
        }
        let as_written = Analysis::undecided(core.clone());
        (0..).zip(stronger_kinds(vocabulary, self.automaton)).find_map(
            |(rival, stronger): (Kind, _)| {
                let mut tokens = stronger.kinds();
                tokens.retain(|&kind| {
                    kind != rival
                        && vocabulary[kind].is_contextual
                        && !matches!(vocabulary[kind].role, TokenRole::Reject(_))
                });
                let wanted = tokens.first().map(|_| [rival])?;
                self.budget.share(4 * SENTENCES_BUDGET_EACH, |budget| {
                    self.sentences(&wanted, budget).take(MAX_SENTENCES).find_map(
                        |Sentence { entry, start, tokens: all }| {
                            let stands = |kind: Kind, assumption| {
                                let beginning = Sentence {
                                    entry,
                                    start,
                                    tokens: [&all[..start], &[kind]].concat(),
                                };
                                Simulation::is_viable(
                                    &as_written,
                                    &self.subject.accepted,
                                    &beginning,
                                    assumption,
                                    budget,
                                )
                            };
                            let hides = |token, assumption| {
                                stands(token, assumption) == Some(false)
                                    && stands(rival, assumption) == Some(true)
                            };
                            let mut considered = tokens.iter().filter(|&&token| {
                                stands(token, Assumption::LongPredicatesHold) == Some(true)
                            });
                            let &token = considered.find(|&&token| {
                                (0..=start)
                                    .rev()
                                    .any(|at| hides(token, Assumption::GuardsFailAt(at)))
                            })?;
                            let before = self
                                .spelled(
                                    &Sentence { entry, start, tokens: all[..start].into() },
                                    &[],
                                )
                                .unwrap_or_default();
                            Some(BlindSpot {
                                token,
                                rival,
                                entry,
                                before,
                                is_guarded: !hides(token, Assumption::None),
                            })
                        },
                    )
                })
            },
        )
    }
}
