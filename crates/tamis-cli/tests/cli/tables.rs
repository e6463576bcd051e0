//! CSV, TSV and JSON Lines.

use crate::input::{gzip, utf16, zstd};
use crate::sandbox::{Run, Sandbox, lines};

const KEYS: &str = "ann@x.example\nb,\"b\";\n#\u{e9}\n";
const CSV: &str = "n,Email\n1,ann@x.example\n2,\"b,\"\"b\"\";\"\n3,#\u{e9}\n";

#[test]
fn the_same_keys_in_any_table_give_the_same_filter() {
    let sandbox = Sandbox::with_filter("text", KEYS);
    let with = |delimiter: &str| {
        let starts = ["n", "1", "2", "3"].iter();
        starts.fold(CSV.to_owned(), |text, n| {
            text.replace(&format!("{n},"), &format!("{n}{delimiter}"))
        })
    };
    let json = "{\"n\":1,\"Email\":\"ann@x.example\"}\n\n{\"n\":{\"email\":5},\"Email\":null}\n\
        {\"Email\":\"b,\\\"b\\\";\",\"n\":2}\r\n{\"email\":\"#\\u00e9\"}";
    let tables: [Vec<u8>; _] = [
        CSV.into(),
        CSV.trim_end().into(),
        CSV.replace('\n', "\r").into(),
        CSV.replace('\n', ",\r\n").into(),
        CSV.replace("\n2", "\n\n,\n9,\n8,\"\"\n2").into(),
        CSV.replace("\n2,", "\n\"two\r\n\nlines, \"\"2\"\"\",").into(),
        CSV.replace("\n2,", "\n\u{feff}n,Email\n2,").into(),
        CSV.replace("n,Email", ",Email").into(),
        format!("Email\nExported on 1 May, 2024, by us\n\n{CSV}").into(),
        format!("Email,\n,\n{CSV}").into(),
        format!("sep=|\r\n{}", with("|")).into(),
        with(";").into(),
        with(", ").into(),
        utf16(&format!("\u{feff}{}", with("\t").replace('\n', "\r\n")), u16::to_le_bytes),
        gzip(CSV),
        json.into(),
        zstd(json),
    ];
    for (table, column) in tables.iter().flat_map(|table| [(table, "EMAIL"), (table, "2")]) {
        sandbox.pipe(table, &format!("build -o g --fpr 1e-9 --column {column}")).exits(0);
        assert!(sandbox.read("g") == sandbox.read("f"), "{column} of {}", table.escape_ascii());
    }
}

#[test]
fn query_prints_the_header_once_and_whole_rows_unchanged() {
    let sandbox = Sandbox::with_filter("domain", "a.example\n");
    let (header, matching) = ("note;Host\r\n", "\"x\r\ny\";\"A.example\"\r\n");
    sandbox.write("t", format!("Visits\r\n{header}z;b.example\r\n{matching};\r\nw;\r\nv;no name"));
    let run = sandbox.ok("query f t t --column host").says(&["2 invalid lines", "t, line 8"]);
    run.prints(&format!("{header}{matching}{matching}"));
    sandbox
        .ok("query f t --column 2 -v")
        .prints(&format!("{header}z;b.example\r\nw;\r\nv;no name\n"));
    assert_eq!(sandbox.count("f t --column host"), 1);
    sandbox.pipe("n,host\n1,b.example", "query f --column host").exits(1).prints("n,host\n");
}

#[test]
fn quoted_line_breaks_survive_blocks_and_threads() {
    let row = |n: u32| format!("\"a\n{n},\"\"\n\",{n}\n");
    let sandbox = Sandbox::with_filter("u64", lines("", (0..50_000).step_by(3)));
    let table = "note,id\n".to_owned() + &(0..50_000).map(row).collect::<String>();
    let expected = "note,id\n".to_owned() + &(0..50_000).step_by(3).map(row).collect::<String>();
    assert!(sandbox.pipe(&table, "query f --column id --threads 3").text() == expected);
    sandbox.write("t", table + "x,1.23E+15\n");
    sandbox.assert_build_fails("t --column id --key-type u64", &["line 150002", "spreadsheet"]);
}

