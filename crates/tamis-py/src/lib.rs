//! `tamis._native`: what the Python package needs from the library. Its types are in `_native.pyi`.

mod answers;
mod building;
mod cluster;
mod costs;
mod diff;
mod errors;
mod filter;
mod h3;
mod info;
mod interrupt;
mod job;
mod keys;
mod lists;
mod model;
mod plan;
mod room;
#[allow(unsafe_code)]
mod shared;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use pyo3::prelude::*;
    use pyo3::types::PyTuple;
    use tamis::{KeyType, Kind};

    #[pymodule_export]
    use crate::building::build;
    #[pymodule_export]
    use crate::diff::diff;
    #[pymodule_export]
    use crate::filter::{Lock, from_bytes, import_bytes, open, save_unlocked};
    #[pymodule_export]
    use crate::lists::{KeyLists, check_files};
    #[pymodule_export]
    use crate::model::model;
    #[pymodule_export]
    use crate::plan::plan;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        let py = module.py();
        module.add("__version__", env!("CARGO_PKG_VERSION"))?;
        module.add("Filter", crate::filter::public_class(py)?)?;
        module.add("KINDS", PyTuple::new(py, Kind::ALL.iter().map(|kind| kind.name()))?)?;
        module.add("KEY_TYPES", PyTuple::new(py, KeyType::ALL.iter().map(|key| key.name()))?)?;
        crate::h3::add_to(module)?;
        crate::cluster::add_to(module)
    }
}
