//! Response policy zones: the master files of RFC 1035, with the triggers and actions of
//! "DNS Response Policy Zones" by Vixie and Schryver.

use super::{Form, InvalidEntry, OnName, Reading, Remark, Rule, hosts, is_one_of};

/// The types that answer for a name.
const ANSWERS: &[&str] =
    &["cname", "a", "aaaa", "txt", "mx", "ptr", "srv", "https", "svcb", "dname", "caa"];
/// The types that belong to the zone itself.
const UPKEEP: &[&str] =
    &["soa", "ns", "dnskey", "ds", "rrsig", "nsec", "nsec3", "nsec3param", "zonemd", "tsig"];
/// Last labels of triggers that are not the name that was asked.
const OTHER_TRIGGERS: &[&str] = &["rpz-client-ip", "rpz-ip", "rpz-nsdname", "rpz-nsip"];

const NAMELESS: &str = "the zone's own name is not known, so it cannot be taken off a full name: \
    start the file with $ORIGIN and that name";
const SECOND: &str = "a second zone starts in this file: give each zone a file of its own";

/// What the lines so far have said. Names are in lower case, and lack their last dot.
#[derive(Clone, Debug, Default)]
pub(super) struct Zone {
    /// The name of the zone, which is no part of its triggers.
    apex: Option<Vec<u8>>,
    /// What follows a relative name, if that is not the apex.
    origin: Option<Vec<u8>>,
    is_in_brackets: bool,
    /// After the first record, the name of the zone cannot change.
    has_records: bool,
    /// Why the records from here on cannot be placed, even if the line at fault is skipped.
    fault: Option<&'static str>,
}

#[derive(Clone, Copy)]
struct Record<'a> {
    /// Absent where it is that of the record before.
    owner: Option<&'a [u8]>,
    kind: &'a [u8],
    data: Option<&'a [u8]>,
}

impl Zone {
    pub fn starts_with(line: &[u8]) -> bool {
        let fields = fields(line, &mut false);
        line.starts_with(b";")
            || is_directive(&fields)
            || Record::of(&fields, false).is_some_and(Record::is_unmistakable)
    }

    /// A record among the lines of some other list, where nothing is known of the lines before.
    pub fn read_alone(line: &[u8], take: &mut OnName) -> Option<Reading> {
        const ALONE: &str = "a zone must be a file of its own, which starts with a record, a \
            directive or a ; comment";
        if !line.iter().any(u8::is_ascii_whitespace) {
            return None;
        }
        let mut is_open = false;
        let fields = fields(line, &mut is_open);
        if is_directive(&fields) {
            let is_harmless = is_one_of(fields[0], &["$ttl"]);
            return Some(if is_harmless { Ok(None) } else { Err(InvalidEntry::Syntax(ALONE)) });
        }
        let record = Record::of(&fields, line[0].is_ascii_whitespace())
            .filter(|&record| record.is_unmistakable())?;
        let names_apex = is_one_of(record.kind, &["soa"]) && record.owner != Some(b"@");
        if is_open || names_apex {
            return Some(Err(InvalidEntry::Syntax(ALONE)));
        }
        Some(Self::default().follow(&record, take))
    }

    /// `None` if the line is not one of a zone.
    pub fn read(&mut self, line: &[u8], take: &mut OnName) -> Option<Reading> {
        let continues = self.is_in_brackets;
        let mut is_open = continues;
        let fields = fields(line, &mut is_open);
        if continues || fields.is_empty() {
            self.is_in_brackets = is_open;
            // A bracket that was never closed must not swallow the rules after it.
            let is_rule = Record::of(&fields, false).is_some_and(|r| is_one_of(r.kind, &["cname"]));
            self.is_in_brackets &= !is_rule;
            const OPEN: &str = "a bracket of an earlier record is not closed";
            return Some(if is_rule { Err(InvalidEntry::Syntax(OPEN)) } else { Ok(None) });
        }
        if is_directive(&fields) {
            return Some(self.obey(&fields));
        }
        let record = Record::of(&fields, line[0].is_ascii_whitespace())?;
        self.is_in_brackets = is_open;
        Some(self.follow(&record, take))
    }

    fn obey(&mut self, directive: &[&[u8]]) -> Reading {
        match *directive {
            [name, _] if is_one_of(name, &["$ttl"]) => {}
            [name, origin] if is_one_of(name, &["$origin"]) => {
                let full = self.full_name(origin);
                match &self.apex {
                    None if self.has_records && origin.ends_with(b".") => {
                        return self.fail(NAMELESS);
                    }
                    // `$ORIGIN .` stands before a start of authority that names the zone.
                    None if origin != b"." => self.apex = absolute(origin),
                    Some(apex)
                        if self.has_records
                            && !is_within(&full, apex)
                            && !is_within(apex, &full) =>
                    {
                        return self.fail(SECOND);
                    }
                    _ => {}
                }
                self.origin = Some(full);
            }
            _ => {
                return Err(InvalidEntry::Syntax("only $TTL and $ORIGIN are read, with one value"));
            }
        }
        Ok(None)
    }

