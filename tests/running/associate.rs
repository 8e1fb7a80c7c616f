//! `associate`, for operators whose fixity is known only at run time.

use crate::support;
use llk_grammar::{ErrorKind, Fixity, OperatorError, Span, Spanned, associate, grammar};
use std::collections::HashMap;

/// The fixities of a chain's operators. Operator `n` stands between the operands `n` and `n + 1`, and has the span `n..n + 1`.
type Chain = [Option<Fixity>];

fn span(operator: usize) -> Span {
    (operator..operator + 1).into()
}

fn level(fixity: Option<Fixity>) -> u32 {
    let (Fixity::Left(level) | Fixity::Right(level) | Fixity::NonAssoc(level)) = fixity.unwrap();
    level
}

/// The first operator at fault. Two operators meet if they have one level, and all between them bind tighter.
fn naive_fault(chain: &Chain) -> Option<Spanned<OperatorError>> {
    (0..chain.len()).find_map(|later| {
        let Some(fixity) = chain[later] else {
            return Some(Spanned { value: OperatorError::Unknown, span: span(later) });
        };
        let earlier = (0..later).rfind(|&at| level(chain[at]) <= level(chain[later]))?;
        let agree = chain[earlier] == chain[later] && !matches!(fixity, Fixity::NonAssoc(_));
        let clashes = level(chain[earlier]) == level(chain[later]) && !agree;
        let value = OperatorError::Clash { earlier: span(earlier) };
        clashes.then_some(Spanned { value, span: span(later) })
    })
}

/// Groups the operands `first..=last` by splitting them at their loosest operator.
fn naive_grouping(chain: &Chain, first: usize, last: usize) -> String {
    let Some(mut root) = (first..last).min_by_key(|&at| level(chain[at])) else {
        return first.to_string();
    };
    if let Some(Fixity::Left(_)) = chain[root] {
        root = (first..last).rfind(|&at| chain[at] == chain[root]).unwrap();
    }
    let left = naive_grouping(chain, first, root);
    format!("({left} op{root} {})", naive_grouping(chain, root + 1, last))
}

#[test]
fn random_chains_group_as_by_splitting_at_the_loosest_operator() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut grouped = 0;
    for _ in 0..20_000 {
        let mut declare = || {
            let kind = rng.choice([Fixity::Left, Fixity::Right, Fixity::NonAssoc]).unwrap();
            (rng.u8(..30) > 0).then_some(kind(rng.choice([0, 1, 2, 3, u32::MAX]).unwrap()))
        };
        let declared = [(); 4].map(|()| declare());
        let chain: Vec<_> = (0..rng.usize(..10)).map(|_| declared[rng.usize(..4)]).collect();

        let rest = (0..chain.len())
            .map(|at| (Spanned { value: at, span: span(at) }, (at + 1).to_string()));
        let ours = associate(
            "0".to_owned(),
            rest,
            |&at| chain[at],
            |left, op, right| format!("({left} op{} {right})", op.value),
        );
        match naive_fault(&chain) {
            Some(fault) => assert_eq!(ours, Err(fault), "{chain:?}"),
            None => {
                assert_eq!(ours, Ok(naive_grouping(&chain, 0, chain.len())), "{chain:?}");
                grouped += 1;
            }
        }
    }
    assert!((5_000..15_000).contains(&grouped), "{grouped}");
}

#[test]
fn a_long_chain_needs_no_stack() {
    for (fixity, difference) in [(Fixity::Left(0), -199_999), (Fixity::Right(0), 1)] {
        let rest = (0..200_000).map(|at| (Spanned { value: (), span: span(at) }, 1));
        let subtract = || associate(1, rest, |()| Some(fixity), |left, _, right| left - right);
        assert_eq!(support::on_stack(64 << 10, subtract), Ok(difference));
    }
}

grammar! {
    grammar Chains(fixities: &HashMap<&str, Fixity>);
    skip r"\s+";
    token NAME = "[a-z]+";
    token OPERATOR = "[-+<>?]+";
    pub chains -> Vec<u32> = chain* %% ";";
    chain -> u32 = first:one rest:(@OPERATOR one)* =>? {
        associate(first, rest, |op| fixities.get(op).copied(), |left, _, right| left + right)
    };
    one -> u32 = NAME => { 1 };
}

#[test]
fn an_action_fails_at_the_operator() {
    let fixities = HashMap::from([("+", Fixity::Left(1)), ("++", Fixity::Right(1))]);
    let input = "a + b;\na ?? b;\na + b ++ c;\na ++ b ++ c";
    let recovered = Chains::chains_parser(input, &fixities).recover();
    assert_eq!(recovered.value, Some(vec![2, 3]));
    let [unknown, clash] = &recovered.errors[..] else { panic!("{:?}", recovered.errors) };
    assert_eq!(unknown.to_string(), "2:3: unknown operator");
    assert_eq!((clash.kind(), &input[clash.span().range()]), (ErrorKind::Action, "++"));
    let earlier = (17..18).into();
    assert_eq!(clash.source().unwrap().downcast_ref(), Some(&OperatorError::Clash { earlier }));
    assert_eq!(Chains::chains(input, &fixities).as_ref(), Err(unknown));
}
