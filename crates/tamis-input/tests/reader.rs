//! What a caller of the library sees. The rules of reading are tested through the command.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use tamis::{KeyHasher, KeyType};
use tamis_input::{Column, Flow, InputOptions, Progress, Reader, Severity, Source};

fn new_reader(options: InputOptions) -> Reader {
    Reader::new(KeyHasher::new(KeyType::Text, 0), options)
}

fn source(text: &str) -> [Source; 1] {
    [Source::Memory(text.into())]
}

#[test]
fn keys_costs_and_warnings_are_values() {
    let options = InputOptions { cost_column: Column::parse("2").ok(), ..Default::default() };
    let (mut reader, mut keys, mut costs) = (new_reader(options), Vec::new(), Vec::new());
    let read = reader.read_in_order("reading", &source("alpha,1\nbeta,2\ntotal,3\n"), |batch| {
        keys.extend(batch.written_keys().map(|key| key.escape_ascii().to_string()));
        costs.extend_from_slice(batch.costs);
        Ok(Flow::Continue(()))
    });
    read.unwrap();
    assert_eq!(keys, ["alpha", "beta", "total"]);
    assert_eq!(costs, [1.0, 2.0, 3.0]);
    let [message] = &reader.messages()[..] else { panic!("{:?}", reader.messages()) };
    assert_eq!(message.severity, Severity::Warning);
    assert!(message.text.contains("may be totals") && message.text.contains("line 3"));
}

#[test]
fn a_space_at_the_end_is_noted_only_in_a_key_to_store() {
    let messages = |mut reader: Reader| {
        reader.count("reading", &source("a \n")).unwrap();
        reader.messages().len()
    };
    assert_eq!(messages(new_reader(InputOptions::default())), 0);
    assert_eq!(messages(new_reader(InputOptions::default()).storing(false)), 1);
}

struct BytesLeft(Arc<AtomicU64>);

impl Progress for BytesLeft {
    fn start(&self, _: &'static str, total_bytes: Option<u64>) {
        self.0.store(total_bytes.unwrap(), Relaxed);
    }

    fn advance(&self, bytes: u64) {
        self.0.fetch_sub(bytes, Relaxed);
    }
}

#[test]
fn progress_ends_at_its_total_on_any_number_of_threads() {
    let source = source(&"a key\n".repeat(200_000));
    for threads in [0, 1, 3, usize::MAX] {
        let left = Arc::new(AtomicU64::new(1));
        let reader = new_reader(InputOptions::default()).with_threads(threads);
        let keys = reader.with_progress(BytesLeft(Arc::clone(&left))).count("reading", &source);
        assert_eq!((keys.unwrap(), left.load(Relaxed)), (200_000, 0));
    }
}
