//! A run as one version sees it: for each key, the newest entry that is not too new.

use super::cursor::Cursor;
use super::tree::Tree;
use crate::store::error::Result;
use crate::store::stream::{Entry, Order, Span, Stream};

/// It may go on past the end of its span.
pub struct Visible<'a> {
    cursor: Cursor<'a>,
    version: u64,
    order: Order,
    span: Span,
    /// A copy of the key to seek within or past. A key's history may be long.
    key: Vec<u8>,
}

impl<'a> Visible<'a> {
    pub fn new(tree: Tree<'a>, version: u64, span: &Span, order: Order) -> Result<Self> {
        let mut cursor = Cursor::new(tree);
        match (order, &span.to) {
            (Order::Ascending, _) => cursor.seek((&span.from, 0))?,
            (Order::Descending, Some(to)) => {
                cursor.seek((to, 0)).and_then(|()| cursor.retreat())?
            }
            (Order::Descending, None) => cursor.retreat()?,
        }
        let mut visible = Self {
            cursor,
            version,
            order,
            span: span.clone(),
            key: Vec::new(),
        };
        visible.settle().map(|()| visible)
    }

    /// Goes on to an entry that is seen. Going up, it starts at a key's newest entry or at one that
    /// is old enough; going down, at a key's oldest.
    fn settle(&mut self) -> Result<()> {
        let age = self.cursor.tree.age_of(self.version);
        while self.cursor.tree.max_age > 0
            && let Some(entry) = self.cursor.entry()
        {
            if !self.span.contains(entry.key) {
                return self.cursor.go_to(u64::MAX);
            }
            self.key.clear();
            self.key.extend_from_slice(entry.key);
            let (here, point) = (self.cursor.position(), (&self.key[..], age));
            match (self.order, entry.version <= self.version) {
                (Order::Ascending, true) => break,
                (Order::Ascending, false) => self.cursor.seek_within(point, here + 1..u64::MAX)?,
                (Order::Descending, true) => return self.cursor.seek_within(point, 0..here + 1),
                (Order::Descending, false) => self.leave_key()?,
            }
        }
        Ok(())
    }

    #[inline]
    fn leave_key(&mut self) -> Result<()> {
        let cursor = &mut self.cursor;
        let step = |cursor: &mut Cursor<'_>| match self.order {
            Order::Ascending => cursor.advance(),
            Order::Descending => cursor.retreat(),
        };
        step(cursor)?;
        if cursor.tree.max_age == 0 || cursor.entry().is_none_or(|next| next.key != self.key) {
            return Ok(());
        }
        let here = cursor.position();
        match self.order {
            Order::Ascending => cursor.seek_within((&self.key, u64::MAX), here + 1..u64::MAX),
            Order::Descending => {
                cursor.seek_within((&self.key, 0), 0..here + 1)?;
                step(cursor)
            }
        }
    }
}

impl Stream for Visible<'_> {
    #[inline]
    fn entry(&self) -> Option<Entry<'_>> {
        self.cursor.entry()
    }

    #[inline]
    fn advance(&mut self) -> Result<()> {
        self.leave_key()?;
        self.settle()
    }
}
