//! A progress bar on standard error, shown only on a terminal and only once work proves long.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const DELAY: Duration = Duration::from_millis(300);
const TICK: Duration = Duration::from_millis(100);

const FILE: &str = "{msg} [{wide_bar}] {bytes}/{total_bytes}, {eta} left";
const PIPE: &str = "{msg} {spinner} {bytes}, {bytes_per_sec}";
const STEPS: &str = "{msg} [{wide_bar}] {percent}%";
const UNMEASURED: &str = "{msg} {spinner} {elapsed}";

/// Dropping it clears the bar, which must happen before anything else is said.
pub struct Progress {
    bar: ProgressBar,
    /// Dropping the sender stops the thread.
    ticker: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    pub fn new() -> Progress {
        Progress::shown_if(true)
    }

    pub fn shown_if(wanted: bool) -> Progress {
        let bar = ProgressBar::hidden();
        let ticker = (wanted && io::stderr().is_terminal()).then(|| spawn_ticker(bar.clone()));
        let ticker = ticker.flatten();
        Progress { bar, ticker }
    }

    /// What a reader needs to move the bar.
    pub fn of_reading(&self) -> impl tamis_input::Progress + use<> {
        Reading(self.bar.clone())
    }

    /// A spinner, until [`Progress::steps`] tells how much there is to do.
    pub fn start_working(&self, activity: &'static str) {
        restart(&self.bar, activity, UNMEASURED);
        self.bar.unset_length();
    }

    /// A callback for the library's steps done and steps in all.
    pub fn steps(&self) -> impl Fn(u64, u64) + Send + Sync + use<> {
        let bar = self.bar.clone();
        move |done, total| {
            if bar.length() != Some(total) {
                bar.set_length(total);
                bar.set_style(style(STEPS));
            }
            bar.set_position(done);
        }
    }
}

struct Reading(ProgressBar);

impl tamis_input::Progress for Reading {
    fn start(&self, activity: &'static str, total_bytes: Option<u64>) {
        restart(&self.0, activity, if total_bytes.is_some() { FILE } else { PIPE });
        self.0.set_length(total_bytes.unwrap_or(0));
    }

    fn advance(&self, bytes: u64) {
        self.0.inc(bytes);
    }
}

fn restart(bar: &ProgressBar, activity: &'static str, template: &str) {
    bar.reset();
    bar.set_style(style(template));
    bar.set_message(activity);
}

fn style(template: &str) -> ProgressStyle {
    let style = ProgressStyle::with_template(template).expect("the templates are valid");
    style.progress_chars("=> ")
}

fn spawn_ticker(bar: ProgressBar) -> Option<(Sender<()>, JoinHandle<()>)> {
    let (stop, stopped) = mpsc::channel();
    let tick = move || {
        let outlasts = |time| stopped.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
        if outlasts(DELAY) {
            bar.set_draw_target(ProgressDrawTarget::stderr());
            while outlasts(TICK) {
                bar.tick();
            }
        }
    };
    Some((stop, thread::Builder::new().spawn(tick).ok()?))
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, ticker)) = self.ticker.take() {
            drop(stop);
            let _ = ticker.join();
        }
        self.bar.finish_and_clear();
    }
}
