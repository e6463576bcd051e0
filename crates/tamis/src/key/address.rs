//! The text of an IP address.

use std::net::{IpAddr, Ipv4Addr};

use super::InvalidKey;

/// Reads an address as `std::net` does, or an IPv4 address as one decimal number.
pub(super) fn parse(text: &[u8]) -> Result<IpAddr, InvalidKey> {
    let text = str::from_utf8(text.trim_ascii()).map_err(|_| InvalidKey::NotAnAddress)?;
    text.parse().or_else(|_| match (text.as_bytes(), text.split_once(['/', '-'])) {
        ([], _) => Err(InvalidKey::Empty),
        (_, Some((start, _))) if start.trim_end().parse::<IpAddr>().is_ok() => {
            Err(InvalidKey::AddressRange)
        }
        // Some programs read a leading zero as octal.
        ([b'0'] | [b'1'..=b'9', ..], _) => {
            let number = text.parse().map_err(|_| InvalidKey::NotAnAddress)?;
            Ok(Ipv4Addr::from_bits(number).into())
        }
        _ => Err(InvalidKey::NotAnAddress),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn other_text_names_its_fault() {
        let fault = |text: &str| parse(text.as_bytes()).unwrap_err();
        for text in ["10.0.0.0/8", "10.0.0.1/32", "2001:db8::/32", "10.0.0.1 - 10.0.0.9"] {
            assert_eq!(fault(text), InvalidKey::AddressRange, "{text:?}");
        }
        let short_or_long = ["1.2.3", "1.2.3.256", "4294967296", "-1", "a.example/x", "é"];
        let decorated = ["010.0.0.1", "010", "1.2.3.4:80", "[::1]", "fe80::1%eth0", "+1"];
        for text in short_or_long.into_iter().chain(decorated) {
            assert_eq!(fault(text), InvalidKey::NotAnAddress, "{text:?}");
        }
        assert_eq!(fault(" "), InvalidKey::Empty);
    }
}
