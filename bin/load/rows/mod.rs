//! From text to rows: tells the format, and runs its parser.

mod feed;
mod json;
mod lines;
mod row;
mod table;
mod words;

use super::bytes::Origin;
use super::context::Context;
use super::error::{Error, Result};
use super::format::Format;
use super::options::Options;
use super::text::{Text, line_end};
use feed::Feed;
pub use json::records_of;
pub use row::{Columns, Consumer, Field, Needs, Row, Rows, Shape};

pub fn read<'a>(
    text: &mut Text<'_>,
    consumer: &'a mut dyn Consumer,
    context: &'a Context<'a>,
) -> Result<()> {
    let options = context.options;
    text.skip_lines(options.skip.unwrap_or(0))?;
    let mut last_comment = None;
    while text.has_more()? && options.is_comment(text.rest()) {
        let end = line_end(text.rest(), true).map_or(0, |(end, _)| end);
        last_comment = Some((text.line(), text.rest()[..end].to_vec()));
        text.skip_line()?;
    }
    text.fill_sample()?;
    let format = detect(text, options)?;
    context.report().format = format;
    if options.records.is_some() && format != Format::Json {
        return Err(Error::File(format!(
            "--records needs one JSON object, and this is read as {}",
            format.name()
        )));
    }

    let mut feed = Feed::new(consumer, context);
    match format {
        Format::Json => json::read_document(text, &mut feed)?,
        Format::Jsonl => json::read_lines(text, &mut feed)?,
        Format::Lines => {
            if options.format.is_none() {
                table::doubt_separator(text, context);
            }
            lines::read(text, &mut feed)?;
        }
        _ => table::read(text, format, last_comment, &mut feed)?,
    }
    feed.finish();
    Ok(())
}

/// Goes by `--format`, then the extension, then the start of the text.
fn detect(text: &Text<'_>, options: &Options) -> Result<Format> {
    let named = match (&text.origin, options.format) {
        (Origin::Sheet(format), _) => return Ok(*format),
        (_, Some(format)) => return Ok(format),
        (Origin::File(path), None) => Format::of_path(path),
    };
    let start = text.rest().trim_ascii_start();
    let is_markdown = options.delimiter.is_none()
        && !matches!(named, Some(Format::Json | Format::Jsonl))
        && table::is_markdown(text, named == Some(Format::Markdown));
    if is_markdown {
        return Ok(Format::Markdown);
    }
    if start.starts_with(b"```") {
        let cause =
            "this seems to be Markdown with a code fence; --comment '```' passes over the fence";
        return Err(Error::File(cause.into()));
    }
    if let Some(what) = markup(start) {
        return Err(Error::File(format!(
            "this seems to be {what}: get the data as CSV or JSON, or give --format"
        )));
    }
    Ok(match named.filter(|&format| format != Format::Markdown) {
        // Databases and Spark write a record a line under this extension.
        Some(Format::Json) if json::holds_several(start) => Format::Jsonl,
        Some(format) => format,
        None if options.records.is_some() => Format::Json,
        None if options.delimiter.is_some() => Format::Csv,
        None if json::seems_to_start(start) => {
            let is_record = options.columns().next().is_some() && json::is_one_record(start);
            if is_record || json::holds_several(start) {
                Format::Jsonl
            } else {
                Format::Json
            }
        }
        None if table::seems_to_start(text, options) => Format::Csv,
        // A list whose first line is asked for by name is a table of one column.
        None if options.names_a_column() || options.header => Format::Csv,
        None => Format::Lines,
    })
}

/// Text that arrives in place of data: an error page, or a workbook saved as XML.
fn markup(start: &[u8]) -> Option<&'static str> {
    let kinds: [(&[u8], _); 4] = [
        (b"<?xml", "an XML document"),
        (b"<!doctype html", "a web page"),
        (b"<html", "a web page"),
        (b"version https://git-lfs", "a Git LFS pointer"),
    ];
    let opens = |mark: &[u8]| {
        start
            .get(..mark.len())
            .is_some_and(|s| s.eq_ignore_ascii_case(mark))
    };
    kinds
        .into_iter()
        .find(|(mark, _)| opens(mark))
        .map(|(_, what)| what)
}
