"""Builds on two executor processes. All tests share one session, since a start is slow."""

import os
import shutil
import socket
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pytest

import tamis
from support import Cli, examples_of, lacking, need, run_python

pyspark, pa = need("pyspark"), need("pyarrow")
on_spark = need("tamis.spark")

MEMBERS = 300_000


@pytest.fixture(scope="module")
def connect_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


@pytest.fixture(scope="module")
def spark(tmp_path_factory: pytest.TempPathFactory, connect_port: int) -> Iterator[Any]:
    if not (shutil.which("java") or os.environ.get("JAVA_HOME")):
        lacking("Java")
    folder = tmp_path_factory.mktemp("spark")
    # Executors write their logs under Spark's home, which must not be the installed package.
    for part in ("bin", "jars", "python"):
        (folder / part).symlink_to(Path(pyspark.__file__).parent / part)
    quick_start = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
    settings = [
        "spark.sql.shuffle.partitions=4",
        "spark.sql.adaptive.enabled=false",
        "spark.scheduler.minRegisteredResourcesRatio=1",
        "spark.scheduler.maxRegisteredResourcesWaitingTime=120s",
        "spark.plugins=org.apache.spark.sql.connect.SparkConnectPlugin",
        "spark.connect.grpc.binding.address=127.0.0.1",
        f"spark.connect.grpc.binding.port={connect_port}",
        "spark.ui.showConsoleProgress=false",
        f"spark.sql.warehouse.dir={folder / 'warehouse'}",
        f"spark.driver.extraJavaOptions={quick_start}",
        f"spark.executor.extraJavaOptions={quick_start}",
    ]
    with pytest.MonkeyPatch.context() as patch:
        arguments = " ".join(f'--conf "{setting}"' for setting in settings)
        patch.setenv("PYSPARK_SUBMIT_ARGS", f"{arguments} pyspark-shell")
        patch.setenv("SPARK_HOME", str(folder))
        patch.setenv("SPARK_SCALA_VERSION", "2.13")
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("SPARK_LOCAL_HOSTNAME", "127.0.0.1")
        session = on_spark.session("local-cluster[2,1,1024]")
        yield session
        session.stop()


def names(spark: Any, start: int, end: int) -> Any:
    return spark.range(start, end, numPartitions=2).selectExpr("concat('H', id, '.example') name")


def failing_once(task: Callable[..., Any], log: Path) -> Callable[..., Any]:
    """Logs each attempt with its executor. The first to get a result dies after sending it."""

    def attempt(*arguments: Any) -> Iterator[Any]:
        context = pyspark.TaskContext.get()
        # A Python worker is forked by a daemon, which is the child of the executor.
        executor = Path(f"/proc/{os.getppid()}/stat").read_text().rpartition(")")[2].split()[1]
        (log / f"{context.taskAttemptId()} {context.attemptNumber()} {executor}").touch()
        for result in task(*arguments):
            yield result
            if context.attemptNumber() == 0 and not (log / "failed").exists():
                (log / "failed").mkdir()
                raise RuntimeError("a planned failure")

    log.mkdir()
    return attempt


@pytest.mark.parametrize("kind", ["ribbon", "exact"])
def test_two_executors_give_the_cli_s_bytes_although_tasks_fail(
    spark: Any, cli: Cli, tmp_path: Path, monkeypatch: pytest.MonkeyPatch, kind: str
) -> None:
    for step in ("_split", "_answer"):
        monkeypatch.setattr(on_spark, step, failing_once(getattr(on_spark, step), tmp_path / step))
    members, excluded = names(spark, 0, MEMBERS), names(spark, MEMBERS, 2 * MEMBERS)
    listed = [f"H{number}.example" for number in range(2 * MEMBERS)]
    options = {"key_type": "domain", "seed": 7, "fpr": 0.02}

    built = on_spark.build(members, "name", excluded if kind == "exact" else None, **options)
    assert built.kind == kind
    expected = cli.build(listed[:MEMBERS], listed[MEMBERS:] if kind == "exact" else None, **options)
    assert built.to_bytes() == expected

    executors = set()
    for step in ("_split", "_answer"):
        attempts = [path.name.split() for path in (tmp_path / step).iterdir() if path.is_file()]
        assert "1" in [number for _, number, _ in attempts], f"no task of {step} was retried"
        if step == "_split":
            first_tries = [number for _, number, _ in attempts].count("0")
            assert first_tries == (4 if kind == "exact" else 2), "keys were hashed again"
        executors |= {executor for _, _, executor in attempts}
    assert len(executors) == 2
    for executor in executors:
        assert b"CoarseGrainedExecutorBackend" in Path(f"/proc/{executor}/cmdline").read_bytes()


