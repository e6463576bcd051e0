//! `tamis h3 generate`

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use tamis::KeyType;
use tamis::h3::{Dependence, Generated, Generator, key_reader};
use tamis_input::Source;

use super::{show_exactly, show_shape};
use crate::input_flags::InputFlags;
use crate::report::{self, counted};
use crate::threads::Threads;
use crate::{args, destination, key_list, matrix_file};

const EXAMPLES: &str = "\
Examples:
  tamis h3 generate -w 64 -y 20 -k 3 -o matrices.json
  tamis h3 generate -w 64 -y 20 -k 2 --dependence 1,2=15 --keys 10539 -o dependent.json
  tamis h3 generate -w 32 -k 1 --members hosts.txt --key-type ip -o perfect.json";

/// Write the matrices of some hashes. They are as independent as their shape allows, have a chosen
/// dependence, or have no collision among given members
#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_group("InputFlags", |flags| flags.requires("members")))]
pub struct Generate {
    /// The width of a key: 1 to 512
    #[arg(short = 'w', long, value_name = "W", value_parser = args::small_number)]
    key_bits: u32,

    /// The width of a hash, which has a table of 2^Y bits: 1 to 32 [default with --members: the least
    /// that is found]
    #[arg(short = 'y', long, value_name = "Y", required_unless_present = "members", value_parser = args::small_number)]
    hash_bits: Option<u32>,

    /// The number of hashes: 1 to 20
    #[arg(short = 'k', long, value_name = "K", value_parser = args::small_number)]
    hashes: u32,

    /// Make a group of hashes lose output bits: 1,2=10 relates H1 and H2, and 3=6 leaves H3 not
    /// uniform; may be repeated
    #[arg(long, value_name = "HASHES=BITS", value_parser = dependence)]
    dependence: Vec<Dependence>,

    /// The members for which the rate is reported [default: those that set half of the bits]
    #[arg(long, value_name = "N", value_parser = args::count)]
    keys: Option<u64>,

    /// Find hashes on which no two keys of this file collide; may be repeated
    #[arg(long, value_name = "FILE", conflicts_with_all = ["dependence", "keys"])]
    members: Vec<PathBuf>,

    /// How a line of those files is read as a key
    #[arg(long, value_name = "TYPE", default_value = "text", requires = "members", value_parser = args::one_of(KeyType::ALL, KeyType::name))]
    key_type: KeyType,

    /// Another seed gives other matrices of the same ranks
    #[arg(long, value_name = "N", default_value = "0", value_parser = args::whole_number)]
    seed: u64,

    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    input: InputFlags,
}

impl Generate {
    pub(super) fn run(self) -> Result<()> {
        let output = self.output.as_ref().filter(|path| *path != Path::new("-"));
        let lists = Source::named(&self.members);
        Source::check_all(&lists)?;
        if let Some(path) = &output {
            destination::check(path, &lists)?;
        }
        let Generated { matrices, description, keys, fpr, legacy_fpr, .. } =
            self.generate(&lists)?;

        let json = matrix_file::to_json(&matrices);
        match &output {
            Some(path) => tamis::write_atomically(path, |file| file.write_all(json.as_bytes()))?,
            None => report::print_last(json)?,
        }
        let rate = match lists.is_empty() {
            true => "the exact rate is",
            false if matrices.is_independent() => "a Bloom filter's rate is",
            false => "a Bloom filter's rate is at most",
        };
        report::say(format_args!(
            "{}: {description}; with {} {rate} {}, and the legacy rate {}",
            show_shape(&matrices),
            counted(keys, "key"),
            show_exactly(fpr),
            show_exactly(legacy_fpr),
        ));
        Ok(())
    }

    fn generate(&self, lists: &[Source]) -> Result<Generated> {
        let mut generator = Generator::new(self.key_bits, self.hashes).seed(self.seed);
        generator = self.hash_bits.into_iter().fold(generator, Generator::hash_bits);
        generator = self.keys.into_iter().fold(generator, Generator::keys);
        generator = self.dependence.iter().cloned().fold(generator, Generator::dependence);
        if lists.is_empty() {
            return Ok(generator.generate()?);
        }
        let hasher = key_reader(self.key_type, self.key_bits)?;
        let members = key_list::read(lists, &self.input, hasher, Threads::ALL)?;
        Ok(generator.for_members(self.key_type, &members)?)
    }
}

fn dependence(text: &str) -> Result<Dependence, &'static str> {
    let parse = || {
        let (group, bits) = text.split_once('=')?;
        let index = |name: &str| {
            name.trim().trim_start_matches(['H', 'h']).parse::<usize>().ok()?.checked_sub(1)
        };
        let hashes: Vec<usize> = group.split(',').map(index).collect::<Option<_>>()?;
        Some(Dependence::new(&hashes, bits.trim().parse().ok()?))
    };
    parse().ok_or("expected hashes counted from 1 and a number of bits, such as 1,2=10")
}
