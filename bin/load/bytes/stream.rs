//! gzip and zstd. Members that follow each other are read as one, and zero bytes may follow
//! any of them, as when a file was padded to a block.

use std::fmt::Display;
use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

use crate::load::error::Error;
use crate::load::sort::has_room;

const BUFFER: usize = 64 << 10;
/// The most that the `zstd` program takes too, unless it is told otherwise.
const MAX_WINDOW: u64 = 128 << 20;

pub fn damaged(what: &str, cause: impl Display) -> io::Error {
    let cause = format!("the {what} is damaged or cut short ({cause})");
    io::Error::other(Error::File(cause))
}

/// Tells what a decoder finds wrong with the data from a failure to read them.
pub fn blame(what: &str, error: io::Error) -> io::Error {
    use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
    match error.kind() {
        InvalidData | InvalidInput | UnexpectedEof => damaged(what, error),
        _ => error,
    }
}

/// Passes over zero bytes. Returns whether anything else follows.
fn skip_padding(input: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let buffer = input.fill_buf()?;
        match buffer.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!buffer.is_empty()),
            zeros => input.consume(zeros),
        }
    }
}

/// `None` after the last member.
struct Gzip<R>(Option<GzDecoder<BufReader<R>>>);

pub fn gzip(input: impl Read) -> impl Read {
    Gzip(Some(GzDecoder::new(BufReader::with_capacity(
        BUFFER, input,
    ))))
}

impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let read = member
                .read(buffer)
                .map_err(|error| blame("gzip data", error))?;
            if read > 0 || buffer.is_empty() {
                return Ok(read);
            }
            let has_more = skip_padding(member.get_mut())?;
            let ended = self.0.take().filter(|_| has_more);
            self.0 = ended.map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}

struct Zstd<R> {
    input: BufReader<R>,
    /// `None` between frames.
    frame: Option<FrameDecoder>,
    max_window: u64,
}

/// `memory` bounds the window that a frame may ask for, though never below the usual 8 MiB.
pub fn zstd(input: impl Read, memory: u64) -> impl Read {
    Zstd {
        input: BufReader::with_capacity(BUFFER, input),
        frame: None,
        max_window: 1 << memory.clamp(8 << 20, MAX_WINDOW).ilog2(),
    }
}

impl<R: Read> Zstd<R> {
    /// Starts the next frame. Gives `None` for one that holds no data, which is passed over.
    fn start_frame(&mut self) -> io::Result<Option<FrameDecoder>> {
        // The decoder would panic if it could not have its window, and needs as much again to grow it.
        let mut most = self.max_window;
        while most > 1 << 20 && !has_room(2 * most as usize + (8 << 20)) {
            most /= 2;
        }
        let mut frame = FrameDecoder::new();
        frame.set_max_window_size(most);
        match frame.init(&mut self.input) {
            Ok(()) => Ok(Some(frame)),
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => {
                let mut skipped = (&mut self.input).take(length.into());
                io::copy(&mut skipped, &mut io::sink())?;
                match skipped.limit() {
                    0 => Ok(None),
                    _ => Err(damaged("zstd data", "it ends inside a frame")),
                }
            }
            Err(FrameDecoderError::WindowSizeTooBig { .. }) => {
                Err(io::Error::other(Error::File(format!(
                    "unpacking this zstd data needs more memory than the limit of {} MiB: \
                     unpack it first, or pipe what `zstd -dc` gives into `load -`",
                    most >> 20
                ))))
            }
            Err(error) => Err(damaged("zstd data", error)),
        }
    }
}

impl<R: Read> Read for Zstd<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let Some(frame) = &mut self.frame else {
                if !skip_padding(&mut self.input)? {
                    return Ok(0);
                }
                self.frame = self.start_frame()?;
                continue;
            };
            if frame.can_collect() > 0 {
                return frame.read(buffer);
            }
            if !frame.is_finished() {
                let decoded =
                    frame.decode_blocks(&mut self.input, BlockDecodingStrategy::UptoBlocks(1));
                decoded.map_err(|error| damaged("zstd data", error))?;
                continue;
            }
            let stated = frame.get_checksum_from_data();
            if stated.is_some() && stated != frame.get_calculated_checksum() {
                return Err(damaged("zstd data", "its checksum does not match"));
            }
            self.frame = None;
        }
    }
}
