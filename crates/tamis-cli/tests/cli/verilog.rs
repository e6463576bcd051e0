//! The exported designs, run by Icarus Verilog and synthesised by Yosys.

use std::io::{self, Write};
use std::process::Command;
use std::{env, fs};

use crate::sandbox::{Run, Sandbox, lines};

fn has_tool(tool: &str) -> bool {
    let is_there = Command::new(tool).arg("-V").output().is_ok();
    if !is_there {
        assert!(env::var("CI").as_deref() != Ok("true"), "{tool} is not installed");
        // `eprintln!` would be captured, and shown only on failure.
        let notice = format!("skipped: a test of the Verilog needs {tool}\n");
        io::stderr().write_all(notice.as_bytes()).unwrap();
    }
    is_there
}

fn tool(sandbox: &Sandbox, name: &str, arguments: &[&str]) -> Run {
    Run::of(Command::new(name).args(arguments).current_dir(sandbox.path("rtl")))
}

/// Builds `f` from 6,000 members, and exports it with those and 4,000 other keys to ask.
fn exported(build: &str, export: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let key = |index: u32| index.wrapping_pow(3).wrapping_mul(0x9e37_79b9) ^ index << 16;
    sandbox.write("members", lines("", (0..6000).map(key)));
    sandbox.write("others", lines("", (6000..10_000).map(key)));
    sandbox.ok(&format!("build members -o f {build}"));
    sandbox.ok(&format!("export f --to verilog -o rtl --module dut {export}"));
    sandbox
}

fn simulate(sandbox: &Sandbox) -> Run {
    tool(sandbox, "iverilog", &["-g2005", "-Wall", "-o", "bench", "dut.v", "dut_tb.v"])
        .exits(0)
        .says_lines(0);
    tool(sandbox, "vvp", &["-n", "bench"])
}

#[track_caller]
fn assert_ends(run: Run, code: i32, words: &str) {
    assert!(run.code == Some(code) && run.text().contains(words), "{}{}", run.text(), run.stderr);
}

const H3: &str = "--kind h3 --key-type ip --key-bits 32 --fpr 15% --hashes 2";
const CASCADE: &str =
    "--kind cascade --key-type u64 --key-bits 33 --exclude others --fpr 5% --trials 1 --seed 4";
const OWN_KEYS: &str = "--test-keys members --test-keys others --random-keys 500";

#[test]
fn both_designs_answer_as_the_library_does() {
    if !has_tool("iverilog") {
        return;
    }
    for build in [H3, CASCADE, &format!("{CASCADE} --no-checklist")] {
        let sandbox = exported(build, OWN_KEYS);
        let listed = sandbox.info("f")["details"]["checklist_keys"].as_u64().unwrap_or(0);
        assert_eq!(
            listed > 3,
            build == CASCADE,
            "the search needs three levels, but has {listed} keys"
        );
        assert_eq!(sandbox.path("rtl/dut_l3_h1.mem").exists(), build != H3);

        // The bench's answers are those of `tamis query`, and not of a model of its own.
        let vectors = String::from_utf8(sandbox.read("rtl/dut_vectors.mem")).unwrap();
        let matching = vectors.lines().filter(|line| line.ends_with(['1', '3']));
        let number = |line: &str| u64::from_str_radix(&line[..line.len() - 2], 16).unwrap();
        sandbox.write("asked", lines("", vectors.lines().map(number)));
        sandbox.ok("query f asked").prints(&lines("", matching.map(number)));

        let keys = 10_500 + listed;
        assert_ends(simulate(&sandbox), 0, &format!("PASS: {} answers for {keys} keys", 3 * keys));
    }
}

#[test]
fn wide_keys_and_the_smallest_shapes_work_too() {
    if !has_tool("iverilog") {
        return;
    }
    for flags in ["--key-bits 131", "--key-type hex --key-bits 70", "--key-type ip"] {
        let flags = format!("--kind h3 --fpr 50% {flags}");
        assert_ends(simulate(&exported(&flags, "--random-keys 300")), 0, "PASS");
    }
    let sandbox = Sandbox::new();
    sandbox.write("one", "1\n");
    sandbox.write("others", lines("", 2..40));
    for flags in ["h3 --key-bits 1", "cascade --key-bits 8 --exclude others --fpr 0.5"] {
        sandbox.ok(&format!("build one -o f --key-type u64 --kind {flags}"));
        sandbox.ok("export f --to verilog -o rtl --module dut --random-keys 300");
        assert_ends(simulate(&sandbox), 0, "PASS");
    }
}

#[test]
fn the_bench_fails_on_a_damaged_image_or_a_dead_port() {
    if !has_tool("iverilog") {
        return;
    }
    let fails_with = |sandbox: &Sandbox, file: &str, from: &str, to: &str, words: &str| {
        let text = String::from_utf8(sandbox.read(file)).unwrap();
        assert!(text.contains(from));
        sandbox.write(file, text.replacen(from, to, 1));
        assert_ends(simulate(sandbox), 1, words);
        sandbox.write(file, text);
    };
    let h3 = exported(H3, "--test-keys members --random-keys 0");
    fails_with(&h3, "rtl/dut_l1_h2.mem", "1", "0", "answers are wrong");
    fails_with(&h3, "rtl/dut_l1_h2.mem", "0", "1", "a memory image is not as it was written");
    fails_with(&h3, "rtl/dut.v", "= write_enable[0]", "= 0", "answers are wrong");
    fails_with(&h3, "rtl/dut.v", "<= !reset && insert_1", "<= 0", "answers are wrong");
    let cascade = exported(CASCADE, "--random-keys 0");
    let root = String::from_utf8(cascade.read("rtl/dut_list0.mem")).unwrap();
    fails_with(&cascade, "rtl/dut_list0.mem", &root, "000000000\n", "answers are wrong");
    fails_with(&cascade, "rtl/dut.v", "<= list_data", "<= 0", "answers are wrong");
}

