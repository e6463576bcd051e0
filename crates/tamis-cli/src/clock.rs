//! The time that a filter with a window is told.

use std::sync::Once;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, bail};
use clap::Args;
use tamis::Filter;

use crate::report;

#[derive(Args, Clone, Copy)]
pub struct Clock {
    /// The Unix time, for a filter with a window [default: the system's clock]. For any other
    /// filter it is an error
    #[arg(long, value_name = "SECONDS", value_parser = unix_time, allow_hyphen_values = true)]
    now: Option<Duration>,
}

fn unix_time(text: &str) -> Result<Duration, &'static str> {
    let is_number = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    let time = match text.parse() {
        Ok(seconds) => Some(Duration::from_secs(seconds)),
        Err(_) => tamis::parse_duration(text).ok().filter(|_| is_number),
    };
    time.ok_or("expected the seconds since 1970, as `date +%s` prints them")
}

impl Clock {
    /// Refuses a time that would have no effect.
    pub fn check(self, has_window: bool) -> Result<()> {
        if self.now.is_some() && !has_window {
            bail!(
                "--now is for a filter whose keys expire: leave out --now, or build it with --window TIME"
            );
        }
        Ok(())
    }

    /// Call it before each batch, since a command may wait long for the next.
    pub fn tell(self, filter: &mut Filter<'_>) -> Result<()> {
        static WARNING: Once = Once::new();
        let Filter::Expiring(filter) = filter else { return self.check(false) };
        let system =
            || SystemTime::UNIX_EPOCH.elapsed().context("the system's clock is before 1970");
        let now = self.now.map_or_else(system, Ok)?;
        if filter.time().saturating_sub(now) > filter.window() {
            WARNING.call_once(|| {
                report::warn(format_args!(
                    "the time is {}, but the filter was once told {}, and no key expires until then; \
                     if that time was wrong, start a new filter",
                    now.as_secs(),
                    filter.time().as_secs(),
                ));
            });
        }
        Ok(filter.set_time(now)?)
    }
}
