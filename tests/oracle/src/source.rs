//! Writes a [`Grammar`] as the body of a `grammar!`. Its actions call those of [`crate::actions`].

use crate::grammar::{
    Action, Alternative, Amendment, Annotation, Binding, Count, Grammar, Guard, Item, Repeat, Rule,
    STREAMED,
};
use crate::tokens::{Mode, ModeChange, Token};
use std::collections::BTreeSet;

/// The searches behind these warnings take time, and the oracle has no use for their results.
const ALLOWED: &str = "#[allow(grammar::lost_input, grammar::stolen_token, grammar::ambiguous)]";

/// See [`Grammar::source_by_sites`].
const SITE_MARKS: [char; 2] = ['\u{b}', '\r'];

impl Grammar {
    /// The grammar is called `Subject`, and each rule has a line of its own.
    pub fn source(&self) -> String {
        self.source_by_sites().replace(SITE_MARKS, "")
    }

    /// Returns the source with the rules in the order that they have once the part is taken in. Among rules that are
    /// left-recursive together, the order says which `try` comes first.
    pub fn source_as_taken_in(&self) -> String {
        let mut writers = Vec::from_iter(self.writers());
        writers.sort_by_key(|writer| writer.rule.amendment.is_none());
        let rules = writers.iter().map(RuleWriter::whole_rule);
        joined(self.preamble(&[]).into_iter().chain(rules), "\n").replace(SITE_MARKS, "")
    }

    /// Returns the source with a vertical tab before each alternative and a carriage return before each repetition.
    /// Both are blanks to Rust, and counting them finds the site that a message points at.
    pub fn source_by_sites(&self) -> String {
        let rules = self.writers().map(|writer| writer.whole_rule());
        joined(self.preamble(&[]).into_iter().chain(rules), "\n")
    }

    /// Returns the bodies of the `grammar!` invocations that are compiled. They mean the same as [`Self::source`], but
    /// a part comes first if some rule has an [`Amendment`]. If one replaces a rule, some tokens are replaced too.
    pub fn invocations(&self) -> Vec<String> {
        let in_part = joined(self.writers().filter_map(|writer| writer.rule_in_part()), "\n");
        if in_part.is_empty() {
            return vec![self.source()];
        }
        let replaced = self.replaced_tokens();
        // If one of these patterns stayed, it would take all the text of any input.
        let decoys = replaced.iter().map(|token| format!("token {} = \".+\"; ", token.name()));
        let part = format!("partial grammar Part;\n{}{in_part}", joined(decoys, ""));

        let mut lines = self.preamble(&replaced);
        lines.push("use Part;".into());
        // A replacement has the rank of the part's token, so the order in which they are written must not matter.
        for &token in replaced.iter().rev() {
            lines.push(format!("#[replace] {}", declaration(token, Mode::Main)));
        }
        lines.extend(self.writers().map(|writer| writer.amended_rule()));
        [part, lines.join("\n")].iter().map(|body| body.replace(SITE_MARKS, "")).collect()
    }

    /// The tokens that the part declares with a wrong pattern, in the order of their ranks. They are all the patterns
    /// of the main mode, or none.
    fn replaced_tokens(&self) -> Vec<Token> {
        if !self.rules.iter().any(|rule| rule.amendment == Some(Amendment::Replace)) {
            return Vec::new();
        }
        let is_main_pattern =
            |token: &Token| token.pattern().is_some() && token.only_mode() != Some(Mode::Inner);
        self.tokens().into_iter().filter(is_main_pattern).collect()
    }

