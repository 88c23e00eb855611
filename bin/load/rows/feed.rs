//! Hands rows on, less those that `--skip-after-header` and `--skip-footer` leave out.
//! Those need not be well formed, so a bad row counts as a row here.

use std::collections::VecDeque;

use super::row::{Cell, Consumer, Row};
use crate::error::counted;
use crate::load::context::Context;
use crate::load::error::{Error, Result};

pub struct Feed<'a> {
    pub consumer: &'a mut dyn Consumer,
    pub context: &'a Context<'a>,
    /// How many of the next rows to leave out.
    leading: usize,
    /// How many rows to hold back, since they may be the last.
    trailing: usize,
    held: VecDeque<Result<(u64, String, Vec<Cell>)>>,
}

impl<'a> Feed<'a> {
    pub fn new(consumer: &'a mut dyn Consumer, context: &'a Context<'a>) -> Self {
        Self {
            consumer,
            context,
            leading: context.options.skip_after_header.unwrap_or(0),
            trailing: context.options.skip_footer.unwrap_or(0),
            held: VecDeque::new(),
        }
    }

    /// Whether a fault might be in a row that is left out.
    pub fn may_drop(&self) -> bool {
        self.leading > 0 || self.trailing > 0
    }

    #[inline]
    pub fn push(&mut self, row: Row<'_>) -> Result<()> {
        if self.may_drop() {
            return self.trim(Ok(row));
        }
        self.context.tolerate(self.consumer.row(row))
    }

    #[cold]
    pub fn fault(&mut self, fault: Error) -> Result<()> {
        self.trim(Err(fault))
    }

    #[inline(never)]
    fn trim(&mut self, row: Result<Row<'_>>) -> Result<()> {
        if self.leading > 0 {
            self.leading -= 1;
            return Ok(());
        }
        self.held.try_reserve(1)?;
        self.held
            .push_back(row.map(|row| (row.line, row.text.to_owned(), row.cells.to_vec())));
        if self.held.len() > self.trailing
            && let Some(oldest) = self.held.pop_front()
        {
            let outcome = oldest.and_then(|(line, text, cells)| {
                self.consumer.row(Row {
                    line,
                    text: &text,
                    cells: &cells,
                })
            });
            return self.context.tolerate(outcome);
        }
        Ok(())
    }

    pub fn restart(&mut self) {
        self.consumer.restart();
        self.leading = self.context.options.skip_after_header.unwrap_or(0);
        self.held.clear();
    }

    /// Reports what was left out.
    pub fn finish(self) {
        let leading = self.context.options.skip_after_header.unwrap_or(0) - self.leading;
        for (count, place) in [
            (leading, "below the header"),
            (self.held.len(), "at the end"),
        ] {
            if count > 0 {
                self.context
                    .assume(format!("{} {place} left out", counted(count as u64, "row")));
            }
        }
    }
}