#[test]
fn yosys_synthesises_the_tables_as_block_memories() {
    if !has_tool("yosys") {
        return;
    }
    for build in [H3, CASCADE] {
        let sandbox = exported(build, "--random-keys 1");
        let files = fs::read_dir(sandbox.path("rtl")).unwrap();
        let names = files.map(|file| file.unwrap().file_name().into_string().unwrap());
        let tables = names.filter(|name| name.contains("_h")).count();
        let script = format!(
            "read_verilog dut.v; synth_ice40 -top dut -run :map_ram; \
             select -assert-count {tables} t:$mem_v2 c:l*_h* %i r:RD_CLK_ENABLE=1'1 %i; \
             synth_ice40 -top dut -run map_ram:; check -assert; \
             select -assert-min 6 t:SB_RAM40_4K*"
        );
        tool(&sandbox, "yosys", &["-q", "-p", &script]).exits(0);
    }
}

#[test]
fn names_are_identifiers_and_only_h3_hashes_are_exported() {
    let sandbox = exported(H3, "--random-keys 1");
    for name in ["9lives", "a-b", "a;b", "../up", "é", "module", "logic", ""] {
        sandbox
            .run(&format!("export f --to verilog -o new --module={name}"))
            .fails(&["identifier"]);
    }
    sandbox.ok("export f --to verilog -o acl.v --random-keys 1").says(&["module acl", "acl_tb.v"]);
    sandbox.run("export f --to verilog -o members").fails(&["members"]);
    sandbox.ok("build members --kind cascade -o f");
    sandbox.run("export f --to verilog -o new").fails(&["--key-bits"]);
    assert!(!sandbox.path("new").exists());
}

#[test]
fn two_designs_in_a_directory_never_share_their_images() {
    let sandbox = exported(H3, "--random-keys 1");
    let export = |to: &str| sandbox.run(&format!("export f --to verilog --random-keys 1 -o {to}"));
    for stem in ["allow-list", "2nd", "table"] {
        export(&format!("rtl/{stem}.v")).fails(&[stem, "identifier", "--module"]);
    }
    export("rtl/allow-list.v --module allow").exits(0);
    let image = sandbox.read("rtl/allow_l1_h1.mem");
    sandbox.ok(&format!("build others -o f {H3}"));
    for taken in ["rtl/deny-list.v --module allow", "rtl/allow.sv", "rtl --module allow"] {
        export(taken).fails(&["allow-list.v", "overwritten"]);
    }
    export("rtl/deny-list.v --module deny").exits(0);
    assert!(sandbox.read("rtl/allow_l1_h1.mem") == image);
    export("rtl/allow-list.v --module allow").exits(0);
    assert!(sandbox.read("rtl/allow_l1_h1.mem") != image);

    export("here.v").exits(0);
    export("here.sv").fails(&["here.v", "overwritten"]);
}

#[test]
fn test_keys_can_be_a_column() {
    let sandbox = exported(H3, "--random-keys 1");
    sandbox.write("flows.csv", "port,host\n22,10.0.0.1\n80,10.0.0.255\n");
    let export = "export f --to verilog -o rtl --module dut --column host";
    sandbox.run(export).fails(&["--test-keys"]);
    sandbox.ok(&format!("{export} --test-keys flows.csv --random-keys 0"));
    let vectors = String::from_utf8(sandbox.read("rtl/dut_vectors.mem")).unwrap();
    assert_eq!(
        vectors.lines().map(|line| &line[..8]).collect::<Vec<_>>(),
        ["0a000001", "0a0000ff"]
    );
}

#[test]
fn an_exact_design_tells_members_from_their_neighbours() {
    if !has_tool("iverilog") {
        return;
    }
    let sandbox = Sandbox::new();
    let key = |index: u32| index.wrapping_pow(3).wrapping_mul(0x9e37_79b9) >> 12;
    let export = "export f --to verilog -o rtl --module dut --random-keys 0";
    for (flags, members) in [("--key-bits 131", 0..30), ("--key-type u64 --key-bits 1", 0..1)] {
        sandbox.write("members", lines("", members.map(key)));
        sandbox.ok(&format!("build members -o f --kind h3 --exact {flags}"));
        sandbox.ok(export);
        assert_ends(simulate(&sandbox), 0, "PASS");
    }
    let members: Vec<u32> = (0..300).map(key).collect();
    sandbox.write("members", lines("", &members));
    sandbox.ok("build members -o f --kind h3 --exact --key-type u64 --key-bits 20");
    sandbox.ok(export);
    assert_ends(simulate(&sandbox), 0, "PASS: 18900 answers for 6300 keys");
    for line in String::from_utf8(sandbox.read("rtl/dut_vectors.mem")).unwrap().lines() {
        let key = u32::from_str_radix(&line[..5], 16).unwrap();
        assert_eq!(line.ends_with('1'), members.contains(&key));
    }
    if has_tool("yosys") {
        let script = "read_verilog dut.v; synth_ice40 -top dut; check -assert; \
                      select -assert-min 1 t:SB_RAM40_4K*";
        tool(&sandbox, "yosys", &["-q", "-p", script]).exits(0);
    }
    let module = String::from_utf8(sandbox.read("rtl/dut.v")).unwrap();
    sandbox.write("rtl/dut.v", module.replace("== slots_wanted_3", "!= 0"));
    assert_ends(simulate(&sandbox), 1, "answers are wrong");
}
