//! What a reader has to say about input that it did read.

/// How much a [`Message`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The input was most likely read as its author meant.
    Note,
    /// Keys may be missing or wrong.
    Warning,
}

/// One sentence for the user, which names the source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    /// How much it matters.
    pub severity: Severity,
    /// The wording may change in any release.
    pub text: String,
}

impl Message {
    pub(crate) fn note(text: String) -> Message {
        Message { severity: Severity::Note, text }
    }

    pub(crate) fn warning(text: String) -> Message {
        Message { severity: Severity::Warning, text }
    }
}
