//! Works on blocks in parallel and finishes them in order.
//!
//! Each thread reads a block, prepares it, waits for the block before it to be finished, and
//! finishes its own. A block never leaves its thread, so it stays in that core's cache, and
//! memory is one block per thread.

use std::io::{self, Read};
use std::ops::ControlFlow;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use anyhow::Result;

use super::blocks::{Block, BlockReader};
use crate::bytes::Waker;

/// Whether to read on.
pub type Flow = ControlFlow<()>;

struct Pipeline<R, F> {
    /// The reader and the number of its next block.
    input: Mutex<(BlockReader<R>, u64)>,
    waker: Option<Waker>,
    turn: Mutex<Turn<F>>,
    turn_passed: Condvar,
}

struct Turn<F> {
    finish: F,
    block_number: u64,
    /// Set when the run ends before the input does.
    outcome: Option<Result<Flow>>,
}

/// Runs one thread for each state. `finish` also gets a failed read, in its place in the order.
pub fn run<S: Send>(
    blocks: BlockReader<impl Read + Send>,
    waker: Option<Waker>,
    states: &mut [S],
    prepare: impl Fn(&mut S, &Block) + Sync,
    finish: impl FnMut(&mut S, io::Result<&Block>) -> Result<Flow> + Send,
) -> Result<Flow> {
    let pipeline = Pipeline {
        input: Mutex::new((blocks, 0)),
        waker,
        turn: Mutex::new(Turn { finish, block_number: 0, outcome: None }),
        turn_passed: Condvar::new(),
    };
    let (own, others) = states.split_first_mut().expect("at least one thread");
    thread::scope(|scope| {
        for state in others {
            // Any number of threads gives the same result, so one that cannot start is no loss.
            let _ = thread::Builder::new().spawn_scoped(scope, || pipeline.work(state, &prepare));
        }
        pipeline.work(own, &prepare);
    });
    let outcome = lock(&pipeline.turn).outcome.take();
    outcome.unwrap_or(Ok(Flow::Continue(())))
}

impl<R: Read, F> Pipeline<R, F> {
    fn work<S>(&self, state: &mut S, prepare: impl Fn(&mut S, &Block))
    where
        F: FnMut(&mut S, io::Result<&Block>) -> Result<Flow>,
    {
        let _guard = StopOnPanic(self);
        let mut block = Block::default();
        while let Some((number, read)) = self.read(&mut block) {
            if read.is_ok() {
                prepare(state, &block);
            }
            let must_wait =
                |turn: &mut Turn<F>| turn.block_number < number && turn.outcome.is_none();
            let turn = self.turn_passed.wait_while(lock(&self.turn), must_wait);
            let mut turn = turn.unwrap_or_else(PoisonError::into_inner);
            if turn.outcome.is_some() {
                return;
            }
            match (turn.finish)(state, read.map(|()| &block)) {
                Ok(Flow::Continue(())) => turn.block_number += 1,
                outcome => return self.stop(&mut turn, outcome),
            }
            drop(turn);
            self.turn_passed.notify_all();
        }
    }

    fn read(&self, block: &mut Block) -> Option<(u64, io::Result<()>)> {
        let (blocks, next_number) = &mut *lock(&self.input);
        let read = match blocks.read(block) {
            Ok(false) => return None,
            result => result.map(drop),
        };
        *next_number += 1;
        Some((*next_number - 1, read))
    }
}

impl<R, F> Pipeline<R, F> {
    fn stop(&self, turn: &mut Turn<F>, outcome: Result<Flow>) {
        turn.outcome = Some(outcome);
        self.turn_passed.notify_all();
        if let Some(waker) = &self.waker {
            waker.end_stream();
        }
    }
}

/// Keeps the other threads from waiting for ever on one that panicked. The scope then passes the
/// panic on.
struct StopOnPanic<'a, R, F>(&'a Pipeline<R, F>);

impl<R, F> Drop for StopOnPanic<'_, R, F> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.stop(&mut lock(&self.0.turn), Ok(Flow::Break(())));
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
