//! The Redis module's commands. Each must give one whole reply, and a replica must reach the same bytes.

use crate::commands::COMMANDS;
use crate::files::sealed;
use crate::host::{Arg, Client, Keyspace, OWED, PASSED_ON, PassedOn};
use crate::value::Value;

#[derive(Default)]
struct Servers {
    primary: Keyspace,
    replica: Keyspace,
    commands: u64,
}

/// Returns what the command passes on.
fn run(words: &[Arg], keys: &mut Keyspace, client: Client) -> Vec<PassedOn> {
    let command = COMMANDS.iter().find(|command| words[0].is(command.name));
    if let Some(command) = command.filter(|command| command.words.contains(&words.len())) {
        OWED.set(1);
        if let Err(refusal) = (command.run)(words, keys, client) {
            client.refuse(&refusal);
        }
        assert_eq!(OWED.get(), 0, "the reply is not whole");
    }
    PASSED_ON.take()
}

fn saved(value: &Value) -> Vec<u8> {
    let mut bytes = value.header();
    value.for_each_piece(|_, piece| bytes.extend(piece)).unwrap();
    bytes
}

impl Servers {
    /// Runs a line of words, and after them any bytes as one more.
    fn run(&mut self, line: &[u8], last: Option<&[u8]>) {
        let words = line.split(|&byte| byte == b' ').chain(last);
        let words = Vec::from_iter(words.map(|word| Arg(word.to_vec())));
        self.commands += 1;
        let client = Client { is_replay: false, seconds: 1_800_000_000 + self.commands };
        for sent in run(&words, &mut self.primary, client) {
            let words = if let PassedOn::Words(other) = &sent { other } else { &words };
            run(words, &mut self.replica, Client { is_replay: true, seconds: 0 });
        }
    }

    fn compare(&self) {
        assert!(self.primary.0.keys().eq(self.replica.0.keys()));
        assert!(self.primary.0.values().map(saved).eq(self.replica.0.values().map(saved)));
    }
}

/// A command on each line.
pub fn commands(data: &[u8]) {
    let mut servers = Servers::default();
    data.split(|&byte| byte == b'\n').take(12).for_each(|line| servers.run(line, None));
    servers.compare();
}

/// The header of a dump and a file, whose lengths and checksum are mended. `RESTORE` and snapshots
/// go through the same reader as `LOADCHUNK`.
pub fn load(data: &[u8]) {
    let Some((header, file)) = data.split_first_chunk::<64>() else { return };
    let (mut header, file, mut servers) = (*header, sealed(file), Servers::default());
    header[8..16].copy_from_slice(&(file.len() as u64).to_le_bytes());
    let family = if header[16] == 2 { "cf" } else { "bf" };
    let half = file.len() / 2;
    for (end, chunk) in [(0, &header[..]), (half, &file[..half]), (file.len(), &file[half..])] {
        servers.run(format!("{family}.loadchunk k {}", end + 1).as_bytes(), Some(chunk));
    }
    servers.run(b"load other", Some(&file));
    let lines = "info k,bf.info k,cf.info k,bf.card k,bf.mexists k 1 a.b,cf.count k 1,bf.madd k 1 2 2,\
        cf.insert k ITEMS 3 3,cf.del k 3,cf.compact k,exclude k 4,merge k other,bf.scandump k 1,dump k";
    lines.split(',').for_each(|line| servers.run(line.as_bytes(), None));
    servers.compare();
}