    fn follow(&mut self, record: &Record<'_>, take: &mut OnName) -> Reading {
        let Some(owner) = record.owner else { return Ok(None) };
        if let Some(fault) = self.fault {
            return self.fail(fault);
        }
        let had_records = std::mem::replace(&mut self.has_records, true);
        if is_one_of(record.kind, &["soa"]) {
            if self.origin.is_some() || owner.ends_with(b".") {
                let apex = Some(self.full_name(owner));
                if had_records && apex != self.apex {
                    return self.fail(SECOND);
                }
                self.apex = apex;
            } else if owner != b"@" {
                return self.fail(NAMELESS);
            }
        }
        if is_one_of(record.kind, UPKEEP) {
            return Ok(None);
        }
        if self.apex.is_none() && owner.ends_with(b".") {
            return Err(InvalidEntry::Syntax(NAMELESS));
        }
        let data = record.data.ok_or(InvalidEntry::Syntax("the record has no data on its line"))?;
        let Some(trigger) = self.trigger(owner) else { return Ok(Some(Remark::SkippedSetting)) };
        let last_label = trigger.rsplit(|&byte| byte == b'.').next().unwrap_or_default();
        if trigger.is_empty() {
            return Ok(None);
        }
        if trigger == b"*" || is_one_of(last_label, OTHER_TRIGGERS) {
            return Ok(Some(Remark::SkippedSetting));
        }
        // A CNAME to the name itself is the older way to pass it.
        let passes = is_one_of(record.kind, &["cname"])
            && (is_one_of(data, &["rpz-passthru.", "rpz-tcp-only."])
                || absolute(data).as_ref() == Some(&trigger));
        let effect = if passes { Rule::PASSES } else { 0 };
        match trigger.strip_prefix(b"*.") {
            Some(name) => take(name, Form::Rule(Rule(effect | Rule::ONLY_UNDER)))
                .map(|()| Some(Remark::CoversSubdomains)),
            None if passes => take(&trigger, Form::Rule(Rule::PASS)).map(|()| None),
            None => take(&trigger, Form::Key).map(|()| None),
        }
    }

    fn fail(&mut self, fault: &'static str) -> Reading {
        Err(InvalidEntry::Syntax(self.fault.get_or_insert(fault)))
    }

    fn full_name(&self, name: &[u8]) -> Vec<u8> {
        absolute(name).unwrap_or_else(|| {
            let origin = self.origin.as_deref().or(self.apex.as_deref()).unwrap_or_default();
            let parts = [if name == b"@" { &[] } else { name }, origin];
            let parts: Vec<_> = parts.into_iter().filter(|part| !part.is_empty()).collect();
            parts.join(&b'.').to_ascii_lowercase()
        })
    }

    /// An owner without the apex, or `None` if it is outside the zone.
    fn trigger(&self, owner: &[u8]) -> Option<Vec<u8>> {
        let name = self.full_name(owner);
        match self.apex.as_deref().unwrap_or_default() {
            [] => Some(name),
            apex if apex == name => Some(Vec::new()),
            apex => Some(name.strip_suffix(apex)?.strip_suffix(b".")?.to_vec()),
        }
    }
}

impl<'a> Record<'a> {
    /// Whether it could not be a sentence, such as `the ns record`.
    fn is_unmistakable(self) -> bool {
        self.data.is_some_and(|data| data.iter().any(|byte| matches!(byte, b'.' | b':')))
    }

    /// `[owner] [ttl] [class] type data`
    fn of(fields: &[&'a [u8]], is_indented: bool) -> Option<Self> {
        let from = |owner: Option<&'a [u8]>, rest: &[&'a [u8]]| {
            let is_ttl = |field: &[u8]| field[0].is_ascii_digit() && !field.contains(&b'.');
            let skipped = rest.iter().take(2).take_while(|f| is_ttl(f) || is_one_of(f, &["in"]));
            let (&kind, data) = rest[skipped.count()..].split_first()?;
            let is_known = match is_one_of(kind, &["a", "aaaa"]) {
                true => data.first().is_some_and(|address| hosts::is_address(address)),
                false => is_one_of(kind, ANSWERS) || is_one_of(kind, UPKEEP),
            };
            is_known.then(|| Self { owner, kind, data: data.first().copied() })
        };
        let (&owner, rest) = fields.split_first()?;
        let unowned = is_indented.then(|| from(None, fields)).flatten();
        // In a hosts file, `0.0.0.0 a mx` lists two names.
        unowned.or_else(|| from(Some(owner), rest).filter(|_| !hosts::is_address(owner)))
    }
}

fn absolute(name: &[u8]) -> Option<Vec<u8>> {
    name.strip_suffix(b".").map(<[u8]>::to_ascii_lowercase)
}

fn is_within(name: &[u8], parent: &[u8]) -> bool {
    parent.is_empty() || matches!(name.strip_suffix(parent), Some([] | [.., b'.']))
}

fn is_directive(fields: &[&[u8]]) -> bool {
    fields.first().is_some_and(|f| is_one_of(f, &["$ttl", "$origin", "$include", "$generate"]))
}

/// The fields of a line before its comment. Brackets only set `is_open`.
fn fields<'a>(line: &'a [u8], is_open: &mut bool) -> Vec<&'a [u8]> {
    let (mut fields, mut start, mut is_quoted, mut is_escaped) = (Vec::new(), 0, false, false);
    for (at, &byte) in line.iter().chain(b";").enumerate() {
        let is_literal = std::mem::take(&mut is_escaped) || (is_quoted && byte != b'"');
        match byte {
            b'\\' => is_escaped = true,
            _ if is_literal && at < line.len() => {}
            b'"' => is_quoted = !is_quoted,
            b';' | b'(' | b')' | b' ' | b'\t' | b'\r' | b'\n' => {
                fields.extend(Some(&line[start..at]).filter(|field| !field.is_empty()));
                start = at + 1;
                match byte {
                    b';' => break,
                    b'(' | b')' => *is_open = byte == b'(',
                    _ => {}
                }
            }
            _ => {}
        }
    }
    fields
}
