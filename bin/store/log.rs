//! The log: checksummed records after the snapshot, each holding whole commands.
//!
//! A record is synced before the next is begun. So only the last can be torn by a crash, and a
//! bad record with another after it is damage.

use super::codec::{Reader, placed_checksum};
use super::disk;
use super::file::StoreFile;
use super::header::Header;
use super::op::Op;
use crate::error::{Error, Result};

const FRAME_BYTES: usize = 20;
/// A record goes to the file in parts of about this size, with its frame last.
const SPILL_BYTES: usize = 1 << 20;

/// What precedes a record's payload.
struct Frame {
    len: u64,
    checksum: u32,
}

/// Starts every frame, so that the records after a bad one can be found.
fn marker(salt: u64) -> [u8; 4] {
    (salt as u32).to_le_bytes()
}

impl Frame {
    fn encode(&self, salt: u64, offset: u64) -> Vec<u8> {
        let mut bytes = marker(salt).to_vec();
        bytes.extend(self.len.to_le_bytes());
        bytes.extend(self.checksum.to_le_bytes());
        bytes.extend(placed_checksum(salt, offset, &bytes).to_le_bytes());
        bytes
    }

    /// The frame at the start of `bytes`, if a sound one is there.
    fn decode(bytes: &[u8], salt: u64, offset: u64) -> Option<Self> {
        let mut reader = Reader(bytes.strip_prefix(&marker(salt))?);
        let frame = Self {
            len: reader.u64().ok()?,
            checksum: reader.u32().ok()?,
        };
        let sound = reader.u32().ok()? == placed_checksum(salt, offset, &bytes[..FRAME_BYTES - 4]);
        sound.then_some(frame)
    }
}

/// A log as read from a file.
pub struct Log {
    /// The payloads of all whole records, joined.
    pub ops: Vec<u8>,
    /// Where in the file the whole records end.
    pub end: u64,
    /// How many bytes of an unfinished record follow.
    pub torn: u64,
}

impl Log {
    pub fn read(file: &StoreFile, header: &Header, file_len: u64) -> Result<Self> {
        let start = header.log_start();
        let len = file_len
            .checked_sub(start)
            .ok_or_else(|| file.damaged("it has been cut short"))?;
        let len = usize::try_from(len).unwrap_or(usize::MAX);
        let mut bytes = Vec::new();
        let reserved = bytes.try_reserve_exact(len);
        reserved.map_err(|_| file.unreadable(std::io::ErrorKind::OutOfMemory.into()))?;
        bytes.resize(len, 0);
        file.read(start, &mut bytes)?;

        let frame_at =
            |bytes: &[u8], at: usize| Frame::decode(&bytes[at..], header.salt, start + at as u64);
        let (mut at, mut kept) = (0, 0);
        while at < len {
            let payload = at + FRAME_BYTES;
            let is_last = match frame_at(&bytes, at) {
                Some(frame) if frame.len > (len - payload) as u64 => true,
                Some(frame) => {
                    let end = payload + frame.len as usize;
                    if crc32fast::hash(&bytes[payload..end]) == frame.checksum {
                        bytes.copy_within(payload..end, kept);
                        (at, kept) = (end, kept + end - payload);
                        continue;
                    }
                    end == len
                }
                None => !memchr::memchr_iter(marker(header.salt)[0], &bytes[at..])
                    .any(|later| frame_at(&bytes, at + later).is_some()),
            };
            if is_last {
                break;
            }
            let offset = start + at as u64;
            return Err(file.damaged(format_args!(
                "the record at byte {offset} fails its checksum"
            )));
        }
        bytes.truncate(kept);
        Ok(Self {
            ops: bytes,
            end: start + at as u64,
            torn: (len - at) as u64,
        })
    }
}

/// Appends records to a file on which this process holds the lock.
pub struct Journal {
    file: StoreFile,
    salt: u64,
    /// Where the open record starts. All before it is durable.
    end: u64,
    /// The open record's bytes that are not yet in the file, starting with room for its frame.
    buffer: Vec<u8>,
    /// How many of its bytes are in the file.
    spilled: u64,
    checksum: crc32fast::Hasher,
    /// How many finished commands it holds.
    commands: u64,
    /// The running command has added to it.
    touched: bool,
    /// Operations were taken and then dropped, so the caller's memory is ahead of the file.
    lost: bool,
}

