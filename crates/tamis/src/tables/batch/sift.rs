//! Finds the keys that pass a gate, and keeps their hashes for the next step.

use crate::machine::lanes::{GROUP, Hashes, bit_mask, set_bits};
use crate::machine::simd::Cpu;
use crate::tables::batch::Source;

/// Keys sifted at a time: enough to keep the prefetches busy, and few enough to stay in cache.
pub(crate) const RUN: usize = 16 * GROUP;

/// A filter that keys pass or fail.
pub(crate) trait Gate: Sync {
    fn pass_all(&self, cpu: Cpu, keys: &dyn Source, passes: &mut [bool]);
}

/// The hashes of up to [`RUN`] keys.
struct Run {
    groups: [Hashes; RUN / GROUP],
    len: usize,
}

impl Source for Run {
    fn len(&self) -> usize {
        self.len
    }

    fn fill(&self, cpu: Cpu, first: usize, hashes: &mut Hashes) {
        let Hashes { primary, secondary } = &self.groups[first / GROUP];
        cpu.run(
            #[inline(always)]
            move |_| *hashes = Hashes { primary: *primary, secondary: *secondary },
        );
    }
}

/// Takes the index of a run's first key, the places in the run of the keys that passed, and
/// those keys.
type OnRun<'a> = dyn FnMut(usize, &[u16], &dyn Source) + 'a;

/// Calls `on_run` for each run of keys. Without a gate all keys pass.
pub(crate) fn sift(cpu: Cpu, gate: Option<&dyn Gate>, keys: &dyn Source, on_run: &mut OnRun<'_>) {
    let mut run = Run { groups: std::array::from_fn(|_| Hashes::new()), len: 0 };
    let (mut passes, mut places) = ([true; RUN], [0; RUN]);
    for first in (0..keys.len()).step_by(RUN) {
        run.len = RUN.min(keys.len() - first);
        for (group, hashes) in run.groups.iter_mut().enumerate().take(run.len.div_ceil(GROUP)) {
            keys.fill(cpu, first + group * GROUP, hashes);
        }
        let passes = &mut passes[..run.len];
        if let Some(gate) = gate {
            gate.pass_all(cpu, &run, passes);
        }

        run.len = 0;
        for (group, passes) in passes.chunks(GROUP).enumerate() {
            let mask = bit_mask(passes);
            if mask == u64::MAX && run.len == group * GROUP {
                // Every key so far has passed, so each is already in its place.
                (run.len..)
                    .zip(&mut places[run.len..][..GROUP])
                    .for_each(|(at, place)| *place = at as u16);
                run.len += GROUP;
                continue;
            }
            for lane in set_bits(mask) {
                let hash = run.groups[group].get(lane);
                run.groups[run.len / GROUP].set(run.len % GROUP, hash);
                places[run.len] = (group * GROUP + lane) as u16;
                run.len += 1;
            }
        }
        on_run(first, &places[..run.len], &run);
    }
}
