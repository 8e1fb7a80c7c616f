//! Words left recursion: the cycle, what hides it, and how it can become a loop or why it cannot.

use super::{Fix, Report, Reporter, Topic, clipped, name_list};
use crate::analysis::{Cycle, Finding, Hider, Obstacle};
use crate::lower::Changes;

/// The most steps of a cycle that are shown.
const MAX_STEPS: usize = 10;

impl Reporter<'_> {
    pub(super) fn left_recursion(&self, finding: &Finding, cycle: &Cycle) -> Report {
        let instances = &self.checked.lowered.semantics.instances;
        let names: Vec<String> = cycle.rules.iter().map(|&rule| self.instance_name(rule)).collect();
        let first = cycle.path.first().map_or(cycle.rules[0], |&(rule, _)| rule);
        let name = self.instance_name(first);

        let mut round: Vec<String> =
            cycle.path.iter().take(MAX_STEPS).map(|&(rule, _)| self.instance_name(rule)).collect();
        let steps: Vec<String> = cycle
            .path
            .iter()
            .zip(&round)
            .map(|((_, origin), rule)| {
                format!("\n  line {}: {rule} = {}", origin.place.line(), clipped(&origin.text))
            })
            .collect();
        round.extend((cycle.path.len() > MAX_STEPS).then(|| "…".into()));
        round.push(name.clone());
        let report = Report::new(
            Topic::LeftRecursion(names),
            &instances[first].rule.name,
            format!("`{name}` is left-recursive: it can call itself before reading a token"),
        )
        .note(format!("the cycle is {}{}", round.join(" → "), steps.concat()));
        match &cycle.obstacle {
            Some(obstacle) => self.explain_obstacle(report, obstacle),
            None => self.add_loop_fixes(report, finding, cycle),
        }
    }

    fn explain_obstacle(&self, report: Report, obstacle: &Obstacle) -> Report {
        const CANNOT: &str = "it cannot become a loop";
        match obstacle {
            Obstacle::Hidden(origin, hiders) => {
                let spell = |hider: &Hider| match hider {
                    Hider::Rule(rule) => self.instance_name(*rule),
                    Hider::Item(origin) => clipped(&origin.text),
                };
                let hiders = name_list(&hiders.iter().map(spell).collect::<Vec<_>>());
                report
                    .note(format!("it is hidden behind {hiders}, which can match nothing, in `{}`", clipped(&origin.text)))
                    .note(format!("{CANNOT}: there is no telling how many empty matches come first"))
                    .help(format!("write that alternative twice, once with {hiders} made to match something and once without"))
            }
            Obstacle::CodeFirst(origin) => report.note(format!("{CANNOT}: in `{}` code runs before the recursion, an unknown number of times", clipped(&origin.text))).help("move that code after the first item"),
            Obstacle::List(origin) => report.note(format!("{CANNOT}: it goes through the list `{}`", clipped(&origin.text))).help("write the list's first element on its own, as in `x (\",\" x)*`"),
            Obstacle::Precedence(rule) => {
                let name = self.instance_name(*rule);
                report.note(format!("{CANNOT}: it goes through an operand of the `precedence` rule `{name}`")).help(format!("write what begins with `{name}` as an operator of it, in a `postfix` or `left` level"))
            }
            Obstacle::Circular => report.note(format!("{CANNOT}: the rule can derive just itself, so an input has endlessly many parses")).help("make the recursive alternative need at least one token more"),
            Obstacle::Arguments(origin) => report.note(format!("{CANNOT}: `{}` gives the recursion other arguments than the rule's own", clipped(&origin.text))).help("give every rule on the cycle the same parameters, and pass them on unchanged"),
            Obstacle::TooLarge => report.note(format!("{CANNOT}: its rules begin with one another in too many ways")).help("merge some of them, or use `precedence`"),
        }
    }

    fn add_loop_fixes(&self, mut report: Report, finding: &Finding, cycle: &Cycle) -> Report {
        let mut rules: Vec<usize> = cycle
            .rules
            .iter()
            .map(|&rule| self.checked.lowered.semantics.instances[rule].index)
            .collect();
        rules.dedup();
        let unmarked = rules
            .iter()
            .filter(|&&rule| self.subject.grammar.rules[rule].attributes.left_recursive.is_none());
        let names: Vec<String> = unmarked.map(|&rule| self.rule_name(rule)).collect();
        let looped = Changes { left_recursive: rules.clone(), ..Changes::default() };
        let factored = Changes { factor: rules.clone(), ..looped.clone() };
        let company = if self.works(finding, &looped) {
            Some((false, None, String::new()))
        } else if let Ok(k) = self.least_k(finding, &looped) {
            Some((false, Some(k), format!(", with `k = {k}` in the header")))
        } else {
            self.works(finding, &factored)
                .then(|| (true, None, ", together with `#[factor]`".into()))
        };
        if let Some((factor, k, company)) = company {
            report = report.help(format!("put `#[left_recursive]` on {}{company}, to parse it with a loop; values and actions stay as written", name_list(&names)));
            report.fixes.push(Fix::LeftRecursive { rules: names, factor, k });
        }
        if let [rule] = rules[..]
            && self.works(finding, &Changes { precedence: Some(rule), ..Changes::default() })
        {
            let name = self.rule_name(rule);
            let or = if report.fixes.is_empty() { "" } else { "or " };
            report = report.help(format!("{or}say how tightly its operators bind, loosest first:\n  {name} = precedence {{ left {{ … }} … atom {{ … }} }};"));
            report.fixes.push(Fix::Precedence(name));
        }
        if report.fixes.is_empty() {
            report = report.note("`#[left_recursive]` would make a loop of it, but leave a conflict in that loop; add it to see which");
        }
        report
    }
}
