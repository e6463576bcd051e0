use crate::sandbox::{Run, Sandbox};

#[test]
fn a_value_out_of_range_is_named() {
    let sandbox = Sandbox::with_filter("text", "a\n");
    let cases: [(&str, &[&str]); 10] = [
        ("--fpr", &["0", "1", "-0.1", "-1e-6", "NaN", "inf", "150%", "0%", "1e-300", "often"]),
        ("--capacity", &["-1", "1e18", "1000000000000000000", "18446744073709551615"]),
        ("--size", &["0", "-1", "lots", "12"]),
        ("--bits-per-key", &["0", "-3", "NaN", "inf"]),
        ("--kind cuckoo --bucket-size", &["0", "3", "-1", "four"]),
        ("--threads", &["0", "-2", "99999999"]),
        ("--seed", &["-1", "18446744073709551616"]),
        ("--kind", &["sieve"]),
        ("--key-type", &["float"]),
        ("--on-conflict", &["both"]),
    ];
    for (flag, values) in cases {
        for value in values {
            sandbox.assert_build_fails(&format!("members {flag} {value}"), &[value]);
        }
    }
    sandbox.assert_build_fails("members --fpr -1%", &["above 0 and below 1"]);
    sandbox.assert_build_fails("members --kind sieve", &["ribbon", "exact", "blocked"]);
}

#[test]
fn flags_that_clash_say_what_would_work() {
    let sandbox = Sandbox::with_filter("text", "a\n");
    let cases = [
        ("--kind ribbon --exclude members", "use --kind exact"),
        ("--kind blocked --exclude members", "use --kind exact"),
        ("--kind ribbon --capacity 9", "use --kind blocked"),
        ("--kind exact --capacity 9 --exclude members", "guarded"),
        ("--kind mlbf --exclude members", "can only be imported"),
        ("--kind bloom --deletes", "use --kind counting or cuckoo"),
        ("--fpr 0.1 --size 1M", "cannot be used with"),
        ("--fpr 0.1 --fingerprint-bits 9", "cannot be used with"),
        ("--kind ribbon --hashes 3", "--kind bloom"),
        ("--max-memory 1G --capacity 1e10", "the limit is 1073741824"),
        ("--closed-universe", "needs --exclude"),
        ("--on-conflict exclude", "needs --exclude"),
        ("--closed-universe --exclude members --fpr 0.1", "leave out either"),
        ("--exclude -", "standard input"),
        ("- -", "standard input"),
        ("- /dev/stdin", "standard input"),
    ];
    for (flags, advice) in cases {
        sandbox.assert_build_fails(flags, &[advice]);
    }
}

#[test]
fn mistakes_of_usage_are_one_line() {
    let sandbox = Sandbox::new();
    sandbox.run("").fails(&["--help"]);
    sandbox.run("biuld").fails(&["biuld", "build"]);
    sandbox.run("build").fails(&["--output"]);
    sandbox.run("build -o").fails(&["--output"]);
    sandbox.run("query").fails(&["<FILE>"]);
    sandbox.run("info f --jsn").fails(&["--jsn", "--json"]);
    let long = format!("a\n\nb{}", "x".repeat(5000));
    sandbox.run(&format!("build -o f --fpr {long}")).fails(&[r"a\n\nb"]);
    sandbox.run(&format!("query f --{long}")).fails(&[r"a\n\nb"]);
}

#[test]
fn an_unknown_kernel_is_an_error() {
    let sandbox = Sandbox::with_filter("text", "a\n");
    Run::of(sandbox.command("info f").env("TAMIS_KERNEL", "mmx")).fails(&["TAMIS_KERNEL", "mmx"]);
}
