//! The same keys and seed give the same bytes.

use tamis::Kernel;

use crate::sandbox::{Run, Sandbox, lines};

const BUILDS: [&str; 10] = [
    "--kind ribbon",
    "--kind blocked",
    "--capacity 300000",
    "--kind fuse",
    "--kind xor",
    "--kind counting",
    "--kind scalable",
    "--exclude excluded --size 400kB",
    "--exclude excluded",
    "--exclude excluded --closed-universe --on-conflict exclude",
];

fn lists() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("members", lines("key", 0..300_000));
    sandbox.write("excluded", lines("key", 290_000..450_000));
    sandbox
}

#[test]
fn threads_and_order_do_not_change_the_file() {
    let sandbox = lists();
    let reversed = lines("key", (0..300_000).rev());
    for flags in BUILDS {
        sandbox.ok(&format!("build members -o f {flags} --threads 1"));
        sandbox.ok(&format!("build members -o g {flags} --threads 2"));
        sandbox.pipe(&reversed, &format!("build -o h {flags} --threads 7")).exits(0);
        assert!(sandbox.read("g") == sandbox.read("f"), "{flags}");
        assert!(sandbox.read("h") == sandbox.read("f"), "{flags}");
    }
}

#[test]
fn kernels_change_neither_the_file_nor_the_answers() {
    let sandbox = lists();
    for flags in BUILDS {
        let outcome = |kernel: Kernel| {
            let run = |arguments: &str| {
                Run::of(sandbox.command(arguments).env("TAMIS_KERNEL", kernel.name())).exits(0)
            };
            run(&format!("build members -o f {flags}"));
            (sandbox.read("f"), run("query f members excluded").stdout)
        };
        let portable = outcome(Kernel::Portable);
        for &kernel in Kernel::ALL.iter().filter(|kernel| kernel.is_supported()) {
            assert!(outcome(kernel) == portable, "{flags} with {kernel}");
        }
    }
}

#[test]
fn another_seed_gives_other_false_positives() {
    let sandbox = lists();
    let matches = |seed: u64| {
        sandbox.ok(&format!("build members -o f --seed {seed}"));
        sandbox.ok("query f excluded").stdout
    };
    assert!(matches(1) != matches(2));
}

#[test]
fn threads_do_not_change_a_file_that_depends_on_order() {
    let sandbox = lists();
    for flags in ["--kind cuckoo", "--kind cuckoo --capacity 3e5", "--kind scalable --capacity 10"]
    {
        sandbox.ok(&format!("build members -o f {flags} --threads 1"));
        sandbox.pipe(sandbox.read("members"), &format!("build -o g {flags} --threads 5")).exits(0);
        assert!(sandbox.read("g") == sandbox.read("f"), "{flags}");
    }
}
