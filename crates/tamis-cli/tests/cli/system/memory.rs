//! Builds that run short of memory.

use super::{shell, with_mounts};
use crate::sandbox::Sandbox;

/// Their hashes take 49 MB.
const KEYS: &str = "seq 7000000 | exec \"$TAMIS\" build --key-type u64 --threads 2";

#[test]
fn a_build_goes_to_disk_by_itself_and_gives_the_same_bytes() {
    let sandbox = Sandbox::new();
    shell(&sandbox, &["sh"], &format!("{KEYS} -o unlimited")).unwrap().exits(0);
    shell(&sandbox, &["sh"], &format!("ulimit -d 46000; {KEYS} -o f")).unwrap().exits(0);
    assert!(sandbox.read("f") == sandbox.read("unlimited"));
}

#[test]
fn what_cannot_go_to_disk_is_an_error_that_names_the_flag() {
    let sandbox = Sandbox::new();
    for flags in ["--deletes", "--kind guava", "--capacity 1e8"] {
        let script = format!("ulimit -d 46000; {KEYS} {flags} -o f");
        shell(&sandbox, &["sh"], &script).unwrap().fails(&["cannot allocate", "--max-memory"]);
        assert!(!sandbox.path("f").exists());
    }
}

#[test]
fn no_limit_makes_a_build_abort() {
    let sandbox = Sandbox::new();
    sandbox.write("keys", crate::sandbox::lines("", 0..200_000));
    let mut failures = 0;
    for kilobytes in (3000..24_000).step_by(1500) {
        let script = format!("ulimit -d {kilobytes}; exec \"$TAMIS\" build keys -o f");
        let run = shell(&sandbox, &["sh"], &script).unwrap();
        if run.code != Some(0) {
            run.fails(&["--max-memory"]);
            failures += 1;
        }
    }
    assert!(failures > 0);
}

/// The files of a control group of 40 MB, in the place of the real ones, for this shell alone.
fn control_group(line: &str, limit: &str) -> String {
    format!(
        "mount -t tmpfs none /sys/fs/cgroup && mkdir -p /sys/fs/cgroup/memory/job /sys/fs/cgroup/job \
         && echo 40000000 >/sys/fs/cgroup/{limit} && echo {line} >cgroup \
         && mount --bind cgroup /proc/$$/cgroup && mkdir -p ram && mount -t tmpfs none ram"
    )
}

#[test]
fn control_groups_of_both_versions_are_seen() {
    let sandbox = Sandbox::new();
    sandbox.write("keys", crate::sandbox::lines("", 0..4_000_000));
    for mounts in [
        control_group("4:memory:/job", "memory/job/memory.limit_in_bytes"),
        control_group("0::/job", "job/memory.max"),
    ] {
        for (flags, cause) in [
            ("--deletes -o f", "cannot allocate"),
            ("--capacity 1e8 -o f", "cannot allocate"),
            ("-o ram/f", "itself in memory"),
        ] {
            let script = format!("exec \"$TAMIS\" build keys --key-type u64 {flags}");
            let Some(run) = with_mounts(&sandbox, &mounts, &script) else { return };
            run.fails(&[cause, "--max-memory"]);
        }
    }
}
