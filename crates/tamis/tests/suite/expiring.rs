use std::collections::BTreeMap;
use std::time::Duration;

use tamis::model::ExpiringModel;
use tamis::{
    Checksum, Detail, Error, Expiring, Filter, KeyType, Kind, Options, Planner, prelude::*,
};

use crate::reference_reader::mix;
use crate::support::*;

/// In milliseconds, as all times here are. It is no multiple of the ticks.
const WINDOW: u64 = 60_001;
const START: u64 = 1_800_000_000_000;

fn options(fpr: f64) -> Options {
    integers().fpr(fpr).window(Duration::from_millis(WINDOW))
}

fn at(filter: &mut Expiring, time: u64) {
    filter.set_time(Duration::from_millis(time)).unwrap();
}

fn reloaded(filter: &Expiring) -> Expiring<'static> {
    Expiring::load_bytes(&filter.to_bytes()).unwrap()
}

/// The first time of a tick.
fn tick_start() -> u64 {
    START.next_multiple_of(WINDOW)
}

/// A reader written from docs/kinds/expiring.md, one bit at a time.
fn matches_by_the_book(file: &[u8], hash: u128) -> bool {
    let field = |first: u128, count: u128| -> u128 {
        let bit = |index: u128| u128::from(file[index as usize / 8] >> (index % 8) & 1);
        (0..count).map(|index| bit(first + index) << index).sum()
    };
    let parameter = |index: u128| field(8 * (64 + 8 * index), 64);
    let (p, s, m, f) = (hash >> 64, hash % (1 << 64), parameter(4), parameter(5));
    let t = f.min(16);
    let tag = 1 + (((s >> 40) * ((1 << t) - 1)) >> 24);
    let x = tag * 0x9e3779b9 % (1 << 32);
    let sum = 2 * (((x ^ (x >> 15)) * 0x2ba7b653 % (1 << 32) * (m / 2)) >> 32) + 1;
    let even = 2 * ((p * (m / 2)) >> 64);

    let mut end = 64 + 8 * field(8 * 20, 32);
    [f, f + 2][..1 + parameter(0) as usize].iter().any(|&bits| {
        let (start, width) = (end.next_multiple_of(64), bits + 4);
        end = start + (4 * m * width).div_ceil(8) + 7;
        let fingerprint = tag << (bits - t) | (s % (1 << 40)) >> (40 - (bits - t));
        let holds = |slot: u128| field(8 * start + slot * width, width) >> 4 == fingerprint;
        [even, (sum + m - even) % m]
            .into_iter()
            .any(|bucket| (4 * bucket..4 * bucket + 4).any(holds))
    })
}

#[test]
fn a_key_lives_for_its_window_and_a_fourteenth_at_most() {
    for offset in (0..WINDOW).step_by(997).chain([1, WINDOW - 1, WINDOW / 14, WINDOW / 14 + 1]) {
        let (mut filter, added) =
            (Expiring::with_capacity(10, &options(1e-6)).unwrap(), tick_start() + offset);
        at(&mut filter, added);
        filter.insert_many(&[1, 2]).unwrap();
        at(&mut filter, added + WINDOW);
        assert!(filter.contains(1) && !filter.insert_new(2).unwrap());
        at(&mut filter, added + WINDOW + WINDOW.div_ceil(14));
        assert_eq!((filter.contains_many(&[1, 2]), filter.info().keys), (vec![false, true], 1));
    }
}

