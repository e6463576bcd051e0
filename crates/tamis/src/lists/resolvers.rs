//! The configuration files of dnsmasq and unbound, as dnsmasq(8) and unbound.conf(5) have them.

use super::{Form, InvalidEntry, OnName, Reading, Remark, Rule, is_one_of, settings, words};

const BLOCKING_ZONES: &[&str] = &[
    "always_deny",
    "always_nodata",
    "always_null",
    "always_nxdomain",
    "always_refuse",
    "deny",
    "inform_deny",
    "inform_redirect",
    "redirect",
    "refuse",
    "static",
];
const PASSING_ZONES: &[&str] = &["inform", "transparent", "typetransparent"];
/// These depend on the query's type, on a view, or on unbound's defaults.
const OTHER_ZONES: &[&str] = &["block_a", "nodefault", "noview"];

/// A line that starts with the name of a known setting.
pub(super) fn read(line: &[u8], take: &mut OnName) -> Option<Reading> {
    let is_in_setting = |byte: &&u8| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-');
    let (setting, rest) = line.split_at(line.iter().take_while(is_in_setting).count());
    if !setting.first()?.is_ascii_lowercase() {
        return None;
    }
    match rest.trim_ascii_start() {
        [b'=', value @ ..] if settings::is_of_dnsmasq(setting) => {
            Some(dnsmasq(setting, value, take))
        }
        [b':', value @ ..] if settings::is_of_unbound(setting) => {
            // `server:8080` is more likely a host and a port.
            let is_setting = matches!(value, [] | [b' ' | b'\t' | b'"' | b'\'', ..])
                || setting.starts_with(b"local-")
                || value.starts_with(b"local-");
            is_setting.then(|| unbound(setting, value.trim_ascii_start(), take))
        }
        [] | [b'#', ..] if settings::is_switch(setting) => Some(Ok(Some(Remark::SkippedSetting))),
        _ => None,
    }
}

fn without_comment(value: &[u8]) -> &[u8] {
    let starts_comment = |pair: &[u8]| pair[0].is_ascii_whitespace() && pair[1] == b'#';
    value[..value.windows(2).position(starts_comment).unwrap_or(value.len())].trim_ascii()
}

fn unquoted(text: &[u8]) -> &[u8] {
    match text {
        [b'"', inner @ .., b'"'] | [b'\'', inner @ .., b'\''] => inner,
        _ => text,
    }
}

/// `address=/a.example/b.example/0.0.0.0`, or `server=` or its synonym `local=`.
fn dnsmasq(setting: &[u8], value: &[u8], take: &mut OnName) -> Reading {
    let (b"address" | b"local" | b"server", [b'/', value @ ..]) =
        (setting, unquoted(without_comment(value)))
    else {
        return Ok(Some(Remark::SkippedSetting));
    };
    let end = value.iter().rposition(|&byte| byte == b'/');
    let end = end.ok_or(InvalidEntry::Syntax("dnsmasq needs a / after the last name"))?;
    let is_forwarded = setting != b"address" && end + 1 < value.len();
    let effect = if is_forwarded { Rule::PASSES } else { 0 };
    let mut remark = Remark::CoversSubdomains;
    for pattern in value[..end].split(|&byte| byte == b'/') {
        match pattern {
            [b'*', b'.', name @ ..] => take(name, Form::Rule(Rule(effect | Rule::ONLY_UNDER)))?,
            // Names without a dot, all names, and those that end in part of a label.
            [] | [b'#'] | [b'.'] | [b'*', ..] => remark = Remark::SkippedSetting,
            [b'.', name @ ..] | name if is_forwarded => take(name, Form::Rule(Rule::PASS))?,
            [b'.', name @ ..] | name => take(name, Form::Key)?,
        }
    }
    Ok(Some(remark))
}

/// `local-zone: "a.example." always_nxdomain`, or `local-data: "a.example. A 0.0.0.0"`.
fn unbound(setting: &[u8], value: &[u8], take: &mut OnName) -> Reading {
    match (setting, without_comment(value)) {
        (b"server", [] | [b'#', ..]) => Ok(None),
        (b"server", rest) => read(rest, take).unwrap_or(Ok(Some(Remark::SkippedSetting))),
        (b"local-zone", zone) => local_zone(zone, take),
        (b"local-data", record) => {
            // It answers for the name in place of the name's own servers, as a hosts file does.
            let mut fields = words(unquoted(record));
            match fields.next() {
                Some(name) if fields.any(|field| is_one_of(field, &["a", "aaaa", "cname"])) => {
                    take(name, Form::Rule(Rule(Rule::IS_LOCAL_DATA))).map(|()| None)
                }
                _ => Ok(Some(Remark::SkippedSetting)),
            }
        }
        _ => Ok(Some(Remark::SkippedSetting)),
    }
}

fn local_zone(value: &[u8], take: &mut OnName) -> Reading {
    let value = value.split(|&byte| byte == b'#').next().unwrap_or(value);
    let mut fields = words(value).map(unquoted);
    let (Some(name), Some(kind), None) = (fields.next(), fields.next(), fields.next()) else {
        return Err(InvalidEntry::Syntax("a local-zone has a name and a type"));
    };
    let form = match kind {
        _ if name == b"." || is_one_of(kind, OTHER_ZONES) => {
            return Ok(Some(Remark::SkippedSetting));
        }
        _ if is_one_of(kind, BLOCKING_ZONES) => Form::Key,
        _ if is_one_of(kind, &["always_transparent"]) => {
            take(name, Form::Rule(Rule(Rule::IS_LOCAL_DATA | Rule::CANCELS)))?;
            Form::Rule(Rule::PASS)
        }
        _ if is_one_of(kind, PASSING_ZONES) => Form::Rule(Rule::PASS),
        _ => return Err(InvalidEntry::Syntax("the type of this local-zone is not known")),
    };
    take(name, form).map(|()| Some(Remark::CoversSubdomains))
}