def test_nulls_repeats_conflicts_and_streamed_replies(
    spark: Any, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr(on_spark, "_MOST_MEMBERS_AT_ONCE", 0)
    members = spark.range(3000).selectExpr("nullif(id % 1000 - 500, 0) id")
    excluded = spark.range(490, 5000).selectExpr("cast(id as int) other")
    options = {"on_conflict": "exclude", "closed_universe": True}
    with pytest.warns(tamis.ConflictWarning, match="10 conflicts"):
        built = on_spark.build(members, "id", excluded, exclude_column="other", parts=8, **options)
    with pytest.warns(tamis.ConflictWarning):
        assert built == tamis.build(filter(None, range(-500, 500)), range(490, 5000), **options)
    assert spark.sparkContext._jsc.getPersistentRDDs().isEmpty()


@pytest.mark.parametrize(
    ("key", "key_type"), [("struct(id, date'2026-01-31')", "text"), ("md5(string(id))", "hex")]
)
def test_the_shape_of_keys_is_remembered(spark: Any, key: str, key_type: str) -> None:
    rows = spark.range(100).selectExpr(f"{key} key")
    built = on_spark.build(rows, "key", key_type=key_type, parts=2)
    assert built == tamis.build([row.key for row in rows.collect()], key_type=key_type)
    assert built.info()["key_shape"] and on_spark.filter(rows, "key", built).count() == 100


def test_no_keys(spark: Any) -> None:
    assert on_spark.build(spark.range(0), "id") == tamis.build([], key_type="u64")


def test_filtering(spark: Any) -> None:
    # These do not survive a trip through floats.
    keys = [2**62 + number if number % 10 else None for number in range(1000)]
    rows = spark.createDataFrame(pa.table({"key": keys, "row": range(1000)}))
    f = tamis.build(keys[::3], fpr=0.1)
    answers = f.contains_many(keys)
    for invert in (False, True):
        kept = on_spark.filter(rows, "key", f, invert=invert).collect()
        assert sorted(row.row for row in kept) == [n for n in range(1000) if answers[n] != invert]


def test_a_client_of_spark_connect(spark: Any, connect_port: int) -> None:
    need("grpc")
    code = """
import tamis.spark
spark = tamis.spark.session()
assert "connect" in type(spark).__module__
f = tamis.spark.build(spark.range(1000), "id", spark.range(1000, 3000), parts=4)
assert f == tamis.build(range(1000), range(1000, 3000), kind="exact")
for invert in (False, True):
    print(tamis.spark.filter(spark.range(990, 1020), "id", f, invert=invert).count())
"""
    assert run_python(code, SPARK_REMOTE=f"sc://127.0.0.1:{connect_port}") == "10\n20\n"


def test_the_manual_s_example(spark: Any, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    exec(examples_of("docs/cluster.md"), {})


def test_mistakes_are_found_before_any_job(spark: Any) -> None:
    numbers, text = spark.range(5), names(spark, 0, 5)
    with pytest.raises(TypeError, match="type double"):
        on_spark.build(numbers, numbers.id / 2)
    with pytest.raises(TypeError, match="type string"):
        on_spark.build(numbers, "id", text, exclude_column="name")
    with pytest.raises(TypeError, match="type bigint"):
        on_spark.filter(numbers, "id", tamis.build(["1"]))
    with pytest.raises(ValueError, match="ribbon or exact"):
        on_spark.build(numbers, "id", kind="bloom")
    with pytest.raises(tamis.UnsupportedError):
        on_spark.build(numbers, "id", numbers, kind="ribbon")
    with pytest.raises(ValueError, match="power of two"):
        on_spark.build(numbers, "id", parts=100)
