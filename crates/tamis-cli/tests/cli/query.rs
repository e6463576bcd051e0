use crate::sandbox::{Run, Sandbox, lines};

#[test]
fn flags_and_exit_codes_are_those_of_grep() {
    let sandbox = Sandbox::with_filter("text", "a\nb\n");
    let cases = [
        ("", "b\nx\na\nb\n", "b\na\nb\n", 0),
        ("-", "x\n", "", 1),
        ("", "", "", 1),
        ("-v", "b\nx\na\ny\n", "x\ny\n", 0),
        ("-v", "a\n", "", 1),
        ("-c", "a\nx\na\n", "2\n", 0),
        ("-c", "x\n", "0\n", 1),
        ("-vc", "a\nx\na\n", "1\n", 0),
        ("-q", "x\na\n", "", 0),
        ("-q", "x\n", "", 1),
        ("-qc", "a\n", "", 0),
        ("-qv", "a\n", "", 1),
    ];
    for (flags, input, output, code) in cases {
        let run = sandbox.pipe(input, &format!("query f {flags}"));
        run.exits(code).prints(output).says_lines(0);
    }
}

#[test]
fn keys_from_flags_come_first_and_replace_standard_input() {
    let sandbox = Sandbox::with_filter("text", "a\nb\n-c\n");
    sandbox.pipe("a\n", "query f -k b -k x -k -c").prints("b\n-c\n");
    sandbox.pipe("a\n", "query f - -k b").prints("b\na\n");
    sandbox.run("query f -k x").exits(1);
}

#[test]
fn lines_are_printed_unchanged() {
    let sandbox = Sandbox::with_filter("domain", "a.example\n");
    let input = "A.Example.\r\nb.example\r\n  a.example # why\ra.example\n";
    sandbox.pipe(input, "query f").prints("A.Example.\r\n  a.example # why\ra.example\n");
}

#[test]
fn a_last_line_without_an_ending_is_given_one() {
    let sandbox = Sandbox::with_filter("text", "a");
    sandbox.ok("query f members members").prints("a\na\n");
}

#[test]
fn comments_and_blank_lines_are_never_selected() {
    let sandbox = Sandbox::with_filter("domain", "a.example\n");
    let input = "# title\n\n \t\na.example\n  # a.example\nb.example\n";
    sandbox.pipe(input, "query f").prints("a.example\n").says_lines(0);
    sandbox.pipe(input, "query f -v").prints("b.example\n");
    sandbox.pipe(input, "query f -vc").prints("1\n");
}

#[test]
fn invalid_lines_do_not_match_and_share_one_warning() {
    let sandbox = Sandbox::with_filter("u64", "1\n2\n");
    let input = "1\none\n3\n2-\n002\n";
    let warning = ["2 invalid lines", "standard input, line 2", r#""one""#];
    let run = sandbox.pipe(input, "query f");
    run.exits(0).prints("1\n002\n").says_lines(1).says(&warning);
    sandbox.pipe(input, "query f -v").prints("one\n3\n2-\n").says(&warning);
    sandbox.run("query f -k one").exits(1).says(&["1 invalid line"]);
}

#[test]
fn order_holds_across_blocks_and_threads() {
    let crlf = |text: String| text.replace('\n', "\r\n");
    let members = crlf(lines("key", (0..400_000).filter(|n| n % 3 != 0)));
    let others = crlf(lines("key", (0..400_000).step_by(3)));
    let all = crlf(lines("key", 0..400_000));
    let sandbox = Sandbox::with_filter("text", &members);
    sandbox.write("all", &all);
    for threads in [1, 2, 7] {
        let query = format!("query f --threads {threads}");
        assert!(sandbox.ok(&format!("{query} all")).text() == members);
        assert!(sandbox.pipe(&all, &format!("{query} -v")).text() == others);
    }
}

#[test]
fn answers_before_an_unreadable_line_are_still_printed() {
    let sandbox = Sandbox::with_filter("text", "a\n");
    sandbox.pipe("a\n\0\na\n", "query f").fails(&["line 2", "NUL"]).prints("a\n");
}

#[test]
fn a_missing_list_is_found_before_anything_is_printed() {
    let sandbox = Sandbox::with_filter("text", "a\n");
    sandbox.run("query f members absent").fails(&["absent"]).prints("");
}

#[test]
fn a_list_cannot_be_its_own_output() {
    let sandbox = Sandbox::with_filter("text", "a\n");
    let output = std::fs::File::options().append(true).open(sandbox.path("members"));
    Run::of(sandbox.command("query f members").stdout(output.unwrap())).fails(&["also the output"]);
    assert_eq!(sandbox.read("members"), b"a\n");
}

#[test]
fn an_empty_argument_is_asked_or_refused() {
    Sandbox::with_filter("text", "a\n").ok("query f --key= -v").prints("\n");
    Sandbox::with_filter("u64", "1\n").run("query f --key=").fails(&["empty key"]);
}

#[test]
fn keys_are_asked_in_their_groups_and_an_unknown_group_is_not_guessed() {
    let sandbox = Sandbox::new();
    sandbox.write("revoked", "ca,serial\na,1\nb,2\n");
    sandbox.write("valid", "ca,serial\na,2\nb,1\n");
    let columns = "--column serial --group-column ca";
    sandbox.ok(&format!("build revoked --exclude valid {columns} --closed-universe -o f"));
    let asked = "ca,serial\na,1\na,2\nz,1\n";
    let unknown = ["1 key of an unknown group", "\"z\""];
    sandbox.pipe(asked, &format!("query f {columns}")).prints("ca,serial\na,1\n").fails(&unknown);
    sandbox
        .pipe(asked, &format!("query f -v {columns}"))
        .prints("ca,serial\na,2\n")
        .fails(&unknown);
    sandbox.ok("query f --group b -k 1 -k 2").prints("2\n");
    sandbox.run("query f -k 1").fails(&["--group"]);
    sandbox.run(&format!("query f -k 1 {columns}")).fails(&["--group"]);
    sandbox.run("diff f --old revoked --new revoked --column serial -o p").fails(&["groups"]);
}
