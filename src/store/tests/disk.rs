//! Failures, crashes and power cuts at every step that changes the disk.

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::model::{Driver, Model, Place};
use crate::store::file::faults::{self, Fault, Step};
use crate::store::{Note, UNWATCHED};

const OLD_PLAIN: &[u8] = include_bytes!("../../../tests/fixtures/v1-text-plain.cob");
const OLD_VERSIONED: &[u8] = include_bytes!("../../../tests/fixtures/v1-int-versioned.cob");

/// Seeded writes to a file that is absent at first, or of format 1.
#[derive(Clone, Copy, Debug)]
struct Script {
    seed: u64,
    versioned: bool,
    migrates: bool,
}

/// What a script went through.
struct Course {
    /// After each step, the state and how many changes to the disk had been made.
    states: Vec<(Model, usize)>,
    /// The numbers of the states that a sync acknowledged.
    acknowledged: Vec<usize>,
    steps: Vec<Step>,
    has_failed: bool,
}

impl Script {
    fn all(seeds: u64) -> impl Iterator<Item = Self> {
        (0..seeds).map(|seed| Self {
            seed,
            versioned: seed % 2 == 1,
            migrates: seed % 4 >= 2,
        })
    }

    fn start(self) -> Option<&'static [u8]> {
        (self.migrates).then_some(if self.versioned {
            OLD_VERSIONED
        } else {
            OLD_PLAIN
        })
    }

    /// Runs up to the first failure.
    fn run(self, place: &Place, fault: Option<Fault>) -> Course {
        self.start().inspect(|bytes| place.set(bytes));
        let mut store = place.open(self.versioned).unwrap();
        let mut driver = Driver::new(self.seed, self.versioned, 30);
        driver.model = Model::of(&store).unwrap();
        let (mut states, mut acknowledged) = (vec![(driver.model.clone(), 0)], vec![0]);
        faults::arm(fault);
        // The old files are much larger than what a script makes.
        let length = if self.migrates { 8 } else { 24 };
        let has_failed = (1..=length).any(|number| {
            let syncs = number % 3 != 1;
            let done =
                (driver.step(&mut store)).and_then(|()| if syncs { store.sync() } else { Ok(()) });
            states.push((driver.model.clone(), faults::steps_taken()));
            acknowledged.extend((syncs && done.is_ok()).then_some(number));
            // Tidying and calling off a load can fail without an error.
            done.is_err() || store.take_dropped().is_some()
        });
        if let Some(Fault::Once(_)) = fault {
            // The process lives on, and what it shows must be what it will store.
            let _ = store.rollback();
            let _ = store.sync();
            let reopened = place.open(self.versioned).unwrap();
            assert_eq!(Model::of(&store).unwrap(), Model::of(&reopened).unwrap());
        }
        drop(store);
        Course {
            states,
            acknowledged,
            steps: faults::arm(None),
            has_failed,
        }
    }

    /// The store must be in one of `states`, be sound, and take a write.
    fn verify(self, place: &Place, states: &[(Model, usize)], when: &dyn std::fmt::Debug) {
        let context = |error| panic!("{self:?}, {when:?}: {error}");
        let mut store = place.open(self.versioned).map_err(context).unwrap();
        let found = Model::of(&store).map_err(context).unwrap();
        assert!(
            states.iter().any(|state| state.0 == found),
            "{self:?}, {when:?}"
        );
        store.put(b"after", b"1", Note::default()).unwrap();
        store.check(UNWATCHED).map_err(context).unwrap();
        assert!(!place.names().iter().any(|name| name.ends_with("draft")));
    }
}

#[test]
fn a_failure_or_a_crash_at_any_step_keeps_every_acknowledged_commit_and_no_part_of_another() {
    let (mut renames, mut failures) = (0, 0);
    for script in Script::all(8) {
        let steps = script.run(&Place::new(), None).steps;
        renames += steps.iter().filter(|step| **step == Step::Rename).count();
        for fault in (0..steps.len()).flat_map(|at| [Fault::Once(at), Fault::Crash(at)]) {
            let place = Place::new();
            let course = script.run(&place, Some(fault));
            failures += usize::from(course.has_failed);
            let last = *course.acknowledged.last().unwrap();
            script.verify(&place, &course.states[last..], &fault);
        }
    }
    assert!(renames > 10 && failures > 500, "{renames}, {failures}");
}

/// A file as a disk holds it, and the changes since its last sync.
#[derive(Clone, Default)]
struct Platter {
    durable: Vec<u8>,
    cached: Vec<Step>,
}

fn apply(file: &mut Vec<u8>, step: &Step) {
    match step {
        Step::Write(offset, bytes) => {
            let end = *offset as usize + bytes.len();
            file.resize(file.len().max(end), 0);
            file[*offset as usize..end].copy_from_slice(bytes);
        }
        Step::Truncate(len) => file.resize(*len as usize, 0),
        _ => unreachable!("other steps change no bytes"),
    }
}

