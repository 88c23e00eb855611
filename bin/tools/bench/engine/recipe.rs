//! How a race on one kind of key is set up: where its keys come from, and who runs.

use std::collections::BTreeMap;

use compact_str::CompactString;
use corobts::{CoBTreeMap, SortKey};
use rand::rngs::StdRng;

use super::contender::{Contender, OUR_NAME, Pool, STD_NAME};
use super::keys::{Keys, RaceKey, distinct};
use super::maps::Value;
use super::race::{Field, Plan, Race};
use super::round::maps_of;
use super::stopped::Stopped;
use super::workload::{Tier, Workload};

/// Where keys come from. A user's keys are distinct.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    Generated,
    Integers(&'a [u64]),
    Texts(&'a [CompactString]),
}

/// The maps that run beside ours and std's.
pub trait Rivals {
    fn on_integers() -> Vec<Contender<u64>>;
    fn on_any<K: RaceKey, V: Value>() -> Vec<Contender<K>>;
}

impl Rivals for () {
    fn on_integers() -> Vec<Contender<u64>> {
        Vec::new()
    }

    fn on_any<K: RaceKey, V: Value>() -> Vec<Contender<K>> {
        Vec::new()
    }
}

/// A [`Recipe`] for whatever type of key.
pub trait Setup {
    fn has(&self, workload: Workload) -> bool;
    fn takes(&self, source: Source<'_>) -> bool;

    /// A race on maps of `size` entries, which is at least 1 and at most what `source` has.
    fn race(
        &self,
        source: Source<'_>,
        size: usize,
        workloads: &[Workload],
        plan: &Plan,
    ) -> Result<Box<dyn Race>, Stopped>;
}

/// Makes up a key for a map of some size. Keys may repeat.
pub type Draw<K> = fn(&mut StdRng, usize) -> K;

pub struct Recipe<K> {
    draw: Draw<K>,
    of_integer: Option<fn(&u64) -> K>,
    of_text: Option<fn(&CompactString) -> K>,
    tier: Tier,
    contenders: fn() -> Vec<Contender<K>>,
}

fn basic<R: Rivals, K: RaceKey, V: Value>(ours: fn() -> CoBTreeMap<K, V>) -> Vec<Contender<K>> {
    let std = Contender::basic(STD_NAME, BTreeMap::<K, V>::new);
    beside([Contender::basic(OUR_NAME, ours), std], R::on_any::<K, V>())
}

fn beside<K>(both: [Contender<K>; 2], rivals: Vec<Contender<K>>) -> Vec<Contender<K>> {
    both.into_iter().chain(rivals).collect()
}

impl<K: RaceKey> Recipe<K> {
    fn new(draw: Draw<K>, tier: Tier, contenders: fn() -> Vec<Contender<K>>) -> Box<Self> {
        let (of_integer, of_text) = (None, None);
        Box::new(Self {
            draw,
            of_integer,
            of_text,
            tier,
            contenders,
        })
    }

    pub fn basic<R: Rivals, V: Value>(draw: Draw<K>) -> Box<Self> {
        Self::new(draw, Tier::Basic, || basic::<R, K, V>(CoBTreeMap::new))
    }

    pub fn ordered<R: Rivals>(draw: Draw<K>) -> Box<Self> {
        Self::new(draw, Tier::Ordered, || {
            let ours = Contender::ordered::<CoBTreeMap<K, u64>>(OUR_NAME);
            let std = Contender::ordered::<BTreeMap<K, u64>>(STD_NAME);
            beside([ours, std], R::on_any::<K, u64>())
        })
    }

    /// A basic recipe in which our map is told the type's sort key, if `keyed`.
    pub fn own<R: Rivals>(keyed: bool, draw: Draw<K>) -> Box<Self>
    where
        K: SortKey,
    {
        let with_key = || basic::<R, K, u64>(|| CoBTreeMap::new().with_sort_key());
        match keyed {
            true => Self::new(draw, Tier::Basic, with_key),
            false => Self::basic::<R, u64>(draw),
        }
    }

    /// Lets the keys be made of a user's integers.
    pub fn or_integers(mut self: Box<Self>, convert: fn(&u64) -> K) -> Box<Self> {
        self.of_integer = Some(convert);
        self
    }

    /// Lets the keys be made of a user's texts.
    pub fn or_texts(mut self: Box<Self>, convert: fn(&CompactString) -> K) -> Box<Self> {
        self.of_text = Some(convert);
        self
    }
}

impl Recipe<u64> {
    pub fn full<R: Rivals>(draw: Draw<u64>) -> Box<Self> {
        Self::new(draw, Tier::Full, || {
            beside(Contender::full(), R::on_integers())
        })
    }
}

impl<K: RaceKey> Setup for Recipe<K> {
    fn has(&self, workload: Workload) -> bool {
        workload.tier() <= self.tier
    }

    fn takes(&self, source: Source<'_>) -> bool {
        match source {
            Source::Generated => true,
            Source::Integers(_) => self.of_integer.is_some(),
            Source::Texts(_) => self.of_text.is_some(),
        }
    }

    fn race(
        &self,
        source: Source<'_>,
        size: usize,
        workloads: &[Workload],
        plan: &Plan,
    ) -> Result<Box<dyn Race>, Stopped> {
        let needs_absent = workloads
            .iter()
            .any(|workload| workload.needs_absent_keys());
        // Absent keys have a generator of their own, so that leaving them out changes nothing else.
        let (rng, absent_rng) = (&mut plan.rng(0), &mut plan.rng(u64::MAX));
        let mut keys = || match (source, self.of_integer, self.of_text) {
            (Source::Generated, ..) => {
                let present = distinct(size, &[], &mut || (self.draw)(rng, size))?;
                let count = if needs_absent { size } else { 0 };
                let absent = distinct(count, &present, &mut || (self.draw)(absent_rng, size))?;
                Ok(Keys { present, absent })
            }
            (Source::Integers(all), Some(of), _) => Keys::sample(all, size, rng).convert(of),
            (Source::Texts(all), _, Some(of)) => Keys::sample(all, size, rng).convert(of),
            _ => Err(Stopped::UnfitKeys),
        };
        let maps = (0..maps_of(size))
            .map(|_| keys())
            .collect::<Result<_, _>>()?;
        let (order, contenders) = (plan.rng(1), (self.contenders)());
        let pool = Pool { maps, order };
        Ok(Box::new(Field { pool, contenders }))
    }
}
