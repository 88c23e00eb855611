//! Plain lines: each is a row of one cell.

use super::feed::Feed;
use super::row::{Cell, Columns, Form, Row, Rows, Shape};
use crate::key::MAX_KEY_BYTES;
use crate::load::error::{Error, Result};
use crate::load::text::{Text, is_blank, line_end};

pub fn read(text: &mut Text<'_>, feed: &mut Feed<'_>) -> Result<()> {
    feed.consumer.columns(Columns {
        shape: Shape::Table,
        names: &[String::new()],
        used: 0..1,
        first_rows: &Rows::default(),
    })?;
    while text.has_more()? {
        let line = text.line();
        if feed.context.options.is_comment(text.rest()) {
            text.skip_line()?;
        } else if let Some((end, next)) = line_end(text.rest(), text.ended()) {
            if !is_blank(&text.rest()[..end]) {
                let cells = &[Cell::new(0, 0..end, Form::Bare)];
                match text.validated(end) {
                    Ok(text) => feed.push(Row { line, text, cells })?,
                    Err(fault) => feed.fault(fault)?,
                }
            }
            text.consume(next, 1);
        } else if text.rest().len() > MAX_KEY_BYTES + 1 {
            feed.fault(Error::long_key(line))?;
            text.skip_line()?;
        } else {
            text.more()?;
        }
    }
    Ok(())
}
