//! From a file to the bytes of its text: archives are unpacked, and a sheet is written as CSV.
//!
//! What a file is goes by its first bytes, whatever its name. All of it is streamed, so the
//! limits on a row apply to what comes out.

mod archive;
mod sheet;
mod stream;
mod workbook;

use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::context::Context;
use super::error::{Error, Result, Shown};
use super::format::Format;
use archive::Content;
pub use sheet::serve_sheet;

/// How many archives may lie inside each other. One can be made that holds itself.
const MAX_LAYERS: usize = 2;

/// What the bytes were found in.
pub enum Origin {
    /// A file of this name, which is that of the archive's member if there was one.
    File(PathBuf),
    /// A workbook. The bytes are CSV with a line for each row, and `\n` for a cell's line end.
    Sheet(Format),
}

pub struct Bytes<'a> {
    pub reader: Box<dyn Read + 'a>,
    pub origin: Origin,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Layer {
    Gzip,
    Zstd,
    Zip,
    /// The container of xls, and of any workbook with a password.
    Compound,
}

/// The first bytes of `reader`, and the layer that they mark.
fn sniff(reader: impl Read) -> Result<(Cursor<Vec<u8>>, Option<Layer>)> {
    let mut head = Vec::new();
    reader.take(4).read_to_end(&mut head)?;
    let layer = match head[..] {
        [0x1F, 0x8B, ..] => Some(Layer::Gzip),
        [0x28, 0xB5, 0x2F, 0xFD] | [0x50..=0x5F, 0x2A, 0x4D, 0x18] => Some(Layer::Zstd),
        [b'P', b'K', 3, 4] | [b'P', b'K', 5, 6] => Some(Layer::Zip),
        [0xD0, 0xCF, 0x11, 0xE0] => Some(Layer::Compound),
        _ => None,
    };
    Ok((Cursor::new(head), layer))
}

pub fn open<'a>(
    mut input: impl Read + Seek + 'a,
    path: &Path,
    context: &'a Context<'a>,
) -> Result<Bytes<'a>> {
    let (head, layer) = sniff(&mut input)?;
    let is_seekable = layer == Some(Layer::Zip) && matches!(input.stream_position(), Ok(4));
    let bytes = if is_seekable {
        unzip(input, 0, context)?
    } else {
        unpack(Box::new(head.chain(input)), path.to_owned(), 0, context)?
    };
    let options = context.options;
    let wants_sheet = options.sheet.is_some() || options.format.is_some_and(Format::is_workbook);
    if wants_sheet && !matches!(bytes.origin, Origin::Sheet(_)) {
        let cause = "this is no workbook; leave out --sheet and --format to load it as text";
        return Err(Error::File(cause.into()));
    }
    Ok(bytes)
}

/// `depth` archives have been opened to reach `reader`.
fn unpack<'a>(
    mut reader: Box<dyn Read + 'a>,
    mut name: PathBuf,
    depth: usize,
    context: &'a Context<'a>,
) -> Result<Bytes<'a>> {
    let (head, layer) = sniff(&mut reader)?;
    let mut reader = Box::new(head.chain(reader));
    let unpacked: Box<dyn Read> = match layer {
        None => {
            let origin = Origin::File(name);
            return Ok(Bytes { reader, origin });
        }
        Some(_) if depth >= MAX_LAYERS => {
            return Err(Error::File(format!(
                "archives are nested deeper than the limit of {MAX_LAYERS}: unpack it first"
            )));
        }
        Some(Layer::Compound) => return open_sheet(reader, Format::Xls, context),
        Some(Layer::Zip) => {
            // The directory of a zip archive is at its end.
            let mut copy = tempfile::tempfile().map_err(Error::Spill)?;
            io::copy(&mut reader, &mut copy)?;
            return unzip(copy, depth, context);
        }
        Some(Layer::Gzip) => {
            context.assume("gzip");
            Box::new(stream::gzip(reader))
        }
        Some(Layer::Zstd) => {
            context.assume("zstd");
            Box::new(stream::zstd(reader, context.host.memory_to_unpack()))
        }
    };
    let extension = name.extension().unwrap_or_default().to_ascii_lowercase();
    if matches!(extension.to_str(), Some("gz" | "zst" | "zstd")) {
        name.set_extension("");
    }
    unpack(unpacked, name, depth + 1, context)
}

fn unzip<'a>(
    input: impl Read + Seek + 'a,
    depth: usize,
    context: &'a Context<'a>,
) -> Result<Bytes<'a>> {
    let mut input = BufReader::new(input);
    match archive::inspect(&mut input)? {
        Content::Workbook(format) => {
            input.seek(SeekFrom::Start(0))?;
            open_sheet(input, format, context)
        }
        Content::File(member) => {
            context.assume(format!("zip of {}", Shown(&member.name)));
            let name = PathBuf::from(&member.name);
            unpack(Box::new(member.open(input)?), name, depth + 1, context)
        }
    }
}

fn open_sheet<'a>(input: impl Read, format: Format, context: &'a Context<'a>) -> Result<Bytes<'a>> {
    Ok(Bytes {
        reader: Box::new(workbook::Sheet::open(input, format, context)?),
        origin: Origin::Sheet(format),
    })
}