#[test]
fn every_command_takes_columns() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", "good,bad\na,x\nb,y\n");
    let lists = "t.csv --column good --exclude t.csv --exclude-column bad";
    sandbox
        .ok(&format!("build {lists} --deletes --capacity 9 --fpr 1e-7 -o f"))
        .says(&["2 excluded"]);
    sandbox.ok(&format!("verify f --members {lists}"));
    let piped = "t.csv --column good --exclude - --exclude-column bad";
    sandbox.pipe(gzip("n,bad\n1,a\n"), &format!("verify f --members {piped}")).exits(0);
    sandbox
        .pipe("n,bad\n1,z\n", &format!("build {piped} --kind cascade -o g"))
        .says(&["1 excluded"]);
    sandbox.ok("add f t.csv --column bad");
    sandbox.ok("remove f t.csv --column good");
    sandbox.pipe("n,k\n1,y\n", "exclude f --column k").exits(0);
    sandbox.pipe("a\nb\nx\ny\nbad\n", "query f").prints("x\n");
    sandbox.pipe("n,k\n1,a\n2,a\n3,b\n", "dedup --column k").prints("n,k\n1,a\n3,b\n");
    sandbox.ok("dedup t.csv t.csv").prints("good,bad\na,x\nb,y\n");
    sandbox.assert_build_fails("t.csv --column 1 --header --exclude t.csv", &["--exclude-column"]);
}

#[test]
fn a_table_without_a_column_is_told_from_a_list_with_commas() {
    let sandbox = Sandbox::with_filter("text", "a\n");
    for (name, table) in
        [("t.CSV.gz", "a\n"), ("t", CSV), ("t", "{\"a\":1}\n"), ("t", "Title\nk\tv\na\t1\nb\t2\n")]
    {
        sandbox.write(name, gzip(table));
        sandbox.assert_build_fails(name, &["table", "--column", "--plain"]);
        sandbox.run(&format!("query f {name}")).fails(&["--column"]);
        sandbox.ok(&format!("build {name} --plain -o g")).says_lines(1);
    }
    for list in ["Doe, Jane\nRoe, Richard\nPoe, Edgar\n", "a,b\nc\nd,e,f\n", "{x}\n"] {
        sandbox.pipe(list, "build -o g").exits(0).says_lines(1);
    }
    sandbox.pipe("1,2\n3,4\n5,6\n", "build -o g").says(&["looks like a table", "3 members"]);
    sandbox.pipe("1,a.example\n", "build -o g --key-type domain").fails(&["give --column"]);
}

#[test]
fn a_first_row_is_never_dropped_in_silence() {
    let sandbox = Sandbox::new();
    let build =
        |table: &str, flags: &str| sandbox.pipe(table, &format!("build -o f --column 1 {flags}"));
    build("ann,1\nbob,2\n", "").says_lines(1).says(&["2 members"]);
    build("name,age\nbob,2\n", "").says(&["taken as a header", "1 member;"]);
    build("ann,unknown\nbob,2\n", "").fails(&["--header or --no-header"]);
    build("ann,unknown\nbob,2\n", "--no-header").says(&["2 members"]);
    build("ann,unknown\nbob,2,\ncy,3,\n", "--header").says(&["2 members"]);
    build("7,a\n8,b\n", "--key-type u64").says(&["2 members"]);
    build("[1,2]\n[3]\n", "--key-type u64").says(&["2 members"]);
}

#[test]
fn json_numbers_are_not_rounded_and_fields_may_be_nested() {
    let sandbox = Sandbox::with_filter("u64", "9007199254740993\n18446744073709551615\n");
    let matching = "{\"u\":{\"id\":9007199254740993}}\n{\"u.id\":\"18446744073709551615\"}\n";
    let table = format!("{{}}\n{matching}{{\"u\":{{\"id\":9007199254740992}}}}\n{{\"u\":null}}\n");
    sandbox
        .pipe(table, "query f --column u.id")
        .prints(matching)
        .says(&["1 row without that field"]);
}

