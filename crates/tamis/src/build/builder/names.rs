//! Settles the rules of a build of domain names.
//!
//! Adblock rules have ranks, as in AdGuard: an important exception beats an important block, that an
//! exception, and that any other block, however near each is. Below those, the nearest listed name
//! decides. A filter knows only the second rule, so the first is applied here: a block that it
//! beats is dropped, and an exception that it beats is not stored.

use std::collections::HashSet;

use super::journal::Journal;
use crate::key::{ByHash, Hashes, Subdomains};
use crate::lists::Rule;
use crate::tables::overrides::{Override, Step};
use crate::tables::spill::Spill;
use crate::{Key, KeyHash, KeyHasher, KeyRef, Options, Result};

/// The tags of the journal's records that are no rule: a member as it was given, and as a hash.
const MEMBER: u16 = 0;
const HASHED_MEMBER: u16 = u16::MAX;
/// Marks an excluded name whose tag also has its adblock rule, which may yet be cancelled.
const BY_RULE: u16 = 1 << 15 | Rule::PASSES;

/// The memory of a name in the tree, with the table's spare room and its part of the ruling.
const NODE_BYTES: u64 = 160;

#[derive(Debug)]
pub(super) struct NameRules {
    hasher: KeyHasher,
    blocks: u64,
    /// Without subdomains, a rule is about its name alone.
    has_subdomains: bool,
    /// The rules; and with subdomains the other members too, since a later rule may be above them.
    journal: Journal,
    cancelled: HashSet<(KeyHash, Rule)>,
    has_blocks: bool,
    has_wildcard_blocks: bool,
    /// Whether any rule does more than add a member.
    is_contested: bool,
}

/// What the rules come to.
#[derive(Debug, Default)]
pub(super) struct Ruling {
    /// Names that must not be members, if they were given as such.
    pub dropped: Hashes,
    /// Names that should not match by chance: the dropped ones, exceptions and their parents.
    pub barred: Vec<KeyHash>,
    pub overrides: Vec<(KeyHash, Override)>,
    /// The exceptions that hold.
    pub allowed: Vec<KeyHash>,
    /// Those of them that beat a member of the same name.
    pub forbidden: Vec<KeyHash>,
    /// The blocked names that were dropped.
    pub overruled: u64,
    /// The exceptions that lost to a block.
    pub void: u64,
}

/// What the rules that were not cancelled say of one name, for itself and for those under it.
#[derive(Clone, Copy, Default)]
struct Node {
    parent: Option<KeyHash>,
    itself: Said,
    under: Said,
    /// A rule has blocked it, if only one that was cancelled.
    was_blocked: bool,
    has_exception: bool,
    /// It is excluded by a list of its own, which has counted it.
    is_counted: bool,
}

#[derive(Clone, Copy, Default)]
struct Said {
    rank: Rank,
    nearest: Nearest,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    #[default]
    None,
    Allowed,
    Important,
    ImportantlyAllowed,
}

/// Where several entries name one name, the later variant wins.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Nearest {
    #[default]
    Unlisted,
    Passed,
    Blocked,
    PassedByWildcard,
    BlockedByWildcard,
}

/// The rule that stands for an excluded name under a member.
const EXCLUDED: Rule = Rule(Rule::PASSES | Rule::SAYS_ALL);

impl NameRules {
    pub fn new(options: &Options, has_subdomains: bool) -> Self {
        Self {
            hasher: options.hasher(),
            blocks: 0,
            has_subdomains,
            journal: Journal::new(options),
            cancelled: HashSet::new(),
            has_blocks: false,
            has_wildcard_blocks: false,
            is_contested: false,
        }
    }

    /// The blocks that are held back, repeats included.
    pub fn block_count(&self) -> u64 {
        self.blocks
    }

    pub fn is_contested(&self) -> bool {
        self.is_contested
    }

    /// Takes note of members that go straight into the build.
    pub fn note_members<K: Key>(&mut self, keys: &[K]) {
        for key in if self.has_subdomains { keys } else { &[] } {
            self.record(MEMBER, key.key());
        }
    }

    /// Without subdomains, the members are noted only now, and only if a block may yet be cancelled.
    pub fn wants_members(&self) -> bool {
        self.has_blocks && !self.has_subdomains
    }

