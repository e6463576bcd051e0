"""Builds and applies filters on Apache Spark. It needs the extra: `pip install '.[spark]'`."""

import functools
import itertools
import operator
import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Unpack

try:
    import pyarrow as pa
    import pyspark
    from pyspark import StorageLevel
    from pyspark.sql import Column, DataFrame, SparkSession, functions, types
    from pyspark.sql.pandas.functions import arrow_udf
except ImportError as missing:
    raise ImportError(f"tamis.spark needs the extra 'spark' of tamis: {missing}") from missing

from tamis import _native, _options
from tamis._conflicts import report_conflicts
from tamis._native import Filter
from tamis._spark_master import configured_master
from tamis._types import Hashing, OnConflict

__all__ = ["build", "filter", "session"]

_HASHES = "part int, excluded boolean, shape int, hashes binary"
_REPLIES = "part int, members long, shapes array<int>, reply binary"
_MAX_PARTS = 1 << 20

# A task holds the hashes of so many keys, 64 MiB, before it passes them on.
_KEYS_PER_DRAIN = 1 << 22

# Above this, solved shards come to the driver one partition at a time, so that they need not all
# fit in its JVM or in spark.driver.maxResultSize.
_MOST_MEMBERS_AT_ONCE = 1 << 26


def __dir__() -> list[str]:
    return __all__


def session(master: str | None = None) -> SparkSession:
    """The running session, or a new one.

    A new one has the master that is given here, or else to `spark-submit`, in Spark's
    configuration or as `SPARK_REMOTE`, and otherwise `local[2]`. A local session that this starts
    listens only on 127.0.0.1, and its workers run this interpreter. A running session keeps its
    master, with a warning if another is given.
    """
    found = SparkSession.getActiveSession() or _start(master)
    if not master:
        return found
    running = "Spark Connect" if _is_connect(found) else found.sparkContext.master
    if master != running:
        message = f"master={master!r} is ignored: a session is already running on {running!r}"
        warnings.warn(message, stacklevel=2)
    return found


def _start(master: str | None) -> SparkSession:
    builder = SparkSession.builder.appName("tamis")
    if not master and not os.environ.keys().isdisjoint(["PYSPARK_GATEWAY_PORT", "SPARK_REMOTE"]):
        return builder.getOrCreate()
    configured = None if master else configured_master(Path(pyspark.__file__).parent)
    master = master or configured or "local[2]"
    if master.startswith("local"):
        for setting in ("spark.driver.host", "spark.driver.bindAddress"):
            builder = builder.config(setting, "127.0.0.1")
        builder = builder.config("spark.ui.enabled", "false")
        # Otherwise workers run the `python3` on the PATH, which may not have this package.
        os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    return (builder if configured else builder.master(master)).getOrCreate()


def build(
    df: DataFrame,
    column: str | Column,
    exclude: DataFrame | None = None,
    *,
    fpr: float | None = None,
    kind: str | None = None,
    exclude_column: str | Column | None = None,
    closed_universe: bool = False,
    on_conflict: OnConflict | None = None,
    parts: int = 4096,
    **hashing: Unpack[Hashing],
) -> Filter:
    """Builds a ribbon or exact filter on the executors, with the same bytes as `tamis.build`.

    The driver gets only counts and solved shards. Nulls are skipped.

    Args:
        df: The members.
        column: Their column, of strings, binary, integers or dates, or a `struct` of several.
        exclude: Keys that must never match.
        fpr: The rate at which unknown keys match. None means 0.01, unless `closed_universe`.
        kind: "ribbon", or with `exclude` "exact".
        exclude_column: The column of `exclude`, if it is not `column`.
        closed_universe: Only members and excluded keys will ever be asked.
        on_conflict: What becomes of a key on both lists; by default it stays a member.
        parts: A power of two. A task has one part of the hashes in memory at a time.
        **hashing: `key_type`, `seed`, `trim`, `ignore_case` and `normalize`.
    """
    named = {
        "fpr": fpr,
        "kind": kind,
        "closed_universe": closed_universe,
        "on_conflict": on_conflict,
    }
    arguments = _options.with_settings(named, hashing, Hashing)
    job = _options.job(arguments, excludes=exclude is not None)
    parts = operator.index(parts)
    if not 1 <= parts <= _MAX_PARTS or parts.bit_count() != 1:
        raise ValueError(f"parts must be a power of two up to {_MAX_PARTS}, not {parts}")
    part_bits = parts.bit_length() - 1

    lists = [df.select(column)]
    if exclude is not None:
        lists.append(exclude.select(column if exclude_column is None else exclude_column))
    elif exclude_column is not None:
        raise ValueError("exclude_column needs exclude")
    job.setdefault("key_type", "u64" if _holds_integers(lists[0]) else "text")
    driver = _native.Driver(job, exclude is not None, part_bits)
    for keys in lists:
        _check_type(keys, job["key_type"])

    hashes = [
        keys.mapInArrow(functools.partial(_split, job, part_bits, keys is not lists[0]), _HASHES)
        for keys in lists
    ]
    _run_rounds(driver, functools.reduce(lambda ours, more: ours.union(more), hashes), part_bits)
    built, conflicts = driver.finish()
    report_conflicts(conflicts, [], job, stacklevel=3)
    return built


