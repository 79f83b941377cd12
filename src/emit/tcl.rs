//! Names as Tcl words, for the ECO script, UPF and SDC.

use std::fmt::{self, Display, Write};

/// Text that Tcl reads back unchanged: as an argument, or as an element of a list in braces.
pub struct Word<'a>(pub &'a str);

impl Display for Word<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "_./:,+-=!<>|@*?()".contains(c);
        if self.0.is_empty() {
            return f.write_str("{}");
        }
        self.0.chars().try_for_each(|c| match c {
            _ if is_plain(c) => f.write_char(c),
            ' '..='~' => write!(f, "\\{c}"),
            // A code point means the same whichever encoding Tcl reads the file in.
            '\0'..='\u{ffff}' => write!(f, "\\u{:04x}", u32::from(c)),
            _ => f.write_char(c),
        })
    }
}

/// A list of words.
pub fn list<S: AsRef<str>>(items: impl IntoIterator<Item = S>) -> String {
    braced(items.into_iter().map(|item| Word(item.as_ref()).to_string()))
}

/// `items` as they are, in braces, with a line for every few when there are many.
pub fn braced(items: impl IntoIterator<Item = String>) -> String {
    const LINE_WIDTH: usize = 80;
    let (mut text, mut line_start) = (String::from("{"), 0);
    for (index, item) in items.into_iter().enumerate() {
        if text.len() - line_start > LINE_WIDTH {
            line_start = text.len();
            text.push_str(" \\\n   ");
        }
        if index > 0 {
            text.push(' ');
        }
        text += &item;
    }
    text + "}"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_in_a_word_is_substituted() {
        for (text, word) in [
            ("core/u1", "core/u1"),
            (r"q\[3\]$_DFF_", r"q\\\[3\\\]\$_DFF_"),
            ("};exit #\"", r#"\}\;exit\ \#\""#),
            ("a\nb\u{e9}", r"a\u000ab\u00e9"),
            ("", "{}"),
        ] {
            assert_eq!(Word(text).to_string(), word);
        }
    }

    #[test]
    fn a_long_list_is_wrapped() {
        assert_eq!(list(["a", "b[0]"]), r"{a b\[0\]}");
        assert_eq!(list(["0123456789"; 20]).lines().count(), 3);
    }
}
