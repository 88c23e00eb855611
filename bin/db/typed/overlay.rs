//! A plain store's entries: its snapshot on disk, under the changes of its log in memory.
//!
//! `puts` holds the log's values and `hidden` the snapshot's keys that the log overrides or
//! removes. So a key's rank is its rank in the snapshot, plus that in `puts`, less that in `hidden`.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell};
use std::ops::Bound::{Excluded, Included, Unbounded};

use corobts::CoBTreeMap;

use super::view::{Order, Span, View, Visitor, scan_entries};
use crate::error::Result;
use crate::store::key::{Key, KeyRef, Value};
use crate::store::{Contents, Op, Report, Snapshot};

/// For this many look-ups, reading through the log is quicker than building maps of it.
const LOG_PASSES: u32 = 4;

struct Changes<K> {
    puts: CoBTreeMap<K, Value>,
    hidden: CoBTreeMap<K, ()>,
}

impl<K: Key> Changes<K> {
    fn apply(&mut self, key: K, value: Option<Value>, in_snapshot: bool) {
        if in_snapshot {
            self.hidden.insert(key.clone(), ());
        }
        match value {
            Some(value) => self.puts.insert(key, value),
            None => self.puts.remove(&key),
        };
    }
}

pub struct Overlay<K> {
    snapshot: Snapshot,
    /// Well-formed writes only. Unused once `changes` is built.
    log: Vec<u8>,
    passes: Cell<u32>,
    changes: OnceCell<Changes<K>>,
}

impl<K: Key> Overlay<K> {
    pub fn new(Contents { snapshot, log }: Contents) -> Result<Self> {
        if !Op::all(&log, K::KIND).all(|op| matches!(op, Ok(Op::Write { .. }))) {
            return Err(snapshot.inconsistent("log"));
        }
        Ok(Self {
            snapshot,
            log,
            passes: Cell::new(0),
            changes: OnceCell::new(),
        })
    }

    pub fn snapshot(&self) -> &Snapshot {
        &self.snapshot
    }

    fn writes(&self) -> impl Iterator<Item = (KeyRef<'_>, Option<&str>, bool)> {
        Op::all(&self.log, K::KIND).map_while(|op| match op {
            Ok(Op::Write {
                key,
                value,
                in_snapshot,
            }) => Some((key, value, in_snapshot)),
            _ => None,
        })
    }

    fn changes(&self) -> &Changes<K> {
        self.changes.get_or_init(|| {
            let mut changes = Changes {
                puts: CoBTreeMap::new(),
                hidden: CoBTreeMap::new(),
            };
            for (key, value, in_snapshot) in self.writes() {
                let key = K::from_view(key).expect("the log was decoded for this kind of key");
                changes.apply(key, value.map(Value::new), in_snapshot);
            }
            changes
        })
    }

