//! Finishes a parse by the shortest way, whatever the input has.

use super::reader::Reader;
use super::thread::{Returns, Thread};
use super::{Flow, Policy, Stop, run};
use llk_grammar_tables::bytecode::{Call, Op};
use llk_grammar_tables::decisions::DecisionOffset;
use llk_grammar_tables::tokens::{END, Kind};

/// Bounds the way to one token. Only a function that no input finishes makes it endless.
const MAX_DECISIONS: usize = 1 << 16;

/// A token on the shortest way.
#[derive(Clone, Copy)]
pub(crate) struct Needed {
    pub kind: Kind,
    /// Whether another kind would have made another value.
    pub is_guess: bool,
    pub is_unused: bool,
    pub opens: bool,
}

struct Finishing<F> {
    returns: Returns,
    visit: F,
    is_guess: bool,
    decisions: usize,
}

/// Moves `thread` past the next token that it needs. `visit` sees the instructions on the way that need no input.
pub(crate) fn next_token(
    reader: &mut Reader<'_>,
    thread: &mut Thread,
    returns: Returns,
    visit: impl FnMut(Op, &Thread),
) -> Option<Needed> {
    let mut finishing = Finishing { returns, visit, is_guess: false, decisions: 0 };
    run(&mut finishing, reader, thread);
    let Op::Expect { kind, is_unused, closer } = reader.tables.code.op(thread.address) else {
        return None;
    };
    thread.consume();
    (kind != END).then_some(Needed {
        kind,
        is_guess: finishing.is_guess,
        is_unused,
        opens: closer.is_some(),
    })
}

impl<F: FnMut(Op, &Thread)> Policy for Finishing<F> {
    fn expect(&mut self, _: &mut Reader<'_>, _: &mut Thread, _: Kind) -> Flow {
        Err(Stop::Paused)
    }

    fn decide(
        &mut self,
        reader: &mut Reader<'_>,
        thread: &mut Thread,
        decision: DecisionOffset,
    ) -> Flow {
        self.decisions += 1;
        let has_way =
            self.decisions <= MAX_DECISIONS && reader.tables.decisions.all(decision).len() > 0;
        let (true, Op::Decide { shortest, is_guess, .. }) =
            (has_way, reader.tables.code.op(thread.address))
        else {
            return Err(Stop::Stuck);
        };
        self.is_guess |= is_guess;
        thread.enter(shortest);
        Ok(())
    }

    fn call(&mut self, _: &mut Reader<'_>, thread: &mut Thread, call: Call) -> Flow {
        thread.call(call);
        Ok(())
    }

    fn execute(&mut self, _: &mut Reader<'_>, thread: &mut Thread, op: Op) -> Flow {
        (self.visit)(op, thread);
        thread.execute_returning(op, self.returns);
        Ok(())
    }
}
