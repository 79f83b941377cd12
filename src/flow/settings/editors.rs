//! TOML as editors save it: in old code pages, and with their own quotes, spaces and line ends.

use toml::de::DeTable;

use crate::format::source::Source;

/// Windows-1252 from 0x80 on, where Latin-1 has only control codes.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";

/// `source` as its author saw it and, if that is no TOML, as they meant it.
pub fn retyped(mut source: Source) -> Source {
    if source.is_latin_1() {
        source.text = legible(&source.encode(source.text.clone()));
    }
    if DeTable::parse(&source.text).is_err() {
        let lines = source.text.replace("\r\n", "\n").replace('\r', "\n");
        source.text =
            lines.replace('\u{a0}', " ").replace(['“', '”'], "\"").replace(['‘', '’'], "'");
    }
    source
}

/// UTF-8 where the bytes are that, and Windows-1252 elsewhere. Two editors leave both in one file.
pub fn legible(bytes: &[u8]) -> String {
    let letter =
        |&byte: &u8| WINDOWS_1252.chars().nth(usize::from(byte) - 0x80).unwrap_or(byte.into());
    let chunks = bytes.utf8_chunks();
    chunks
        .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().map(letter)))
        .collect()
}

/// The name as a Latin-1 system stores it, if it has one there.
#[cfg(unix)]
pub fn in_latin_1(name: &str) -> Option<std::ffi::OsString> {
    let bytes: Option<Vec<u8>> = name.chars().map(|letter| u8::try_from(letter).ok()).collect();
    bytes.map(std::os::unix::ffi::OsStringExt::from_vec)
}

#[cfg(not(unix))]
pub fn in_latin_1(_: &str) -> Option<std::ffi::OsString> {
    None
}
