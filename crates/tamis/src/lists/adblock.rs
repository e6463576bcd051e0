//! Adblock rules, as "DNS filtering rules syntax" in AdGuard's knowledge base has them.

use super::{Form, OnName, Reading, Remark, Rule, hosts, label_count};

pub(super) fn is_comment(line: &[u8]) -> bool {
    let starts = |mark: &[u8]| line.get(..mark.len()).is_some_and(|s| s.eq_ignore_ascii_case(mark));
    line.starts_with(b"!")
        || line.ends_with(b"]")
            && (starts(b"[adblock") || starts(b"[adguard") || starts(b"[ublock"))
}

/// The rule `example.com##.banner` hides part of a page, and so do those with `@`, `$`, `?` or `%`
/// between the two marks. Cut at the `#` as if a comment followed, it would block the whole site.
pub(super) fn is_cosmetic(before: &[u8], rest: &[u8], is_adblock: bool) -> bool {
    let between = rest.iter().skip(1).take_while(|byte| b"@$?%".contains(byte)).count();
    let Some([b'#', selector @ ..]) = rest.get(between + 1..) else { return false };
    match before.last() {
        Some(last) => !last.is_ascii_whitespace(),
        None => is_adblock && !matches!(selector.iter().find(|&&b| b != b'#'), None | Some(b' ')),
    }
}

/// A line with one of the marks that only adblock rules have.
pub(super) fn read(line: &[u8], take: &mut OnName) -> Option<Reading> {
    let is_rule = matches!(line, [b'|' | b'/', ..] | [b'@', b'@', ..])
        || line.iter().any(|byte| matches!(byte, b'^' | b'$'));
    // A pattern that is no name has a path or a wildcard.
    is_rule.then(|| {
        match parse(line).filter(|&(name, rule)| take(name, Form::Rule(rule)).is_ok()) {
            Some((_, rule)) if rule.has_any(Rule::ONLY_ITSELF) => Ok(None),
            Some(_) => Ok(Some(Remark::CoversSubdomains)),
            None => Ok(Some(Remark::Skipped)),
        }
    })
}

/// A line of an adblock list that has none of those marks.
pub(super) fn read_bare(line: &[u8], take: &mut OnName) -> Reading {
    // `banner`, `.gif` and `_ad.gif` would pass for names, but are parts of addresses.
    let least_labels = match line {
        [b'*', b'.', ..] => 1,
        [b'-' | b'_', ..] => 3,
        _ => 2,
    };
    let reading = (label_count(line) >= least_labels).then(|| hosts::read_one(line, take).ok());
    Ok(reading.flatten().unwrap_or(Some(Remark::Skipped)))
}

/// `None` unless the rule holds for every request, and its pattern has a whole name.
fn parse(line: &[u8]) -> Option<(&[u8], Rule)> {
    let (pattern, modifiers) = match line.iter().position(|&byte| byte == b'$') {
        Some(at) => (&line[..at], Some(&line[at + 1..])),
        None => (line, None),
    };
    let (pattern, effect) = match pattern {
        [b'@', b'@', pattern @ ..] => (pattern, Rule::ALLOWS),
        _ => (pattern, 0),
    };
    let (pattern, start) = match pattern {
        [b'|', b'|', b'*', b'.', pattern @ ..] => (pattern, Rule::ONLY_UNDER),
        [b'*', b'.', pattern @ ..] => (pattern, Rule::ONLY_UNDER | Rule::LACKS_BARS),
        [b'.', pattern @ ..] => (pattern, Rule::ONLY_UNDER | Rule::LACKS_BARS | Rule::LACKS_STAR),
        [b'|', b'|', pattern @ ..] => (pattern, 0),
        [b'|', pattern @ ..] => (pattern, Rule::ONLY_ITSELF),
        _ => return None,
    };
    let (name, end) = match pattern {
        [name @ .., b'^', b'|'] => (name, Rule::HAS_LAST_BAR),
        [name @ .., b'^'] => (name, 0),
        [name @ .., b'|'] => (name, Rule::HAS_LAST_BAR | Rule::LACKS_CARET),
        _ => return None,
    };
    // `.gif^` and `.min.js|` are the ends of files' names, and `.ads.x.^` is part of a name.
    let is_fragment = label_count(name) < 2 || name.ends_with(b".") || end & Rule::LACKS_CARET != 0;
    if start & Rule::ONLY_UNDER != 0 && is_fragment {
        return None;
    }
    let mut flags = Rule::IS_ADBLOCK | effect | start | end;
    for modifier in modifiers.into_iter().flat_map(|list| list.split(|&byte| byte == b',')) {
        flags |= match modifier.trim_ascii() {
            b"important" => Rule::IS_IMPORTANT,
            b"badfilter" => Rule::CANCELS,
            // A resolver ignores these two, but in a browser they are about the whole site.
            b"all" => Rule::SAYS_ALL,
            b"document" | b"doc" => Rule::SAYS_DOCUMENT,
            _ => return None,
        };
    }
    Some((name, Rule(flags)))
}
