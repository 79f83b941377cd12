//! An input file as text, with what it takes to point at a line and to write the same bytes back.

use crate::base::message::{Error, Location, Result};

#[derive(Clone, Debug)]
pub struct Source {
    /// The name that messages show.
    pub name: String,
    pub text: String,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into() }
    }

    /// Unzips and decodes a file's bytes.
    pub fn decode(name: impl Into<String>, bytes: Vec<u8>) -> Result<Self> {
        let mut plain = Vec::new();
        if bytes.starts_with(&[0x1f, 0x8b]) {
            std::io::Read::read_to_end(
                &mut flate2::read::MultiGzDecoder::new(&bytes[..]),
                &mut plain,
            )
            .map_err(|cause| Error::new("gzip", cause.to_string()))?;
        } else {
            plain = bytes;
        }
        Ok(Self::new(name, String::from_utf8_lossy(&plain)))
    }

    /// `text` in this file's encoding.
    pub fn encode(&self, text: String) -> Vec<u8> {
        text.into_bytes()
    }

    /// An error that points at the word at byte `offset`.
    pub fn error(&self, offset: usize, code: &'static str, message: impl Into<String>) -> Error {
        let start = self.text[..offset].rfind('\n').map_or(0, |at| at + 1);
        Error::new(code, message).at(Location {
            file: self.name.clone(),
            line: self.text[..offset].matches('\n').count() + 1,
            text: self.text[start..].lines().next().unwrap_or_default().to_owned(),
            span: offset - start..offset - start,
        })
    }
}
