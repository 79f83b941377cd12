//! An input file as text, with what it takes to point at a line and to write the same bytes back.

use std::io::Read;

use super::kind::{self, Kind};
use crate::base::message::{Error, Location, Result};

/// Offsets into a text are `u32`.
const MAX_BYTES: usize = u32::MAX as usize;
/// Real files expand 5 to 50 times, and a run of one byte a thousand times.
const MAX_EXPANSION: usize = 200;
/// Up to this size, any expansion is harmless.
const SMALL_BYTES: usize = 64 << 20;
/// How much of a long line a message shows on each side of the fault.
const EXCERPT_BYTES: usize = 80;

#[derive(Clone, Debug)]
pub struct Source {
    /// The name that messages show.
    pub name: String,
    /// Without a byte-order mark, and with the file's own line endings.
    pub text: String,
    encoding: Encoding,
    byte_order_mark: &'static [u8],
}

#[derive(Clone, Copy, Debug)]
enum Encoding {
    Utf8,
    Latin1,
    Utf16 { big_endian: bool },
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            text: text.into(),
            encoding: Encoding::Utf8,
            byte_order_mark: &[],
        }
    }

    /// Unzips and decodes a file's bytes. What is neither UTF-8 nor marked as UTF-16 is Latin-1.
    pub fn decode(name: impl Into<String>, bytes: Vec<u8>) -> Result<Self> {
        let name = name.into();
        let mut bytes = unzip(&name, bytes)?;
        let (byte_order_mark, encoding): (&[u8], _) = match bytes[..] {
            [0xef, 0xbb, 0xbf, ..] => (&[0xef, 0xbb, 0xbf], Encoding::Utf8),
            [0xff, 0xfe, ..] => (&[0xff, 0xfe], Encoding::Utf16 { big_endian: false }),
            [0xfe, 0xff, ..] => (&[0xfe, 0xff], Encoding::Utf16 { big_endian: true }),
            _ => (&[], Encoding::Utf8),
        };
        bytes.drain(..byte_order_mark.len());
        let (text, encoding) = if let Encoding::Utf16 { big_endian } = encoding {
            let damaged = || Error::new("encoding", format!("{name} is damaged UTF-16"));
            (from_utf16(&bytes, big_endian).ok_or_else(damaged)?, encoding)
        } else {
            kind::refuse_binary(&name, &bytes)?;
            match String::from_utf8(bytes) {
                Ok(text) => (text, Encoding::Utf8),
                Err(not) => {
                    (not.as_bytes().iter().map(|&b| char::from(b)).collect(), Encoding::Latin1)
                }
            }
        };
        if text.len() > MAX_BYTES {
            return Err(Error::new("input-limit", format!("{name} holds more than 4 GiB of text")));
        }
        Ok(Self { name, text, encoding, byte_order_mark })
    }

    /// `text` in this file's encoding.
    pub fn encode(&self, text: String) -> Vec<u8> {
        let mut bytes = match self.encoding {
            Encoding::Utf8 => text.into_bytes(),
            Encoding::Latin1 => text.chars().map(|c| u8::try_from(c).unwrap_or(b'?')).collect(),
            Encoding::Utf16 { big_endian } => {
                let bytes = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
                text.encode_utf16().flat_map(bytes).collect()
            }
        };
        bytes.splice(..0, self.byte_order_mark.iter().copied());
        bytes
    }

    pub fn is_latin_1(&self) -> bool {
        matches!(self.encoding, Encoding::Latin1)
    }

    /// The line ending of the first line.
    pub fn newline(&self) -> &'static str {
        match self.text.find(['\r', '\n']).map(|at| &self.text.as_bytes()[at..]) {
            Some([b'\r', b'\n', ..]) => "\r\n",
            Some([b'\r', ..]) => "\r",
            _ => "\n",
        }
    }

    /// Where `part`, a slice of this text, starts.
    pub fn offset_of(&self, part: &str) -> usize {
        part.as_ptr().addr().saturating_sub(self.text.as_ptr().addr()).min(self.text.len())
    }

    /// Fails if the text is plainly of another kind than `wanted`.
    pub fn expect(&self, wanted: Kind) -> Result<()> {
        match Kind::of(&self.text) {
            Some((found, word)) if found != wanted => {
                let message = format!("this is {}, not {}", found.name(), wanted.name());
                Err(self
                    .error(self.offset_of(word), "wrong-kind", message)
                    .with_help(found.usage()))
            }
            _ => Ok(()),
        }
    }

    /// An error that points at the word at byte `offset`.
    pub fn error(&self, offset: usize, code: &'static str, message: impl Into<String>) -> Error {
        Error::new(code, message).at(self.location(offset))
    }

    /// Of the word at byte `offset`; past the last word, of the place just after it.
    pub fn location(&self, offset: usize) -> Location {
        let text = self.text.trim_end();
        let offset = text.floor_char_boundary(offset);
        let (before, after) = text.split_at(offset);
        let line_start = before.rfind(['\r', '\n']).map_or(0, |at| at + 1);
        let line_end = after.find(['\r', '\n']).map_or(text.len(), |at| offset + at);
        let start = line_start.max(text.floor_char_boundary(offset.saturating_sub(EXCERPT_BYTES)));
        let end = line_end.min(text.floor_char_boundary(offset + EXCERPT_BYTES));
        let word_end = text[offset..end].find(char::is_whitespace).map_or(end, |at| offset + at);
        let line_break = if self.newline() == "\r" { b'\r' } else { b'\n' };
        Location {
            file: self.name.clone(),
            line: memchr::memchr_iter(line_break, before.as_bytes()).count() + 1,
            text: text[start..end].to_owned(),
            span: offset - start..word_end - start,
        }
    }
}

