//! The first few distinct keys of some kind, to show in a message.

use std::fmt;

use tamis::KeyHash;

use super::show_key;

const SHOWN: usize = 3;

#[derive(Default)]
pub struct Examples(Vec<(KeyHash, String)>);

impl Examples {
    pub fn offer(&mut self, hash: KeyHash, key: &[u8]) {
        if !self.is_full() && self.0.iter().all(|(seen, _)| *seen != hash) {
            self.0.push((hash, show_key(key)));
        }
    }

    pub fn is_full(&self) -> bool {
        self.0.len() == SHOWN
    }
}

impl fmt::Display for Examples {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let keys: Vec<&str> = self.0.iter().map(|(_, key)| key.as_str()).collect();
        write!(f, "e.g. {}", keys.join(", "))
    }
}
