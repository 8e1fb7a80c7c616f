//! Writes a [`Grammar`] as the body of a `grammar!`.
//!
//! Its actions call `node`, `checked` and `joined`, which the tests define.

use super::bnf::Bnf;
use super::{Alternative, Count, Gate, Grammar, Item, Lookahead, NUMBER, Rule, text_of};

impl Grammar {
    /// The grammar is called `Subject`, and each rule has a line of its own.
    pub fn source(&self) -> String {
        let mut lines = vec![
            format!("#[explain] pub grammar Subject<k = {}>(log: &mut Vec<String>);", self.k),
            r#"skip r"[ \n]+";"#.into(),
        ];
        if Bnf::new(self).tokens().contains(&NUMBER) {
            lines.push(format!(r#"token {NUMBER} = "[0-9]+";"#));
        }
        lines.extend(self.rules.iter().enumerate().map(|(index, rule)| self.rule(rule, index)));
        lines.join("\n")
    }

    fn rule(&self, rule: &Rule, index: usize) -> String {
        let attributes: String = rule.attributes.iter().map(|name| format!("#[{name}] ")).collect();
        let visibility = if index == 0 { "pub " } else { "" };
        let value_type = if self.has_actions { " -> String" } else { "" };
        let alternatives = rule.alternatives.iter().enumerate().map(|(number, alternative)| {
            self.with_action(alternative, |values| {
                let label = format!("{}.{number}", rule.name);
                if alternative.is_fallible {
                    format!("=>? |_span, text| {{ checked(log, {label:?}, text, &[{values}]) }}")
                } else if sees_text(number) {
                    format!("=> |_span, text| {{ node(log, {label:?}, text, &[{values}]) }}")
                } else {
                    format!("=> {{ node(log, {label:?}, \"\", &[{values}]) }}")
                }
            })
        });
        format!("{attributes}{visibility}{}{value_type} = {};", rule.name, choice(alternatives))
    }

    fn with_action(&self, alternative: &Alternative, action: impl Fn(&str) -> String) -> String {
        if !self.has_actions {
            return self.alternative_text(alternative);
        }
        let values: Vec<String> = (alternative.items.iter().enumerate())
            .filter(|(_, item)| has_value(item))
            .map(|(position, _)| format!("&v{position}"))
            .collect();
        format!("{} {}", self.alternative_text(alternative), action(&values.join(", ")))
    }

    /// An alternative without its action.
    pub fn alternative_text(&self, alternative: &Alternative) -> String {
        let bound = |(position, item)| match self.item_text(item) {
            text if self.has_actions && has_value(item) => format!("v{position}:{text}"),
            text => text,
        };
        let mut words: Vec<String> = alternative.items.iter().enumerate().map(bound).collect();
        if words.is_empty() {
            words.push("()".into());
        }
        match alternative.gate {
            Some(Gate::Try(cut)) => {
                if cut < alternative.items.len() {
                    words.insert(cut, "~".into());
                }
                words.insert(0, "try".into());
            }
            Some(Gate::Guard { ahead, refused }) => {
                let refused = text_of(refused);
                words.insert(0, format!("if |next| {{ next.text({ahead}) != {refused:?} }}"));
            }
            None => {}
        }
        words.join(" ")
    }

    pub fn item_text(&self, item: &Item) -> String {
        match item {
            Item::Token(NUMBER) => NUMBER.into(),
            Item::Token(text) => format!("{text:?}"),
            Item::Rule(index) => self.rules[*index].name.clone(),
            Item::Group(alternatives) => {
                let alternatives = alternatives.iter().map(|alternative| {
                    self.with_action(alternative, |values| format!("=> {{ joined(&[{values}]) }}"))
                });
                format!("({})", choice(alternatives))
            }
            Item::Repeat(repeat) => {
                let suffix = match repeat.count {
                    Count::Optional => "?",
                    Count::Any => "*",
                    Count::AtLeastOne => "+",
                };
                let separator = repeat.separator.as_ref().map_or(String::new(), |separator| {
                    let sign = if separator.may_trail { "%%" } else { "%" };
                    format!(" {sign} {}", self.item_text(&separator.item))
                });
                format!("{}{suffix}{separator}", self.item_text(&repeat.element))
            }
            Item::Code(number) => format!("{{ log.push(\"code {number}\".into()); }}"),
            Item::Error => "error".into(),
            Item::Lookahead(Lookahead { is_negated, sequences }) => {
                let spell = |tokens: &Vec<_>| {
                    tokens
                        .iter()
                        .map(|&token| self.item_text(&Item::Token(token)))
                        .collect::<Vec<_>>()
                        .join(" ")
                };
                format!(
                    "{}({})",
                    if *is_negated { '!' } else { '&' },
                    choice(sequences.iter().map(spell))
                )
            }
        }
    }
}

/// Whether the action of a rule's alternative asks for its source text. Only some do, since asking
/// changes the generated code.
pub fn sees_text(alternative: usize) -> bool {
    alternative % 2 == 1
}

fn has_value(item: &Item) -> bool {
    !matches!(item, Item::Code(_) | Item::Error | Item::Lookahead(_))
}

fn choice(alternatives: impl Iterator<Item = String>) -> String {
    alternatives.collect::<Vec<_>>().join(" | ")
}