impl Platter {
    /// Each part of each change since the sync is kept, lost or garbled, in any order.
    fn after_power_cut(&self, rng: &mut StdRng) -> Vec<u8> {
        let mut parts = Vec::new();
        for step in &self.cached {
            let Step::Write(offset, bytes) = step else {
                parts.extend(rng.random::<bool>().then(|| step.clone()));
                continue;
            };
            let (size, care) = (rng.random_range(16..=512), rng.random_range(0..3));
            for (index, part) in bytes.chunks(size).enumerate() {
                let part = match rng.random_range(0..4) {
                    _ if care == 0 => part.to_vec(),
                    _ if care == 1 => continue,
                    0 => continue,
                    1 => part.iter().map(|_| rng.random()).collect(),
                    _ => part.to_vec(),
                };
                parts.push(Step::Write(offset + (index * size) as u64, part));
            }
        }
        rand::seq::SliceRandom::shuffle(&mut parts[..], rng);
        let mut file = self.durable.clone();
        parts.iter().for_each(|part| apply(&mut file, part));
        file
    }
}

#[test]
fn a_power_cut_after_any_step_keeps_every_acknowledged_commit_and_no_part_of_another() {
    let (mut rng, mut cuts) = (StdRng::seed_from_u64(1), 0);
    for script in Script::all(8) {
        let course = script.run(&Place::new(), None);
        let mut named = script.start().map(|bytes| Platter {
            durable: bytes.into(),
            cached: Vec::new(),
        });
        // What the name led to before a rename that is not yet durable.
        let (mut draft, mut replaced): (Option<Platter>, Option<Option<Platter>>) = (None, None);
        for (number, step) in (1..).zip(&course.steps) {
            let file = draft.as_mut().or(named.as_mut());
            match (step, file) {
                (Step::Create(_), _) => draft = Some(Platter::default()),
                (Step::Remove, _) => draft = None,
                (Step::Rename, _) => replaced = Some(std::mem::replace(&mut named, draft.take())),
                (Step::SyncFolder, _) => replaced = None,
                (Step::Sync, Some(Platter { durable, cached })) => {
                    cached.drain(..).for_each(|step| apply(durable, &step));
                }
                (step, file) => file.unwrap().cached.push(step.clone()),
            }
            let is_done = |state: &&usize| course.states[**state].1 <= number;
            let first = *course.acknowledged.iter().rfind(is_done).unwrap();
            let begun = course.states.partition_point(|state| state.1 < number);
            let last = begun.max(first).min(course.states.len() - 1);
            for file in [&named, &named, &named].into_iter().chain(&replaced) {
                let place = Place::new();
                (file.iter()).for_each(|file| place.set(&file.after_power_cut(&mut rng)));
                script.verify(&place, &course.states[first..=last], &number);
                cuts += 1;
            }
        }
    }
    assert!(cuts > 1000, "{cuts}");
}

#[test]
fn a_writer_syncs_what_a_killed_one_left_before_it_acknowledges_anything() {
    let place = Place::new();
    let mut store = place.open(false).unwrap();
    store.put(b"a", b"1", Note::default()).unwrap();
    store.sync().unwrap();
    store.put(b"b", b"2", Note::default()).unwrap();
    // The record is written, and the process dies in its sync.
    faults::arm(Some(Fault::Crash(1)));
    drop(store);
    faults::arm(None);

    let mut store = place.open(false).unwrap();
    let mut load = store.load(UNWATCHED).unwrap();
    let counts = load.add([("b", "2")].iter(), Default::default(), UNWATCHED);
    assert_eq!(counts.unwrap().unchanged, 1);
    load.commit(UNWATCHED).unwrap();
    assert_eq!(faults::arm(None)[..2], [Step::Sync, Step::SyncFolder]);
}

#[test]
fn a_commit_that_is_lost_in_calling_off_a_load_fails_the_next_sync() {
    let place = Place::new();
    let mut store = place.open(false).unwrap();
    store.put(b"a", b"1", Note::default()).unwrap();
    store.sync().unwrap();
    store.put(b"b", b"2", Note::default()).unwrap();
    let rows = Vec::from_iter((0..100u32).map(|number| (number.to_be_bytes(), "value")));
    let mut load = store.load(UNWATCHED).unwrap();
    load.add(rows.iter(), Default::default(), UNWATCHED)
        .unwrap();
    faults::arm(Some(Fault::Once(0)));
    drop(load);
    assert!(store.sync().is_err() && store.sync().is_ok());
    assert_eq!(store.take_dropped().map(|dropped| dropped.commits), Some(1));
}