impl Journal {
    pub(super) fn new(file: StoreFile, salt: u64, end: u64) -> Self {
        Self {
            file,
            salt,
            end,
            buffer: Vec::new(),
            spilled: 0,
            checksum: crc32fast::Hasher::new(),
            commands: 0,
            touched: false,
            lost: false,
        }
    }

    pub(super) fn file(&self) -> &StoreFile {
        &self.file
    }

    /// The length that the file has once everything is synced.
    pub(super) fn file_len(&self) -> u64 {
        self.end + self.spilled + self.buffer.len() as u64
    }

    pub(super) fn is_lost(&self) -> bool {
        self.lost
    }

    pub(super) fn is_synced(&self) -> bool {
        self.file_len() == self.end
    }

    /// Counts the commands in the open record, for the message if that is lost.
    pub(super) fn end_command(&mut self) {
        self.commands += u64::from(std::mem::take(&mut self.touched));
    }

    /// Adds to the open record. On failure the whole record is dropped.
    #[inline]
    pub fn push(&mut self, op: Op<'_>) -> Result<()> {
        if self.is_synced() {
            self.buffer.resize(FRAME_BYTES, 0);
        }
        self.touched = true;
        op.encode(&mut self.buffer);
        if self.buffer.len() < SPILL_BYTES {
            return Ok(());
        }
        self.hash_buffer();
        self.spill().map_err(|error| self.fail(error))
    }

    fn hash_buffer(&mut self) {
        let frame = if self.spilled == 0 { FRAME_BYTES } else { 0 };
        self.checksum.update(&self.buffer[frame..]);
    }

    fn spill(&mut self) -> Result<()> {
        self.file.write(self.end + self.spilled, &self.buffer)?;
        self.spilled += self.buffer.len() as u64;
        self.buffer.clear();
        Ok(())
    }

    /// Completes the open record in the file, without a sync.
    pub(super) fn write_record(&mut self) -> Result<()> {
        if self.is_synced() {
            return Ok(());
        }
        self.hash_buffer();
        let frame = Frame {
            len: self.file_len() - self.end - FRAME_BYTES as u64,
            checksum: std::mem::take(&mut self.checksum).finalize(),
        };
        let frame = frame.encode(self.salt, self.end);
        if self.spilled == 0 {
            self.buffer[..FRAME_BYTES].copy_from_slice(&frame);
            return self.spill();
        }
        self.spill()?;
        self.file.write(self.end, &frame)
    }

    /// Takes the written record to be durable.
    pub(super) fn confirm(&mut self) {
        self.end += std::mem::take(&mut self.spilled);
        (self.commands, self.touched) = (0, false);
    }

    /// Makes the open record durable, or drops it.
    pub(super) fn sync(&mut self) -> Result<()> {
        if !self.is_synced() {
            let sync = |file: &StoreFile| disk::sync(&file.file).map_err(|e| file.unwritable(e));
            let synced = self.write_record().and_then(|()| sync(&self.file));
            synced.map_err(|error| self.fail(error))?;
        }
        self.confirm();
        Ok(())
    }

    /// Drops the open record because of `error`, and adds what that cost to its message.
    pub fn fail(&mut self, error: Error) -> Error {
        let commands = self.commands + u64::from(self.touched);
        self.abandon();
        match commands {
            0 | 1 => error,
            _ => Error::data(format_args!(
                "{error}; the last {commands} writes were not stored"
            )),
        }
    }

    /// Drops the open record.
    pub(super) fn abandon(&mut self) {
        // If this fails too, what stays is a torn record or a whole one, and either is sound.
        let _ =
            disk::truncate(&self.file.file, self.end).and_then(|()| disk::sync(&self.file.file));
        *self = Self::new(self.file.clone(), self.salt, self.end);
        self.lost = true;
    }
}
