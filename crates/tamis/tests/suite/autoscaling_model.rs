//! The model of the autoscaling filter, against the paper and against its equations as printed.

use tamis::model::{AutoscalingModel, Objective};

fn paper(counter_bits: u32) -> AutoscalingModel {
    AutoscalingModel::new(10_000, 100, counter_bits).unwrap()
}

fn floor(tpr: f64) -> Objective {
    Objective::accuracy(tpr).unwrap()
}

#[test]
fn the_readings_are_those_of_the_paper() {
    let model = paper(8);
    for (found, theta, threshold, tpr, fpr) in [
        (model.read(500, 0, 100).unwrap(), 0, 100, 1.0, 0.5173),
        (model.tune(500, floor(1.0)), 0, 100, 1.0, 0.5173),
        (model.tune_threshold(500, 1, floor(0.97)).unwrap(), 1, 98, 0.9706, 0.2358),
        (model.tune(500, floor(0.97)), 4, 65, 0.9768, 0.0431),
        (model.tune(1000, floor(0.9)), 9, 61, 0.9053, 0.1051),
        (model.tune(5000, floor(0.9)), 48, 57, 0.9119, 0.5874),
    ] {
        assert_eq!((found.theta, found.threshold), (theta, threshold));
        assert!((found.tpr - tpr).abs() < 5e-5 && (found.fpr - fpr).abs() < 5e-5, "{found:?}");
    }
}

/// Equations 13 to 20, term by term.
fn as_printed(m: f64, k: u32, n: u32, theta: u32, threshold: u32) -> (f64, f64) {
    let chance = |trials: u32, p: f64, v: u32| {
        let ways: f64 = (0..v).map(|i| f64::from(trials - i) / f64::from(i + 1)).product();
        ways * p.powi(v as i32) * (1.0 - p).powi((trials - v) as i32)
    };
    let counts = || (0..=theta.min(n)).map(|v| (v, chance(n, f64::from(k) / m, v)));
    let lost: f64 = counts().map(|(v, chance)| f64::from(v) * chance).sum();
    let (px, py) = (1.0 - m / f64::from(n * k) * lost, 1.0 - counts().map(|v| v.1).sum::<f64>());
    let tail = |p| (threshold..=k).map(|d| chance(k, p, d)).sum();
    (tail(px), tail(py))
}

#[test]
fn tuning_finds_what_trying_every_pair_finds() {
    for (m, k, n) in [(60, 3, 1), (60, 3, 50), (400, 20, 30), (400, 20, 200), (400, 20, 330)] {
        let model = AutoscalingModel::new(m, k, 4).unwrap();
        for (min_tpr, miss, wrong) in
            [(0.9, 1.0, 1.0), (0.5, 1.0, 9.0), (0.5, 9.0, 1.0), (0.8, 0.0, 1.0)]
        {
            let cost = |(tpr, fpr): (f64, f64)| miss * (1.0 - tpr) + wrong * fpr;
            let mut least = f64::MAX;
            for (theta, threshold) in (0..15).flat_map(|theta| (1..=k).map(move |t| (theta, t))) {
                let (tpr, fpr) = as_printed(m as f64, k, n, theta, threshold);
                let read = model.read(n.into(), theta, threshold).unwrap();
                assert!((read.tpr - tpr).abs() + (read.fpr - fpr).abs() < 1e-10, "{read:?}");
                least = if tpr >= min_tpr { least.min(cost((tpr, fpr))) } else { least };
            }
            let best = model.tune(n.into(), Objective::costs(min_tpr, miss, wrong).unwrap());
            assert!(best.tpr >= min_tpr && (cost((best.tpr, best.fpr)) - least).abs() < 1e-7);
        }
    }
}

#[test]
fn narrow_counters_limit_theta() {
    assert_eq!(paper(4).tune(1000, floor(0.9)), paper(16).tune(1000, floor(0.9)));
    let (narrow, wide) = (paper(4).tune(2000, floor(0.9)), paper(8).tune(2000, floor(0.9)));
    assert!(narrow.theta == 14 && wide.theta > 14 && narrow.accuracy() < wide.accuracy());
    assert!(paper(4).read(2000, 15, 50).unwrap_err().to_string().contains("at most 14"));
}

#[test]
fn any_size_gives_a_reading_above_the_floor() {
    for counters in [1, 1024, 1 << 40, u64::MAX] {
        for (hashes, bits) in [(1, 4), (1, 16), (1024, 16)] {
            let Ok(model) = AutoscalingModel::new(counters, hashes, bits) else { continue };
            for keys in [0, 1, 2, 60_000, 1 << 40, u64::MAX] {
                let best = model.tune(keys, floor(0.9));
                assert!(best.tpr >= 0.9 && (0.0..=1.0).contains(&best.fpr), "{model:?} {best:?}");
                assert!(keys > 0 || best.fpr == 0.0);
            }
        }
    }
}

#[test]
fn silly_values_are_errors() {
    assert!([0.0, -1.0, 1.5, f64::NAN].into_iter().all(|tpr| Objective::accuracy(tpr).is_err()));
    for (miss, wrong) in [(-1.0, 1.0), (1.0, f64::NAN), (f64::INFINITY, 1.0), (0.0, 0.0)] {
        assert!(Objective::costs(0.9, miss, wrong).is_err());
    }
    for (counters, hashes, bits) in [(0, 1, 8), (9, 10, 8), (9, 0, 8), (9999, 1025, 8), (9, 1, 3)] {
        assert!(AutoscalingModel::new(counters, hashes, bits).is_err());
    }
    assert!(paper(8).read(500, 4, 0).is_err() && paper(8).read(500, 4, 101).is_err());
    assert!(paper(8).tune_threshold(500, 200, floor(0.9)).is_err());
}
