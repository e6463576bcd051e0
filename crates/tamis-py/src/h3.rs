//! `tamis.h3`, whose functions give the arguments and document the results.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use tamis::h3::{Dependence, Flaw, Generator, Simulation, Verilog, key_reader};
use tamis::{KeyHasher, KeyType};

use crate::errors::OrRaise;
use crate::filter::Filter;
use crate::info::dict;
use crate::interrupt::Interrupt;
use crate::job::{Job, cores};
use crate::keys::{Held, Source};

type Figures<'py> = PyResult<Bound<'py, PyDict>>;

/// The `members` of a job, and the hasher that read them as keys of so many bits.
fn members(job: &Job, key_bits: u32) -> PyResult<Option<(KeyHasher, Vec<Held>)>> {
    let Some(members) = job.get::<Bound<PyAny>>("members")? else { return Ok(None) };
    let mut source = Source::new(&members)?;
    let key_type =
        job.choice("key_type")?.map_or_else(|| source.key_type(), |given| Ok(Some(given)))?;
    let hasher = key_reader(key_type.unwrap_or(KeyType::Text), key_bits).or_raise()?;
    Ok(Some((hasher, source.all(hasher)?)))
}

#[pyfunction]
fn h3_generate<'py>(py: Python<'py>, job: Job<'py>) -> Figures<'py> {
    let key_bits = job.need("key_bits")?;
    let mut generator = Generator::new(key_bits, job.need("hashes")?).seed(job.need("seed")?);
    generator = job.get("hash_bits")?.into_iter().fold(generator, Generator::hash_bits);
    generator = job.get("keys")?.into_iter().fold(generator, Generator::keys);
    for (hashes, bits) in job.need::<Vec<(Vec<usize>, u32)>>("dependence")? {
        generator = generator.dependence(Dependence::new(&hashes, bits));
    }
    let members = members(&job, key_bits)?;
    let generated = Interrupt::default().run(py, move || match members {
        Some((hasher, members)) => generator.for_members(hasher.key_type(), &members),
        None => generator.generate(),
    })?;
    let matrices = generated.matrices;
    Ok(
        dict!(py, { "w": matrices.key_bits(), "y": matrices.hash_bits(), "matrices": matrices.to_hex() }),
    )
}

#[pyfunction]
fn h3_analyze<'py>(py: Python<'py>, job: Job<'py>) -> Figures<'py> {
    let (matrices, keys) = (job.matrices()?, job.need("keys")?);
    let analysis = Interrupt::default().run(py, move || matrices.analyze(keys))?;
    let flaw = |flaw: &Flaw| {
        let hashes: Vec<_> = flaw.hashes.iter().map(|hash| hash + 1).collect();
        Ok(dict!(py, { "hashes": hashes, "lost_bits": flaw.lost_bits, "cost": flaw.cost }))
    };
    let flaws = |flaws: &[Flaw]| flaws.iter().map(flaw).collect::<PyResult<Vec<_>>>();
    Ok(dict!(py, {
        "fpr": analysis.fpr,
        "legacy_fpr": analysis.legacy_fpr,
        "keys": analysis.keys,
        "key_bits": analysis.key_bits,
        "hash_bits": analysis.hash_bits,
        "hashes": analysis.hashes,
        "dependence": analysis.dependence,
        "unavoidable_dependence": analysis.unavoidable_dependence,
        "not_uniform": flaws(&analysis.not_uniform)?,
        "not_independent": flaws(&analysis.not_independent)?,
        "dependent_groups": analysis.dependent_groups,
        "findings": analysis.findings(),
    }))
}

#[pyfunction]
fn h3_simulate<'py>(py: Python<'py>, job: Job<'py>) -> Figures<'py> {
    let (matrices, confidence) = (job.matrices()?, job.need("confidence")?);
    let mut simulation = Simulation::new(&matrices).seed(job.need("seed")?);
    simulation = simulation.threads(job.get("threads")?.unwrap_or_else(cores));
    simulation = job.get("queries")?.into_iter().fold(simulation, Simulation::queries);
    simulation = job.get("trials")?.into_iter().fold(simulation, Simulation::trials);
    let interrupt = Interrupt::default();
    let measured = match (members(&job, matrices.key_bits())?, job.get::<Bound<PyAny>>("ask")?) {
        (None, _) => {
            let keys = job.need("keys")?;
            interrupt.run(py, move || simulation.on_random(keys))
        }
        (Some((hasher, members)), None) => {
            interrupt.run(py, move || simulation.on_members(hasher, &members))
        }
        (Some((hasher, members)), Some(ask)) => {
            let asked = Source::new(&ask)?.all(hasher)?;
            interrupt.run(py, move || simulation.on_keys(hasher, &members, &asked))
        }
    }?;
    let report = py.detach(|| measured.report(&matrices, confidence)).or_raise()?;
    Ok(dict!(py, {
        "measured_fpr": report.measured_fpr,
        "measured_fpr_interval": <[f64; 2]>::from(report.measured_fpr_interval),
        "confidence": report.confidence,
        "one_member_set": report.one_member_set,
        "fpr": report.fpr,
        "legacy_fpr": report.legacy_fpr,
        "keys": report.keys,
        "trials": report.trials,
        "queries": report.queries,
        "false_positives": report.false_positives,
    }))
}

#[pyfunction]
fn h3_verilog<'py>(
    py: Python<'py>,
    filter: &Filter,
    output: PathBuf,
    job: Job<'py>,
) -> Figures<'py> {
    let (module, random_keys) = (job.get::<String>("module")?, job.get("random_keys")?);
    let keys = job.get::<Bound<PyAny>>("test_keys")?;
    let keys = keys.map(|keys| Source::new(&keys)?.all(filter.hasher())).transpose()?;
    let written = filter.read(py, |filter| {
        let mut verilog = Verilog::new(filter)?.test_keys(&keys.unwrap_or_default());
        verilog = random_keys.into_iter().fold(verilog, Verilog::random_keys);
        let design =
            module.as_deref().into_iter().try_fold(verilog, Verilog::module)?.design(output)?;
        design.save()?;
        let files: Vec<_> = design.files().iter().map(|file| file.path().to_owned()).collect();
        let paths = (design.module_path().to_owned(), design.bench_path(), files);
        Ok((
            design.name().to_owned(),
            paths,
            [design.latency(), design.memories(), design.keys(), design.matches()],
        ))
    });
    let (name, (module, bench, files), [latency, memories, keys, matches]) = written.or_raise()?;
    Ok(dict!(py, {
        "name": name,
        "module": module,
        "bench": bench,
        "files": files,
        "latency": latency,
        "memories": memories,
        "keys": keys,
        "matches": matches,
    }))
}

pub fn add_to(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(h3_analyze, module)?)?;
    module.add_function(wrap_pyfunction!(h3_generate, module)?)?;
    module.add_function(wrap_pyfunction!(h3_simulate, module)?)?;
    module.add_function(wrap_pyfunction!(h3_verilog, module)?)
}
