//! Text names for the library's choices.

/// Gives an enum `ALL`, `name`, `Display` and `FromStr` from one list of names.
macro_rules! named_choices {
    ($choice:ident, $what:literal, { $($variant:ident => $name:literal),+ $(,)? }) => {
        impl $choice {
            #[doc = concat!("Every ", $what, ".")]
            pub const ALL: &'static [Self] = &[$(Self::$variant),+];

            /// The name on the command line and in Python, which `Display` writes and `FromStr` reads.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name),+
                }
            }
        }

        impl std::fmt::Display for $choice {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl std::str::FromStr for $choice {
            type Err = $crate::Error;

            fn from_str(name: &str) -> $crate::Result<Self> {
                let named = Self::ALL.iter().find(|choice| choice.name().eq_ignore_ascii_case(name));
                named.copied().ok_or_else(|| $crate::Error::UnknownName {
                    what: $what,
                    found: name.to_owned(),
                    choices: [$($name),+].join(", "),
                })
            }
        }
    };
}

pub(crate) use named_choices;
