"""Small, fast filters that answer "is this key in the set?", and can be told keys that must
never match.

>>> import tamis
>>> ads = tamis.build(["ads.example"], exclude=["bank.example"], key_type="domain")
>>> "ADS.example" in ads, "bank.example" in ads
(True, False)

`build`, `open`, `edit`, `from_bytes` and `import_bytes` give a `Filter`, `read` the keys of files,
and `diff` a patch. `plan` and `tamis.model` say what a filter would cost, `tamis.h3` is for
hardware, and `tamis.spark` builds on a cluster. `KINDS` and `KEY_TYPES` name the kinds and the key
types.
"""

import importlib as _importlib
import typing as _typing

from tamis import h3, model
from tamis._build import build
from tamis._diff import diff
from tamis._editing import edit
from tamis._errors import (
    CapacityWarning,
    ConflictError,
    ConflictWarning,
    Error,
    FormatError,
    FullError,
    InputError,
    InvalidKeyError,
    InvalidKeyWarning,
    ListWarning,
    PatchError,
    PatchWarning,
    UnknownGroupError,
    UnsupportedError,
)
from tamis._files import from_bytes, import_bytes, open
from tamis._native import KEY_TYPES, KINDS, Filter, __version__
from tamis._plan import plan
from tamis._reading import Files, read

__all__ = [
    "KEY_TYPES",
    "KINDS",
    "CapacityWarning",
    "ConflictError",
    "ConflictWarning",
    "Error",
    "Files",
    "Filter",
    "FormatError",
    "FullError",
    "InputError",
    "InvalidKeyError",
    "InvalidKeyWarning",
    "ListWarning",
    "PatchError",
    "PatchWarning",
    "UnknownGroupError",
    "UnsupportedError",
    "__version__",
    "build",
    "diff",
    "edit",
    "from_bytes",
    "h3",
    "import_bytes",
    "model",
    "open",
    "plan",
    "read",
]

# Tracebacks give the public path, and so do pickles, which outlive the private ones.
for _public in filter(callable, map(globals().get, __all__)):
    _public.__module__ = __name__

if _typing.TYPE_CHECKING:
    from tamis import spark as spark
else:

    def __getattr__(name: str) -> object:
        # PySpark is optional, and slow to import.
        if name == "spark":
            return _importlib.import_module("tamis.spark")
        raise AttributeError(f"module 'tamis' has no attribute {name!r}")
