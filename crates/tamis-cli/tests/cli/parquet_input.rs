//! Parquet files as pyarrow writes them. `TAMIS_TEST_PYTHON` names a Python that has it.

use std::process::Command;

use crate::input::gzip;
use crate::real_data::outside;
use crate::sandbox::{Run, Sandbox, lines};

const WRITE: &str = r#"
import datetime, decimal, uuid
import pyarrow as pa, pyarrow.parquet as pq

ids = [None if n % 7 == 0 else n for n in range(6000)]
def each(make): return [None if n is None else make(n) for n in ids]
table = pa.table({
    "i32": pa.array(ids, pa.int32()),
    "u64": pa.array(each(lambda n: 2**63 + n), pa.uint64()),
    "dec": pa.array(each(decimal.Decimal), pa.decimal128(38, 0)),
    "Text": each(lambda n: f'k,"{n}'),
    "dict": pa.array(each(lambda n: f'k,"{n}')).dictionary_encode(),
    "bin": each(lambda n: f'k,"{n}'.encode()),
    "digest": pa.array(each(lambda n: int(f"{n:032}", 16).to_bytes(16, "big")), pa.binary(16)),
    "user": each(lambda n: {"id": n}),
})
for codec in ["none", "snappy", "gzip", "zstd", "lz4", "brotli"]:
    version = "2.0" if codec == "zstd" else "1.0"
    pq.write_table(table, codec, compression=codec, row_group_size=5000, data_page_version=version)
pq.write_table(pa.table({
    "k": ["a\nb\0", "x", None, "c"],
    "price": [decimal.Decimal("-0.05"), None, None, decimal.Decimal("12.50")],
    "day": [datetime.date(2024, 2, 29), None, None, None],
    "tags": [["p", "q"], ["r"], None, []],
    "f": [1.5, 2.0, 3.0, 4.0],
}), "mixed")
pq.write_table(pa.table({"k": ["a", None, "b"]}), "small", store_schema=False)
pq.write_table(pa.table({
    "k": ["a", None, "b", ""],
    "ms": pa.array([2**63 - 1, None, None, None], pa.timestamp("ms")),
    "us": pa.array([2**63 - 1, None, None, None], pa.timestamp("us")),
    "day": pa.array([2**31 - 1, None, None, None], pa.date32()),
    "blob": [None, None, b"\xff" * 600_000, None],
}), "odd")
pq.write_table(pa.table({"k": ["x" * (2**20 + 1)]}), "long")
pq.write_table(pa.table({
    "raw": pa.array([b"\xff\0\1\2", b"1234"], pa.binary(4)),
    "text": pa.array([b"abcd", b"1234"]),
    "double": [0.1, 1e300],
}), "typed")
"#;

fn files() -> Option<Sandbox> {
    let (python, sandbox) = (outside("TAMIS_TEST_PYTHON")?, Sandbox::new());
    Run::of(Command::new(python).args(["-c", WRITE]).current_dir(sandbox.path(""))).exits(0);
    Some(sandbox)
}

#[test]
fn every_codec_and_type_of_column_gives_the_filter_of_the_plain_list() {
    let Some(sandbox) = files() else { return };
    let ids = || (0..6000u64).filter(|id| id % 7 != 0);
    sandbox.write("packed", gzip(sandbox.read("none")));
    for (file, column, key_type, plain) in [
        ("none", "i32", "u64", lines("", ids())),
        ("snappy", "u64", "u64", lines("", ids().map(|id| id + (1 << 63)))),
        ("gzip", "dec", "text", lines("", ids())),
        ("zstd", "TEXT", "text", lines("k,\"", ids())),
        ("lz4", "5", "text", lines("k,\"", ids())),
        ("packed", "bin", "text", lines("k,\"", ids())),
        ("snappy", "digest", "hex", lines("", ids().map(|id| format!("{id:032}")))),
        ("snappy", "user.id", "u64", lines("", ids())),
    ] {
        let build = format!("build --fpr 1e-9 --key-type {key_type}");
        sandbox.pipe(plain, &format!("{build} --plain -o f")).exits(0);
        sandbox.ok(&format!("{build} {file} --column {column} -o g"));
        assert!(sandbox.read("g") == sandbox.read("f"), "{column}");
        let run = sandbox.pipe(sandbox.read(file), &format!("query f --column {column}"));
        assert_eq!(run.text().lines().count(), 1 + ids().count(), "{column}");
    }
    sandbox.assert_build_fails("brotli --column i32", &["Brotli"]);
}

