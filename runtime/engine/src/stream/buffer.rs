//! The part of a stream that has arrived and is still needed.

use crate::common::input::{BYTE_ORDER_MARK, Input};
use crate::error::origin::{Origin, is_between_characters, next_landmark};
use crate::lexer::resuming::Landmark;
use alloc::collections::VecDeque;
use alloc::string::String;
use alloc::vec::Vec;

/// Stands in the text for a byte that is not UTF-8. It is one byte too, so all offsets stay right.
const SUBSTITUTE: char = '\u{1a}';
/// How many bytes are kept before the place that is needed. Anchors look at the character before a token.
const CONTEXT: usize = 4;

pub(super) struct Buffer {
    is_text: bool,
    /// The input, unless the grammar has `#[bytes]`.
    chars: String,
    /// The input under `#[bytes]`. Otherwise it is the beginning of a character that the last push ended in.
    bytes: Vec<u8>,
    /// The offset and the value of each byte that a [`SUBSTITUTE`] stands for.
    invalid: VecDeque<(usize, u8)>,
    pub origin: Origin,
    /// Lies shortly before the place at which the stream last went on after an error.
    pub landmark: Option<Landmark>,
}

impl Buffer {
    #[inline]
    pub fn new(is_text: bool) -> Self {
        Self {
            is_text,
            chars: String::new(),
            bytes: Vec::new(),
            invalid: VecDeque::new(),
            origin: Origin::START,
            landmark: None,
        }
    }

    /// All that is held, with substitutes for the bytes that are not UTF-8.
    #[inline]
    pub fn all(&self) -> &[u8] {
        if self.is_text { self.chars.as_bytes() } else { &self.bytes }
    }

    /// What a parser can read: all up to the [first bad byte](Self::bad_byte).
    #[inline]
    pub fn input<I: Input + ?Sized>(&self) -> &I {
        let end = self.invalid.front().map_or(self.chars.len(), |&(offset, _)| offset);
        I::from_literal(&self.chars[..end], &self.bytes)
    }

    /// The first byte that is not UTF-8, if there is one.
    #[inline]
    pub fn bad_byte(&self) -> Option<u8> {
        self.invalid.front().map(|&(_, byte)| byte)
    }

    #[inline]
    pub fn push(&mut self, bytes: &[u8]) {
        if !self.is_text {
            return self.bytes.extend_from_slice(bytes);
        }
        // Decoding checks valid text twice if a broken character follows it. So the last character, which the push may
        // have cut, goes on its own.
        let last = bytes.iter().rposition(|byte| !(0x80..0xc0).contains(byte)).unwrap_or(0);
        self.push_text(&bytes[..last]);
        self.push_text(&bytes[last..]);
    }

    #[inline]
    fn push_text(&mut self, mut bytes: &[u8]) {
        while !self.bytes.is_empty()
            && let [first, rest @ ..] = bytes
        {
            let mut begun = core::mem::take(&mut self.bytes);
            begun.push(*first);
            self.decode(&begun);
            bytes = rest;
        }
        self.decode(bytes);
    }

    #[inline]
    fn decode(&mut self, mut bytes: &[u8]) {
        loop {
            let error = match str::from_utf8(bytes) {
                Ok(text) => return self.chars.push_str(text),
                Err(error) => error,
            };
            let (valid, rest) = bytes.split_at(error.valid_up_to());
            self.chars.push_str(str::from_utf8(valid).unwrap_or_default());
            let Some(length) = error.error_len() else { return self.bytes.extend_from_slice(rest) };
            self.substitute(&rest[..length]);
            bytes = &rest[length..];
        }
    }

    #[inline]
    fn substitute(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.invalid.push_back((self.chars.len(), byte));
            self.chars.push(SUBSTITUTE);
        }
    }

    /// Says that no more will come, so that a character which has only begun is no character.
    #[inline]
    pub fn finish(&mut self) {
        if self.is_text {
            let begun = core::mem::take(&mut self.bytes);
            self.substitute(&begun);
        }
    }

    /// Lets the parser read on past the bad bytes before the offset `at`, and returns the first offset from there on at
    /// which the input can be cut.
    #[inline]
    pub fn pass_to(&mut self, at: usize) -> usize {
        self.invalid.drain(..self.invalid.partition_point(|&(offset, _)| offset < at));
        (at..self.all().len()).find(|&at| self.can_be_cut(at)).unwrap_or(self.all().len())
    }

    /// Counts the lines up to about the offset `at`, so that later errors need not count them again.
    #[inline]
    pub fn count_lines_to(&mut self, at: usize) {
        self.landmark = next_landmark(self.all(), self.landmark, at.saturating_sub(CONTEXT));
    }

    #[inline]
    fn can_be_cut(&self, at: usize) -> bool {
        !self.is_text || self.chars.is_char_boundary(at)
    }

    /// Drops the input before the offset `needed`, if that is at least as much as would have to be moved. Returns how
    /// many bytes it has dropped.
    #[inline]
    pub fn drop_before(&mut self, needed: usize) -> usize {
        let all = self.all();
        // What is left must not begin with U+FEFF, which would pass for a byte-order mark.
        let can_begin =
            |&at: &usize| is_between_characters(all, at) && !all[at..].starts_with(BYTE_ORDER_MARK);
        let most = needed.saturating_sub(CONTEXT);
        if most < all.len() - most {
            return 0;
        }
        let Some(count) =
            (BYTE_ORDER_MARK.len() + 1..=most).rev().take(CONTEXT * CONTEXT).find(can_begin)
        else {
            return 0;
        };
        self.origin = self.origin.of(all, count);
        self.landmark = None;
        if self.is_text {
            self.chars.drain(..count);
        } else {
            self.bytes.drain(..count);
        }
        for (offset, _) in &mut self.invalid {
            *offset -= count;
        }
        count
    }
}
