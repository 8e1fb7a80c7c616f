//! The baseline: recursive descent over bytes, which crosses long runs a 64-bit word at a time.

use super::Value;

const MAX_NESTING: usize = 500;

pub fn parse(text: &str) -> Option<Value<'_>> {
    let mut stacks = Stacks::default();
    let mut cursor = Cursor(text.as_bytes());
    let value = stacks.value(&mut cursor, 0)?;
    cursor.next_significant().is_none().then_some(value)
}

/// The elements of all unfinished lists, so that each list is allocated once, at its final size.
#[derive(Default)]
struct Stacks<'a> {
    items: Vec<Value<'a>>,
    members: Vec<(&'a str, Value<'a>)>,
}

impl<'a> Stacks<'a> {
    #[inline(always)]
    fn value(&mut self, cursor: &mut Cursor<'a>, nesting: usize) -> Option<Value<'a>> {
        match cursor.next_significant()? {
            b'"' => cursor.string().map(Value::String),
            b'0'..=b'9' | b'-' => cursor.number().map(Value::Number),
            b'n' => cursor.eat(b"null").then_some(Value::Null),
            b't' => cursor.eat(b"true").then_some(Value::Bool(true)),
            b'f' => cursor.eat(b"false").then_some(Value::Bool(false)),
            opening @ (b'[' | b'{') if nesting < MAX_NESTING => {
                // Only a copy's address escapes, so the caller's cursor can stay in registers.
                let mut inner = Cursor(&cursor.0[1..]);
                let value = match opening {
                    b'[' => self.array(&mut inner, nesting + 1),
                    _ => self.object(&mut inner, nesting + 1),
                };
                *cursor = inner;
                value
            }
            _ => None,
        }
    }

    #[inline(never)]
    fn array(&mut self, outer: &mut Cursor<'a>, nesting: usize) -> Option<Value<'a>> {
        let mut cursor = *outer;
        let first = self.items.len();
        let mut more = !cursor.punctuation(b']');
        while more {
            let item = self.value(&mut cursor, nesting)?;
            self.items.push(item);
            more = cursor.list_continues(b']')?;
        }
        *outer = cursor;
        Some(Value::Array(self.items.split_off(first)))
    }

    #[inline(never)]
    fn object(&mut self, outer: &mut Cursor<'a>, nesting: usize) -> Option<Value<'a>> {
        let mut cursor = *outer;
        let first = self.members.len();
        let mut more = !cursor.punctuation(b'}');
        while more {
            cursor.next_significant()?;
            let key = cursor.string()?;
            // Trying the usual spelling first saves two turns of the whitespace loop.
            (cursor.eat(b": ") || cursor.punctuation(b':')).then_some(())?;
            let value = self.value(&mut cursor, nesting)?;
            self.members.push((key, value));
            more = cursor.list_continues(b'}')?;
        }
        *outer = cursor;
        Some(Value::Object(self.members.split_off(first)))
    }
}

/// The unread end of a `str`.
#[derive(Clone, Copy)]
struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    #[inline(always)]
    fn eat<const N: usize>(&mut self, literal: &[u8; N]) -> bool {
        self.0.strip_prefix(literal).map(|rest| self.0 = rest).is_some()
    }

    /// Passes over whitespace, and shows the byte after it.
    #[inline(always)]
    fn next_significant(&mut self) -> Option<u8> {
        loop {
            let (&byte, rest) = self.0.split_first()?;
            if byte > b' ' {
                return Some(byte);
            }
            if byte == b'\n' {
                self.0 = rest;
                self.skip_run(|word| word ^ repeated(b' '));
            } else if matches!(byte, b' ' | b'\t' | b'\r') {
                self.0 = rest;
            } else {
                return Some(byte);
            }
        }
    }

    #[inline(always)]
    fn punctuation(&mut self, mark: u8) -> bool {
        self.next_significant() == Some(mark) && self.eat(&[mark])
    }

    #[inline(always)]
    fn list_continues(&mut self, closing: u8) -> Option<bool> {
        if self.eat(b",") || self.punctuation(b',') {
            return Some(true);
        }
        self.eat(&[closing]).then_some(false)
    }

    #[inline(always)]
    fn string(&mut self) -> Option<&'a str> {
        self.eat(b"\"").then_some(())?;
        let start = *self;
        loop {
            // Flipping bit 1 moves the quote to 0x20, just above the control characters.
            self.skip_run(|word| {
                below(word ^ repeated(2), 0x21) | below(word ^ repeated(b'\\'), 1)
            });
            self.0 = match self.0 {
                [b'"', rest @ ..] => {
                    // SAFETY: both cursors stand next to a quote.
                    let body = unsafe { start.text_up_to(*self) };
                    self.0 = rest;
                    return Some(body);
                }
                [b'\\', b'u', rest @ ..] => {
                    let (digits, rest) = rest.split_first_chunk::<4>()?;
                    digits.iter().all(u8::is_ascii_hexdigit).then_some(rest)?
                }
                [b'\\', escaped, rest @ ..] if br#""\/bfnrt"#.contains(escaped) => rest,
                _ => return None,
            };
        }
    }

    #[inline(always)]
    fn number(&mut self) -> Option<f64> {
        let start = *self;
        self.eat(b"-");
        if !self.eat(b"0") {
            self.digits()?;
        }
        if self.eat(b".") {
            self.digits()?;
        }
        if let [b'e' | b'E', b'+' | b'-', rest @ ..] | [b'e' | b'E', rest @ ..] = self.0 {
            self.0 = rest;
            self.digits()?;
        }
        // SAFETY: a number is ASCII from its first byte to its last.
        unsafe { start.text_up_to(*self) }.parse().ok()
    }

    #[inline(always)]
    fn digits(&mut self) -> Option<()> {
        self.0.first().filter(|byte| byte.is_ascii_digit())?;
        // The second term catches `:` to `?`, which share their upper half with the digits.
        self.skip_run(|word| {
            let values = word ^ repeated(b'0');
            (values | values.wrapping_add(repeated(6))) & repeated(0xF0)
        });
        Some(())
    }

    /// Advances to the first byte in which `stops` sets a bit. It must stop at a zero byte.
    #[inline(always)]
    fn skip_run(&mut self, stops: impl Fn(u64) -> u64) {
        while let Some((bytes, rest)) = self.0.split_first_chunk() {
            let found = stops(u64::from_le_bytes(*bytes));
            if found != 0 {
                self.0 = &self.0[bytes_before(found)..];
                return;
            }
            self.0 = rest;
        }
        self.0 = &self.0[bytes_before(stops(zero_padded(self.0)))..];
    }

    /// # Safety
    ///
    /// Both cursors must be on character boundaries of the same `str`.
    #[inline(always)]
    unsafe fn text_up_to(self, end: Self) -> &'a str {
        let bytes = &self.0[..self.0.len() - end.0.len()];
        // SAFETY: a stretch of a `str` between character boundaries is UTF-8.
        unsafe { str::from_utf8_unchecked(bytes) }
    }
}

#[cold]
fn zero_padded(tail: &[u8]) -> u64 {
    tail.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte))
}

const fn bytes_before(marks: u64) -> usize {
    marks.trailing_zeros() as usize / 8
}

const fn repeated(byte: u8) -> u64 {
    u64::from_le_bytes([byte; 8])
}

/// Marks the bytes under `limit`. A borrow can mark later ones too, so only the first is exact.
const fn below(word: u64, limit: u8) -> u64 {
    word.wrapping_sub(repeated(limit)) & !word & repeated(0x80)
}
