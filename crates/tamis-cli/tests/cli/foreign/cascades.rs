//! Cascades from `rust_cascade`, which is what Firefox reads them with.

use rust_cascade::{CascadeBuilder, HashAlgorithm};

use crate::sandbox::{Sandbox, lines};

#[test]
fn every_hash_answers_as_the_producer_does() {
    let sandbox = Sandbox::new();
    let key = |index: usize| format!("key{index}").into_bytes();
    sandbox.write("asked", lines("key", 0..12_000));
    // Positions of one, two and three bytes, paths that take several blocks of the stream, and a
    // first layer with no hashes.
    for (members, others) in [(3000, 6000), (1, 30_000), (300, 100), (11_000, 250_000)] {
        for (hash, salt) in [
            (HashAlgorithm::Sha256, &b"pepper"[..]),
            (HashAlgorithm::Sha256l32, b"pepper"),
            (HashAlgorithm::MurmurHash3, b""),
        ] {
            if others > 100_000 && hash != HashAlgorithm::Sha256 {
                continue;
            }
            let mut builder = CascadeBuilder::new(hash, salt.to_vec(), members, others);
            (0..members).for_each(|index| builder.include(key(index)).unwrap());
            (members..members + others).for_each(|index| builder.exclude(key(index)).unwrap());
            let cascade = builder.finalize().unwrap();
            sandbox.write("native", cascade.to_bytes().unwrap());
            sandbox.ok("import native --from mlbf -o f");
            let expected = lines("key", (0..12_000).filter(|&index| cascade.has(key(index))));
            assert!(sandbox.ok("query f asked").text() == expected, "{hash}, {members} members");
        }
    }
}