#[test]
fn query_prints_whole_rows_as_csv() {
    let Some(sandbox) = files() else { return };
    sandbox.pipe("a\nb\0", "build -0 -o f --fpr 1e-9").exits(0);
    sandbox.run("query f mixed --column k").exits(1).prints("k,price,day,tags,f\n");
    sandbox.ok("build mixed --column k -o f --fpr 1e-9").says(&["3 members"]);
    sandbox.ok("query f mixed --column k").prints(
        "k,price,day,tags,f\n\"a\nb\0\",-0.05,2024-02-29,\"[p,q]\",1.5\nx,,,[r],2\nc,12.50,,[],4\n",
    );
    sandbox.ok("build mixed --column day -o g --fpr 1e-9");
    sandbox.ok("query g -k 2024-02-29");
    sandbox.ok("build mixed --column day --column k -o g --fpr 1e-9");
    sandbox.pipe("d,k\n2024-02-29,z\n,x\n", "query g --column d --column k").prints("d,k\n,x\n");
    assert_eq!(sandbox.count("g mixed --column day --column k"), 3);
    sandbox.assert_build_fails("mixed", &["--column", "\"k\", \"price\""]);
    sandbox.assert_build_fails("mixed --column k --key-type u64", &["row 1"]);
    for (column, cause) in [("f", "floating"), ("tags", "lists"), ("price", "fractions")] {
        sandbox.assert_build_fails(&format!("mixed --column {column}"), &[cause]);
    }
}

#[test]
fn a_damaged_file_never_panics() {
    let Some(sandbox) = files() else { return };
    let whole = sandbox.read("small");
    for at in 5..whole.len() {
        let mut bytes = whole.clone();
        bytes[at] ^= 1 << (at % 8);
        sandbox.write("bad", bytes);
        let run = sandbox.run("dedup bad --column 1 --capacity 9");
        if run.code != Some(0) {
            run.fails(&["bad"]);
        }
    }
    sandbox.write("bad", &whole[..whole.len() - 1]);
    sandbox.assert_build_fails("bad --column k", &["cut short"]);
}

#[test]
fn answers_depend_on_the_key_alone() {
    let Some(sandbox) = files() else { return };
    sandbox.ok("build odd --column k -o f --fpr 1e-9").says(&["2 members", "2 rows with no key"]);
    assert_eq!(sandbox.count("f odd --column k -v"), 2);
    assert_eq!(sandbox.ok("query f odd --column k -v").text().lines().count(), 3);
    let (never, digits) = (i64::MAX, "ff".repeat(600_000));
    let expected = format!("k,ms,us,day,blob\na,{never},{never},{},\nb,,,,{digits}\n", i32::MAX);
    assert!(sandbox.ok("query f odd --column k").text() == expected);
    sandbox.assert_build_fails("long --column k", &["row 1", "1 MiB"]);
}

#[test]
fn a_column_is_read_as_one_type() {
    let Some(sandbox) = files() else { return };
    for (column, flags, keys) in [
        ("raw", "--key-type hex", "ff000102\n31323334"),
        ("text", "--key-type hex", "abcd\n1234"),
        ("text", "--key-type hex --kind parquet --value-type binary", "61626364\n31323334"),
        ("double", "--kind parquet --value-type double", "0.1\n1e300"),
    ] {
        sandbox.pipe(keys, &format!("build -o f --fpr 1e-6 {flags}")).exits(0);
        assert_eq!(sandbox.count(&format!("f typed --column {column}")), 2, "{column} {flags}");
    }
}