def filter(df: DataFrame, column: str | Column, f: Filter, /, *, invert: bool = False) -> DataFrame:
    """The rows whose key matches, or with `invert` the others. A null never matches.

    The filter is sent as it is now, and only the column goes to Python, in Arrow batches.
    """
    if not isinstance(f, Filter):
        raise TypeError(f"expected a tamis.Filter, not {type(f).__name__}")
    f.contains_many([])  # Fails here for a filter with groups, and not in every task.
    asked = df.select(column)
    if not (_holds_integers(asked) and _takes_integers(f)):
        _check_type(asked, f.key_type)
    # Spark Connect has no broadcasts, so there the function itself carries the filter.
    session = df.sparkSession
    shared = (
        SimpleNamespace(value=f.copy())
        if _is_connect(session)
        else session.sparkContext.broadcast(f)
    )

    def ask(keys: pa.Array) -> pa.Array:
        return pa.array(shared.value.contains_many(keys), pa.bool_())

    matches = arrow_udf(ask, types.BooleanType())(column)  # type: ignore[call-overload]
    return df.where(~matches if invert else matches)


def _is_connect(session: SparkSession) -> bool:
    return type(session).__module__.startswith("pyspark.sql.connect")


def _holds_integers(keys: DataFrame) -> bool:
    if len(keys.columns) != 1:
        raise ValueError(f"expected one column of keys, not {len(keys.columns)}")
    return isinstance(keys.schema[0].dataType, types.IntegralType)


def _takes_integers(f: Filter) -> bool:
    """Its key type does not say: another system's filter of numbers has text keys."""
    try:
        f.contains_many([0])
    except TypeError:
        return False
    return True


def _check_type(keys: DataFrame, key_type: str) -> None:
    """Fails on the driver, before every task would."""
    is_integer, field = _holds_integers(keys), keys.schema[0]
    is_text = isinstance(field.dataType, types.StringType | types.BinaryType)
    is_spelled = isinstance(field.dataType, types.DateType | types.StructType)
    takes = {"u64": is_integer, "ip": is_integer or is_text, "text": is_text or is_spelled}
    fits = takes.get(key_type.lower(), is_text)
    if not fits and not isinstance(field.dataType, types.NullType):
        found = f"the column {field.name} of type {field.dataType.simpleString()}"
        raise TypeError(f"a filter with key_type={key_type!r} cannot take {found}")


def _run_rounds(driver: _native.Driver, hashes: DataFrame, part_bits: int) -> None:
    """Shuffles once, and again only for a round whose parts are larger."""
    stored = [_grouped(hashes, 0)]
    members = 0
    try:
        grouped = {part_bits: stored[0]}
        while step := driver.round():
            message, bits = step
            if bits not in grouped:
                grouped[bits] = _grouped(stored[0], part_bits - bits)
                stored.append(grouped[bits])
            replies = grouped[bits].mapInArrow(functools.partial(_answer, message), _REPLIES)
            if members <= _MOST_MEMBERS_AT_ONCE:
                rows = replies.collect()
            else:
                stored.append(replies.persist(StorageLevel.DISK_ONLY))
                replies.count()  # Runs all tasks at once, where the iterator would take turns.
                rows = list(replies.toLocalIterator())
            members = sum(row.members for row in rows)
            for shape in {shape for row in rows for shape in row.shapes}:
                driver.note_shape(shape)
            driver.take([(row.part, row.reply) for row in rows])
    finally:
        for frame in reversed(stored):
            frame.unpersist()


def _grouped(hashes: DataFrame, fewer_bits: int) -> DataFrame:
    """The rows of each part side by side in one partition, kept on the executors' disks."""
    parts = hashes.withColumn("part", functions.shiftright("part", fewer_bits))
    return parts.repartition("part").sortWithinPartitions("part").persist(StorageLevel.DISK_ONLY)


def _split(
    job: dict[str, Any], part_bits: int, is_excluded: bool, batches: Iterable[pa.RecordBatch]
) -> Iterator[pa.RecordBatch]:
    """On an executor: from keys to blobs of the hashes of one part."""
    splitter = _native.Splitter(job, part_bits)

    def drain() -> pa.RecordBatch:
        parts, blobs = splitter.drain()
        return pa.record_batch(
            {
                "part": pa.array(parts, pa.int32()),
                "excluded": pa.repeat(is_excluded, len(parts)),
                "shape": pa.array([splitter.shape] * len(parts), pa.int32()),
                "hashes": pa.array(blobs, pa.binary()),
            }
        )

    held = 0
    for batch in batches:
        splitter.add(batch)
        held += batch.num_rows
        if held >= _KEYS_PER_DRAIN:
            held = 0
            yield drain()
    if held:
        yield drain()


def _answer(message: bytes, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """On an executor: one round's reply for each part of a partition."""
    columns = ((column.to_pylist() for column in batch.columns) for batch in batches)
    rows = itertools.chain.from_iterable(zip(*batch, strict=True) for batch in columns)
    for number, blobs in itertools.groupby(rows, operator.itemgetter(0)):
        part, shapes = _native.Part(), set()
        for _, is_excluded, shape, blob in blobs:
            part.add(blob, is_excluded)
            if not is_excluded:
                shapes.add(shape)
        yield pa.record_batch(
            {
                "part": pa.array([number], pa.int32()),
                "members": pa.array([part.members], pa.int64()),
                "shapes": pa.array([list(shapes)], pa.list_(pa.int32())),
                "reply": pa.array([part.run(message, number)], pa.binary()),
            }
        )
