//! Comparing and combining two sets.
//!
//! Two sets of like size are walked side by side. When one is far smaller, its items are looked up
//! in the other. When their ranges do not overlap, the ends alone give the answer.

use std::cmp::Ordering;
use std::fmt;
use std::hint::select_unpredictable;
use std::iter::FusedIterator;
use std::ops::{BitAnd, BitOr, BitXor, Sub};

use super::{CoBTreeSet, Iter};

/// How many times larger a set must be for looking up in it to beat walking it.
const LOOKUP_RATIO: usize = 16;

impl<T: Ord> CoBTreeSet<T> {
    /// The items of `self` that `other` lacks, in order.
    ///
    /// ```
    /// # use corobts::CoBTreeSet;
    /// let (odd, prime) = (CoBTreeSet::from([1, 3, 5]), CoBTreeSet::from([2, 3, 5]));
    /// assert!(odd.difference(&prime).eq(&[1]));
    /// assert!(odd.intersection(&prime).eq(&[3, 5]));
    /// assert_eq!(&odd ^ &prime, CoBTreeSet::from([1, 2]));
    /// ```
    ///
    /// Costs O(min(N + M, N log M)) in all, where `other` has M items.
    pub fn difference<'a>(&'a self, other: &'a Self) -> Difference<'a, T> {
        let mut items = self.iter();
        let oracle = match self.overlap(other) {
            Overlap::None => Oracle::nothing(),
            Overlap::First => {
                items.next();
                Oracle::nothing()
            }
            Overlap::Last => {
                items.next_back();
                Oracle::nothing()
            }
            Overlap::Wide => Oracle::new(other, self.len()),
        };
        let items = Ahead::new(items);
        Difference { items, oracle }
    }

    /// The items that are in both sets, in order.
    ///
    /// Costs O(min(N + M, N log M, M log N)) in all, where `other` has M items.
    pub fn intersection<'a>(&'a self, other: &'a Self) -> Intersection<'a, T> {
        let (items, oracle) = match self.overlap(other) {
            Overlap::None => (Iter::default(), Oracle::nothing()),
            Overlap::First => (self.only(0), Oracle::Yes),
            Overlap::Last => (self.only(self.len() - 1), Oracle::Yes),
            Overlap::Wide if dwarfs(self.len(), other.len()) => {
                (other.iter(), Oracle::Search(self))
            }
            Overlap::Wide => (self.iter(), Oracle::new(other, self.len())),
        };
        let items = Ahead::new(items);
        Intersection { items, oracle }
    }

    /// The items that are in either set, in order. Of two equal ones, it yields that of `self`.
    ///
    /// Costs O(N + M) in all, where `other` has M items.
    pub fn union<'a>(&'a self, other: &'a Self) -> Union<'a, T> {
        Union(Pairing::new(self, other))
    }

    /// The items that are in exactly one of the sets, in order.
    ///
    /// Costs O(N + M) in all, where `other` has M items.
    pub fn symmetric_difference<'a>(&'a self, other: &'a Self) -> SymmetricDifference<'a, T> {
        SymmetricDifference(Pairing::new(self, other))
    }

    /// Whether the sets share no item. Costs at most what [`intersection`](Self::intersection) does.
    pub fn is_disjoint(&self, other: &Self) -> bool {
        self.intersection(other).next().is_none()
    }

    /// Whether `other` has every item of `self`. Costs at most what
    /// [`difference`](Self::difference) does.
    pub fn is_subset(&self, other: &Self) -> bool {
        if self.is_empty() {
            return true;
        }
        if self.len() > other.len() || self.first() < other.first() || self.last() > other.last() {
            return false;
        }
        let mut oracle = Oracle::new(other, self.len());
        self.iter().all(|item| oracle.holds(item))
    }

    /// Whether `self` has every item of `other`. Costs as [`is_subset`](Self::is_subset), with the
    /// sets swapped.
    pub fn is_superset(&self, other: &Self) -> bool {
        other.is_subset(self)
    }

    fn overlap(&self, other: &Self) -> Overlap {
        let ends = |set| Option::zip(Self::first(set), Self::last(set));
        let (Some((first, last)), Some((low, high))) = (ends(self), ends(other)) else {
            return Overlap::None;
        };
        match (first.cmp(high), last.cmp(low)) {
            (Ordering::Greater, _) | (_, Ordering::Less) => Overlap::None,
            (Ordering::Equal, _) => Overlap::First,
            (_, Ordering::Equal) => Overlap::Last,
            _ => Overlap::Wide,
        }
    }

    /// An iterator over item number `rank` alone.
    fn only(&self, rank: usize) -> Iter<'_, T> {
        let mut items = self.iter();
        if let Some(before) = rank.checked_sub(1) {
            items.nth(before);
        }
        if let Some(after) = items.len().checked_sub(2) {
            items.nth_back(after);
        }
        items
    }
}

