//! Building and verifying keys that come in groups.

use crate::sandbox::{Sandbox, lines};

const COLUMNS: &str = "--column serial --group-column issuer";

fn certificates() -> Sandbox {
    let sandbox = Sandbox::new();
    let table = |rows: [String; 2]| format!("issuer,serial\n{}", rows.concat());
    sandbox.write("revoked", table([lines("north,", 0..500), lines("south,", 600..610)]));
    sandbox.write("valid", table([lines("north,", 500..1000), lines("south,", 0..600)]));
    sandbox.ok(&format!("build revoked --exclude valid {COLUMNS} --closed-universe -o f"));
    sandbox
}

#[test]
fn each_key_is_verified_in_its_group() {
    let sandbox = certificates();
    assert_eq!(sandbox.info("f")["keys"], 510);
    let verify = |lists: &str| sandbox.run(&format!("verify f {lists} {COLUMNS}"));
    verify("--members revoked --exclude valid").exits(0).prints(
        "f: checksum ok\nmembers: 510 keys asked, 0 wrong\nexcluded: 1,100 keys asked, 0 wrong\n",
    );
    for (row, fault) in [("south,1", "not matching"), ("west,1", "1 in unknown groups")] {
        sandbox.write("wrong", format!("issuer,serial\nnorth,1\n{row}\n"));
        assert!(verify("--members wrong").exits(1).text().contains(&format!("1 wrong ({fault})")));
    }
    sandbox.ok("verify f");
    sandbox.run("verify f --members revoked --column serial").fails(&["--group-column"]);
    sandbox.ok("build revoked --column serial -o f");
    verify("--members revoked").fails(&["no groups"]);
}

#[test]
fn conflicts_follow_the_policy() {
    let sandbox = certificates();
    sandbox.write("both", "issuer,serial\nnorth,7\nsouth,7\n");
    let build = format!("build revoked --exclude both {COLUMNS} -o f");
    let verify = format!("verify f --members revoked --exclude both {COLUMNS}");
    sandbox.run(&format!("{build} --on-conflict error")).fails(&["1 conflict"]);
    for (policy, other) in [("member", "exclude"), ("exclude", "member")] {
        sandbox.ok(&format!("{build} --on-conflict {policy}")).says(&["1 conflict", "2 groups"]);
        assert!(sandbox.ok(&verify).text().contains("conflicts: 1 on both"));
        sandbox.ok(&format!("{verify} --on-conflict {policy}"));
        sandbox.run(&format!("{verify} --on-conflict {other}")).exits(1);
    }
}

#[test]
fn what_groups_cannot_have_is_refused() {
    let sandbox = certificates();
    for (flags, cause) in [
        ("", "needs --exclude"),
        ("--exclude valid --deletes", "kind exact"),
        ("--exclude valid --kind cascade", "kind exact"),
        ("--exclude valid --size 1M", "size"),
    ] {
        sandbox.assert_build_fails(&format!("revoked {COLUMNS} {flags}"), &[cause]);
    }
    sandbox.ok("build revoked --column serial --deletes -o g");
    sandbox.run(&format!("add g valid {COLUMNS}")).fails(&["--group-column"]);
}
