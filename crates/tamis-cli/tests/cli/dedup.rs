use crate::sandbox::{Sandbox, lines};

#[test]
fn each_line_is_printed_once_unchanged_and_in_order() {
    let sandbox = Sandbox::new();
    sandbox
        .pipe("b\r\na\n\nb\nB\n\n a\na\nc", "dedup")
        .exits(0)
        .says_lines(0)
        .prints("b\r\na\n\nB\n a\nc\n");
    sandbox.pipe("A.example\na.example.\n", "dedup --key-type domain").prints("A.example\n");
    sandbox.pipe("", "dedup").exits(0).prints("");
}

#[test]
fn a_long_stream_grows_the_filter_and_keeps_its_lines() {
    let sandbox = Sandbox::new();
    sandbox.write("list", lines("key", (0..400_000).map(|index| index / 2)));
    let expected = lines("key", 0..200_000);
    for threads in [1, 4] {
        let run =
            sandbox.ok(&format!("dedup list list --capacity 100 --fpr 1e-9 --threads {threads}"));
        assert!(run.text() == expected);
    }
}

#[test]
fn new_lines_are_dropped_at_no_more_than_the_rate_and_the_help_says_so() {
    let sandbox = Sandbox::new();
    sandbox.write("list", lines("key", 0..200_000));
    let kept = sandbox.ok("dedup list --capacity 1000 --fpr 1%").text().lines().count();
    assert!((198_000..200_000).contains(&kept), "{kept}");
    assert!(sandbox.ok("dedup --help").text().contains("dropped, at the filter's rate"));
}

#[test]
fn the_memory_limit_stops_it_after_a_right_prefix() {
    let sandbox = Sandbox::new();
    let list = lines("key", 0..200_000);
    sandbox.write("list", &list);
    let run = sandbox
        .run("dedup list --max-memory 64K --fpr 1e-9")
        .fails(&["65,536 bytes", "--max-memory"]);
    assert!(run.text().lines().count() > 1000 && list.starts_with(run.text()));
}
