//! Opening a file of either format: its head names the runs, and its log fills the memory tier.

use super::error::{Error, Result};
use super::file::handle::{Mark, StoreFile};
use super::format::codec::{Decoded, Malformed, Reader};
use super::format::legacy::{self, OldKeys};
use super::format::log::{Hides, Log, Op};
use super::format::meta::{Note, read_note};
use super::format::pages::Pages;
use super::format::root::{self, FORMAT, HEAD_BYTES, Root};
use super::memory::{Edit, Memory, PRESENT};
use super::run::tree::Run;
use super::state::State;
use crate::bytes::Bytes;

/// What a file's first bytes say.
pub struct Head {
    /// Format 1 has none, so it gets one that acknowledges only the snapshot.
    pub root: Root,
    /// Set in format 1.
    pub old_keys: Option<OldKeys>,
    pub has_unsound_slot: bool,
}

impl Head {
    pub fn decode(mark: &Mark) -> Result<Self> {
        let path = mark.file.path.to_path_buf();
        let found = Self::find(&mark.head);
        let format = found.as_ref().map(Self::format);
        match (root::format_of(&mark.head), found) {
            (Some(Ok(claimed)), Some(head)) if Some(claimed) == format => Ok(head),
            (Some(Ok(format)), _) if format > FORMAT => Err(Error::NewerFormat { path, format }),
            (None, None) => Err(Error::NotAStore(path)),
            (Some(Ok(FORMAT)), None) if mark.len < HEAD_BYTES => Err(mark.file.cut_short()),
            _ => Err(mark.file.damaged("its header is unsound")),
        }
    }

    /// Whatever is sound, even if the magic is not.
    pub fn find(bytes: &[u8]) -> Option<Self> {
        if let Some((root, both_sound)) = Root::newest(bytes) {
            return Some(Self {
                root,
                old_keys: None,
                has_unsound_slot: !both_sound,
            });
        }
        let header = legacy::Header::decode(bytes).ok()?;
        let log_start = header.manifest.runs[0].region.file_end();
        let root = Root {
            serial: 0,
            salt: header.salt,
            modified: 0,
            log_start,
            acknowledged: log_start,
            manifest: header.manifest,
        };
        Some(Self {
            root,
            old_keys: Some(header.keys),
            has_unsound_slot: false,
        })
    }

    pub fn format(&self) -> u32 {
        if self.old_keys.is_some() { 1 } else { FORMAT }
    }

    /// The runs, under an empty memory tier.
    pub fn sealed_state(&self, file: &StoreFile) -> State {
        let manifest = &self.root.manifest;
        let mut state = State::empty(manifest.kind.clone());
        state.pages = Some(Pages::new(file.clone(), self.root.salt));
        state.oldest = manifest.oldest;
        state.memory = Memory::new(manifest.kind.versioned, manifest.sealed);
        state.runs.extend(manifest.runs.iter().map(|&outline| Run {
            outline,
            old_keys: self.old_keys,
            filter: None,
        }));
        if self.old_keys.is_some() && manifest.oldest > 0 {
            // Until the log says better.
            state.memory.set_base_note(&old_note(0, ""));
        }
        state
    }

    /// All that may be the log, as far as the file goes.
    pub fn read_log(&self, mark: &Mark) -> Result<Log> {
        let (file, root) = (&mark.file, &self.root);
        let sure = match self.old_keys {
            Some(_) => mark.len,
            None => root.acknowledged.min(mark.len),
        };
        let mut log = Log::read(file, root.salt, root.log_start, sure)?;
        log.read_on(file, mark.len).map(|()| log)
    }
}

/// A file as it was last read.
pub struct Seen {
    pub mark: Mark,
    /// `None` if the file is empty.
    pub head: Option<Head>,
    /// Where the log's whole records end. What follows was never acknowledged.
    pub end: u64,
    /// The file's modification time when all its pages were last verified.
    pub verified_at: Option<u64>,
}

impl Seen {
    fn new(mark: Mark, head: Option<Head>, end: u64) -> Self {
        Self {
            mark,
            head,
            end,
            verified_at: None,
        }
    }

    /// Also gives what the file holds, unless it is empty.
    pub fn read(file: &StoreFile) -> Result<(Self, Option<State>)> {
        // A writer that cuts off a torn record and appends can make one reading look damaged.
        Self::read_once(file).or_else(|_| Self::read_once(file))
    }

    fn read_once(file: &StoreFile) -> Result<(Self, Option<State>)> {
        let mark = Mark::take(file.clone(), HEAD_BYTES)?;
        if mark.head.is_empty() {
            return Ok((Self::new(mark, None, 0), None));
        }
        let head = Head::decode(&mark)?;
        if mark.len < head.root.acknowledged {
            return Err(file.cut_short());
        }
        let log = head.read_log(&mark)?;
        let (payloads, end) = log.records_from(log.start);
        if end < log.end() && !(head.old_keys.is_some() && legacy::is_torn(&log, end)) {
            return Err(file.damaged(format_args!("the record at byte {end} fails its checksum")));
        }
        let mut state = head.sealed_state(file);
        for payload in payloads {
            replay(&mut state, payload, head.old_keys, Trust::Whole)?;
        }
        Ok((Self::new(mark, Some(head), end), Some(state)))
    }
}