#[test]
fn no_live_key_is_missed_and_no_old_one_matches_whatever_the_clock_does() {
    for (seed, capacity, fpr) in
        [(1u64, 1, 1e-9), (2, 30, 1e-9), (3, 700, 1e-12), (4, 2000, 0.01), (5, 500, 0.3)]
    {
        let mut draws = seed << 40..;
        let mut draw = |below: u64| mix(draws.next().unwrap()) % below;
        let mut filter = Expiring::with_capacity(capacity, &options(fpr)).unwrap();
        // The time of each key's last insert, by the latest clock.
        let (mut added, mut clock, mut latest) = (BTreeMap::new(), START, START);
        let (mut spares, mut expired) = (0, 0);
        for _ in 0..500 {
            clock = match draw(40) {
                0 => clock - draw(3 * WINDOW),
                1 => latest + WINDOW * (1 + draw(40)) + draw(2) * draw(WINDOW),
                2..10 => latest + WINDOW + 1,
                _ => clock + draw(WINDOW / 4),
            };
            latest = latest.max(clock);
            if draw(5) == 0 {
                filter = reloaded(&filter);
            }
            at(&mut filter, clock);

            let is_live = |time: u64| time + WINDOW >= latest;
            let mut room = capacity - added.values().filter(|&&time| is_live(time)).count() as u64;
            let wanted = if draw(3) == 0 { 2 * capacity } else { draw(capacity / 5 + 2) };
            let mut keys: Vec<u64> = (0..wanted).map(|_| draw(20 * capacity)).collect();
            keys.retain(|&key| {
                let fits = added.get(&key).is_some_and(|&time| is_live(time))
                    || room.checked_sub(1).map(|left| room = left).is_some();
                fits.then(|| added.insert(key, latest)).is_some()
            });
            filter.insert_many(&keys).unwrap();

            let keys: Vec<u64> = added.keys().copied().collect();
            let (mut old, mut revived) = (0, 0);
            for (&time, found) in added.values().zip(filter.contains_many(&keys)) {
                assert!(found || !is_live(time), "seed {seed}");
                if time + WINDOW + WINDOW / 8 <= latest {
                    (old, revived) = (old + 1, revived + u64::from(found));
                }
            }
            assert!(
                revived as f64 <= fpr * old as f64 + 6.0 * (fpr * old as f64).sqrt(),
                "seed {seed}"
            );
            added.retain(|_, time| *time + 45 * WINDOW > latest && (is_live(*time) || draw(3) > 0));
            let info = filter.info();
            assert!(info.expected_fpr <= fpr && !info.is_overfull(), "{info:?}");
            spares += u64::from(info.detail("spare_keys") != Some(Detail::Count(0)));
            expired += old;
        }
        assert!(expired > 50 && (spares > 5 || capacity == 1), "{expired} {spares}");
    }
}

#[test]
fn a_steady_stream_has_the_size_and_the_rate_of_its_model() {
    let (keys, unknown) = (random_keys(1, 300_000), random_keys(2, 500_000));
    let mut filter = Expiring::with_capacity(100_000, &options(0.01)).unwrap();
    for (step, keys) in (0..).zip(keys.chunks(1000)) {
        at(&mut filter, START + step * (WINDOW / 100 + 1));
        filter.insert_many(keys).unwrap();
    }
    let (info, model) = (filter.info(), filter.model());
    assert!(info.bytes * 8 <= 16 * 100_000 && (99_000..107_200).contains(&info.keys), "{info:?}");
    assert_eq!(
        info.bytes,
        Planner::new(&options(0.01)).plan(100_000, 0).unwrap().candidates[0].bytes
    );
    assert!((info.expected_fpr / model.fpr(info.keys) - 1.0).abs() < 0.01);
    assert_binomial(matches(&filter, &unknown), unknown.len(), model.fpr(info.keys), "steady");
    assert_eq!(matches(&filter, &keys[200_000..]), 100_000);
}

#[test]
fn every_kernel_call_and_width_agrees_with_the_format() {
    let keys = random_keys(1, 2500);
    for fpr in (0..46).map(|bits| 0.2 / (1u64 << bits) as f64) {
        let mut files = Vec::new();
        for (kernel, batch) in
            kernels().into_iter().map(|kernel| (kernel, 300)).chain([(tamis::Kernel::Portable, 1)])
        {
            let mut filter = Expiring::with_capacity(300, &options(fpr).kernel(kernel)).unwrap();
            for round in 0..3 {
                at(&mut filter, tick_start() + round as u64 * (WINDOW + 1));
                keys[300 * round..][..300]
                    .chunks(batch)
                    .for_each(|keys| filter.insert_many(keys).unwrap());
            }
            let (file, hasher) = (filter.to_bytes(), filter.hasher());
            let probes = &keys[..if fpr > 1e-3 { 2500 } else { 1000 }];
            let answers = filter.contains_many(probes);
            assert!(
                answers[300..900] == [true; 600]
                    && probes.iter().map(|key| filter.contains(key)).eq(answers.iter().copied())
            );
            if batch == 1 {
                assert!(
                    probes
                        .iter()
                        .map(|key| matches_by_the_book(&file, hasher.hash(key).to_bits()))
                        .eq(answers)
                );
            }
            files.push(file);
        }
        assert!(files.iter().all(|file| *file == files[0]), "{fpr}");
    }
    assert!(
        ExpiringModel::for_rate(1_000_000, 5e-15).is_ok()
            && ExpiringModel::for_rate(1_000_000, 4e-15).is_err()
    );
}

