//! Zip archives, which are workbooks or hold one file.

use std::fmt::Display;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

use flate2::CrcReader;
use flate2::bufread::DeflateDecoder;
use memchr::memmem;
use zip::{CompressionMethod, ZipArchive};

use super::stream;
use crate::load::error::{Error, Result};
use crate::load::format::Format;
use crate::load::names;

const WHAT: &str = "zip archive or workbook";
/// The directory is held in memory.
const MAX_MEMBERS: u64 = 65_535;
const UNPACK: &str = "unpack it first, or pipe the file into `load -`";

pub enum Content {
    Workbook(Format),
    File(Member),
}

pub struct Member {
    pub name: String,
    is_deflated: bool,
    start: u64,
    packed: u64,
    crc: u32,
}

fn damaged(cause: impl Display) -> Error {
    stream::damaged(WHAT, cause).into()
}

/// Refuses from the last bytes what the `zip` crate would search the whole file or allocate for.
fn check_end(input: &mut (impl Read + Seek)) -> Result<()> {
    let len = input.seek(SeekFrom::End(0))?;
    input.seek(SeekFrom::Start(len.saturating_sub(128 << 10)))?;
    let mut tail = Vec::new();
    input.read_to_end(&mut tail)?;
    if memmem::find(&tail, b"PK\x05\x06").is_none() {
        return Err(damaged("it does not end with its directory"));
    }
    let counts = memmem::find_iter(&tail, b"PK\x06\x06\x2C\0\0\0")
        .filter_map(|at| tail.get(at + 32..)?.first_chunk().copied());
    if counts
        .map(u64::from_le_bytes)
        .any(|count| count > MAX_MEMBERS)
    {
        return Err(Error::File(format!(
            "the zip archive is over the limit of {MAX_MEMBERS} files: {UNPACK}"
        )));
    }
    Ok(())
}

/// Folders, and what macOS and Windows put into an archive unasked.
fn is_clutter(name: &str) -> bool {
    let last = name.rsplit(['/', '\\']).next().unwrap_or_default();
    name.starts_with("__MACOSX/")
        || last.starts_with("._")
        || matches!(last, "" | ".DS_Store" | "Thumbs.db" | "desktop.ini")
}

pub fn inspect(input: &mut (impl Read + Seek)) -> Result<Content> {
    check_end(input)?;
    let mut archive = ZipArchive::new(input).map_err(damaged)?;
    let name = |name: &[u8]| String::from_utf8_lossy(name).into_owned();
    let listed = archive.file_names_raw().map(name).enumerate();
    let (places, files): (Vec<_>, Vec<_>) = listed.filter(|(_, name)| !is_clutter(name)).unzip();
    let has = |wanted: &str| {
        let is_it = |name: &String| name.replace('\\', "/").eq_ignore_ascii_case(wanted);
        files.iter().any(is_it)
    };
    let refuse = |cause: String| Err(Error::File(cause));
    if has("xl/workbook.bin") {
        return refuse("this is a binary workbook (.xlsb): save it as xlsx or CSV".into());
    } else if has("xl/workbook.xml") || has("[Content_Types].xml") {
        return Ok(Content::Workbook(Format::Xlsx));
    } else if has("mimetype") && (has("content.xml") || has("encrypted-package")) {
        return Ok(Content::Workbook(Format::Ods));
    } else if files.is_empty() {
        return refuse("the zip archive holds no file".into());
    } else if files.len() > 1 || archive.has_duplicate_names() {
        let list = names::list(&files, 10);
        return refuse(format!(
            "the zip archive holds more than one file ({list}): {UNPACK}"
        ));
    }
    let file = archive.by_index_raw(places[0]).map_err(damaged)?;
    if file.encrypted() {
        return refuse(format!(
            "the zip archive is encrypted with a password: {UNPACK}"
        ));
    }
    let is_deflated = file.compression() == CompressionMethod::DEFLATE;
    if !is_deflated && file.compression() != CompressionMethod::STORE {
        return refuse(format!(
            "the zip archive is packed by another method than deflate: {UNPACK}"
        ));
    }
    Ok(Content::File(Member {
        name: files[0].clone(),
        is_deflated,
        start: file
            .data_start()
            .ok_or_else(|| damaged("a file has no start"))?,
        packed: file.compressed_size(),
        crc: file.crc32(),
    }))
}

impl Member {
    /// The crate's own reader would borrow the archive, and this one must own it.
    pub fn open<'a>(self, mut input: impl BufRead + Seek + 'a) -> Result<impl Read + 'a> {
        input.seek(SeekFrom::Start(self.start))?;
        let packed = input.take(self.packed);
        let content: Box<dyn Read + 'a> = match self.is_deflated {
            true => Box::new(DeflateDecoder::new(packed)),
            false => Box::new(packed),
        };
        Ok(Checked(CrcReader::new(content), self.crc))
    }
}

/// A member's content, and the checksum that it must end with.
struct Checked<R>(CrcReader<R>, u32);

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self
            .0
            .read(buffer)
            .map_err(|error| stream::blame(WHAT, error))?;
        if read == 0 && !buffer.is_empty() && self.0.crc().sum() != self.1 {
            return Err(stream::damaged(WHAT, "its checksum does not match"));
        }
        Ok(read)
    }
}
