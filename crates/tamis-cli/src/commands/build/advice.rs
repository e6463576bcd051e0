//! The flags that help with an error of the library, which knows of none.

use std::io::ErrorKind;

use anyhow::anyhow;
use tamis::Error;

pub fn with_advice(error: anyhow::Error) -> anyhow::Error {
    match error.chain().find_map(|cause| cause.downcast_ref()).and_then(advice_for) {
        Some(advice) => anyhow!("{error:#}; {advice}"),
        None => error,
    }
}

fn advice_for(error: &Error) -> Option<&'static str> {
    Some(match error {
        Error::Memory { .. } => {
            "this system leaves too little, and that part cannot go to disk: allow the process more \
             memory, or state what it really has with --max-memory"
        }
        Error::MemoryLimit { .. } => "raise --max-memory",
        Error::Spill { error, .. } if error.kind() == ErrorKind::OutOfMemory => {
            "give --temp-dir a folder on a disk, and --max-memory to go there sooner"
        }
        Error::Spill { .. } => {
            "a build goes there when memory or --max-memory runs short, so give --temp-dir \
             another folder"
        }
        Error::Outgrown { .. } => "see --capacity, --size, --bits-per-key and --kind",
        _ => return None,
    })
}
