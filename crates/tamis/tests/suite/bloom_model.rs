use tamis::{Error, Layout, model::BloomModel};

fn shared(bits: u64, hashes: u32) -> BloomModel {
    BloomModel::new(bits, hashes, Layout::Shared).unwrap()
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found / expected - 1.0).abs() < tolerance, "{found:e} is not {expected:e}");
}

#[test]
fn the_rates_are_the_checked_values() {
    for (bits, keys, hashes, exact, classic) in [
        (2, 1, 2, 0.625, 0.5625),
        (32, 3, 3, 0.01588965, 0.01535298),
        (64, 4, 11, 0.00062478, 0.00048710),
        (1024, 100, 7, 0.00736626, 0.00731984),
    ] {
        let model = shared(bits, hashes);
        assert!((model.fpr(keys) - exact).abs() < 5e-9, "{model:?}");
        assert!((model.classic_fpr(keys) - classic).abs() < 5e-9, "{model:?}");
    }
}

/// The mean of (bits set / m)^k, over the whole distribution of the bits set.
fn rate_by_definition(bits: usize, keys: usize, hashes: usize) -> f64 {
    let share = |set: usize| set as f64 / bits as f64;
    let mut chances = vec![0.0; bits + 1];
    chances[0] = 1.0;
    for _ in 0..keys * hashes {
        for set in (1..=bits).rev() {
            chances[set] = chances[set] * share(set) + chances[set - 1] * (1.0 - share(set - 1));
        }
        chances[0] = 0.0;
    }
    (0..=bits).map(|set| chances[set] * share(set).powi(hashes as i32)).sum()
}

#[test]
fn the_exact_rate_is_that_of_its_definition() {
    for bits in [1, 2, 3, 7, 8, 64, 101, 1000] {
        for keys in [1, 2, 9, 60] {
            for hashes in [1, 2, 7, 8, 30, 100] {
                let expected = rate_by_definition(bits, keys, hashes);
                assert_close(shared(bits as u64, hashes as u32).fpr(keys as u64), expected, 1e-10);
            }
        }
    }
}

#[test]
fn huge_tables_lose_no_digits() {
    let ln_2 = std::f64::consts::LN_2;
    for bits in [1 << 50, 1 << 60, u64::MAX] {
        for hashes in [1, 7, 60, 500] {
            let keys = (bits as f64 * ln_2 / f64::from(hashes)) as u64;
            for &layout in Layout::ALL {
                let model = BloomModel::new(bits, hashes, layout).unwrap();
                assert_close(model.fpr(keys), 0.5f64.powi(hashes as i32), 1e-9);
                assert_close(model.classic_fpr(keys), 0.5f64.powi(hashes as i32), 1e-9);
            }
        }
        assert_close(shared(bits, 7).fpr(1), (7.0 / bits as f64).powi(7), 1e-9);
    }
}

#[test]
fn extreme_shapes_give_ordered_chances() {
    for bits in [1, 2, 1023, 1025, 1 << 32, u64::MAX] {
        for hashes in [1, 2, 64, BloomModel::MAX_HASHES] {
            let model = shared(bits, hashes);
            assert_eq!((model.fpr(0), model.classic_fpr(0)), (0.0, 0.0));
            let mut previous = 0.0;
            for keys in [1, 5, 1 << 20, 1 << 40, u64::MAX] {
                let (exact, classic) = (model.fpr(keys), model.classic_fpr(keys));
                assert!((previous..=1.0).contains(&exact), "{model:?} with {keys}: {exact}");
                assert!(classic <= exact * (1.0 + 1e-9) + 1e-300, "{model:?} with {keys}");
                previous = exact;
            }
        }
    }
}

#[test]
fn a_partitioned_array_has_independent_parts() {
    let model = BloomModel::new(35, 4, Layout::Partitioned).unwrap();
    assert_eq!(model.bits(), 32);
    assert_close(model.fpr(3), (1.0 - (7.0f64 / 8.0).powi(3)).powi(4), 1e-12);
}

#[test]
fn sizes_hold_the_exact_rate_and_shrink_as_it_rises() {
    for &layout in Layout::ALL {
        for keys in [1, 2, 5, 30, 1000, 1_000_000, 500_000_000] {
            let mut previous = u64::MAX;
            for fpr in (0..80).map(|step| 1e-18 * 1.689f64.powi(step)) {
                let model = BloomModel::for_rate(keys, fpr, layout).unwrap();
                assert!(model.fpr(keys) <= fpr, "{model:?} for {keys} at {fpr}");
                assert!(model.bits().div_ceil(64) <= previous, "{model:?} for {keys} at {fpr}");
                previous = model.bits().div_ceil(64);
            }
        }
    }
}

#[test]
fn the_size_is_within_one_percent_of_the_optimum_for_whole_k() {
    for keys in [100_000, 1_000_000, 10_000_000_000] {
        for fpr in [0.3f64, 0.01, 1e-4, 1e-12] {
            let bits_per_key = |k: f64| -k / (1.0 - fpr.powf(1.0 / k)).ln();
            let optimum = (1..70).map(|k| bits_per_key(k.into())).filter(|&bits| bits > 0.0);
            let optimum = optimum.fold(f64::MAX, f64::min) * keys as f64;
            for &layout in Layout::ALL {
                let bits = BloomModel::for_rate(keys, fpr, layout).unwrap().bits();
                assert_close(bits as f64, optimum, 0.01);
            }
        }
    }
}

#[test]
fn a_shape_that_cannot_be_is_an_error_that_says_what_can() {
    let message = |result: Result<BloomModel, Error>| result.unwrap_err().to_string();
    assert!(message(BloomModel::new(0, 3, Layout::Shared)).ends_with("at least 1, not 0"));
    assert!(message(BloomModel::new(2, 3, Layout::Partitioned)).ends_with("at least 3, not 2"));
    assert!(message(BloomModel::new(9, 0, Layout::Shared)).ends_with("from 1 to 1024, not 0"));
    assert!(message(BloomModel::new(9, 1025, Layout::Shared)).ends_with("not 1025"));
    let one_hash = BloomModel::for_rate_with_hashes(1 << 20, 1e-15, 1, Layout::Shared);
    assert!(message(one_hash).contains("nearer to 50"));
}