#[test]
fn what_cannot_be_read_with_certainty_names_its_cause() {
    let sandbox = Sandbox::new();
    for (table, causes) in [
        ("a,b\n1,2\n", &["no column \"k\"", "\"a\", \"b\""][..]),
        ("k,n\na,1\nn,k\n2,b\n", &["line 3", "another order"]),
        ("k,n\na,1\n\"N\",\"K\"\n2,b\n", &["line 3", "another order"]),
        ("k,k\n1,2\n", &["columns 1 and 2"]),
        ("n,k\n1,a\n2,b,c\n", &["line 3", "more cells"]),
        ("n,k\n1,a\n2;b\n", &["line 3", "too few cells"]),
        ("n,k\n1,\"a\"b\n", &["line 2", "after the quote"]),
        ("n\tk\na\t\"1\nb\t2\n", &["line 2", "--no-quotes"]),
        ("n\tk\na\t\"1\nb\t\"2\nc\t3\n", &["line 2", "--no-quotes"]),
        ("k\0,\0n\0\n\0", &["--encoding utf-16le"]),
        ("{\"a\":1}\n", &["no column \"k\"", "\"a\""]),
        ("{\"k\":1}\n{\"k\":{}}\n", &["line 2", "object"]),
        ("{\"k\":1,\"k\":2}\n", &["twice"]),
        ("{\"k\":1}\n{\"k\":2\n", &["line 2", "not valid JSON"]),
        ("{\"k\":\"\\ud800\"}\n", &["Unicode"]),
    ] {
        sandbox.write("t", table);
        sandbox.assert_build_fails("t --column k", causes);
    }
    for (table, warning) in [
        ("k,n\n1.23E+15,1\n", "spreadsheet"),
        ("k,n\n1001.0,a\n1002.0,b\n", "spreadsheet"),
        ("k,n\na@x,1\nb@x,2\ncount,k\n5,z@x\n", "another table's header"),
        ("k,n\na\n", "too few cells"),
        ("k,n\na,1\nTotal,1\n", "totals"),
        ("k,n\n\"a,1\nb\",2\n", "line break"),
    ] {
        sandbox.pipe(table, "build -o f --column k").exits(0).says(&["warning", warning]);
    }
    sandbox.pipe("k\tn\n\"a\t1\nb\t2\n", "build -o f --column k --no-quotes").says(&["2 members"]);
}

/// Asserts that the table gives the filter of exactly these keys.
#[track_caller]
fn assert_keys(key_type: &str, table: &str, flags: &str, keys: &str) -> Run {
    let sandbox = Sandbox::with_filter(key_type, keys.replace(' ', "\n"));
    let build = format!("build -o g --fpr 1e-9 --key-type {key_type} {flags}");
    let run = sandbox.pipe(table, &build).exits(0);
    assert!(sandbox.read("g") == sandbox.read("f"), "{table:?}: {}", run.stderr);
    run
}

#[track_caller]
fn assert_refused(table: &str, flags: &str, cause: &str) {
    Sandbox::new().pipe(table, &format!("build -o f {flags}")).fails(&[cause]);
}

#[test]
fn a_header_that_is_announced_is_never_a_row_of_keys() {
    for table in [
        "# email,count\na.com,1\nb.com,2",
        "email,\na.com,vip\nb.com,",
        "email,\na.com,\nb.com,vip",
        "email,name,note\na.com,Al\nb.com,Bo",
    ] {
        for key_type in ["text", "domain"] {
            assert_keys(key_type, table, "--column 1 --header", "a.com b.com");
        }
    }
    assert_keys("domain", "#,host\n1,a.com\n2,b.com", "--column 2 --header", "a.com b.com");
    let titled = "Report,\nemail,n\na.com,1";
    assert_keys("text", titled, "--column 1 --header", "a.com").says(&["warning", "email,n"]);
    assert_refused("Report\na.com,1\nb.com,2", "--column 1 --header", "--no-header");
}

#[test]
fn a_delimiter_in_doubt_is_asked_for() {
    assert_keys("text", "u1,\"a;b\"\nu2,\"c;d\"", "--column 1", "u1 u2").says_lines(1);
    assert_keys("text", "u1;1,5\nu2;2,25", "--column 1", "u1 u2").says_lines(1);
    assert_keys("text", "u1\ta, b\nu2\tc, d", "--column 1", "u1 u2").says_lines(1);
    for (table, delimiter) in [
        ("u1,M/5.0 (X11; Linux)\nu2,M/5.0 (Mac; Intel)", ','),
        ("u1,5;6\nu2,7;8", ','),
        ("u1|Al\nu2|Bo", '|'),
    ] {
        assert_refused(table, "--column 1", "--delimiter");
        assert_keys("text", table, &format!("--column 1 --delimiter {delimiter}"), "u1 u2");
    }
    for column in ["1", "2", "email"] {
        assert_refused("email|name\na@x.com|Al", &format!("--column {column}"), "--delimiter '|'");
    }
    let run = Sandbox::new().pipe("a@x.com Al\nb@x.com Bo", "build -o f --column 1");
    run.exits(0).says(&["warning", "--delimiter ' '"]);
}