    pub fn note_hashes(&mut self, members: &[KeyHash]) {
        members.iter().for_each(|hash| self.record(MEMBER, hash.key()));
    }

    /// `rule` is the adblock rule that excludes it, if one does.
    pub fn note_excluded(&mut self, name: KeyRef, rule: Option<Rule>) {
        self.is_contested = true;
        self.record(rule.map_or(EXCLUDED.0, |rule| rule.0 | BY_RULE), name);
    }

    pub fn is_cancelled(&self, name: KeyHash, rule: Rule) -> bool {
        self.cancelled.contains(&(name, rule))
    }

    /// The names that are in the table only for the sake of those under them.
    pub fn only_under(&mut self, spill: Option<&Spill>) -> Result<Hashes> {
        let mut names = Hashes::default();
        if !self.has_wildcard_blocks {
            return Ok(names);
        }
        self.journal.replay(&mut |tag, name| {
            if is_block(Rule(tag)) && Rule(tag).has_any(Rule::ONLY_UNDER) {
                names.insert(self.hasher.hash(name));
            }
            check_nodes_fit(names.len(), spill)
        })?;
        self.journal.replay(&mut |tag, bytes| {
            let hash = match (tag, bytes.try_into()) {
                (HASHED_MEMBER, Ok(bits)) => KeyHash::from_bits(u128::from_le_bytes(bits)),
                _ if is_block(Rule(tag)) && !Rule(tag).has_any(Rule::ONLY_UNDER) => {
                    self.hasher.hash(bytes)
                }
                _ => return Ok(()),
            };
            if !self.cancelled.contains(&(hash, Rule(tag))) {
                names.remove(&hash);
            }
            Ok(())
        })?;
        names.shrink_to_fit();
        Ok(names)
    }

    /// A block is held back until [`for_each_block`](Self::for_each_block).
    pub fn add(&mut self, name: &[u8], rule: Rule) {
        if rule.has_any(Rule::CANCELS) {
            self.cancelled.insert((self.hasher.hash(name), Rule(rule.0 & !Rule::CANCELS)));
        } else if self.has_subdomains || !rule.has_any(Rule::ONLY_UNDER) {
            self.has_blocks |= is_block(rule);
            self.has_wildcard_blocks |= is_block(rule) && rule.has_any(Rule::ONLY_UNDER);
            self.record(rule.0, name.key());
        }
        self.blocks += u64::from(is_block(rule));
        self.is_contested |= !is_plain_block(rule);
    }

    fn record(&mut self, tag: u16, key: KeyRef) {
        match key {
            KeyRef::Bytes(name) if name.len() < 256 => self.journal.push(tag, name),
            // Only an international name can be longer than its normal form by so much.
            key => match self.hasher.normal_name(key).filter(|name| name.len() < 256) {
                Some(name) => self.journal.push(tag, &name),
                None if tag != MEMBER => {}
                None => {
                    self.journal.push(HASHED_MEMBER, &self.hasher.hash(key).to_bits().to_le_bytes())
                }
            },
        }
    }

    /// Passes on, in batches, the names of the blocks that no rule so far has cancelled or `dropped`.
    pub fn for_each_block(
        &mut self,
        dropped: &Hashes,
        each: &mut dyn FnMut(&[KeyRef]) -> Result<()>,
    ) -> Result<()> {
        const BATCH: usize = 1 << 12;
        let (mut text, mut ends) = (Vec::new(), Vec::new());
        let mut flush = |text: &mut Vec<u8>, ends: &mut Vec<usize>| {
            let mut start = 0;
            let name = |end| KeyRef::Bytes(&text[std::mem::replace(&mut start, end)..end]);
            let sent = each(&ends.drain(..).map(name).collect::<Vec<_>>());
            text.clear();
            sent
        };
        if !self.has_blocks {
            return Ok(());
        }
        self.journal.replay(&mut |tag, name| {
            let is_out = || {
                let hash = self.hasher.hash(name);
                dropped.contains(&hash) || self.cancelled.contains(&(hash, Rule(tag)))
            };
            if !matches!(tag, MEMBER | HASHED_MEMBER)
                && is_block(Rule(tag))
                && !(self.is_contested && is_out())
            {
                text.extend_from_slice(name);
                ends.push(text.len());
            }
            if ends.len() < BATCH { Ok(()) } else { flush(&mut text, &mut ends) }
        })?;
        flush(&mut text, &mut ends)
    }