fn old_note(time: u64, command: &str) -> Vec<u8> {
    let (message, mut note) = (None, Vec::new());
    Note { command, message }.encode(time, &mut note);
    note
}

/// Whether a record finds the state that it was written in.
#[derive(Clone, Copy)]
pub enum Trust {
    Whole,
    /// Entries may have been lost, and up to this many versions.
    Gaps(u64),
}

/// Applies one record of the log.
pub fn replay(
    state: &mut State,
    payload: &[u8],
    old_keys: Option<OldKeys>,
    trust: Trust,
) -> Result<()> {
    let versioned = state.kind.versioned;
    let (mut reader, mut edits) = (Reader(payload), Vec::new());
    // A commit's writes wait for it, since it may follow versions that were lost.
    let mut hidings: Vec<(usize, Hides)> = Vec::new();
    while !reader.is_empty() {
        let bad = |_| state.inconsistent("log");
        let (version, old);
        let note = match (Op::decode(&mut reader).map_err(bad)?, old_keys) {
            (Op::Write { key, value, hides }, _) => {
                let key = (old_keys.unwrap_or(OldKeys::Text).convert(key)).map_err(bad)?;
                let hides = match trust {
                    Trust::Gaps(_) => Hides::Another,
                    Trust::Whole if versioned && old_keys.is_some() => {
                        hides_of(state, &key, value)?
                    }
                    Trust::Whole => hides,
                };
                if versioned {
                    hidings.extend((hides != Hides::Nothing).then_some((edits.len(), hides)));
                    edits.push((key, value.map(Bytes::from)));
                } else {
                    state.memory.hide(&key, hides);
                    state.memory.write(&key, value);
                }
                continue;
            }
            _ if !versioned => return Err(bad(Malformed)),
            (Op::Tag { name, version }, _) => {
                state.memory.tags.insert(name.as_bytes().into(), version);
                continue;
            }
            (
                Op::OldStamp {
                    origin: true,
                    time,
                    command,
                },
                Some(_),
            ) => {
                if state.oldest > 0 {
                    state.memory.set_base_note(&old_note(time, command));
                }
                continue;
            }
            (Op::OldStamp { time, command, .. }, Some(_)) => {
                (version, old) = (state.memory.next(), old_note(time, command));
                &old[..]
            }
            (
                Op::Commit {
                    version: made,
                    note,
                },
                None,
            ) => {
                read_note(&mut Reader(note)).map_err(bad)?;
                version = made;
                note
            }
            _ => return Err(bad(Malformed)),
        };
        let skipped = skip_to(&mut state.memory, version, trust);
        skipped.map_err(|_| state.inconsistent("log"))?;
        for (index, hides) in hidings.drain(..) {
            state.memory.hide(&edits[index].0, hides);
        }
        commit(&mut state.memory, &mut edits, note);
    }
    match edits.is_empty() {
        true => Ok(()),
        false => Err(state.inconsistent("log")),
    }
}

/// Makes empty versions in place of those before `version` that were lost.
fn skip_to(memory: &mut Memory, version: u64, trust: Trust) -> Decoded<()> {
    let lost = version.checked_sub(memory.next()).ok_or(Malformed)?;
    if lost > 0 && !matches!(trust, Trust::Gaps(most) if lost <= most) {
        return Err(Malformed);
    }
    (0..lost).for_each(|_| commit(memory, &mut Vec::new(), &lost_note()));
    Ok(())
}

/// Stands for the note of a version when it cannot be read.
pub fn lost_note() -> Vec<u8> {
    old_note(0, "(lost)")
}

fn commit(memory: &mut Memory, edits: &mut Vec<Edit>, note: &[u8]) {
    match &edits[..] {
        [(key, value)] => memory.write(key, value.as_deref()),
        _ => memory.write_all(std::mem::take(edits)),
    }
    edits.clear();
    memory.commit(|notes| notes.extend_from_slice(note));
}

/// Looks up what writing `value` to `key` now would hide.
#[inline]
pub fn hides_of(state: &State, key: &[u8], value: Option<&[u8]>) -> Result<Hides> {
    let memory = &state.memory;
    let is_settled = |since| since == 0 || since < memory.next();
    if state.runs.is_empty() || memory.hidden_since(key).is_some_and(is_settled) {
        return Ok(Hides::Nothing);
    }
    Ok(match state.get_sealed(key, PRESENT)? {
        None => Hides::Nothing,
        Some(old) if Some(&old[..]) == value => Hides::TheSame,
        Some(_) => Hides::Another,
    })
}