#[test]
fn a_name_in_a_title_or_a_row_makes_no_header() {
    for table in [
        "Channel,Email,\n,,\nEmail,Name,Date\na@x.com,Al,2024",
        "Channel,Email,\n,,\nEmail,2023,Date\na@x.com,1,2024",
        "email,type\na@x.com,email",
        "email,,\na@x.com,email,5",
        "# email,type\na@x.com,email",
    ] {
        assert_keys("text", table, "--column email", "a@x.com");
    }
    assert_refused("contact,type\na@x.com,email", "--column email", "no column");
    assert_refused("Channel,Email\nEmail,Name\na@x.com,Al", "--column email", "column's number");
    let run = Sandbox::new().pipe("who,type\nann,email\nbob,fax", "build -o f --column email");
    run.says(&["warning", "ann,email"]);
}

#[test]
fn rows_of_keys_are_not_skipped_as_a_title() {
    for (key_type, table, keys) in [
        ("domain", "a.com,\nb.com,\nintranet,office\nc.com,", "a.com b.com intranet c.com"),
        ("text", "alice,\nbob,\nold_user,left\ncarol,", "alice bob old_user carol"),
        ("text", "#rust,tag\n#go,tag\nplain_word,tag\n#c,tag", "#rust #go plain_word #c"),
    ] {
        assert_refused(table, &format!("--column 1 --key-type {key_type}"), "or --no-header");
        assert_keys(key_type, table, "--column 1 --no-header", keys);
    }
    for title in ["Report\n", "Report May,\n", "Report,\n,\n"] {
        let table = format!("{title}name,age\nann,1\nbob,2");
        assert_keys("text", &table, "--column 1", "ann bob").says(&["1 row above it skipped"]);
    }
}

#[test]
fn a_row_that_starts_with_a_hash_never_vanishes() {
    assert_refused("order,who\n#1001,al\n1003,cy", "--column order --key-type u64", "line 2");
    assert_refused("#ff0000,red\n00ff00,green", "--column 1 --key-type hex", "line 1");
    assert_keys("u64", "id,who\n# note\n7,cy", "--column id", "7").says_lines(1);
    assert_keys("domain", "host,n\n#a.com,1\nb.com,2", "--column host", "b.com")
        .says(&["1 row starting with #", "line 2"]);
}

#[test]
fn a_row_that_is_left_out_on_a_guess_is_reported() {
    assert_keys("text", "user,word\nuser,word\nbob,x", "--column user", "bob")
        .says(&["1 row repeating the header", "line 2"])
        .says_lines(2);
    assert_keys("domain", "n,host,note\n#1,a.com\n2,b.com,x", "--column host", "b.com")
        .says(&["1 row starting with #", "line 2"]);
    assert_keys("text", "a,5\nb,7", "--column 5", "7").says(&["line 1", "taken as a header"]);
    assert_keys("text", "a,5\nb,7", "--column 5 --header", "7").says_lines(1);
}

#[test]
fn one_json_array_is_not_one_key() {
    let long = format!("[{}\"b\"]\n", "\"a\",".repeat(50_000));
    for array in ["[\"a\",\"b\"]\n", "[\"a\",\n\"b\"]", "[\n \"a\",\n \"b\"\n]\n", &long] {
        assert_keys("text", array, "", "a b");
        assert_keys("text", array, "--column 1", "a b");
    }
    assert_keys("u64", "[1,2]", "", "1 2");
    assert_refused("[{\"a\":1}]", "", "--column");
    assert_keys("text", "[1]\n[2]\n", "", "[1] [2]");
}

#[test]
fn a_ragged_or_spaced_table_is_still_seen() {
    assert_refused("email,name\na@x.com,Al\nb@x.com\nc@x.com,Cy\nd@x.com,D", "", "--column");
    let build = |list: &str| Sandbox::new().pipe(list, "build -o f").exits(0);
    build("a@x.com, 3\nb@x.com, 4\nc@x.com, 5").says(&["looks like a table"]);
    build("Doe, Jane\nCher\nRoe, Al\nPoe, Ed\nLee, Bo").says_lines(1);
}

#[test]
fn a_stray_quote_that_swallows_rows_is_reported() {
    let table = "id\ttitle\nk1\t\"Weird start\nk2\tplain\nk3\tmonitor 24\"\nk4\tx";
    assert_keys("text", table, "--column id", "k1 k4").says(&["warning", "line 2", "--no-quotes"]);
    assert_keys("text", table, "--column id --no-quotes", "k1 k2 k3 k4").says_lines(1);
    assert_keys("text", "id,note\nk1,\"two\nlines\"", "--column id", "k1").says_lines(1);
}

