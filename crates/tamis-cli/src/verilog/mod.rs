//! A filter as Verilog: a module, its memory images, and a test bench with its vectors.

mod bench;
mod design;
mod module;
mod name;
mod vectors;

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use clap::Args;
use tamis::Filter;
use tamis::h3::Circuit;

use crate::input_flags::InputFlags;
use crate::report::{self, counted, show_path};
use crate::{args, destination};
use design::Design;
use tamis_input::Source;
use vectors::Vectors;

const DEFAULT_NAME: &str = "tamis_filter";

#[derive(Args)]
#[group(id = "verilog")]
#[command(next_help_heading = "Verilog")]
#[command(mut_group("InputFlags", |flags| flags.requires("test_keys")))]
pub struct Flags {
    /// The name of the module, and the start of its files' names [default: that of a .v file
    /// given to -o, or else tamis_filter]
    #[arg(long, value_name = "NAME", value_parser = name::identifier)]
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
    let Some(circuit) = Circuit::of(filter) else {
        bail!(
            "only filters with H3 hashes can become Verilog, and this {} filter has none; \
             build with --kind h3, or with --kind cascade --key-bits W",
            filter.kind(),
        );
    };
    if output == Path::new("-") {
        bail!("a design is several files, so it cannot go to standard output; give -o a directory");
    }
    let is_file = !output.is_dir() && is_verilog(output);
    let name = match (&flags.module, output.file_stem()) {
        (Some(name), _) => name.clone(),
        (None, Some(stem)) if is_file => {
            name::identifier(&stem.to_string_lossy()).map_err(|why| {
                anyhow!(
                    "the module cannot be named after {}: {why}; give --module",
                    show_path(output)
                )
            })?
        }
        _ => DEFAULT_NAME.to_owned(),
    };
    let design = Design::new(&name, &circuit)?;
    let lists = Source::named(&flags.test_keys);
    Source::check_all(&lists)?;
    let vectors = Vectors::new(filter, &circuit, &lists, flags)?;

    let (directory, module) = match output.parent() {
        Some(directory) if is_file => (directory, output.to_owned()),
        _ => {
            let cannot = || format!("cannot make the directory {}", show_path(output));
            fs::create_dir_all(output).with_context(cannot)?;
            (output, output.join(format!("{}.v", design.name)))
        }
    };
    let bench = directory.join(format!("{}_tb.v", design.name));
    if bench == module {
        bail!("{} is the name of the test bench; give -o another", show_path(&bench));
    }
    if let Some(other) = namesake(directory, &module, &name) {
        bail!(
            "{} is a module {name} too, whose memory images would be overwritten; give another \
             --module, or remove that file",
            show_path(&other),
        );
    }
    let mut files: Vec<(PathBuf, Contents)> = vec![
        (module.clone(), Box::new(|out| module::write(out, &design))),
        (bench.clone(), Box::new(|out| bench::write(out, &design, &vectors))),
        (directory.join(design.file("vectors")), Box::new(|out| vectors.write(out))),
    ];
    for memory in design.memories() {
        let path = directory.join(design.file(&memory.name));
        files.push((path, Box::new(|out| memory.write_image(out))));
    }
    for (path, _) in &files {
        destination::check(path, &lists)?;
    }
    for (path, contents) in &files {
        tamis::write_atomically(path, |file| {
            let mut out = BufWriter::new(file);
            contents(&mut out)?;
            out.flush()
        })?;
    }

    report::say(format_args!(
        "{}: module {} with {} and a latency of {} clocks; {} asks {}, of which {} match",
        show_path(&module),
        design.name,
        counted(design.memories().count() as u64, "memory image"),
        design.latency(),
        show_path(&bench),
        counted(vectors.len() as u64, "key"),
        report::grouped(vectors.matches() as u64),
    ));
    Ok(())
}

fn is_verilog(path: &Path) -> bool {
    path.extension().is_some_and(|end| end == "v" || end == "sv")
}

/// A file in the directory, other than `module`, that an export gave a module of this name.
fn namesake(directory: &Path, module: &Path, name: &str) -> Option<PathBuf> {
    /// Only a short comment comes before the declaration.
    const HEAD_BYTES: u64 = 4096;
    let declaration = format!("\nmodule {name} #(");
    let declares = |path: &Path| {
        let mut head = Vec::new();
        File::open(path).and_then(|file| file.take(HEAD_BYTES).read_to_end(&mut head)).is_ok()
            && String::from_utf8_lossy(&head).contains(&declaration)
    };
    let entries = fs::read_dir(Path::new(".").join(directory)).ok()?.flatten();
    entries.map(|entry| directory.join(entry.file_name())).find(|path| {
        let is_module = || same_file::is_same_file(path, module).unwrap_or(false);
        is_verilog(path) && path.is_file() && declares(path) && !is_module()
    })
}

type Contents<'a> = Box<dyn Fn(&mut dyn Write) -> io::Result<()> + 'a>;

/// A number in words of 64 bits, the lowest first, as the hexadecimal digits of `bits` bits.
fn hex(words: &[u64], bits: u32) -> String {
    let digits: String = words.iter().rev().map(|word| format!("{word:016x}")).collect();
    digits[digits.len() - bits.div_ceil(4) as usize..].to_owned()
}
