"""What `tamis.spark` decides before it needs a JVM."""

from pathlib import Path
from typing import Any
from unittest.mock import MagicMock

import pytest

import tamis
from support import need, run_python

on_spark, types = need("tamis.spark"), need("pyspark.sql.types")


@pytest.fixture
def sessions(monkeypatch: pytest.MonkeyPatch, tmp_path: Path) -> Any:
    """Stands in for `SparkSession`, with none running and nothing configured."""
    for name in (
        "PYSPARK_GATEWAY_PORT",
        "PYSPARK_SUBMIT_ARGS",
        "MASTER",
        "SPARK_CONF_DIR",
        "SPARK_REMOTE",
    ):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("SPARK_HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    mock = MagicMock()
    mock.getActiveSession.return_value = None
    for step in (mock.builder.appName, mock.builder.config, mock.builder.master):
        step.return_value = mock.builder
    monkeypatch.setattr(on_spark, "SparkSession", mock)
    return mock


def test_the_module_is_imported_on_first_use() -> None:
    code = "import sys, tamis; print('pyspark' in sys.modules, tamis.spark.build.__name__)"
    assert run_python(code) == "False build\n"


def test_the_default_master(sessions: Any) -> None:
    Path("conf").mkdir()
    Path("conf/spark-defaults.conf").write_text("# spark.master yarn\nspark.master.rest.port 1\n")
    on_spark.session()
    sessions.builder.master.assert_called_once_with("local[2]")
    sessions.builder.config.assert_any_call("spark.driver.bindAddress", "127.0.0.1")


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("MASTER", "yarn"),
        ("SPARK_CONF_DIR", "."),
        ("PYSPARK_SUBMIT_ARGS", "--master yarn pyspark-shell"),
        ("PYSPARK_SUBMIT_ARGS", "--conf 'spark.master=yarn' pyspark-shell"),
        ("PYSPARK_SUBMIT_ARGS", "--properties-file=spark-defaults.conf pyspark-shell"),
    ],
)
def test_a_configured_master_is_left_alone(
    sessions: Any, monkeypatch: pytest.MonkeyPatch, variable: str, value: str
) -> None:
    Path("spark-defaults.conf").write_text("spark.master   yarn\n")
    monkeypatch.setenv(variable, value)
    assert on_spark.session() is sessions.builder.getOrCreate.return_value
    sessions.builder.master.assert_not_called()
    sessions.builder.config.assert_not_called()


def test_a_running_session_keeps_its_master(sessions: Any) -> None:
    running = sessions.getActiveSession.return_value = MagicMock()
    running.sparkContext.master = "local[1]"
    assert on_spark.session() is on_spark.session("local[1]") is running
    with pytest.warns(UserWarning, match="'yarn' is ignored"):
        assert on_spark.session("yarn") is running


def test_another_system_s_integers_take_an_integer_column(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(on_spark, "arrow_udf", MagicMock())
    rows = MagicMock()
    rows.select().columns = ["id"]
    rows.select().schema = types.StructType().add("id", types.LongType())
    exported = tamis.build([1], kind="guava", value_type="int64").export_bytes()
    numbers = tamis.import_bytes(exported, "guava", value_type="int64")
    assert numbers.key_type == "text"
    assert on_spark.filter(rows, "id", numbers) is rows.where.return_value
    with pytest.raises(TypeError, match="type bigint"):
        on_spark.filter(rows, "id", tamis.build(["1"], kind="guava"))
    with pytest.raises(TypeError, match="Filter, not str"):
        on_spark.filter(rows, "id", "ads.tamis")


def test_the_public_names() -> None:
    assert dir(on_spark) == ["build", "filter", "session"]
