//! The lines that were seen, and the file that carries them from one run to the next.
//!
//! A key goes into the filter before its line is printed. So the filter is saved only between
//! batches, and never once a line could not be printed: a saved key would lose its line for ever.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use same_file::Handle;
use signal_hook::consts::{SIGINT, SIGTERM};
use tamis::Filter;
use tamis_input::Flow;

use crate::filter_file::Lock;
use crate::report;

/// How often a command that waits for input looks at the clock and at signals.
const TICK: Duration = Duration::from_millis(20);

/// How long a signal waits for a reader of the output that has stopped reading.
const PATIENCE: Duration = Duration::from_secs(2);

/// A large filter is saved less often, so that this takes at most a tenth of the time.
const WORK_PER_SAVE: u32 = 9;

pub struct Seen {
    state: Mutex<State>,
    signal: Arc<AtomicUsize>,
    is_busy: AtomicBool,
}

struct State {
    filter: Filter<'static>,
    file: Option<StateFile>,
    has_changed: bool,
    /// It has keys whose lines were not printed.
    is_ahead: bool,
}

pub struct StateFile {
    lock: Lock,
    interval: Duration,
    due: Option<Instant>,
}

impl StateFile {
    pub fn new(lock: Lock, interval: Duration) -> Self {
        StateFile { lock, interval, due: Instant::now().checked_add(interval) }
    }
}

/// What a batch did to the filter.
pub struct Printed {
    pub flow: Flow,
    /// Every key that went in has had its line printed.
    pub is_whole: bool,
}

impl Seen {
    /// With a file, a thread saves it while the command waits for input.
    pub fn new(filter: Filter<'static>, file: Option<StateFile>) -> Result<Arc<Seen>> {
        let has_file = file.is_some();
        // A window has been told the time.
        let has_changed = filter.window().is_some();
        let state = Mutex::new(State { filter, file, has_changed, is_ahead: false });
        let seen = Arc::new(Seen { state, signal: Arc::default(), is_busy: false.into() });
        if has_file {
            for signal in [SIGINT, SIGTERM] {
                signal_hook::flag::register_usize(
                    signal,
                    Arc::clone(&seen.signal),
                    signal as usize,
                )?;
            }
            let watched = Arc::clone(&seen);
            thread::Builder::new().spawn(move || watched.watch())?;
        }
        Ok(seen)
    }

    /// `print` adds keys to the filter, and prints their lines.
    pub fn change(
        &self,
        print: impl FnOnce(&mut Filter<'static>) -> Result<Printed>,
    ) -> Result<Flow> {
        let mut state = self.state();
        (state.has_changed, state.is_ahead) = (true, true);
        self.is_busy.store(true, SeqCst);
        let printed = print(&mut state.filter);
        self.is_busy.store(false, SeqCst);
        let Printed { flow, is_whole } = printed?;
        state.is_ahead = !is_whole;
        self.tend(&mut state).map(|()| flow)
    }

    /// Saves for the last time, and gives up the lock.
    pub fn finish(&self) -> Result<tamis::Info> {
        let mut state = self.state();
        let saved = state.save();
        state.file = None;
        self.tend(&mut state)?;
        saved.map(|()| tamis::Stored::info(&state.filter))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn watch(&self) {
        let mut signalled = None;
        loop {
            thread::sleep(TICK);
            let signal = self.signal.load(SeqCst);
            if let Ok(mut state) = self.state.try_lock() {
                if let Err(error) = self.tend(&mut state) {
                    report::error(format_args!("{error:#}"));
                    std::process::exit(2);
                }
            } else if signal != 0
                && signalled.get_or_insert_with(Instant::now).elapsed() > PATIENCE
                && self.is_busy.load(SeqCst)
            {
                end_by(signal);
            }
        }
    }

    fn tend(&self, state: &mut State) -> Result<()> {
        let signal = self.signal.load(SeqCst);
        let due = state.file.as_ref().and_then(|file| file.due);
        if signal != 0 || due.is_some_and(|due| due <= Instant::now()) {
            state.save()?;
        }
        if signal != 0 {
            end_by(signal);
        }
        Ok(())
    }
}

/// As if the signal had not been caught, so that a shell script around the command ends too.
fn end_by(signal: usize) -> ! {
    let _ = signal_hook::low_level::emulate_default_handler(signal as i32);
    std::process::exit(128 + signal as i32)
}

impl State {
    fn save(&mut self) -> Result<()> {
        let Some(file) = &mut self.file else { return Ok(()) };
        if self.is_ahead || !self.has_changed && file.lock.file_exists() {
            return Ok(());
        }
        let start = Instant::now();
        // After a loss of power, the state must not have lines that the output lacks.
        if let Some(output) = output_file() {
            output.as_file().sync_data().context("cannot write to standard output")?;
        }
        file.lock.save(&self.filter)?;
        file.due = Instant::now().checked_add(file.interval.max(start.elapsed() * WORK_PER_SAVE));
        self.has_changed = false;
        Ok(())
    }
}

fn output_file() -> Option<Handle> {
    Handle::stdout().ok().filter(|output| output.as_file().metadata().is_ok_and(|it| it.is_file()))
}

/// Whether this run adds to the output of an earlier one.
pub fn is_appending() -> bool {
    output_file().is_some_and(|output| output.as_file().metadata().is_ok_and(|it| it.len() > 0))
}

/// A run that was killed may have left half a line in the file that this one appends to. The first
/// new line would become its other half, and so be lost.
pub fn end_cut_line(ending: u8) -> Result<()> {
    let last_byte = || {
        let mut file = output_file().and_then(|_| File::open("/dev/stdout").ok())?;
        let mut last = [0];
        file.seek(SeekFrom::End(-1)).and_then(|_| file.read_exact(&mut last)).ok()?;
        Some(last[0])
    };
    match last_byte() {
        Some(last) if last != ending && last != b'\r' => report::print_last([ending]),
        _ => Ok(()),
    }
}