#[test]
fn a_flag_for_tables_is_never_ignored() {
    for flag in ["--header", "--no-header", "--no-quotes", "--delimiter ,"] {
        assert_refused("a\n", flag, "--column");
    }
    assert_refused("k,n\na,1", "--column k --no-header", "--no-header");
    let sandbox = Sandbox::with_filter("text", "a\n");
    sandbox.pipe("a,n\nb,1\n", "verify f --exclude - --exclude-column 1 --header").exits(0);
}

#[test]
fn a_further_header_row_is_kept_with_a_warning() {
    let rows = "1,a.com,5\n2,b.com,7";
    for (top, column, keys, stray) in [
        ("Details,,Values\nid,host,n", "2", "host", "line 2"),
        ("Who,Where,Count\nid,site,n", "2 --header", "site", "line 2"),
        ("id,host,n\nNummer,Rechner,Anzahl", "2", "Rechner", "line 2"),
        ("id,host,n\n#,text,(count)", "host", "text", "line 2"),
        ("id,host,n\n(serial),text,%", "host", "text", "line 2"),
        ("Run,x.org,1\nBy,y.org,2\nOn,z.org,3\nid,host,n", "2", "x.org y.org z.org host", "line 4"),
    ] {
        for key_type in ["text", "domain"] {
            let (table, flags) = (format!("{top}\n{rows}"), format!("--column {column}"));
            let run = assert_keys(key_type, &table, &flags, &format!("{keys} a.com b.com"));
            run.says(&["warning", stray, "looks like a header"]);
        }
    }
    let quiet = |table, flags, keys| assert_keys("text", table, flags, keys).says_lines(1);
    quiet("name,city\nann,Oslo\nbob,Rome", "--column name", "ann bob");
    quiet("Details,x\nname,n\nbob,2", "--column 1 --no-header", "Details name bob");
}

#[test]
fn fences_and_rules_are_never_read_in_silence() {
    let table = "email,n\na@x.com,1\nb@x.com,2";
    for (text, flags, keys, what) in [
        (format!("```csv\n{table}\n```"), "--column 1", "a@x.com b@x.com ```", "fence"),
        (format!("Here:\n\n~~~\n{table}\n~~~"), "--column email", "a@x.com b@x.com ~~~", "fence"),
        ("```\nemail\na@x.com\n```".into(), "--column email", "a@x.com ```", "fence"),
        ("```text\nann\n```".into(), "", "```text ann ```", "fence"),
        ("name\n-----\nann".into(), "", "name ----- ann", "ruled"),
        ("|name|n|\n|---|--:|\n|ann|1|".into(), "--column name --delimiter |", "--- ann", "ruled"),
    ] {
        assert_keys("text", &text, flags, keys).says(&["warning", what]);
    }
    assert_refused(&format!("```csv\n{table}\n```"), "", "--column");
    assert_keys("text", "```\n---\nann", "--plain", "``` --- ann").says_lines(1);
    assert_keys("text", "``\n~~~1\n--\na---b", "", "`` ~~~1 -- a---b").says_lines(1);
    assert_keys("text", &format!("Report\n======\n{table}"), "--column email", "a@x.com b@x.com")
        .says_lines(2);
}

#[test]
fn bars_make_a_table_only_under_a_header() {
    let (sandbox, rows) = (Sandbox::new(), "1|ann@x.com\n2|bob@x.com\n3|cy@x.com\n");
    sandbox.write("t", format!("id|email\n{rows}"));
    sandbox.assert_build_fails("t", &["--column"]);
    sandbox.ok("build t --column email --delimiter | -o f");
    sandbox.ok("query f -k ann@x.com");
    for list in [rows, "github|alice\ngoogle|12\napple|99\n", "user|ann\nuser|12\nuser|99\n"] {
        sandbox.pipe(list, "build -o f").exits(0).says_lines(1);
    }
}

#[test]
fn ordinary_data_is_taken_for_no_header_and_no_damage() {
    let sandbox = Sandbox::new();
    for table in ["user,role\nann,admin\nbob,user\ncy,User\n", "user,n\n1.0,1\n1.1,2\n2.0,3\n"] {
        sandbox.pipe(table, "build --column user -o f").exits(0).says_lines(1);
    }
}
