//! The flags of `tamis export --to verilog`, and what it says.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use clap::Args;
use tamis::h3::Verilog;
use tamis::{Filter, Stored};
use tamis_input::Source;

use crate::input_flags::InputFlags;
use crate::report::{self, counted, show_path};
use crate::threads::Threads;
use crate::{args, destination, key_list};

#[derive(Args)]
#[group(id = "verilog")]
#[command(next_help_heading = "Verilog")]
#[command(mut_group("InputFlags", |flags| flags.requires("test_keys")))]
pub struct Flags {
    /// The name of the module, and the start of its files' names [default: that of a .v file
    /// given to -o, or else tamis_filter]
    #[arg(long, value_name = "NAME")]
    module: Option<String>,

    /// Keys for the test bench to ask, such as the members; may be repeated
    #[arg(long, value_name = "FILE")]
    test_keys: Vec<PathBuf>,

    /// Random keys for the test bench to ask besides [default: 10000]
    #[arg(long, value_name = "N", value_parser = args::count)]
    random_keys: Option<u64>,

    #[command(flatten)]
    input: InputFlags,
}

impl Flags {
    pub fn is_given(&self) -> bool {
        self.module.is_some() || !self.test_keys.is_empty() || self.random_keys.is_some()
    }
}

/// `output` is a directory, or the module's `.v` file with the other files beside it.
pub fn export(filter: &Filter, flags: &Flags, output: &Path) -> Result<()> {
    let mut verilog = Verilog::new(filter)
        .map_err(|error| anyhow!("{error}: build it with such a --kind, and with --key-bits N"))?;
    if output == Path::new("-") {
        bail!("a design is several files, so it cannot go to standard output; give -o a directory");
    }
    if let Some(name) = &flags.module {
        verilog = verilog.module(name)?;
    }
    let lists = Source::named(&flags.test_keys);
    Source::check_all(&lists)?;
    let keys = key_list::read(&lists, &flags.input, filter.hasher(), Threads::ALL)?;
    let random_keys = flags.random_keys.unwrap_or(Verilog::DEFAULT_RANDOM_KEYS);
    let design = verilog.test_keys(&keys).random_keys(random_keys).design(output);
    let design = design.map_err(|error| match error {
        tamis::Error::Parameter { what, .. } if what.contains("module") => {
            anyhow!("{error}: name it with --module")
        }
        error => error.into(),
    })?;
    for file in design.files().iter().filter(|file| file.path().exists() || file.path() == output) {
        destination::check(file.path(), &lists)?;
    }
    design.save()?;

    report::say(format_args!(
        "{}: module {} with {} and a latency of {} clocks; {} asks {}, of which {} match",
        show_path(design.module_path()),
        design.name(),
        counted(design.memories() as u64, "memory image"),
        design.latency(),
        show_path(&design.bench_path()),
        counted(design.keys() as u64, "key"),
        report::grouped(design.matches() as u64),
    ));
    Ok(())
}
