"""Sorts out the arguments that are not plain lists and keys, for the native module.

No other library is imported to recognise its objects: whoever has one has imported it.
"""

import contextlib
import datetime
import math
import operator
import sys
import uuid
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network
from typing import Any

from tamis._reading import parts_of

Shape = tuple[int, ...]

_FLAT: Shape = (-1,)
_EPOCH = datetime.date(1970, 1, 1).toordinal()


def unwrap(keys: Any) -> tuple[str, object, Shape | None]:
    """The form of the keys, what to read them from, and their shape if they are an array."""
    is_bytes_view = isinstance(keys, memoryview) and keys.format[-1] in "Bbc"
    if is_bytes_view or isinstance(keys, str | bytes | bytearray):
        name = type(keys).__name__
        advice = ", or for a file give a pathlib.Path" if isinstance(keys, str) else ""
        raise TypeError(f"expected an iterable of keys, not one {name}: put it in a list{advice}")

    if (parts := parts_of(keys)) is not None:
        return "files", parts, None

    if _is_of(keys, "pandas", "DataFrame"):
        return _of_pandas(keys)
    # Polars would export the addresses of objects, as binary values.
    if _is_of(keys, "polars", "DataFrame") and sys.modules["polars"].Object in keys.dtypes:
        return "objects", keys.iter_rows(), _FLAT
    if _is_of(keys, "polars", "Series") and keys.dtype == sys.modules["polars"].Object:
        return "objects", keys.to_list(), _FLAT

    numpy = sys.modules.get("numpy")
    if numpy and isinstance(getattr(keys, "dtype", None), numpy.dtype):
        return _unwrap_numpy(numpy, numpy.asanyarray(keys))
    try:
        if hasattr(keys, "__arrow_c_stream__"):
            return "arrow stream", keys.__arrow_c_stream__(), _FLAT
        if hasattr(keys, "__arrow_c_array__"):
            return "arrow array", keys.__arrow_c_array__(), _FLAT
    except ImportError:
        # pandas exports through pyarrow. Iterating a whole table would give its column names.
        if getattr(keys, "ndim", None) != 1:
            raise
    if numpy and hasattr(keys, "__array__"):
        # As a NumPy array, integers of pandas with a missing value would be rounded to floats.
        if hasattr(getattr(keys, "dtype", None), "na_value"):
            return "objects", keys, _FLAT
        return _unwrap_numpy(numpy, numpy.asarray(keys))
    if hasattr(keys, "readline"):
        # Its lines would silently be keys with their endings.
        raise TypeError(
            "expected an iterable of keys, not a file: pass its Path, or file.read().splitlines()"
        )
    if not hasattr(keys, "__iter__") and not hasattr(keys, "__getitem__"):
        raise TypeError(f"expected an iterable of keys, not {type(keys).__name__}")
    return "objects", keys, None


def is_repeatable(keys: object) -> bool:
    """Whether a second reading gives the same keys. A length or a base class does not say so."""
    array = getattr(sys.modules.get("numpy"), "ndarray", None)
    return type(keys) in (list, tuple, set, frozenset, dict, range, array)


def _is_of(value: object, module: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _of_pandas(frame: Any) -> tuple[str, object, Shape | None]:
    """The columns of a data frame, which by itself would export its index too."""
    if frame.shape[1] == 0:
        raise TypeError("expected keys, not a table of no columns")
    if frame.shape[1] == 1:
        return unwrap(frame.iloc[:, 0])
    # Arrow would guess one type for a column of objects, and convert them to it.
    if all(dtype != "object" for dtype in frame.dtypes):
        with contextlib.suppress(ImportError):
            import pyarrow

            columns = {str(place): frame.iloc[:, place] for place in range(frame.shape[1])}
            return unwrap(pyarrow.table(columns))
    return "objects", frame.itertuples(index=False, name=None), _FLAT


def _is_plain_void(dtype: Any) -> bool:
    """Whether it is NumPy's type for bytes of a fixed length, and not for records."""
    return dtype.type is sys.modules["numpy"].void and dtype.names is None


def _counts_days(dtype: Any) -> bool:
    return dtype.kind == "M" and bool(sys.modules["numpy"].datetime_data(dtype) == ("D", 1))


def _unwrap_numpy(numpy: Any, array: Any) -> tuple[str, object, Shape]:
    if array.ndim == 0:
        raise TypeError("expected an array of keys, not a scalar")
    values = numpy.asarray(array).reshape(-1)
    if values.dtype.names:
        # Records become tuples, in which a masked field is None.
        return "objects", array.reshape(-1).tolist(), array.shape
    is_masked = "numpy.ma" in sys.modules and numpy.ma.is_masked(array)
    mask = numpy.ma.getmaskarray(array).reshape(-1) if is_masked else None
    if _counts_days(values.dtype):
        return "numpy", (values.view(values.dtype.byteorder + "i8"), mask, "M"), array.shape
    is_float = values.dtype.char in "fd"
    if values.dtype.kind in "iuSU" or is_float or _is_plain_void(values.dtype):
        return "numpy", (values, mask, values.dtype.kind), array.shape
    if mask is not None:
        values = [None if hidden else value for value, hidden in zip(values, mask, strict=True)]
    return "objects", values, array.shape


def simplify(key: Any) -> tuple[str, object]:
    """A tag and a plain int or bytes, for anything that is not a plain key itself."""
    if isinstance(key, str):
        try:
            return "str", str.encode(key, "utf-8", "surrogateescape")
        except UnicodeEncodeError:
            return "broken str", None
    if isinstance(key, bytes | bytearray | memoryview):
        return "bytes", memoryview(key).tobytes()
    if _is_of(key, "numpy", "void") and _is_plain_void(key.dtype):
        return "bytes", key.tobytes()
    if isinstance(key, IPv4Address | IPv6Address):
        return "address", str(key).encode()
    if isinstance(key, IPv4Network | IPv6Network):
        return "network", str(key).encode()
    if _is_missing(key):
        return "null", None
    if isinstance(key, uuid.UUID):
        return "uuid", key.int
    if _is_of(key, "numpy", "datetime64"):
        return ("date", int(key.astype("i8"))) if _counts_days(key.dtype) else ("time", None)
    if isinstance(key, datetime.datetime | datetime.time):
        return "time", None
    if isinstance(key, datetime.date):
        return "date", key.toordinal() - _EPOCH
    if not isinstance(key, bool):
        try:
            return "int", int(operator.index(key))
        except TypeError:
            pass
    return "other", type(key).__name__.encode()


def _is_missing(key: object) -> bool:
    """Whether it is how pandas or NumPy marks a missing value among objects."""
    marks = (("pandas", "NA"), ("pandas", "NaT"), ("numpy.ma", "masked"))
    return (isinstance(key, float) and math.isnan(key)) or any(
        key is getattr(sys.modules.get(module), name, None) for module, name in marks
    )


def boolean_array(answers: bytearray, shape: Shape) -> object:
    """A NumPy array over these bytes; or a list, where NumPy is not installed."""
    try:
        import numpy
    except ImportError:
        return list(map(bool, answers))
    return numpy.frombuffer(answers, dtype=bool).reshape(shape)