    /// A filter that `may_change` keeps every exception, since a member may be added above it.
    pub fn settle(&mut self, may_change: bool, spill: Option<&Spill>) -> Result<Ruling> {
        let mut ruling = Ruling::default();
        if !self.is_contested {
            return Ok(ruling);
        }
        let mut tree = self.tree_of_rules(spill)?;
        self.add_members(&mut tree, &mut ruling.dropped)?;
        ruling.overruled = ruling.dropped.len() as u64;
        for (&hash, node) in &tree.0 {
            tree.rule_on(hash, node, may_change, &mut ruling);
        }
        ruling.barred.extend(&ruling.dropped);
        for list in [&mut ruling.barred, &mut ruling.allowed, &mut ruling.forbidden] {
            list.sort_unstable();
            list.dedup();
        }
        Ok(ruling)
    }

    /// The names of all rules but the plain blocks, which are many and get no node of their own.
    fn tree_of_rules(&mut self, spill: Option<&Spill>) -> Result<Tree> {
        let (mut tree, mut lineage) = (Tree::default(), Vec::new());
        let reach = Subdomains::reach(self.has_subdomains);
        self.journal.replay(&mut |tag, name| {
            let mut rule = Rule(tag);
            if tag != HASHED_MEMBER && tag & BY_RULE == BY_RULE {
                if self.cancelled.contains(&(self.hasher.hash(name), Rule(tag & !BY_RULE))) {
                    return Ok(());
                }
                rule = EXCLUDED;
            }
            let is_cancelled = || self.cancelled.contains(&(self.hasher.hash(name), rule));
            if matches!(tag, MEMBER | HASHED_MEMBER) || is_plain_block(rule) && !is_cancelled() {
                return Ok(());
            }
            reach.lineage_into(&self.hasher, name.key(), &mut lineage);
            for (depth, &hash) in lineage.iter().enumerate() {
                tree.0.entry(hash).or_default().parent = lineage.get(depth + 1).copied();
            }
            let node = tree.0.entry(lineage[0]).or_default();
            node.was_blocked |= is_block(rule);
            if !is_cancelled() {
                // Without subdomains, no name is asked for the sake of another.
                node.apply(if self.has_subdomains { rule } else { Rule(tag & !Rule::ONLY_ITSELF) });
            }
            check_nodes_fit(tree.0.len(), spill)
        })?;
        Ok(tree)
    }

    /// Marks the nodes that are members, and drops the other members that an exception beats.
    fn add_members(&mut self, tree: &mut Tree, dropped: &mut Hashes) -> Result<()> {
        let has_ranks = tree.0.values().any(|node| node.under.rank != Rank::None);
        let (reach, mut lineage) =
            (Subdomains::reach(self.has_subdomains && has_ranks), Vec::new());
        self.journal.replay(&mut |tag, bytes| {
            let key = match (tag, bytes.try_into()) {
                (HASHED_MEMBER, Ok(bits)) => {
                    KeyRef::Hashed(KeyHash::from_bits(u128::from_le_bytes(bits)))
                }
                _ if tag == MEMBER || is_plain_block(Rule(tag)) => bytes.key(),
                _ => return Ok(()),
            };
            reach.lineage_into(&self.hasher, key, &mut lineage);
            if let Some(node) = tree.0.get_mut(&lineage[0]) {
                if !self.cancelled.contains(&(lineage[0], Rule(tag))) {
                    node.apply(Rule::BLOCK);
                }
            } else if let Some(above) = lineage.iter().find_map(|hash| tree.0.get(hash))
                && tree.verdict(above, above.under).0.allows()
            {
                dropped.insert(lineage[0]);
            }
            Ok(())
        })
    }
}

fn check_nodes_fit(nodes: usize, spill: Option<&Spill>) -> Result<()> {
    spill.map_or(Ok(()), |spill| spill.limit.check_fits(0, NODE_BYTES * nodes as u64))
}

fn is_block(rule: Rule) -> bool {
    !rule.has_any(Rule::ALLOWS | Rule::PASSES | Rule::CANCELS)
}

fn is_plain_block(rule: Rule) -> bool {
    is_block(rule) && !rule.has_any(Rule::IS_IMPORTANT | Rule::ONLY_UNDER)
}

