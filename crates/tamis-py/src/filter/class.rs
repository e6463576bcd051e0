//! The class that users see: [`Filter`], with shortcuts in front of `in` and `add`.
//!
//! PyO3's way into a method costs about as much as a whole query, and it has no way to fill a slot
//! by hand. So a subclass answers for plain keys, and passes everything else up.

use std::ffi::{c_int, c_uint, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyTuple, PyType};
use pyo3::{Borrowed, ffi, intern};

use super::{Filter, Inner};

struct Class {
    public: Py<PyType>,
    inherited_contains: ffi::objobjproc,
    inherited_add: Py<PyAny>,
}

static CLASS: PyOnceLock<Class> = PyOnceLock::new();

/// A filter on its way to Python, where it is of the public class.
pub struct Public(pub Filter);

impl From<Inner> for Public {
    fn from(inner: Inner) -> Self {
        Self(inner.into())
    }
}

impl<'py> IntoPyObject<'py> for Public {
    type Target = Filter;
    type Output = Bound<'py, Filter>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let filter = Bound::new(py, self.0)?;
        filter.setattr(intern!(py, "__class__"), public_class(py)?)?;
        Ok(filter)
    }
}

pub fn public_class(py: Python<'_>) -> PyResult<&Py<PyType>> {
    CLASS.get_or_try_init(py, || make_class(py)).map(|class| &class.public)
}

fn make_class(py: Python<'_>) -> PyResult<Class> {
    let base = py.get_type::<Filter>();
    let add = ffi::PyMethodDef {
        ml_name: c"add".as_ptr(),
        ml_meth: ffi::PyMethodDefPointer { PyCFunctionFastWithKeywords: add },
        ml_flags: ffi::METH_FASTCALL | ffi::METH_KEYWORDS,
        ml_doc: c"add($self, key, /, *, on_conflict=None, digest=None, now=None)\n--\n\nAdds a key. After an error the filter is as it was."
            .as_ptr(),
    };
    // The class keeps pointing to its methods.
    let methods = Box::leak(Box::new([add, ffi::PyMethodDef::zeroed()]));
    let slot = |slot, pfunc: *mut c_void| ffi::PyType_Slot { slot, pfunc };
    let mut slots = [
        slot(ffi::Py_sq_contains, contains as *mut c_void),
        slot(ffi::Py_tp_methods, methods.as_mut_ptr().cast()),
        slot(0, ptr::null_mut()),
    ];
    let mut spec = ffi::PyType_Spec {
        name: c"tamis.Filter".as_ptr(),
        basicsize: 0,
        itemsize: 0,
        flags: (ffi::Py_TPFLAGS_DEFAULT | ffi::Py_TPFLAGS_DISALLOW_INSTANTIATION) as c_uint,
        slots: slots.as_mut_ptr(),
    };
    // SAFETY: both lists end with zeros, and each slot has a value of its type. A size of zero
    // keeps the layout of the base. The call returns a new reference, or null with an exception.
    let public = unsafe {
        Bound::from_owned_ptr_or_err(py, ffi::PyType_FromSpecWithBases(&mut spec, base.as_ptr()))
    }?;
    public.setattr("__doc__", base.getattr("__doc__")?)?;
    // SAFETY: the base is a live class, and this slot of any class is null or an `objobjproc`.
    let inherited_contains: Option<ffi::objobjproc> = unsafe {
        std::mem::transmute(ffi::PyType_GetSlot(base.as_type_ptr(), ffi::Py_sq_contains))
    };
    Ok(Class {
        public: public.cast_into()?.unbind(),
        inherited_contains: inherited_contains.expect("the base has __contains__"),
        inherited_add: base.getattr("add")?.unbind(),
    })
}

/// Runs `shortcut`. If that panics, so will the inherited method, where it becomes an exception.
///
/// # Safety
///
/// The thread holds the GIL, `filter` is of the public class, and both objects are live.
#[inline(always)]
unsafe fn attempt<R>(
    filter: *mut ffi::PyObject,
    key: *mut ffi::PyObject,
    shortcut: impl FnOnce(&Filter, &Bound<PyAny>) -> Option<R>,
) -> Option<R> {
    // SAFETY: the caller's promises.
    let (filter, key) = unsafe {
        let py = Python::assume_attached();
        let filter = Borrowed::from_ptr_or_opt(py, filter).unwrap_unchecked();
        (filter.cast_unchecked::<Filter>(), Borrowed::from_ptr_or_opt(py, key).unwrap_unchecked())
    };
    catch_unwind(AssertUnwindSafe(
        #[inline(always)]
        || shortcut(filter.get(), &key),
    ))
    .ok()?
}

/// # Safety
///
/// The thread holds the GIL.
#[inline(never)]
unsafe fn class() -> &'static Class {
    // SAFETY: the caller's promise.
    CLASS.get(unsafe { Python::assume_attached() }).expect("an instance has a class")
}

unsafe extern "C" fn contains(filter: *mut ffi::PyObject, key: *mut ffi::PyObject) -> c_int {
    // SAFETY: Python calls a slot with the GIL, an instance of its class and a live argument.
    unsafe {
        match attempt(filter, key, Filter::answer_plain) {
            Some(answer) => answer.into(),
            None => (class().inherited_contains)(filter, key),
        }
    }
}

unsafe extern "C" fn add(
    filter: *mut ffi::PyObject,
    arguments: *const *mut ffi::PyObject,
    positional: ffi::Py_ssize_t,
    names: *mut ffi::PyObject,
) -> *mut ffi::PyObject {
    // SAFETY: Python calls a method with the GIL, an instance of its class and live arguments.
    // Both ways give a new reference, or null with an exception.
    unsafe {
        let is_one_key = positional == 1 && names.is_null();
        if is_one_key && attempt(filter, *arguments, Filter::add_plain).is_some() {
            return Python::assume_attached().None().into_ptr();
        }
        inherited_add(filter, arguments, positional as usize, names)
    }
}

/// # Safety
///
/// The thread holds the GIL. `arguments` are the `positional` ones, and then one for each of the
/// `names`, which are null or a tuple. All are live.
#[inline(never)]
unsafe fn inherited_add(
    filter: *mut ffi::PyObject,
    arguments: *const *mut ffi::PyObject,
    positional: usize,
    names: *mut ffi::PyObject,
) -> *mut ffi::PyObject {
    // SAFETY: the caller's promises.
    unsafe {
        let add = class().inherited_add.as_ptr();
        if positional == 1 && names.is_null() {
            let end = ptr::null_mut::<ffi::PyObject>();
            return ffi::PyObject_CallFunctionObjArgs(add, filter, *arguments, end);
        }
        // The stable ABI of Python 3.11 cannot pass the arguments on as they are.
        Python::attach(|py| {
            let argument = |index| Borrowed::from_ptr(py, *arguments.add(index));
            let call = || {
                let keywords = PyDict::new(py);
                if let Some(names) = Borrowed::from_ptr_or_opt(py, names) {
                    for (index, name) in names.cast::<PyTuple>()?.iter().enumerate() {
                        keywords.set_item(name, argument(positional + index))?;
                    }
                }
                let mut values = vec![Borrowed::from_ptr(py, filter)];
                values.extend((0..positional).map(argument));
                Borrowed::from_ptr(py, add).call(PyTuple::new(py, values)?, Some(&keywords))
            };
            call().map_or_else(
                |error: PyErr| {
                    error.restore(py);
                    ptr::null_mut()
                },
                Bound::into_ptr,
            )
        })
    }
}
