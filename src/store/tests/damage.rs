//! Each byte changed, and the file cut at each length, of a store with several runs and a log.

use super::model::{Driver, Model, Place, kind, list};
use crate::store::format::root::HEAD_BYTES;
use crate::store::{Error, Loss, Note, Reach, Store, UNWATCHED, recover};

/// A sound file, and every state that it has had.
struct Sample {
    bytes: Vec<u8>,
    states: Vec<Model>,
    /// The parts that a root names: the runs, and the log.
    live: Vec<std::ops::Range<u64>>,
}

fn sample(versioned: bool) -> Sample {
    let place = Place::new();
    let (mut store, mut driver) = (
        place.open(versioned).unwrap(),
        Driver::new(7, versioned, 30),
    );
    let mut states = Vec::new();
    for _ in 0..10_000 {
        driver.step(&mut store).unwrap();
        store.sync().unwrap();
        states.push(driver.model.clone());
        let Some(journal) = store.journal().filter(|_| driver.group.is_none()) else {
            continue;
        };
        let regions = store.state.runs.iter().map(|run| run.outline.region);
        let mut live = Vec::from_iter(regions.map(|region| region.offset..region.file_end()));
        live.push(journal.log_start()..journal.mark.len);
        if live.len() > 3 && journal.log_bytes() > 120 && journal.mark.len < HEAD_BYTES + 4000 {
            let bytes = place.bytes();
            return Sample {
                bytes,
                states,
                live,
            };
        }
        if journal.mark.len > HEAD_BYTES + 4000 && versioned {
            drop(store);
            std::fs::remove_file(place.path("s")).unwrap();
            (store, driver.model) = (place.open(versioned).unwrap(), Model::new());
            states.clear();
        }
    }
    panic!("the store never had three runs and a log");
}

/// Whether the damage is noticed. If it is, no write may go through; if not, nothing may be lost.
fn is_refused(place: &Place, sample: &Sample, bytes: &[u8]) -> bool {
    place.set(bytes);
    let is_fault = |error: Error| {
        let is_named = matches!(error, Error::Damaged { .. } | Error::NewerFormat { .. });
        assert!(is_named || bytes.len() < 8, "{error}");
    };
    let Ok(mut store) = place.open(false).map_err(is_fault) else {
        return true;
    };
    if let Ok(found) = Model::of(&store).map_err(is_fault) {
        assert_eq!(Some(&found), sample.states.last());
    }
    if store.check(UNWATCHED).map_err(is_fault).is_ok() {
        return false;
    }
    is_fault(store.put(b"k", b"v", Note::default()).unwrap_err());
    drop(store);
    assert!(place.bytes() == bytes);
    true
}

/// Recovery gives a state that the store has had, and salvage no value that it never held.
fn verify_recovery(place: &Place, sample: &Sample) {
    let before = place.bytes();
    for reach in [Reach::SoundState, Reach::Everything] {
        let _ = std::fs::remove_file(place.path("new"));
        let recovery = recover(place.path("s"), place.path("new"), reach, UNWATCHED).unwrap();
        let mut store = Store::open(place.path("new"), kind(false)).unwrap();
        store.check(UNWATCHED).unwrap();
        let found = Model::of(&store).unwrap();
        let (present, whole) = (found.at(found.head()), sample.states.last().unwrap());
        assert_eq!(recovery.len, present.len() as u64);
        assert!(!recovery.losses.is_empty() || found == *whole);
        let mut all = sample.states.iter().flat_map(|state| &state.versions);
        match recovery.reach {
            Reach::SoundState if store.kind().versioned => {
                assert!(whole.versions.starts_with(&found.versions));
            }
            // A load of several batches has states between that were never visible.
            _ => assert!(present.iter().all(|(key, value)| {
                value.len() <= 1 || all.clone().any(|entries| entries.get(key) == Some(value))
            })),
        }
        assert!(all.next().is_some());
    }
    assert!(place.bytes() == before);
}

#[test]
fn a_changed_byte_is_refused_wherever_a_root_leads_and_elsewhere_loses_nothing() {
    for versioned in [false, true] {
        let (place, sample) = (Place::new(), sample(versioned));
        for at in 0..sample.bytes.len() {
            let mut bytes = sample.bytes.clone();
            // The rest of each block of the head is padding.
            if at < HEAD_BYTES as usize && at % 4096 > 300 && at % 64 > 0 {
                continue;
            }
            bytes[at] ^= 1 << (at % 8);
            let is_live = at < 12 || sample.live.iter().any(|part| part.contains(&(at as u64)));
            assert_eq!(is_refused(&place, &sample, &bytes), is_live, "byte {at}");
            if at % 5 == 0 {
                verify_recovery(&place, &sample);
            }
        }
    }
}

#[test]
fn a_file_cut_at_any_length_is_refused() {
    for versioned in [false, true] {
        let (place, sample) = (Place::new(), sample(versioned));
        for len in 1..sample.bytes.len() {
            assert!(is_refused(&place, &sample, &sample.bytes[..len]), "{len}");
            if len > HEAD_BYTES as usize && len % 5 == 0 {
                verify_recovery(&place, &sample);
            }
        }
    }
}

#[test]
fn salvage_counts_and_places_what_each_damaged_page_of_a_long_run_costs() {
    let place = Place::new();
    let mut store = place.open(false).unwrap();
    let row = |number: u32| (number.to_be_bytes(), vec![7; number as usize % 40]);
    let rows = Vec::from_iter((0..2000).map(row));
    let mut load = store.load(UNWATCHED).unwrap();
    load.add(rows.iter(), Default::default(), UNWATCHED)
        .unwrap();
    load.commit(UNWATCHED).unwrap();
    let (whole, sound) = (list(store.present().unwrap()).unwrap(), place.bytes());
    drop(store);
    for at in (HEAD_BYTES as usize..sound.len()).step_by(4096) {
        let mut bytes = sound.clone();
        bytes[at] ^= 1;
        place.set(&bytes);
        let new = place.path(&at.to_string());
        let recovery = recover(place.path("s"), &new, Reach::Everything, UNWATCHED).unwrap();
        let saved = list(Store::open(new, kind(false)).unwrap().present().unwrap()).unwrap();
        let [Loss::Entries { count, between, .. }] = &recovery.losses[..] else {
            assert!(saved == whole, "{at}");
            continue;
        };
        assert!(
            *count < 500 && saved.len() as u64 + count == 2000,
            "{at}: {count}"
        );
        for (key, value) in &whole {
            let is_in_hole = between.iter().any(|[after, before]| {
                after.as_ref() < Some(key) && before.as_ref().is_none_or(|before| key < before)
            });
            assert_eq!(saved.get(key), Some(value).filter(|_| !is_in_hole));
        }
    }
}
