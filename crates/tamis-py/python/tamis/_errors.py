"""The exceptions and warnings of Tamis."""


class Error(Exception):
    """The base of the exceptions that are particular to Tamis."""


class FormatError(Error, ValueError):
    """The bytes are damaged, or are not a filter that this release can read."""


class InvalidKeyError(Error, ValueError):
    """A value has the right Python type, but is no key of the filter's key type."""


class InputError(Error, ValueError):
    """A file of keys cannot be read with certainty, or has a line that is no key."""


class ConflictError(Error, ValueError):
    """Keys are both members and excluded, under `on_conflict="error"`."""


class PatchError(Error, ValueError):
    """A patch is for another filter, or its base was not built from the old list."""


class UnknownGroupError(Error, LookupError):
    """A key was asked in a group that a filter of a closed universe knows nothing of."""


class UnsupportedError(Error, TypeError, ValueError):
    """The kind of filter cannot do what was asked."""


class FullError(Error):
    """The filter has no room for a key. That key changed nothing.

    Attributes:
        index: Where the key stood among those of the call. All before it went in. None in a build.
    """

    index: int | None

    def __init__(self, message: str, index: int | None = None) -> None:
        super().__init__(message)
        self.index = index


class ConflictWarning(UserWarning):
    """Keys are both members and excluded."""


class CapacityWarning(UserWarning):
    """Keys beyond the capacity have pushed the false-positive rate above its target."""


class InvalidKeyWarning(UserWarning):
    """A value that was asked is no key of the filter's key type, so it does not match."""


class PatchWarning(UserWarning):
    """A patch may let excluded keys match, or is so large that a fresh build would be better."""


class ListWarning(UserWarning):
    """Items or lines were skipped, or were perhaps not read as their author meant."""
