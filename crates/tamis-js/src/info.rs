//! A filter's description, with the fields of `tamis info --json`.

use tamis::{Detail, Info, KeyShape};

/// One line for each value: a letter for its type, its name, and its text. `js/info.js` reads them.
pub fn describe(info: &Info, shape: Option<KeyShape>) -> String {
    let mut lines = String::new();
    let mut add = |prefix: &str, name: &str, value: Option<Detail>| {
        let (letter, text) = match value {
            None => ("-", String::new()),
            Some(Detail::Count(count)) => ("c", count.to_string()),
            // Its bits, which are exact and need no code to print.
            Some(Detail::Number(number)) => ("n", number.to_bits().to_string()),
            Some(Detail::Flag(flag)) => ("f", u64::from(flag).to_string()),
            Some(Detail::Text(text)) => ("t", text.into()),
            // The library has no other type of value.
            Some(_) => ("-", String::new()),
        };
        [letter, "\t", prefix, name, "\t", &text, "\n"]
            .iter()
            .for_each(|part| lines.push_str(part));
    };
    info.fields().into_iter().for_each(|(name, value)| add("", name, value));
    info.abilities().iter().for_each(|able| add("", "abilities", Some(Detail::Text(able.name()))));
    info.details.iter().for_each(|&(name, detail)| add(".", name, Some(detail)));
    let (letter, shape) = shape.map_or(("-", String::new()), |shape| ("t", shape.to_string()));
    [letter, "\tkey_shape\t", &shape, "\n"].iter().for_each(|part| lines.push_str(part));
    lines
}
