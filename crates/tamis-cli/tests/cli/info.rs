use serde_json::Value;

use crate::sandbox::{Sandbox, lines};

#[test]
fn json_describes_the_file() {
    let sandbox = Sandbox::new();
    sandbox.write("members", lines("", 0..5000));
    sandbox.write("excluded", lines("", 4990..6000));
    sandbox.ok("build members --exclude excluded --key-type u64 --seed 7 --fpr 0.001 -o f");
    let (info, bytes) = (sandbox.info("f"), sandbox.read("f").len());
    assert_eq!(info["kind"], "exact");
    assert_eq!(info["key_type"], "u64");
    assert_eq!(info["keys"], 5000);
    assert_eq!(info["excluded"], 1000);
    assert_eq!(info["bytes"], bytes);
    assert_eq!(info["seed"], 7);
    assert_eq!(info["target_fpr"], 0.001);
    assert_eq!(info["format_version"], 1);
    assert_eq!(info["saturated"], false);
    let bits_per_key = info["bits_per_key"].as_f64().unwrap();
    assert!((bits_per_key - bytes as f64 * 8.0 / 5000.0).abs() < 1e-9);
    assert!((0.0005..=0.001).contains(&info["expected_fpr"].as_f64().unwrap()));
}

#[test]
fn the_table_has_one_fact_a_line() {
    let sandbox = Sandbox::with_filter("text", lines("key", 0..1234));
    let run = sandbox.ok("info f");
    let rows: Vec<(&str, &str)> = (run.text().lines())
        .map(|row| row.split_once("  ").unwrap())
        .map(|(name, value)| (name, value.trim()))
        .collect();
    assert_eq!(rows[..3], [("kind", "ribbon"), ("key type", "text"), ("keys", "1,234")]);
    assert!(rows.contains(&("target fpr", "1.00e-9")));
}

#[test]
fn an_empty_filter_has_no_bits_per_key() {
    let info = Sandbox::with_filter("text", "").info("f");
    assert_eq!(info["keys"], 0);
    assert_eq!(info.get("bits_per_key"), Some(&Value::Null));
    assert_eq!(info["expected_fpr"], 0.0);
}
