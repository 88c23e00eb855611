//! Sorts a chunk of packed entries into a run.
//!
//! The sort moves 128-bit slots and follows no pointers. A slot holds 11 bytes of the key, taken
//! after the prefix that its group shares, then how many of them are real, then the entry's offset.
//! Slots that tie are filled again from further on in their keys. Equal keys stay in file order.

use super::run::{Run, Span, Writer, shared_len};
use super::spill::Result;

const HEAD: usize = 11;

/// The first 16 bytes of `key` as a number that orders as they do, padded with zeros.
#[inline]
pub fn head(key: &[u8]) -> u128 {
    if let Some(whole) = key.first_chunk() {
        return u128::from_be_bytes(*whole);
    }
    if let (Some(first), Some(last)) = (key.first_chunk(), key.last_chunk()) {
        // Two overlapping loads are much faster than a copy of variable length.
        let [first, last] = [first, last].map(|half| u128::from(u64::from_be_bytes(*half)));
        return first << 64 | last << (8 * (16 - key.len()));
    }
    let shifted = |(at, &byte): (usize, &u8)| u64::from(byte) << (56 - 8 * at);
    u128::from(key.iter().enumerate().map(shifted).sum::<u64>()) << 64
}

pub fn sort(chunk: &[u8], slots: &mut Vec<u128>) -> Result<Run> {
    let span = |slot: u128| Span::at(chunk, slot as u32 as usize);
    slots.clear();
    let mut at = 0;
    while at < chunk.len() {
        // Each step waits for the one before, and the bytes are in another core's cache.
        std::hint::black_box(chunk.get(at + 2048).copied());
        slots.try_reserve(1)?;
        slots.push(at as u128);
        at = Span::at(chunk, at).whole().end;
    }

    let mut groups = vec![(0..slots.len(), 0)];
    while let Some((range, mut depth)) = groups.pop() {
        let mut start = range.start;
        let group = &mut slots[range];
        let tail = |slot: u128, depth: usize| &chunk[span(slot).key()][depth..];
        let mut shared = group.first().map_or(&[][..], |&slot| tail(slot, depth));
        for &slot in group.iter() {
            shared = &shared[..shared_len(shared, tail(slot, depth))];
            if shared.is_empty() {
                break;
            }
        }
        depth += shared.len();
        for slot in group.iter_mut() {
            let tail = tail(*slot, depth);
            let length = tail.len().min(HEAD + 1) as u128;
            *slot = head(tail) >> 40 << 40 | length << 32 | u128::from(*slot as u32);
        }
        group.sort_unstable();
        for tied in group.chunk_by(|a, b| a >> 32 == b >> 32) {
            if tied.len() > 1 && usize::from((tied[0] >> 32) as u8) > HEAD {
                groups.push((start..start + tied.len(), depth + HEAD));
            }
            start += tied.len();
        }
    }

    let mut run = Writer::default();
    // Finding a batch of entries before copying any lets their cache misses overlap.
    let mut spans = [Span::default(); 32];
    for batch in slots.chunks(spans.len()) {
        for (found, &slot) in spans.iter_mut().zip(batch) {
            *found = span(slot);
        }
        for found in &spans[..batch.len()] {
            run.push(&chunk[found.whole()])?;
        }
    }
    run.finish()
}
