//! Plain lines: each is a key with an empty value.

use super::batch::{Entry, Sink};
use super::columns::{Roles, Value};
use super::error::{Error, Result};
use super::text::{Text, is_blank, line_end};
use crate::key::MAX_KEY_BYTES;

pub fn read(text: &mut Text<'_>, sink: &mut Sink<'_>) -> Result<()> {
    let roles = Roles::choose(&[String::new()], 0..1, sink.options, &mut sink.report)?;
    while text.has_more()? {
        let line = text.line();
        if sink.options.is_comment(text.rest()) {
            text.skip_line()?;
        } else if let Some((end, next)) = line_end(text.rest(), text.ended()) {
            if !is_blank(&text.rest()[..end]) {
                let outcome = text.validated(end).and_then(|key| {
                    let value = if roles.value == Value::Empty { "" } else { key };
                    sink.push(Entry {
                        line,
                        key,
                        value,
                        version: key,
                    })
                });
                sink.tolerate(outcome)?;
            }
            text.consume(next, 1);
        } else if text.rest().len() > MAX_KEY_BYTES + 1 {
            sink.tolerate(Err(Error::long_key(line)))?;
            text.skip_line()?;
        } else {
            text.more()?;
        }
    }
    Ok(())
}