    fn writers(&self) -> impl Iterator<Item = RuleWriter<'_>> {
        self.rules.iter().enumerate().map(|(index, rule)| RuleWriter { grammar: self, index, rule })
    }

    /// The lines of the header and of the lexer's declarations, but for those of the main mode's tokens `left_out`.
    fn preamble(&self, left_out: &[Token]) -> Vec<String> {
        let contextual = if self.is_contextual { "#[contextual] " } else { "" };
        let text = if self.rules.iter().any(Rule::declares_type) { "#[text(String)] " } else { "" };
        let mut lines = vec![
            format!("{}{contextual}{text}{ALLOWED}", attributes(&self.annotations)),
            format!("pub grammar Subject<k = {}>(log: &mut Log, flag: &mut bool);", self.k),
            self.declarations(Mode::Main, left_out),
        ];
        if self.first_mode == Mode::Inner || self.tokens().contains(&Token::EnterInner) {
            let base = if self.inner_mode_extends_main { ": main" } else { "" };
            lines.push(format!("mode inner{base} {{ {} }}", self.declarations(Mode::Inner, &[])));
        }
        if let Some(layout) = self.layout {
            let blocks = if layout.has_blocks { ", INDENT, DEDENT" } else { "" };
            let pairs = joined(self.pairs().iter().map(|pair| pair.map(spelled).join(" ")), ", ");
            let except = if pairs.is_empty() { "" } else { " except " };
            lines.push(format!("layout NEWLINE{blocks}{except}{pairs};"));
        }
        lines
    }

    /// Returns an `impl Show` for each declared type. None has a lifetime, so they compile only if `#[text]` has done
    /// its work.
    pub fn implementations(&self) -> String {
        let mut lines = Vec::new();
        for (index, rule) in self.rules.iter().enumerate().filter(|(_, rule)| rule.declares_type())
        {
            let arms = rule.alternatives.iter().enumerate().map(|(number, alternative)| {
                let bindings = self.bindings(index, alternative, None);
                let names = joined(bindings.iter().flatten().map(Binding::to_string), ", ");
                format!(
                    "Self::V{number} {{ {names} }} => shown_node(\"r{index}.{number}\", &[{names}])"
                )
            });
            let arms = joined(arms, ", ");
            lines.push(format!("impl Show for T{index} {{ fn show(&self) -> String {{ match self {{ {arms} }} }} }}"));
        }
        lines.join("\n")
    }

    fn declarations(&self, mode: Mode, left_out: &[Token]) -> String {
        let inherits = mode == Mode::Inner && self.inner_mode_extends_main;
        let mut declarations = Vec::new();
        if !inherits {
            let skips = self.skips(mode);
            let mut patterns = vec![if skips.breaks { r"[ \t\r\n]+" } else { r"[ \t]+" }];
            if skips.comments {
                patterns.extend([r"#[^\r\n]*", r"/\*(?s:.*?)\*/", r"\\\r?\n"]);
            }
            declarations.extend(patterns.iter().map(|pattern| format!("skip r\"{pattern}\";")));
        }
        for token in self.tokens() {
            let is_in_mode = token.only_mode().map_or(!inherits, |only| only == mode);
            if is_in_mode && !token.is_of_layout() && !left_out.contains(&token) {
                declarations.push(declaration(token, mode));
            }
        }
        declarations.join(" ")
    }
}

/// The `token` line that puts `token` into `mode`.
fn declaration(token: Token, mode: Mode) -> String {
    let attribute = match token.mode_change() {
        Some(ModeChange::Push(Mode::Inner)) => "#[push(inner)] ",
        Some(ModeChange::Push(Mode::Main)) => "#[push(main)] ",
        Some(ModeChange::Pop) => "#[pop] ",
        None if token == Token::Soft => "#[soft(NAME)] ",
        None if token.is_marked_contextual() => "#[contextual] ",
        None => "",
    };
    let is_repeated = mode == Mode::Inner && token.only_mode().is_none();
    let definition = match token.pattern() {
        Some(pattern) if !is_repeated => format!(" = {pattern:?}"),
        _ => String::new(),
    };
    let label = token.label().map(|label| format!("#[label = {label:?}] ")).unwrap_or_default();
    format!("{label}{attribute}token {}{definition};", spelled(token))
}

fn attributes(annotations: &BTreeSet<Annotation>) -> String {
    let attribute = |annotation: &Annotation| match annotation {
        Annotation::Greedy => "#[greedy] ",
        Annotation::Factor => "#[factor] ",
        Annotation::LeftRecursive => "#[left_recursive] ",
        Annotation::Lr => "#[lr] ",
        Annotation::General => "#[general] ",
    };
    annotations.iter().map(attribute).collect()
}

fn spelled(token: Token) -> String {
    if token.is_literal() { format!("{:?}", token.name()) } else { token.name().into() }
}

fn joined(parts: impl IntoIterator<Item = String>, separator: &str) -> String {
    parts.into_iter().collect::<Vec<_>>().join(separator)
}

