//! Sets of domain names, each of which covers its subdomains.

use std::collections::HashSet;
use std::str;

use adblock::Engine;
use adblock::request::Request;
use anyhow::{Result, bail};
use foldhash::fast::FixedState;

use crate::key::HASHER;
use crate::{Built, Contender, Keys};

fn names(keys: Keys<'_>) -> Result<&[&[u8]]> {
    let Keys::Text(names) = keys else { bail!("names are text") };
    Ok(names)
}

/// Answers for each name in lower case. Only one with capitals is copied, and none is validated.
#[inline(always)]
fn answer_each(keys: Keys, answers: &mut [bool], mut has: impl FnMut(&[u8]) -> bool) {
    let mut lowered = Vec::new();
    for (&name, answer) in names(keys).expect("it was built from names").iter().zip(answers) {
        *answer = has(if name.iter().fold(false, |any, byte| any | byte.is_ascii_uppercase()) {
            name.clone_into(&mut lowered);
            lowered.make_ascii_lowercase();
            &lowered
        } else {
            name
        });
    }
}

/// The standard library's set. It is asked for a name and then its parents, but not for a top-level
/// domain, up to the first that it has.
#[inline(never)]
pub fn hash_set() -> Contender {
    Contender::new("HashSet", |input| {
        let mut set = HashSet::with_capacity_and_hasher(input.members.count(), HASHER);
        set.extend(names(input.members)?.iter().map(|&name| Box::from(name)));
        Ok(Set(set))
    })
}

struct Set(HashSet<Box<[u8]>, FixedState>);

impl Built for Set {
    /// Its slots and names, without what the allocator adds to each name.
    fn bytes(&self) -> usize {
        let slots = (self.0.capacity() * 8 / 7).next_power_of_two();
        slots * (size_of::<Box<[u8]>>() + 1) + self.0.iter().map(|name| name.len()).sum::<usize>()
    }

    #[inline(never)]
    fn query_singly(&self, keys: Keys, answers: &mut [bool]) {
        answer_each(keys, answers, |mut name| {
            while let Some(dot) = name.iter().position(|&byte| byte == b'.') {
                if self.0.contains(name) {
                    return true;
                }
                name = &name[dot + 1..];
            }
            false
        });
    }
}

/// Brave's engine, with a rule `||name^` for each name. It is asked about a visit to the site, by the
/// call that spares it the parsing of the URL.
#[inline(never)]
pub fn adblock() -> Contender {
    Contender::new("adblock", |input| {
        let mut rules = String::new();
        for name in names(input.members)? {
            rules.extend(["||", str::from_utf8(name)?, "^\n"]);
        }
        Ok(Adblock(Engine::new_with_list_text(rules)))
    })
}

struct Adblock(Engine);

impl Built for Adblock {
    /// It keeps its rules in the form in which it writes them.
    fn bytes(&self) -> usize {
        self.0.serialize().len()
    }

    #[inline(never)]
    fn query_singly(&self, keys: Keys, answers: &mut [bool]) {
        let mut url = String::new();
        answer_each(keys, answers, |name| {
            let name = str::from_utf8(name).expect("names are read as UTF-8");
            url.clear();
            url.extend(["https://", name, "/"]);
            let request = Request::preparsed(&url, name, "", "document", false, "get");
            self.0.check_network_request(&request).should_block()
        });
    }
}