/// The content of a gzip file; any other bytes as they are.
pub fn unzip(name: &str, bytes: Vec<u8>) -> Result<Vec<u8>> {
    if !bytes.starts_with(&[0x1f, 0x8b]) {
        return Ok(bytes);
    }
    let mut plain = Vec::new();
    let mut reader = flate2::bufread::MultiGzDecoder::new(&bytes[..]);
    // The limit grows with what was read, so a bomb is refused at its start, however long it is.
    loop {
        let read = bytes.len() - reader.get_ref().len();
        let limit = read.saturating_mul(MAX_EXPANSION).clamp(SMALL_BYTES, MAX_BYTES);
        if plain.len() > limit {
            let message = format!("{name} expands more than {MAX_EXPANSION} times, or past 4 GiB");
            return Err(
                Error::new("input-limit", message).with_help("if it is genuine, unzip it first")
            );
        }
        match reader.by_ref().take(SMALL_BYTES as u64 / 4).read_to_end(&mut plain) {
            Ok(0) => return Ok(plain),
            Ok(_) => {}
            Err(cause) => {
                let message = format!("{name} is a truncated or damaged gzip file: {cause}");
                return Err(Error::new("gzip", message));
            }
        }
    }
}

fn from_utf16(bytes: &[u8], big_endian: bool) -> Option<String> {
    let (pairs, []) = bytes.as_chunks() else { return None };
    let unit = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
    char::decode_utf16(pairs.iter().map(|&pair| unit(pair))).map(|c| c.ok()).collect()
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    fn gzip(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }

    #[test]
    fn every_encoding_gives_the_same_text_and_its_own_bytes_back() {
        let files: [&[u8]; 6] = [
            b"\xc2\xb5\r\n",
            b"\xef\xbb\xbf\xc2\xb5\r\n",
            b"\xb5\r\n",
            b"\xef\xbb\xbf\xb5\r\n",
            b"\xff\xfe\xb5\0\r\0\n\0",
            b"\xfe\xff\0\xb5\0\r\0\n",
        ];
        for bytes in files {
            for stored in [bytes.to_vec(), gzip(bytes)] {
                let source = Source::decode("f", stored).unwrap();
                assert_eq!((&source.text[..], source.newline()), ("µ\r\n", "\r\n"));
                assert_eq!(source.encode(source.text.clone()), bytes);
            }
        }
    }

    #[test]
    fn bad_bytes_are_refused() {
        let code = |bytes: Vec<u8>| Source::decode("f", bytes).unwrap_err().code;
        assert_eq!(code(gzip(b"VERSION 5.8 ;")[..20].to_vec()), "gzip");
        assert_eq!(code(gzip(&vec![b' '; 1 << 20]).repeat(65)), "input-limit");
        assert_eq!(code(b"\0\x06\0\x02\x02\x58".to_vec()), "wrong-kind");
        assert_eq!(code(b"\xff\xfea".to_vec()), "encoding");
    }

    #[test]
    fn an_error_points_at_its_word() {
        let source = Source::new("f", format!("one\r\ntwo three\r\n{} x\n\n", "é".repeat(500)));
        let shown = |offset| {
            let at = source.location(offset);
            (at.line, at.text[at.span].to_owned(), at.text.len())
        };
        assert_eq!(shown(9), (2, "three".into(), 9));
        assert_eq!(shown(1017), (3, "x".into(), 82));
        assert_eq!(shown(usize::MAX), (3, String::new(), 80));
    }
}
