//! Which commands and flags come first, and under which headings the others stand.

/// In the order of `tamis --help`. `tamis -h` shows those before `merge`.
pub const COMMANDS: &str = "build query add remove dedup info verify diff patch plan \
    merge exclude compare import export retune freeze model h3 completions man";
pub const FIRST_RARE_COMMAND: &str = "merge";

pub const EVERYDAY: &str = "Everyday options";
pub const OTHER: &str = "Other options";

/// The flags that `-h` shows, in order. A command that has no entry shows all of its own.
pub fn everyday_flags(command: &str) -> Option<&'static str> {
    Some(match command {
        "build" => "output fpr key-type exclude subdomains column capacity grow deletes",
        "query" => "key invert-match count quiet only-matching column field find digest strict",
        "add" => "column skip-invalid on-conflict",
        "remove" => "strict column",
        "exclude" => "column skip-invalid",
        "dedup" => "state window fpr column field key-type ignore-case capacity max-memory",
        "verify" => "members exclude column exclude-column",
        "diff" => "old new output exclude column",
        "plan" => "keys fpr size excluded adds grow deletes window prefer json",
        "compare" => "fpr size key-type exclude subdomains column capacity deletes html json",
        "import" => "from output column key-type",
        "export" => "to output",
        "retune" => "min-tpr miss-cost false-positive-cost",
        "model cascade" => "ratio bits-per-key fpr",
        "model seesaw" => "keys excluded zipf bits-per-key fpr",
        "model autoscaling" => "counters hashes keys min-tpr",
        "h3 generate" => "key-bits hash-bits hashes output members keys",
        "h3 simulate" => "keys members ask queries json",
        _ => return None,
    })
}

/// The headings after the first, in order, with the flags that each takes from any command. A flag
/// that is not named keeps the heading that it was declared with, or else goes under `OTHER`.
pub const HEADINGS: [(&str, &str); 10] = [
    ("Size and kind", "size bits-per-key grow window prefer kind"),
    ("Excluded keys", "on-conflict excluded old-exclude closed-universe universe exclude-column"),
    (KEYS, ""),
    (SAME_LINES, ""),
    ("Verilog", ""),
    ("Tables", "column delimiter header no-header no-quotes group-column"),
    ("Logs", "field regex find only-matching color"),
    ("Reading input", ""),
    (OTHER, ""),
    (SETTINGS, "cost-column zipf"),
];

pub const KEYS: &str = "Keys (stored in the file)";
pub const SAME_LINES: &str = "Which lines are the same (stored in the state)";
pub const SETTINGS: &str = "Settings of single kinds";
