//! The header is committed, so that a user of the library needs no cbindgen.

use std::{env, fs};

#[test]
fn the_header_is_current() {
    let folder = env!("CARGO_MANIFEST_DIR");
    let config = cbindgen::Config::from_file(format!("{folder}/cbindgen.toml")).unwrap();
    let source =
        cbindgen::Builder::new().with_config(config).with_src(format!("{folder}/src/lib.rs"));
    let (mut made, path) = (Vec::new(), format!("{folder}/include/tamis.h"));
    source.generate().unwrap().write(&mut made);
    if env::var_os("TAMIS_BLESS").is_some() {
        fs::write(&path, &made).unwrap();
    }
    assert!(fs::read(path).unwrap() == made, "run `TAMIS_BLESS=1 cargo test -p tamis-c`");
}