/// What of a set lies within the range of another.
enum Overlap {
    None,
    /// Only its first item, which is the other's last.
    First,
    /// Only its last item, which is the other's first.
    Last,
    Wide,
}

fn dwarfs(large: usize, small: usize) -> bool {
    small <= large / LOOKUP_RATIO
}

/// An iterator whose next items can be seen without taking them.
struct Ahead<'a, T> {
    /// There are none only if `rest` has none.
    next: &'a [T],
    rest: Iter<'a, T>,
}

impl<'a, T> Ahead<'a, T> {
    #[inline]
    fn new(mut rest: Iter<'a, T>) -> Self {
        let next = rest.next_slice();
        Self { next, rest }
    }

    /// Passes the next item if it `should`, without a branch on that. There must be one.
    #[inline(always)]
    fn pass_if(&mut self, should: bool) {
        self.next = &self.next[usize::from(should)..];
        if self.next.is_empty() {
            self.next = self.rest.next_slice();
        }
    }

    #[inline(always)]
    fn advance(&mut self) -> Option<&'a T> {
        self.next.first().inspect(|_| self.pass_if(true))
    }

    fn len(&self) -> usize {
        self.next.len() + self.rest.len()
    }
}

impl<T> Clone for Ahead<'_, T> {
    fn clone(&self) -> Self {
        let (next, rest) = (self.next, self.rest.clone());
        Self { next, rest }
    }
}

impl<T: fmt::Debug> fmt::Debug for Ahead<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list()
            .entries(self.next)
            .entries(self.rest.clone())
            .finish()
    }
}

/// Passes the smaller of two next items, or both if they are equal. Returns how the left compared,
/// and the left of the items that were passed. Both sides must have one.
#[inline(always)]
fn pass_least<'a, T: Ord>(left: &mut Ahead<'a, T>, right: &mut Ahead<'a, T>) -> (Ordering, &'a T) {
    let (a, b) = (&left.next[0], &right.next[0]);
    let order = a.cmp(b);
    // A slow comparison gains more if the processor may guess its result, and start on the next.
    if const { size_of::<T>() > 8 || std::mem::needs_drop::<T>() } {
        match order {
            Ordering::Less => left.pass_if(true),
            Ordering::Equal => {
                left.pass_if(true);
                right.pass_if(true);
            }
            Ordering::Greater => right.pass_if(true),
        }
        return (order, if order.is_le() { a } else { b });
    }
    left.pass_if(order.is_le());
    right.pass_if(order.is_ge());
    (order, select_unpredictable(order.is_le(), a, b))
}

/// A set that is asked about items in ascending order.
#[derive(Debug)]
enum Oracle<'a, T> {
    Walk(Ahead<'a, T>),
    Search(&'a CoBTreeSet<T>),
    /// It is known to hold all that it will be asked about.
    Yes,
}

impl<'a, T: Ord> Oracle<'a, T> {
    /// The cheaper way to ask `set` this many `questions`.
    fn new(set: &'a CoBTreeSet<T>, questions: usize) -> Self {
        match dwarfs(set.len(), questions) {
            true => Self::Search(set),
            false => Self::Walk(Ahead::new(set.iter())),
        }
    }

    fn nothing() -> Self {
        Self::Walk(Ahead::new(Iter::default()))
    }

    #[inline]
    fn holds(&mut self, item: &T) -> bool {
        match self {
            Self::Search(set) => set.contains(item),
            Self::Yes => true,
            Self::Walk(items) => loop {
                match items.next.first().map(|next| next.cmp(item)) {
                    None | Some(Ordering::Greater) => break false,
                    Some(Ordering::Equal) => break items.advance().is_some(),
                    Some(Ordering::Less) => items.advance(),
                };
            },
        }
    }

    /// At most this many more answers are yes.
    fn len(&self) -> usize {
        match self {
            Self::Walk(items) => items.len(),
            Self::Search(set) => set.len(),
            Self::Yes => usize::MAX,
        }
    }
}

impl<T> Clone for Oracle<'_, T> {
    fn clone(&self) -> Self {
        match self {
            Self::Walk(items) => Self::Walk(items.clone()),
            Self::Search(set) => Self::Search(set),
            Self::Yes => Self::Yes,
        }
    }
}

/// Two sets walked side by side.
#[derive(Debug)]
struct Pairing<'a, T> {
    left: Ahead<'a, T>,
    right: Ahead<'a, T>,
}

impl<'a, T> Pairing<'a, T> {
    fn new(left: &'a CoBTreeSet<T>, right: &'a CoBTreeSet<T>) -> Self {
        let (left, right) = (Ahead::new(left.iter()), Ahead::new(right.iter()));
        Self { left, right }
    }

