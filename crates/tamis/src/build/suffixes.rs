//! The names of the Public Suffix List, such as `com` and `co.uk`.

use public_suffix::{DEFAULT_PROVIDER, ListProvider, Table};

use crate::{KeyHash, KeyHasher};

/// The hashes of the list's entries and of their parents. A wildcard has only its parent.
pub(crate) fn public_suffixes(hasher: &KeyHasher) -> Vec<KeyHash> {
    let mut hashes = Vec::with_capacity(public_suffix_count() as usize);
    for_each(&DEFAULT_PROVIDER, &mut |name| hashes.push(hasher.hash(name)));
    hashes
}

pub(crate) fn public_suffix_count() -> u64 {
    fn nodes<T: Table>(_: &ListProvider<T>) -> u64 {
        T::NODES.len() as u64
    }
    nodes(&DEFAULT_PROVIDER)
}

/// Walks the tree of labels that the crate's `Table` describes.
fn for_each<T: Table>(_: &ListProvider<T>, each: &mut dyn FnMut(&str)) {
    let take = |word: &mut u32, bits: u32| {
        let field = *word & ((1 << bits) - 1);
        *word >>= bits;
        field as usize
    };
    let mut waiting = vec![(0..T::NUM_TLD as usize, String::new())];
    while let Some((siblings, parent)) = waiting.pop() {
        for mut node in T::NODES[siblings].iter().copied() {
            let length = take(&mut node, T::NODES_BITS_TEXT_LENGTH);
            let label = &T::TEXT[take(&mut node, T::NODES_BITS_TEXT_OFFSET)..][..length];
            take(&mut node, T::NODES_BITS_ICANN);
            let mut children = T::CHILDREN[take(&mut node, T::NODES_BITS_CHILDREN)];
            let children =
                take(&mut children, T::CHILDREN_BITS_LO)..take(&mut children, T::CHILDREN_BITS_HI);
            let name = [label, &parent].concat();
            each(&name);
            if !children.is_empty() {
                waiting.push((children, format!(".{name}")));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_walk_names_every_node_and_the_crate_knows_them() {
        let mut names = Vec::new();
        for_each(&DEFAULT_PROVIDER, &mut |name| names.push(name.to_owned()));
        assert_eq!(names.len() as u64, public_suffix_count());
        for known in ["com", "co.uk", "github.io", "s3.amazonaws.com", "amazonaws.com", "xn--p1ai"]
        {
            assert!(names.iter().any(|name| name == known), "{known}");
        }
        // The others are parents, and the few exceptions to wildcards.
        let entries = names.iter().filter(|name| DEFAULT_PROVIDER.is_effective_tld(name)).count();
        assert!(entries > names.len() * 9 / 10, "{entries}");
    }
}