#[test]
fn a_burst_at_each_end_of_a_window_keeps_the_rate_and_then_gives_its_memory_back() {
    let (keys, unknown) = (random_keys(1, 40_000), random_keys(2, 500_000));
    let mut filter = Expiring::with_capacity(20_000, &options(0.01)).unwrap();
    let bytes = filter.info().bytes;
    for (time, keys) in [0, WINDOW + 1].into_iter().zip(keys.chunks(20_000)) {
        at(&mut filter, tick_start() + time);
        filter.insert_many(keys).unwrap();
    }
    let info = filter.info();
    assert!(info.bytes > 2 * bytes && info.expected_fpr <= 0.01 && !info.is_overfull());
    assert_binomial(matches(&filter, &unknown), unknown.len(), info.expected_fpr, "bursts");
    at(&mut filter, tick_start() + WINDOW + WINDOW / 8);
    assert_eq!((filter.info().bytes, matches(&filter, &keys[20_000..])), (bytes, 20_000));
}

#[test]
fn past_its_capacity_it_says_so_and_then_refuses_new_keys() {
    let keys = random_keys(1, 2000);
    let mut filter = Expiring::with_capacity(1000, &options(1e-6)).unwrap();
    at(&mut filter, START);
    filter.insert_many(&keys[..1000]).unwrap();
    assert!(!filter.info().is_overfull());
    let error = filter.insert_many(&keys).unwrap_err();
    assert!(matches!(error, Error::Full { accepted: 1072, .. }), "{error:?}");
    assert!(filter.info().is_overfull() && error.to_string().contains("one window"));
    at(&mut filter, START + WINDOW / 2);
    filter.insert_many(&keys[..1072]).unwrap();
    assert!(filter.insert(keys[1072]).is_err() && matches(&filter, &keys) == 1072);
    at(&mut filter, START + 2 * WINDOW);
    filter.insert_many(&keys[1000..]).unwrap();
}

#[test]
fn a_key_that_is_added_at_an_unknown_time_waits_for_one() {
    let mut filter = Expiring::build(&[1, 1, 1], &options(1e-6)).unwrap();
    at(&mut filter, START);
    let mut filter = reloaded(&filter);
    filter.insert(2).unwrap();
    let mut filter = reloaded(&filter);
    assert_eq!(filter.contains_many(&[1, 2]), [true, true]);
    for (time, expected) in [(100, true), (101, true), (103, false)] {
        at(&mut filter, START + time * WINDOW);
        assert_eq!(filter.contains_many(&[1, 2]), [false, expected]);
    }
    // Milliseconds in the place of seconds would end every window, and then stop the clock.
    assert!(filter.set_time(Duration::from_secs(START)).is_err());
    assert_eq!(filter.time(), Duration::from_millis(START + 103 * WINDOW));
}

#[test]
fn a_name_under_a_member_starts_its_own_window() {
    let options = Options::new(KeyType::Domain).window(Duration::from_secs(100));
    let mut filter =
        Planner::new(&options).subdomains(true).capacity(10).builder().unwrap().finish().unwrap();
    for (time, name, is_new) in
        [(0, "a.test", true), (90, "b.a.test", false), (150, "b.a.test", false)]
    {
        filter.set_time(Duration::from_secs(time)).unwrap();
        assert_eq!(filter.insert_new(name).unwrap(), is_new);
    }
    assert_eq!(filter.contains_many(&["a.test", "c.b.a.test"]), [false, true]);
}

#[test]
fn only_a_job_with_a_window_gets_it() {
    assert_eq!(Planner::new(&options(0.01)).kinds().unwrap(), [Kind::Expiring]);
    assert!(!Planner::new(&integers()).kinds().unwrap().contains(&Kind::Expiring));
    for options in [integers(), integers().window(Duration::ZERO), integers().window(Duration::MAX)]
    {
        let error = Filter::with_capacity(Kind::Expiring, 10, &options).unwrap_err();
        assert!(error.to_string().contains("window"), "{error}");
    }
    let mut other = build(Kind::Ribbon, &[1], &integers());
    assert!(other.window().is_none() && other.set_time(Duration::MAX).is_ok());
}

#[test]
fn no_time_makes_a_damaged_file_panic() {
    let file = crate::golden::file("expiring-spare");
    for noise in random_keys(1, 3 * 3000).chunks(3) {
        let mut file = file.clone();
        for &word in noise {
            let place = 64 + (word >> 8) as usize % (file.len() - 64);
            file[place] = word as u8;
        }
        let Ok(mut filter) = Expiring::from_bytes_with(&file, Checksum::Skip) else { continue };
        for step in 0..3 {
            _ = filter.insert_many(&random_keys(step, 40));
            _ = filter.set_time(filter.time() + filter.window() / 2);
        }
        assert!(filter.info().expected_fpr <= 1.0);
    }
}
