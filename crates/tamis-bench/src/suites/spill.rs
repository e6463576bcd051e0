//! A build larger than its memory limit, by the `tamis` command, from the integers that `seq` prints.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use anyhow::{Context, Result, ensure};
use tamis_race::{M, proc_field};

use crate::harness::report::{self, Table};
use crate::harness::{Bench};

#[derive(Default)]
struct Usage {
    seconds: f64,
    memory: u64,
    disk: u64,
}

pub fn run(bench: &Bench) -> Result<()> {
    let (folder, mut table) = (
        tempfile::tempdir()?,
        Table::new(&["", "keys", "limit MB", "seconds", "peak MB", "disk MB", "filter MB"]),
    );
    let filter = folder.path().join("filter");
    for keys in bench.settings.sizes(&[1000 * M], &[30 * M]) {
        // 2G for a billion keys, whose hashes take 16 GB.
        let limit = (keys as u64 * (2 << 30) / 1_000_000_000).max(64 << 20);
        let build = format!("build --key-type u64 --max-memory {limit} -o");
        let build = measure(keys, &build, &filter)?;
        let verify = measure(keys, "verify --members -", &filter)?;
        let bytes = fs::metadata(&filter)?.len();
        for (name, usage) in [("build", &build), ("verify", &verify)] {
            let megabytes = |bytes: u64| format!("{:.0}", bytes as f64 / 1e6);
            let limit = if name == "build" { megabytes(limit) } else { "-".to_owned() };
            let start = [name.to_owned(), report::count(keys), limit, report::figure(usage.seconds)];
            table.row(start.into_iter().chain([usage.memory, usage.disk, bytes].map(megabytes)));
        }
    }
    table.print();
    Ok(())
}

/// Pipes the keys to a command, and watches its resident memory and the files that it has open.
fn measure(keys: usize, arguments: &str, filter: &Path) -> Result<Usage> {
    let tamis = env::var_os("TAMIS_BENCH_CLI").context("run this suite with scripts/bench")?;
    let start = Instant::now();
    let mut seq = Command::new("seq").arg(keys.to_string()).stdout(Stdio::piped()).spawn()?;
    let mut child = Command::new(tamis)
        .args(arguments.split(' '))
        .arg(filter)
        .stdin(seq.stdout.take().context("seq has no output")?)
        .stdout(std::io::stderr())
        .spawn()?;
    let (mut usage, process) = (Usage::default(), format!("/proc/{}", child.id()));
    let status = loop {
        if let Some(peak) = proc_field(&format!("{process}/status"), "VmHWM") {
            usage.memory = 1024 * peak.trim_end_matches(" kB").parse::<u64>()?;
        }
        let files = fs::read_dir(format!("{process}/fd")).into_iter().flatten().flatten();
        let files = files.filter(|file| !["0", "1", "2"].contains(&&*file.file_name().to_string_lossy()));
        let sizes = files.filter_map(|file| Some(fs::metadata(file.path()).ok()?.len()));
        usage.disk = usage.disk.max(sizes.sum());
        if let Some(status) = child.try_wait()? {
            break status;
        }
        thread::sleep(Duration::from_millis(20));
    };
    ensure!(status.success() && seq.wait()?.success(), "tamis {arguments}: {status}");
    ensure!(usage.memory > 0, "peak memory needs Linux");
    Ok(Usage { seconds: start.elapsed().as_secs_f64(), ..usage })
}
