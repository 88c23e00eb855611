//! `layout`: draws the tree, its memory, and the search for one key.

use std::path::PathBuf;

use clap::ValueHint;
use corobts::CoBTreeMap;
use corobts::internals::key_index;

use super::at::At;
use super::context::Context;
use crate::db::{Bytes, Map, View};
use crate::error::{Error, Result};
use crate::key::{KeyKind, Text};
use crate::output::{Cell, Destination, Extent, Format, Output};
use crate::tools::layout::{self as picture, Picture};

const COLUMNS: &[&str] = &["cell", "level", "piece", "degree", "entries", "child_taken"];
const COPY: &str = "This is a copy of the entries, freshly built in memory.";

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The key whose search is shown [default: one near the middle]
    #[arg(allow_negative_numbers = true)]
    key: Option<Text>,
    /// Draw into an SVG file instead; `-` is stdout
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    svg: Option<PathBuf>,
    /// The columns of the text drawing [default: the terminal's, or 80]
    #[arg(long, value_name = "N", conflicts_with = "svg", value_parser = clap::value_parser!(u8).range(60..=160))]
    width: Option<u8>,
    #[command(flatten)]
    at: At,
}

impl Args {
    pub fn run(&self, Context { db, out, .. }: &mut Context<'_>) -> Result<()> {
        let kind = db.key_kind();
        let key = self.key.as_ref().map(|key| kind.parse(key)).transpose()?;
        let create = |file| Destination::create(file, db.store_path());
        let file = self.svg.as_deref().map(create).transpose()?;
        let (key, view) = (key.as_deref().map(Bytes::from), self.at.view(db)?);
        let key = key.as_ref();
        let picture = match db.map().filter(|_| self.at.is_present()) {
            Some(Map::Plain(map)) => Picture::of(map, key, kind),
            Some(Map::Versioned(map)) => Picture::of(key_index(map), key, kind),
            None => draw_copy(&*view, key, kind),
        }?;
        self.show(&picture, file, out)
    }

    fn show(&self, picture: &Picture, file: Option<Destination>, out: &mut Output) -> Result<()> {
        if let Some(file) = file {
            file.draw(&picture::svg::draw(picture), out)?;
        } else if out.format() == Format::Text {
            let screen = if out.is_terminal() { out.width() } else { 80 };
            let width = self.width.map_or(screen, usize::from);
            out.write(picture::text::draw(picture, width, out.colour()).as_bytes())?;
        } else {
            list(picture, out)?;
        }
        if let Some(key) = self.key.as_ref().filter(|_| picture.lacks_key()) {
            out.absent_key(key, None);
        }
        Ok(())
    }
}

fn draw_copy(view: &dyn View, key: Option<&Bytes>, kind: KeyKind) -> Result<Picture> {
    let mut entries = Vec::new();
    view.for_each(&mut |key, value| {
        entries.push((Bytes::from(key), Bytes::from(value.as_bytes())));
        Ok(())
    })?;
    let map = CoBTreeMap::from_sorted_iter(entries).map_err(Error::data)?;
    let mut picture = Picture::of(&map, key, kind)?;
    picture.remark = Some(COPY);
    Ok(picture)
}

/// A row for each cell of the packed-memory array.
fn list(picture: &Picture, out: &mut Output) -> Result<()> {
    let mut listing = out.listing(COLUMNS, Extent::ALL);
    let count = |number: usize| Cell::Count(number as u64);
    for (cell, content) in picture.cells().enumerate() {
        let mut row = [Cell::Absent; COLUMNS.len()];
        row[0] = count(cell);
        if let Some((level, vertex)) = content {
            let figures = [
                level,
                vertex.piece,
                vertex.children.len(),
                vertex.ranks.len(),
            ];
            row[1..5].copy_from_slice(&figures.map(count));
            row[5] = picture.child_taken(cell).map_or(Cell::Absent, count);
        }
        listing.row(&row)?;
    }
    listing.finish()
}
