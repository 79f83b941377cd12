//! Collects changes to a DEF's text and applies them in one pass, keeping section counts right.

use std::ops::Range;

use rayon::prelude::*;

use crate::format::def::{Def, SECTIONS};

const COPIED_AT_ONCE: usize = 1 << 20;

/// Every `part` is a slice of the DEF's text. New text breaks its lines with `\n`.
pub struct Editor<'a> {
    pub def: &'a Def<'a>,
    splices: Vec<(Range<usize>, String)>,
    /// For each section of `def`.
    removed_entries: Vec<usize>,
    /// For each of `SECTIONS`.
    new_entries: [Vec<String>; SECTIONS.len()],
}

impl<'a> Editor<'a> {
    pub fn new(def: &'a Def<'a>) -> Self {
        let removed_entries = vec![0; def.sections.len()];
        Self { def, splices: Vec::new(), removed_entries, new_entries: Default::default() }
    }

    /// Takes over the changes of `later`, as if they had been made here.
    pub fn append(&mut self, later: Self) {
        self.splices.extend(later.splices);
        for (own, more) in self.removed_entries.iter_mut().zip(later.removed_entries) {
            *own += more;
        }
        for (own, more) in self.new_entries.iter_mut().zip(later.new_entries) {
            own.extend(more);
        }
    }

    pub fn has_changes(&self) -> bool {
        !self.splices.is_empty() || self.new_entries.iter().any(|entries| !entries.is_empty())
    }

    pub fn replace(&mut self, part: &str, text: String) {
        self.splices.push((self.range(part), text));
    }

    pub fn replace_all(&mut self, changes: impl ParallelIterator<Item = (&'a str, String)>) {
        let splices = changes.map(|(part, text)| (self.range(part), text)).collect_vec_list();
        self.splices.extend(splices.into_iter().flatten());
    }

    pub fn insert(&mut self, offset: usize, text: String) {
        self.splices.push((offset..offset, text));
    }

    pub fn insert_after(&mut self, part: &str, text: String) {
        self.insert(self.range(part).end, text);
    }

    /// Takes the white space before it too, unless that ends a comment.
    pub fn remove(&mut self, part: &str) {
        let Range { start, end } = self.range(part);
        let before = &self.def.source.text[..start];
        let kept = before.trim_ascii_end();
        let breaks_line = before[kept.len()..].contains(['\n', '\r']);
        let in_comment = || kept.rsplit(['\n', '\r']).next().is_some_and(|line| line.contains('#'));
        let from = if breaks_line && in_comment() { start } else { kept.len() };
        self.splices.push((from..end, String::new()));
    }

    pub fn remove_entry(&mut self, entry: &str) {
        let start = self.range(entry).start;
        let after = self.def.sections.partition_point(|s| self.range(s.text).start < start);
        self.removed_entries[after - 1] += 1;
        self.remove(entry);
    }

    /// `entry` lacks its `-` and `;`.
    pub fn add_entry(&mut self, section: &str, entry: String) {
        let section = SECTIONS.iter().position(|&known| known == section);
        self.new_entries[section.expect("one of SECTIONS")].push(format!("\n    - {entry} ;"));
    }

    pub fn add_rows(&mut self, rows: impl Iterator<Item = String>) {
        let text: String = rows.map(|row| format!("\n{row} ;")).collect();
        let next = self.def.sections.first().map_or(self.def.end, |section| section.text);
        let after_die = self.def.die.map(|(_, statement)| self.range(statement).end);
        self.insert(after_die.unwrap_or_else(|| self.end_of_words_before(next)), text);
    }

    pub fn finish(mut self) -> String {
        self.update_sections();
        // Of two that start together, an insertion goes first and then the one that holds the other.
        self.splices.sort_by_key(|(range, _)| (range.start, !range.is_empty(), !range.end));
        let (old, newline) = (&self.def.source.text, self.def.source.newline());
        if newline != "\n" {
            for (_, text) in &mut self.splices {
                *text = text.replace("\r\n", "\n").replace('\n', newline);
            }
        }
        let (mut pieces, mut copied) = (Vec::with_capacity(2 * self.splices.len() + 1), 0);
        for (range, text) in &self.splices {
            // A change within something that was removed is void.
            if range.start >= copied && !(range.is_empty() && text.is_empty()) {
                push_apart(&mut pieces, &old[copied..range.start]);
                push_apart(&mut pieces, text);
                copied = range.end;
            }
        }
        push_apart(&mut pieces, &old[copied..]);
        let mut new = vec![0; length(&pieces)];
        copy(&pieces, &mut new);
        String::from_utf8(new).expect("the pieces are text")
    }

    fn update_sections(&mut self) {
        let def = self.def;
        let mut new_entries = std::mem::take(&mut self.new_entries);
        for (order, keyword) in SECTIONS.into_iter().enumerate() {
            // Where a section comes twice, the later one grows.
            let sections = def.sections.iter().enumerate().rev();
            for (at, section) in sections.filter(|(_, section)| section.keyword == keyword) {
                let added = std::mem::take(&mut new_entries[order]);
                let removed = self.removed_entries[at];
                if added.len() + removed > 0 {
                    let count = section.entries + added.len() - removed;
                    self.replace(section.count, count.to_string());
                    self.insert_after(section.text.trim_ascii_end(), added.concat());
                }
            }
            let added = &new_entries[order];
            if !added.is_empty() {
                let next = def.sections.iter().find(|s| SECTIONS[order..].contains(&s.keyword));
                let offset = self.end_of_words_before(next.map_or(def.end, |next| next.text));
                let (count, entries) = (added.len(), added.concat());
                self.insert(offset, format!("\n{keyword} {count} ;{entries}\nEND {keyword}"));
            }
        }
    }

    fn end_of_words_before(&self, part: &str) -> usize {
        self.def.source.text[..self.range(part).start].trim_ascii_end().len()
    }

    fn range(&self, part: &str) -> Range<usize> {
        let start = self.def.source.offset_of(part);
        start..start + part.len()
    }
}

/// Old words need no space between them, as in `)+` or `;END`, but a new neighbour would fuse.
fn push_apart<'t>(pieces: &mut Vec<&'t [u8]>, more: &'t str) {
    let ends_in_word = pieces.last().and_then(|piece| piece.last()).is_some_and(|&end| end > b' ');
    if ends_in_word && more.starts_with(|c| c > ' ' && c != ';') {
        pieces.push(b" ");
    }
    pieces.extend(more.as_bytes().chunks(COPIED_AT_ONCE));
}

fn length(pieces: &[&[u8]]) -> usize {
    pieces.iter().map(|piece| piece.len()).sum()
}

/// The threads share it, as touching fresh memory is slow.
fn copy(pieces: &[&[u8]], mut to: &mut [u8]) {
    if to.len() > COPIED_AT_ONCE {
        let (first, second) = pieces.split_at(pieces.len() / 2);
        let (to_first, to_second) = to.split_at_mut(length(first));
        rayon::join(|| copy(first, to_first), || copy(second, to_second));
        return;
    }
    for piece in pieces {
        to.split_off_mut(..piece.len()).unwrap_or_default().copy_from_slice(piece);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_too_long_to_copy_at_once_comes_out_whole() {
        let long = "aµ".repeat(COPIED_AT_ONCE);
        let mut pieces = Vec::new();
        ["first", &long, "", "; last"].iter().for_each(|more| push_apart(&mut pieces, more));
        let mut new = vec![0; length(&pieces)];
        copy(&pieces, &mut new);
        assert!(new == format!("first {long}; last").as_bytes());
    }
}