fn guard(Guard { refuses, flag }: Guard) -> String {
    let mut conditions = Vec::new();
    if let Some((ahead, token)) = refuses {
        conditions.push(format!("next.text({ahead}) != {:?}", token.sample()));
    }
    if let Some(value) = flag {
        conditions.push(if value { "*flag" } else { "!*flag" }.into());
    }
    let parameter = if refuses.is_some() { "|next| " } else { "" };
    format!("if {parameter}{{ {} }}", conditions.join(" && "))
}

struct RuleWriter<'a> {
    grammar: &'a Grammar,
    index: usize,
    rule: &'a Rule,
}

impl RuleWriter<'_> {
    fn whole_rule(&self) -> String {
        format!("{}{} = {};", self.attributes_and_visibility(), self.head(), self.body(|_| true))
    }

    /// What the part has under the rule's name, if anything.
    fn rule_in_part(&self) -> Option<String> {
        Some(match self.rule.amendment? {
            Amendment::Extend => {
                format!("{} = {};", self.head(), self.body(|number| self.is_in_part(number)))
            }
            // If this literal stayed a token, it would take the text of every NAME in the inputs.
            Amendment::Replace => {
                format!("r{}{} = {:?};", self.index, self.parameter(), Token::Name.sample())
            }
        })
    }

    /// The rule as it is written in a grammar that takes the part in.
    fn amended_rule(&self) -> String {
        let is_added = |number| !self.is_in_part(number);
        match self.rule.amendment {
            Some(Amendment::Extend) if (0..self.rule.alternatives.len()).any(is_added) => {
                let attributes = self.attributes_and_visibility();
                format!("#[extend] {attributes}r{} = {};", self.index, self.body(is_added))
            }
            Some(_) => format!("#[replace] {}", self.whole_rule()),
            None => self.whole_rule(),
        }
    }

    /// Whether the part has the alternative with this number. It lacks the loosest level of operators, if there are
    /// several, so that the extension adds a level too.
    fn is_in_part(&self, number: usize) -> bool {
        let alternatives = &self.rule.alternatives;
        let level = alternatives[number].level;
        let is_first = number == 0 || alternatives[number - 1].level != level;
        is_first && (level > 0 || self.rule.levels.len() <= 2)
    }

    fn attributes_and_visibility(&self) -> String {
        let mut words = attributes(&self.rule.annotations);
        let is_streamed = self.grammar.has_stream && self.index == STREAMED;
        if is_streamed {
            words += "#[stream] ";
        }
        if self.index == 0 || is_streamed {
            words +=
                if self.grammar.first_mode == Mode::Inner { "#[mode(inner)] pub " } else { "pub " };
        }
        words
    }

    fn parameter(&self) -> &'static str {
        if self.rule.is_template { "<X>" } else { "" }
    }

    /// The rule's name, parameter and type.
    fn head(&self) -> String {
        let Self { index, rule, .. } = *self;
        let value_type = if rule.declares_type() {
            format!(" -> enum T{index}")
        } else if rule.has_actions {
            " -> String".into()
        } else {
            String::new()
        };
        format!("r{index}{}{value_type}", self.parameter())
    }

    /// The alternatives whose numbers `is_written`.
    fn body(&self, is_written: impl Fn(usize) -> bool) -> String {
        let choice = |level: usize| {
            let all = self.rule.alternatives.iter().enumerate();
            let own = all.filter(|&(number, one)| one.level == level && is_written(number));
            joined(own.map(|(number, one)| self.rule_alternative(number, one)), " | ")
        };
        if self.rule.levels.is_empty() {
            return choice(0);
        }
        let mut levels = Vec::new();
        for (level, fixity) in self.rule.levels.iter().enumerate() {
            let fixity = format!("{fixity:?}").to_lowercase();
            let name = if fixity == "atom" { String::new() } else { format!(" l{level}") };
            let choice = choice(level);
            // An empty level in an extension says where the new level before it goes.
            if !choice.is_empty() || level == 1 && !name.is_empty() && !levels.is_empty() {
                levels.push(format!("{fixity}{name} {{ {choice} }}"));
            }
        }
        format!("precedence {{ {} }}", levels.join(" "))
    }

    fn rule_alternative(&self, number: usize, alternative: &Alternative) -> String {
        let has_left_operand = alternative.begins_with_rule(self.index);
        let bindings = self.grammar.bindings(self.index, alternative, None);
        let items = self.items(alternative, &bindings, has_left_operand);
        if !self.rule.has_actions {
            return items;
        }
        if self.rule.declares_type() {
            return format!("{items} => V{number}");
        }
        let label = format!("\"r{}.{number}\"", self.index);
        let values = values(&bindings);
        match alternative.action {
            Action::Plain => format!("{items} => {{ log.node({label}, \"\", {values}) }}"),
            Action::SeesText => {
                format!("{items} => |_span, text| {{ log.node({label}, text, {values}) }}")
            }
            Action::Fallible => {
                format!("{items} =>? |_span, text| {{ log.checked({label}, text, {values}) }}")
            }
            Action::Toggles => {
                format!("{items} => {{ *flag = !*flag; log.node({label}, \"\", {values}) }}")
            }
        }
    }

    /// An alternative without its action.
    fn items(
        &self,
        alternative: &Alternative,
        bindings: &[Option<Binding>],
        has_left_operand: bool,
    ) -> String {
        let mut bindings = bindings.iter();
        let mut words = Vec::new();
        for (position, item) in alternative.items.iter().enumerate() {
            let mut word = self.item(item);
            if item.has_value()
                && let Some(Some(name)) = bindings.next()
            {
                word = format!("{name}:{word}");
            }
            if matches!(item, Item::Repeat(repeat) if repeat.is_greedy) {
                word = format!("#[greedy] {word}");
            }
            if alternative.tries == Some(position) {
                word = format!("~ {word}");
            }
            words.push(word);
        }
        if words.is_empty() {
            words.push("()".into());
        }
        if alternative.tries.is_some() {
            words[0].insert_str(0, "try ");
        }
        if let Some(condition) = alternative.guard {
            let position = if has_left_operand { 1 } else { 0 };
            words.insert(position, guard(condition));
        }
        let attribute = if alternative.is_rejected { "#[reject = \"no\"] " } else { "" };
        format!("\u{b}{attribute}{}", words.join(" "))
    }

    fn item(&self, item: &Item) -> String {
        match item {
            Item::Token(token) => spelled(*token),
            Item::Rule(rule) => format!("r{rule}"),
            Item::Level(rule, level) => format!("r{rule}::l{level}"),
            Item::Template(rule, argument) => format!("r{rule}<{}>", self.item(argument)),
            Item::Parameter => "X".into(),
            Item::Group(alternatives) => {
                let has_actions = self.rule.has_actions && alternatives.len() > 1;
                let written = alternatives.iter().enumerate().map(|(number, alternative)| {
                    let bindings =
                        self.grammar.bindings(self.index, alternative, Some(alternatives.len()));
                    let items = self.items(alternative, &bindings, false);
                    if has_actions {
                        format!("{items} => {{ log.group({number}, {}) }}", values(&bindings))
                    } else {
                        items
                    }
                });
                format!("({})", joined(written, " | "))
            }
            Item::Repeat(repeat) => self.repeat(repeat),
            Item::Code => "{ *flag = !*flag; log.code(); }".into(),
            Item::Error => "error".into(),
            Item::Predicate(predicate) => {
                let sequence =
                    |tokens: &Vec<Token>| joined(tokens.iter().copied().map(spelled), " ");
                let sign = if predicate.is_negated { '!' } else { '&' };
                format!("{sign}({})", joined(predicate.sequences.iter().map(sequence), " | "))
            }
        }
    }

    fn repeat(&self, repeat: &Repeat) -> String {
        let suffix = match repeat.count {
            Count::Optional => "?".into(),
            Count::Any => "*".into(),
            Count::AtLeastOne => "+".into(),
            Count::Exactly(count) => format!("{{{count}}}"),
            Count::Between(least, Some(most)) => format!("{{{least},{most}}}"),
            Count::Between(least, None) => format!("{{{least},}}"),
        };
        let sign = if repeat.may_trail { "%%" } else { "%" };
        let separator = repeat.separator.map(|token| format!(" {sign} {}", spelled(token)));
        format!("\r{}{suffix}{}", self.item(&repeat.element), separator.unwrap_or_default())
    }
}

fn values(bindings: &[Option<Binding>]) -> String {
    format!("&[{}]", joined(bindings.iter().flatten().map(|name| format!("&{name}")), ", "))
}
