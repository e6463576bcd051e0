//! This process and its machine.

use std::{env, fs, thread};

use anyhow::{Context, Result};

pub fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// The value of the first `name: value` line of a file under /proc.
pub fn proc_field(path: &str, name: &str) -> Option<String> {
    let text = fs::read_to_string(path).ok()?;
    let mut fields = text.lines().filter_map(|line| line.split_once(':'));
    let (_, value) = fields.find(|(key, _)| key.trim() == name)?;
    Some(value.trim().to_owned())
}

/// Virtual machines often give only a brand as the name, so the family and model go with it.
pub fn cpu_model() -> String {
    match ["model name", "cpu family", "model"].map(|name| proc_field("/proc/cpuinfo", name)) {
        [Some(name), Some(family), Some(model)] => {
            format!("{name} (family {family}, model {model})")
        }
        _ => env::consts::ARCH.to_owned(),
    }
}

/// A size from /proc/self/status: `VmRSS` is the resident memory, and `VmHWM` its peak.
pub fn resident_bytes(field: &str) -> Result<f64> {
    let text = proc_field("/proc/self/status", field).context("measuring memory needs Linux")?;
    Ok(text.trim_end_matches(" kB").parse::<f64>()? * 1024.0)
}
