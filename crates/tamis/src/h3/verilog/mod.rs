//! A filter as Verilog: a module, its memory images, and a test bench with its vectors.

mod bench;
mod design;
mod module;
mod name;
#[cfg(feature = "files")]
mod save;
mod vectors;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use design::{Design, Memory};
use vectors::Vectors;

use super::Circuit;
use crate::{Error, Filter, Key, Result};

/// Turns a filter with H3 hashes into Verilog-2005, with a test bench that checks every answer
/// against the library's.
///
/// ```
/// use tamis::{Filter, H3, KeyType, Options, h3::Verilog};
///
/// let members = ["192.0.2.1", "192.0.2.7"];
/// let filter: Filter = H3::build(&members, &Options::new(KeyType::Ip).key_bits(32))?.into();
/// let design = Verilog::new(&filter)?.test_keys(&members).random_keys(100).design("rtl/acl.v")?;
/// assert_eq!((design.name(), design.latency(), design.keys()), ("acl", 4, 102));
///
/// let mut module = Vec::new();
/// design.files()[0].write(&mut module)?;
/// assert!(String::from_utf8_lossy(&module).contains("module acl"));
/// # Ok::<(), tamis::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Verilog<'f> {
    filter: &'f Filter<'f>,
    circuit: Circuit<'f>,
    module: Option<String>,
    vectors: Vectors,
    random_keys: u64,
}

/// The files of a [`Verilog`] export, which are not written yet.
#[derive(Debug)]
pub struct VerilogDesign<'f> {
    design: Design<'f>,
    vectors: Vectors,
    directory: PathBuf,
    makes_directory: bool,
    module: PathBuf,
}

/// One of the files of a [`VerilogDesign`].
#[derive(Debug)]
pub struct VerilogFile<'d> {
    path: PathBuf,
    of: &'d VerilogDesign<'d>,
    contents: Contents<'d>,
}

#[derive(Debug)]
enum Contents<'d> {
    Module,
    Bench,
    Vectors,
    Image(&'d Memory<'d>),
}

impl<'f> Verilog<'f> {
    /// The module's name, unless it is given or comes from its file.
    pub const DEFAULT_NAME: &'static str = "tamis_filter";

    /// The random keys that the bench asks, unless their number is given.
    pub const DEFAULT_RANDOM_KEYS: u64 = 10_000;

    /// Starts an export. It fails unless the filter has a [`Circuit`].
    pub fn new(filter: &'f Filter<'f>) -> Result<Self> {
        let circuit = Circuit::of(filter).ok_or_else(|| Error::Parameter {
            what: "a filter that becomes Verilog",
            value: format!("this {} filter", filter.kind()),
            allowed: "one with H3 hashes (kind h3, or kind cascade with key-bits)".to_owned(),
        })?;
        let (vectors, random_keys) = (Vectors::new(circuit.key_bits()), Self::DEFAULT_RANDOM_KEYS);
        Ok(Self { filter, circuit, module: None, vectors, random_keys })
    }

    /// Names the module and starts its files' names. It must be an identifier, and no keyword.
    pub fn module(self, name: &str) -> Result<Self> {
        Ok(Self { module: Some(name::identifier("the module's name", name)?), ..self })
    }

    /// More keys for the bench to ask, such as the members. Any that is too wide is left out.
    pub fn test_keys<K: Key>(mut self, keys: &[K]) -> Self {
        self.vectors.add(self.filter, &self.circuit, keys);
        self
    }

    /// How many random keys the bench asks besides: up to ten million.
    pub fn random_keys(self, random_keys: u64) -> Self {
        Self { random_keys, ..self }
    }

    /// Lays out the files. `output` is a directory; or else the module's `.v` or `.sv` file, which
    /// then has the others beside it, and names a module that has no name yet.
    pub fn design(self, output: impl AsRef<Path>) -> Result<VerilogDesign<'f>> {
        let output = output.as_ref();
        let is_file = !output.is_dir() && is_verilog(output);
        let name = match (self.module, output.file_stem()) {
            (Some(name), _) => name,
            (None, Some(stem)) if is_file => {
                let what = "unless a module name is given, the stem of the file's name";
                name::identifier(what, &stem.to_string_lossy())?
            }
            _ => Self::DEFAULT_NAME.to_owned(),
        };
        let (directory, module) = match output.parent() {
            Some(directory) if is_file => (directory.to_owned(), output.to_owned()),
            _ => (output.to_owned(), output.join(format!("{name}.v"))),
        };
        let design = Design::new(name, &self.circuit)?;
        let vectors = self.vectors.complete(self.filter, &self.circuit, self.random_keys)?;
        let design =
            VerilogDesign { design, vectors, directory, makes_directory: !is_file, module };
        if design.bench_path() == design.module {
            let allowed = "another than the test bench's";
            return Err(Error::parameter("the module's file", output, allowed));
        }
        Ok(design)
    }
}

impl VerilogDesign<'_> {
    /// The module's name.
    pub fn name(&self) -> &str {
        &self.design.name
    }

    /// The module's file.
    pub fn module_path(&self) -> &Path {
        &self.module
    }

    /// The test bench's file.
    pub fn bench_path(&self) -> PathBuf {
        self.directory.join(format!("{}_tb.v", self.name()))
    }

    /// The clocks from a key to its answer.
    pub fn latency(&self) -> usize {
        self.design.latency()
    }

    /// The number of memories, each of which has an image.
    pub fn memories(&self) -> usize {
        self.design.memories().count()
    }

    /// The number of keys that the bench asks.
    pub fn keys(&self) -> usize {
        self.vectors.len()
    }

    /// How many of them match.
    pub fn matches(&self) -> usize {
        self.vectors.matches()
    }

    /// The module, the bench, its vectors, and then the images.
    pub fn files(&self) -> Vec<VerilogFile<'_>> {
        let data = |contents: &str| self.directory.join(self.design.file(contents));
        let sources = [
            (self.module.clone(), Contents::Module),
            (self.bench_path(), Contents::Bench),
            (data("vectors"), Contents::Vectors),
        ];
        let images =
            self.design.memories().map(|image| (data(&image.name), Contents::Image(image)));
        let file = |(path, contents)| VerilogFile { path, of: self, contents };
        sources.into_iter().chain(images).map(file).collect()
    }
}

impl VerilogFile<'_> {
    /// Where it belongs.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Writes its text, in many small pieces.
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let VerilogDesign { design, vectors, .. } = self.of;
        match self.contents {
            Contents::Module => module::write(out, design),
            Contents::Bench => bench::write(out, design, vectors),
            Contents::Vectors => vectors.write(out),
            Contents::Image(memory) => memory.write_image(out),
        }
    }
}

fn is_verilog(path: &Path) -> bool {
    path.extension().is_some_and(|end| end == "v" || end == "sv")
}

/// A number in words of 64 bits, the lowest first, as the hexadecimal digits of `bits` bits.
fn hex(words: &[u64], bits: u32) -> String {
    let digits: String = words.iter().rev().map(|word| format!("{word:016x}")).collect();
    digits[digits.len() - bits.div_ceil(4) as usize..].to_owned()
}
