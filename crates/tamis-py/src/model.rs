//! The figures of `tamis.model`, whose functions give the arguments and document the results.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tamis::model::report::{
    AutoscalingRequest, BlockedRequest, BloomRequest, CascadeRequest, CuckooRequest, Figure,
    FuseRequest, GuardedRequest, Report, RequestError, SeesawRequest, XorRequest,
};

use crate::errors::exception;
use crate::job::Job;

type Figures<'py> = PyResult<Bound<'py, PyDict>>;

#[pyfunction]
pub fn model<'py>(py: Python<'py>, kind: &str, job: Job<'py>) -> Figures<'py> {
    let report = match kind {
        "autoscaling" => {
            let mut request = AutoscalingRequest::new(
                job.need("keys")?,
                job.need("counters")?,
                job.need("hashes")?,
            );
            request.counter_bits = job.need("counter_bits")?;
            request.min_tpr = job.get("min_tpr")?;
            request.miss_cost = job.get("miss_cost")?;
            request.false_positive_cost = job.get("false_positive_cost")?;
            request.objective = job.choice("objective")?;
            request.theta = job.get("theta")?;
            request.threshold = job.get("threshold")?;
            py.detach(|| request.report())
        }
        "blocked" => {
            let mut request = BlockedRequest::new(job.need("keys")?);
            request.fpr = job.get("fpr")?;
            request.bits = job.get("bits")?;
            request.hashes = job.get("hashes")?;
            request.must_be_buildable = true;
            py.detach(|| request.report())
        }
        "bloom" => {
            let mut request = BloomRequest::new(job.need("keys")?);
            request.fpr = job.get("fpr")?;
            request.bits = job.get("bits")?;
            request.hashes = job.get("hashes")?;
            request.layout = job.choice("layout")?.unwrap_or(request.layout);
            py.detach(|| request.report())
        }
        "cascade" => {
            let mut request = CascadeRequest::new(job.need("ratio")?);
            request.normalized_fpr = job.get("normalized_fpr")?;
            request.alpha = job.get("alpha")?;
            request.beta = job.get("beta")?;
            request.fpr = job.get("fpr")?;
            request.bits_per_key = job.get("bits_per_key")?;
            py.detach(|| request.report())
        }
        "cuckoo" => {
            let mut request = CuckooRequest::new(job.need("keys")?);
            request.fpr = job.get("fpr")?;
            request.fingerprint_bits = job.get("fingerprint_bits")?;
            request.bucket_size = job.need("bucket_size")?;
            py.detach(|| request.report())
        }
        "fuse" => {
            let mut request = FuseRequest::new(job.need("keys")?);
            request.fpr = job.get("fpr")?;
            request.fingerprint_bits = job.get("fingerprint_bits")?;
            request.hashes = job.need("hashes")?;
            py.detach(|| request.report())
        }
        "guarded" => {
            let mut request = GuardedRequest::new(job.need("keys")?, job.need("excluded")?);
            request.fpr = job.get("fpr")?;
            request.guard_bits = job.get("guard_bits")?;
            py.detach(|| request.report())
        }
        "seesaw" => {
            let mut request = SeesawRequest::new(job.need("keys")?);
            request.excluded = job.need("excluded")?;
            request.zipf = job.need("zipf")?;
            request.fpr = job.get("fpr")?;
            request.bits_per_key = job.get("bits_per_key")?;
            request.hashes = job.get("hashes")?;
            request.protect = job.get("protect")?;
            py.detach(|| request.report())
        }
        "xor" => {
            let mut request = XorRequest::new(job.need("keys")?);
            request.fpr = job.get("fpr")?;
            request.fingerprint_bits = job.get("fingerprint_bits")?;
            py.detach(|| request.report())
        }
        _ => return Err(PyValueError::new_err(format!("{kind} has no model"))),
    };
    dict_of(py, &report.map_err(refusal)?)
}

fn refusal(error: RequestError) -> PyErr {
    match error {
        RequestError::Model(error) => exception(error),
        RequestError::Missing(_) => PyTypeError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

fn dict_of<'py>(py: Python<'py>, report: &Report) -> Figures<'py> {
    let dict = PyDict::new(py);
    for &(name, figure) in report.figures() {
        match figure {
            Figure::Count(count) => dict.set_item(name, count),
            Figure::Number(number) => dict.set_item(name, number),
            Figure::Text(text) => dict.set_item(name, text),
            Figure::Undefined => dict.set_item(name, py.None()),
        }?;
    }
    Ok(dict)
}
