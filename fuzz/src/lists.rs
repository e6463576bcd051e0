//! Published lists, from their lines to a filter and to a patch.

use tamis::lists::{Form, List};
use tamis::{DiffList, Differ, Filter, KeyHasher, KeyType, Kind, Options, Planner, prelude::*};

fn read(hasher: KeyHasher, text: &[u8]) -> List {
    let mut list = List::new(hasher);
    text.split(|&byte| byte == b'\n').for_each(|line| _ = list.push(line));
    list
}

/// An old and a new list, with a NUL between them. The patched filter of the first must answer as a
/// fresh one of the second does.
pub fn built_and_patched(data: &[u8]) {
    let Some((&choice, text)) = data.split_first() else { return };
    let (key_type, kind, subdomains) = [
        (KeyType::Domain, Kind::Exact, true),
        (KeyType::Domain, Kind::Ribbon, true),
        (KeyType::Domain, Kind::Exact, false),
        (KeyType::Ip, Kind::Ranges, false),
    ][usize::from(choice) % 4];
    let options = Options::new(key_type).fpr(1e-12).threads(1);
    let mut texts = text.splitn(2, |&byte| byte == 0);
    let [old, new] = [(); 2].map(|()| read(options.hasher(), texts.next().unwrap_or_default()));
    let [old, new] = [&old, &new].map(List::entries);
    let build = |entries| -> tamis::Result<Filter> {
        let mut builder = Planner::new(&options).only(kind).subdomains(subdomains).builder()?;
        builder.insert_entries(entries)?;
        builder.finish()
    };
    let (base, fresh) = (build(&old).unwrap(), build(&new).unwrap());

    let mut differ = Differ::new(&base).unwrap();
    differ.take_entries(DiffList::New, &new).unwrap();
    differ.take_entries(DiffList::Old, &old).unwrap();
    let patched = base.patched(&differ.finish().unwrap().patch).unwrap().to_bytes();
    let patched = Filter::from_bytes(&patched).unwrap();

    let asked = old.iter().chain(&new).flat_map(|entry| match entry.form {
        Form::Range(range) | Form::PassedRange(range) => {
            [range.first(), range.last()].map(|address| address.to_string().into_bytes())
        }
        _ => [entry.text.to_vec(), [b"w.", entry.text].concat()],
    });
    let asked = Vec::from_iter(asked);
    for (key, in_batch) in asked.iter().zip(patched.contains_many(&asked)) {
        let answers = [in_batch, patched.contains(key)];
        assert_eq!(answers, [fresh.contains(key); 2], "{}", key.escape_ascii());
    }
    if new.iter().all(|entry| entry.form == Form::Key) {
        assert!(new.iter().all(|entry| fresh.contains(entry.text)));
    }
}