    fn lens(&self) -> (usize, usize) {
        (self.left.len(), self.right.len())
    }
}

impl<T> Clone for Pairing<'_, T> {
    fn clone(&self) -> Self {
        let (left, right) = (self.left.clone(), self.right.clone());
        Self { left, right }
    }
}

/// The iterator of [`CoBTreeSet::difference`].
#[must_use = "iterators are lazy and do nothing unless consumed"]
#[derive(Debug)]
pub struct Difference<'a, T> {
    items: Ahead<'a, T>,
    oracle: Oracle<'a, T>,
}

/// The iterator of [`CoBTreeSet::intersection`].
#[must_use = "iterators are lazy and do nothing unless consumed"]
#[derive(Debug)]
pub struct Intersection<'a, T> {
    items: Ahead<'a, T>,
    oracle: Oracle<'a, T>,
}

/// The iterator of [`CoBTreeSet::union`].
#[must_use = "iterators are lazy and do nothing unless consumed"]
#[derive(Debug)]
pub struct Union<'a, T>(Pairing<'a, T>);

/// The iterator of [`CoBTreeSet::symmetric_difference`].
#[must_use = "iterators are lazy and do nothing unless consumed"]
#[derive(Debug)]
pub struct SymmetricDifference<'a, T>(Pairing<'a, T>);

/// Makes an ascending iterator of a struct, and the operator that collects it into a set.
macro_rules! combination {
    ($name:ident { $($field:tt),* }, $method:ident, $operator:ident::$apply:ident, $($own:item)*) => {
        impl<'a, T: Ord> Iterator for $name<'a, T> {
            type Item = &'a T;

            $($own)*

            fn min(mut self) -> Option<&'a T> {
                self.next()
            }
        }

        impl<T: Ord> FusedIterator for $name<'_, T> {}

        impl<T> Clone for $name<'_, T> {
            fn clone(&self) -> Self {
                Self { $($field: self.$field.clone()),* }
            }
        }

        impl<T: Ord + Clone> $operator<&CoBTreeSet<T>> for &CoBTreeSet<T> {
            type Output = CoBTreeSet<T>;

            #[doc = concat!("A new set of the [`", stringify!($method), "`](CoBTreeSet::", stringify!($method), "), at its cost.")]
            fn $apply(self, other: &CoBTreeSet<T>) -> CoBTreeSet<T> {
                let mut set = CoBTreeSet::new();
                set.merge_sorted(self.$method(other).cloned());
                set
            }
        }
    };
}

combination! {
    Difference { items, oracle }, difference, Sub::sub,

    #[inline]
    fn next(&mut self) -> Option<&'a T> {
        if let Oracle::Walk(others) = &mut self.oracle {
            while !self.items.next.is_empty() && !others.next.is_empty() {
                if let (Ordering::Less, item) = pass_least(&mut self.items, others) {
                    return Some(item);
                }
            }
            return self.items.advance();
        }
        std::iter::from_fn(|| self.items.advance()).find(|item| !self.oracle.holds(item))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = self.items.len();
        (len.saturating_sub(self.oracle.len()), Some(len))
    }
}

combination! {
    Intersection { items, oracle }, intersection, BitAnd::bitand,

    #[inline]
    fn next(&mut self) -> Option<&'a T> {
        if let Oracle::Walk(others) = &mut self.oracle {
            while !self.items.next.is_empty() && !others.next.is_empty() {
                if let (Ordering::Equal, item) = pass_least(&mut self.items, others) {
                    return Some(item);
                }
            }
            return None;
        }
        std::iter::from_fn(|| self.items.advance()).find(|item| self.oracle.holds(item))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let most = self.items.len().min(self.oracle.len());
        let is_certain = matches!(self.oracle, Oracle::Yes);
        (if is_certain { most } else { 0 }, Some(most))
    }
}

combination! {
    Union { 0 }, union, BitOr::bitor,

    #[inline]
    fn next(&mut self) -> Option<&'a T> {
        let Pairing { left, right } = &mut self.0;
        match (left.next, right.next) {
            ([], _) => right.advance(),
            (_, []) => left.advance(),
            _ => Some(pass_least(left, right).1),
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let (left, right) = self.0.lens();
        (left.max(right), left.checked_add(right))
    }
}

combination! {
    SymmetricDifference { 0 }, symmetric_difference, BitXor::bitxor,

    #[inline]
    fn next(&mut self) -> Option<&'a T> {
        let Pairing { left, right } = &mut self.0;
        while !left.next.is_empty() && !right.next.is_empty() {
            if let (Ordering::Less | Ordering::Greater, item) = pass_least(left, right) {
                return Some(item);
            }
        }
        left.advance().or_else(|| right.advance())
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let (left, right) = self.0.lens();
        (left.abs_diff(right), left.checked_add(right))
    }
}
