//! Shows input safely: nothing invisible stays so, and no control character reaches a terminal.

use core::fmt::{self, Write};
use unicode_width::UnicodeWidthChar;

/// A character of the input, or a byte that is not part of one.
pub(crate) type Unit = Result<char, u8>;

pub(crate) fn units(bytes: &[u8]) -> impl Iterator<Item = Unit> {
    bytes.utf8_chunks().flat_map(|chunk| {
        chunk.valid().chars().map(Ok).chain(chunk.invalid().iter().copied().map(Err))
    })
}

pub(crate) fn byte_length(unit: Unit) -> usize {
    unit.map_or(1, char::len_utf8)
}

fn needs_escape(c: char) -> bool {
    // Format characters: these reorder or hide the text around them.
    let format = matches!(c, '\u{ad}' | '\u{61c}' | '\u{180e}' | '\u{200b}'..='\u{200f}'
        | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{206f}' | '\u{feff}' | '\u{e0000}'..='\u{e007f}');
    format || c.is_control() || c.is_whitespace() && c != ' '
}

/// Writes one unit, and returns how many columns it takes.
pub(crate) fn write_unit(out: &mut impl Write, unit: Unit) -> Result<usize, fmt::Error> {
    match unit {
        Ok(c) if needs_escape(c) => {
            write!(out, "{}", c.escape_default()).map(|()| c.escape_default().len())
        }
        Ok(c) => out.write_char(c).map(|()| c.width().unwrap_or(0)),
        Err(byte) => write!(out, "\\x{byte:02X}").map(|()| 4),
    }
}

/// Displays all of some text.
pub(crate) struct Visible<'a>(pub &'a [u8]);

impl fmt::Display for Visible<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.iter().all(u8::is_ascii_graphic) {
            return self.0.iter().try_for_each(|&byte| f.write_char(byte.into()));
        }
        units(self.0).try_for_each(|unit| write_unit(f, unit).map(drop))
    }
}

/// Displays at most so many characters of some text.
pub(crate) struct Clipped<'a>(pub &'a [u8], pub usize);

impl fmt::Display for Clipped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(bytes, most) = *self;
        // Decoding is eager, so give it no more than can be shown.
        let length = units(&bytes[..bytes.len().min(4 * most)]).take(most).map(byte_length).sum();
        write!(f, "{}{}", Visible(&bytes[..length]), if length < bytes.len() { "…" } else { "" })
    }
}

/// Displays the beginning of some text between backticks, with the code point of a lone character
/// that is easily mistaken.
pub(crate) struct Quoted<'a>(pub &'a [u8]);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`", Clipped(self.0, 32))?;
        let mut units = units(&self.0[..self.0.len().min(8)]);
        match (units.next(), units.next()) {
            (Some(Ok(c)), None) if !c.is_ascii_graphic() || c == '`' => {
                write!(f, " (U+{:04X})", u32::from(c))
            }
            _ => Ok(()),
        }
    }
}