impl Rank {
    fn allows(self) -> bool {
        matches!(self, Self::Allowed | Self::ImportantlyAllowed)
    }
}

impl Said {
    fn blocks(self) -> bool {
        matches!(self.nearest, Nearest::Blocked | Nearest::BlockedByWildcard)
    }

    fn excepts(self) -> bool {
        self.rank.allows() || matches!(self.nearest, Nearest::Passed | Nearest::PassedByWildcard)
    }
}

impl Node {
    fn apply(&mut self, rule: Rule) {
        let is_wildcard = rule.has_any(Rule::ONLY_UNDER);
        let rank = match (rule.has_any(Rule::ALLOWS), rule.has_any(Rule::IS_IMPORTANT)) {
            (false, false) => Rank::None,
            (true, false) => Rank::Allowed,
            (false, true) => Rank::Important,
            (true, true) => Rank::ImportantlyAllowed,
        };
        let nearest = match (is_block(rule), is_wildcard) {
            _ if rank.allows() => Nearest::Unlisted,
            (true, false) => Nearest::Blocked,
            (true, true) => Nearest::BlockedByWildcard,
            (false, false) => Nearest::Passed,
            (false, true) => Nearest::PassedByWildcard,
        };
        let join =
            |said: Said| Said { rank: said.rank.max(rank), nearest: said.nearest.max(nearest) };
        if !is_wildcard {
            self.itself = join(self.itself);
        }
        // A block of just one name covers those under it as a line of a hosts file does.
        if is_block(rule) || !rule.has_any(Rule::ONLY_ITSELF) {
            self.under = join(self.under);
        }
        self.was_blocked |= is_block(rule);
        self.has_exception |= !is_block(rule);
        self.is_counted |= rule == EXCLUDED;
    }
}

/// The names that rules are about, with all their parents.
#[derive(Default)]
struct Tree(ByHash<Node>);

impl Tree {
    fn parents(&self, node: &Node) -> impl Iterator<Item = (KeyHash, &Node)> {
        let parent_of = |node: &Node| node.parent.map(|hash| (hash, &self.0[&hash]));
        std::iter::successors(parent_of(node), move |(_, node)| parent_of(node))
    }

    /// The highest rank over a name, and whether the name matches. `said` is what its node says of it.
    fn verdict(&self, node: &Node, said: Said) -> (Rank, bool) {
        let all = || [said].into_iter().chain(self.parents(node).map(|(_, parent)| parent.under));
        let rank = all().map(|said| said.rank).max().unwrap_or_default();
        let nearest = all().find(|said| said.nearest != Nearest::Unlisted);
        (rank, !rank.allows() && nearest.is_some_and(Said::blocks))
    }

    /// Whether the name belongs in the table.
    fn is_member(&self, node: &Node) -> bool {
        [node.itself, node.under].iter().any(|&said| said.blocks() && self.verdict(node, said).1)
    }

    fn rule_on(&self, hash: KeyHash, node: &Node, may_change: bool, ruling: &mut Ruling) {
        let is_member = self.is_member(node);
        let is_under_member = self.verdict(node, Said::default()).1;
        let holds = |said: Said| said.excepts() && !self.verdict(node, said).1;
        let step = |said: Said| match self.verdict(node, said).1 {
            true => Step::Ask,
            false if is_under_member || (may_change && said.excepts()) => Step::Stop,
            false if is_member => Step::Skip,
            false => Step::Ask,
        };
        let steps = Override { itself: step(node.itself), under: step(node.under) };
        ruling.overrides.extend((steps != Override::NONE).then_some((hash, steps)));

        // Without subdomains a member that is not noted may have an exception's name too.
        let is_forbidden = node.itself.rank.allows() && holds(node.itself);
        if !is_member && (node.was_blocked || is_forbidden) {
            ruling.forbidden.extend(is_forbidden.then_some(hash));
            ruling.dropped.insert(hash);
            ruling.overruled += u64::from(node.was_blocked);
        }
        if holds(node.itself) || holds(node.under) {
            ruling.allowed.extend((!node.is_counted).then_some(hash));
            let lineage = [(hash, node)].into_iter().chain(self.parents(node));
            ruling
                .barred
                .extend(lineage.filter(|(_, node)| !self.is_member(node)).map(|(hash, _)| hash));
        } else {
            ruling.void += u64::from(node.has_exception && !node.is_counted);
        }
    }
}