    /// Hands the write to `record`, and applies it if that succeeds.
    pub fn write(
        &mut self,
        key: K,
        value: Option<Value>,
        record: impl FnOnce(Op<'_>) -> Result<()>,
    ) -> Result<()> {
        let known = self
            .changes
            .get()
            .is_some_and(|changes| changes.hidden.contains_key(&key));
        let in_snapshot = known || self.snapshot.find(key.view())?.value.is_some();
        let op = Op::Write {
            key: key.view(),
            value: value.as_deref(),
            in_snapshot,
        };
        record(op)?;
        match self.changes.get_mut() {
            Some(changes) => changes.apply(key, value, in_snapshot),
            None => op.encode(&mut self.log),
        }
        Ok(())
    }

    /// Checks the snapshot, and what the log says about it.
    pub fn verify(&self, report: Report<'_>) -> Result<()> {
        self.snapshot.verify::<K>(report)?;
        for (key, _, in_snapshot) in self.writes() {
            if self.snapshot.find(key)?.value.is_some() != in_snapshot {
                return Err(self.snapshot.inconsistent("log"));
            }
        }
        Ok(())
    }

    /// How many of the snapshot's keys below `key` are not hidden.
    fn visible_rank(&self, key: &K) -> Result<u64> {
        let hidden = self.changes().hidden.rank(key) as u64;
        Ok(self.snapshot.find(key.view())?.rank.saturating_sub(hidden))
    }

    /// The ranks in the snapshot of the keys in `span`.
    fn ranks(&self, (start, end): Span<'_, K>) -> Result<std::ops::Range<u64>> {
        let before = |key: &K| Ok(self.snapshot.find(key.view())?.rank);
        let after = |key: &K| {
            let found = self.snapshot.find(key.view())?;
            Ok(found.rank + u64::from(found.value.is_some()))
        };
        let start: Result<u64> = match start {
            Included(key) => before(key),
            Excluded(key) => after(key),
            Unbounded => Ok(0),
        };
        let end = match end {
            Included(key) => after(key),
            Excluded(key) => before(key),
            Unbounded => Ok(self.snapshot.len()),
        };
        Ok(start?..end?)
    }
}

/// How many of the first keys of `map` satisfy `holds`, which is true up to some key and no further.
fn leading<K: Key, V>(map: &CoBTreeMap<K, V>, holds: impl Fn(&K) -> Result<bool>) -> Result<usize> {
    let (mut low, mut high) = (0, map.len());
    while low < high {
        let middle = low.midpoint(high);
        let (key, _) = map
            .select(middle)
            .expect("the position is below the length");
        if holds(key)? {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    Ok(low)
}

impl<K: Key> View<K> for &Overlay<K> {
    fn len(&self) -> u64 {
        let Changes { puts, hidden } = self.changes();
        self.snapshot.len().saturating_sub(hidden.len() as u64) + puts.len() as u64
    }

    fn get(&self, key: &K) -> Result<Option<Cow<'_, str>>> {
        let logged = if self.changes.get().is_none() && self.passes.get() < LOG_PASSES {
            self.passes.update(|passes| passes + 1);
            let writes = self.writes().filter(|&(written, ..)| written == key.view());
            writes.last().map(|(_, value, _)| value)
        } else {
            let Changes { puts, hidden } = self.changes();
            let value = puts.get(key).map(Value::as_str);
            (value.is_some() || hidden.contains_key(key)).then_some(value)
        };
        match logged {
            Some(value) => Ok(value.map(Cow::from)),
            None => Ok(self.snapshot.find(key.view())?.value.map(Cow::from)),
        }
    }

    fn rank(&self, key: &K) -> Result<u64> {
        Ok(self.visible_rank(key)? + self.changes().puts.rank(key) as u64)
    }

    fn select(&self, rank: u64) -> Result<Option<K>> {
        if rank >= self.len() {
            return Ok(None);
        }
        let Changes { puts, hidden } = self.changes();
        let puts_before = leading(puts, |key| Ok(self.rank(key)? < rank))?;
        if let Some((key, _)) = puts.select(puts_before)
            && self.rank(key)? == rank
        {
            return Ok(Some(key.clone()));
        }
        let visible = rank.saturating_sub(puts_before as u64);
        let position =
            visible + leading(hidden, |key| Ok(self.visible_rank(key)? <= visible))? as u64;
        let mut found = None;
        self.snapshot
            .scan(position..position + 1, false, |key, _| {
                found = K::from_view(key);
                Ok(false)
            })?;
        Ok(found)
    }

    fn scan(&self, span: Span<'_, K>, order: Order, visit: &mut Visitor<'_>) -> Result<()> {
        let changes = self.changes();
        let (mut puts, mut hidden) = (
            changes.puts.range::<K, _>(span),
            changes.hidden.range::<K, _>(span),
        );
        let (mut next_put, mut next_hidden) =
            (order.next_of(&mut puts), order.next_of(&mut hidden));
        let mut wanted = true;
        self.snapshot.scan(
            self.ranks(span)?,
            order == Order::Descending,
            |key, value| {
                while let Some((put, value)) =
                    next_put.filter(|(put, _)| order.precedes(put.view(), key))
                {
                    wanted = visit(put.view(), value)?;
                    if !wanted {
                        return Ok(false);
                    }
                    next_put = order.next_of(&mut puts);
                }
                if next_hidden.is_some_and(|(hidden, ())| hidden.view() == key) {
                    next_hidden = order.next_of(&mut hidden);
                } else {
                    wanted = visit(key, value)?;
                }
                Ok(wanted)
            },
        )?;
        match next_put {
            Some((key, value)) if wanted && visit(key.view(), value)? => {
                scan_entries(puts, order, visit)
            }
            _ => Ok(()),
        }
    }
}
