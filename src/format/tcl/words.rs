//! Splits a script into commands and words, substituting as it goes.

use std::borrow::Cow;

use super::{Interpreter, Outcome, Stop, Word, list};

/// What ends a run of text with substitutions.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Until {
    Space,
    SpaceOrBracket,
    Quote,
    Parenthesis,
}

impl Interpreter<'_> {
    /// Runs the commands of `rest`, up to its end or, if `bracketed`, through a closing bracket.
    pub(super) fn script(&mut self, rest: &mut &str, bracketed: bool) -> Outcome {
        self.nested(|this| {
            let mut value = String::new();
            loop {
                skip_to_command(rest);
                if bracketed && let Some(after) = rest.strip_prefix(']') {
                    *rest = after;
                    return Ok(value);
                }
                if rest.is_empty() {
                    let unclosed = Stop::Syntax("a `[` is never closed");
                    return if bracketed { Err(unclosed) } else { Ok(value) };
                }
                value = this.command(rest, bracketed)?;
            }
        })
    }

    fn command(&mut self, rest: &mut &str, bracketed: bool) -> Outcome {
        let start = *rest;
        let until = if bracketed { Until::SpaceOrBracket } else { Until::Space };
        let mut words = Vec::new();
        while !(rest.is_empty()
            || rest.starts_with(['\n', ';'])
            || bracketed && rest.starts_with(']'))
        {
            self.point_at(start);
            match rest.strip_prefix("{*}").filter(|after| after.starts_with(['$', '[', '{'])) {
                Some(after) => {
                    *rest = after;
                    let items = self.word(rest, until)?;
                    let items = list::split(&items, &mut self.fuel)?;
                    words.extend(items.into_iter().map(|item| Cow::Owned(item.into_owned())));
                }
                None => words.push(self.word(rest, until)?),
            }
            self.fuel.spend(size_of::<Word>())?;
            skip_blanks(rest);
            // Tcl wants `;#` here, but people leave the semicolon out.
            if rest.starts_with("# ") {
                skip_comment(rest);
            }
        }
        self.point_at(start);
        if self.skipping {
            return Ok(String::new());
        }
        skip_to_command(rest);
        let is_last = rest.is_empty() || bracketed && rest.starts_with(']');
        let outer = self.wants_value;
        self.wants_value = is_last && (bracketed || outer);
        let outcome = self.invoke(&words);
        self.wants_value = outer;
        outcome
    }

    fn word<'s>(&mut self, rest: &mut &'s str, until: Until) -> Outcome<Word<'s>> {
        if rest.starts_with('{') {
            braced(rest).map(Cow::Borrowed)
        } else if let Some(after) = rest.strip_prefix('"') {
            *rest = after;
            self.substituted(rest, Until::Quote).map(Cow::Owned)
        } else {
            self.substituted(rest, until).map(Cow::Owned)
        }
    }

    /// Text with `$`, `[` and `\` replaced. A closing quote or parenthesis is consumed.
    pub(super) fn substituted(&mut self, rest: &mut &str, until: Until) -> Outcome {
        let bare = matches!(until, Until::Space | Until::SpaceOrBracket);
        let mut text = String::new();
        while let Some(c) = rest.chars().next() {
            match (c, until) {
                ('"', Until::Quote) | (')', Until::Parenthesis) => {
                    *rest = &rest[1..];
                    return Ok(text);
                }
                (']', Until::SpaceOrBracket) => break,
                _ if bare && (c == ';' || c.is_whitespace() || continuation(rest).is_some()) => {
                    break;
                }
                ('$', _) => text.push_str(&self.dollar(rest)?),
                ('[', _) => text.push_str(&self.bracket(rest)?),
                ('\\', _) => text.push(backslash(rest)),
                _ => {
                    text.push(c);
                    *rest = &rest[c.len_utf8()..];
                }
            }
        }
        if bare { Ok(text) } else { Err(Stop::Syntax("a quote or parenthesis is never closed")) }
    }

    /// The value of the command in brackets. As in timing tools, `a[3]`, `a[*]` and `a[$i]` are
    /// bus bits and need no escapes.
    pub(super) fn bracket(&mut self, rest: &mut &str) -> Outcome {
        *rest = &rest[1..];
        let subscript = |c: char| c.is_ascii_digit() || "*?:".contains(c);
        let name = |c: char| c.is_alphanumeric() || c == '_';
        let after = match rest.strip_prefix('$') {
            Some(variable) => variable.trim_start_matches(name),
            None => rest.trim_start_matches(subscript),
        };
        if after.len() == rest.len() || !after.starts_with(']') {
            return self.script(rest, true);
        }
        let index = self.substituted(rest, Until::SpaceOrBracket)?;
        *rest = &after[1..];
        Ok(format!("[{index}]"))
    }

    pub(super) fn dollar(&mut self, rest: &mut &str) -> Outcome {
        *rest = &rest[1..];
        let name = if rest.starts_with('{') {
            braced(rest)?.to_owned()
        } else {
            let mut name = take_name(rest).to_owned();
            if name.is_empty() {
                return Ok("$".to_owned());
            }
            if let Some(after) = rest.strip_prefix('(') {
                *rest = after;
                let key = self.nested(|this| this.substituted(rest, Until::Parenthesis))?;
                name = format!("{name}({key})");
            }
            name
        };
        if self.skipping { Ok(String::new()) } else { self.variable(&name) }
    }
}

/// Letters, digits, underscores and `::`.
pub(super) fn take_name<'s>(rest: &mut &'s str) -> &'s str {
    let start = *rest;
    loop {
        *rest = rest.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '_');
        match rest.strip_prefix("::") {
            Some(after) => *rest = after,
            None => return &start[..start.len() - rest.len()],
        }
    }
}

/// What lies between the brace that starts `rest` and its partner.
pub(super) fn braced<'s>(rest: &mut &'s str) -> Outcome<&'s str> {
    let (mut open, mut escaped) = (0usize, false);
    for (at, byte) in rest.bytes().enumerate() {
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = true,
            b'{' => open += 1,
            b'}' if open == 1 => {
                let inside = &rest[1..at];
                *rest = &rest[at + 1..];
                return Ok(inside);
            }
            b'}' => open -= 1,
            _ => {}
        }
    }
    Err(Stop::Syntax("a `{` is never closed"))
}

/// The character that the backslash starting `rest` stands for.
pub(super) fn backslash(rest: &mut &str) -> char {
    if let Some(after) = continuation(rest) {
        *rest = after.trim_start_matches([' ', '\t']);
        return ' ';
    }
    let mut after = rest[1..].chars();
    let escaped = after.next();
    *rest = after.as_str();
    match escaped {
        Some('n') => '\n',
        Some('t') => '\t',
        other => other.unwrap_or('\\'),
    }
}

/// What follows a backslash that ends its line. Blanks after the backslash are forgiven.
pub(super) fn continuation(text: &str) -> Option<&str> {
    text.strip_prefix('\\')?.trim_start_matches([' ', '\t', '\r']).strip_prefix('\n')
}

/// Skips blanks within one line.
fn skip_blanks(rest: &mut &str) {
    loop {
        *rest = rest.trim_start_matches(|c: char| c != '\n' && c.is_whitespace());
        let Some(after) = continuation(rest) else { return };
        *rest = after;
    }
}

/// Skips blanks and line ends.
pub(super) fn skip_space(rest: &mut &str) {
    *rest = rest.trim_start();
    while let Some(after) = continuation(rest) {
        *rest = after.trim_start();
    }
}

fn skip_to_command(rest: &mut &str) {
    loop {
        skip_space(rest);
        match rest.bytes().next() {
            Some(b';') => *rest = &rest[1..],
            Some(b'#') => skip_comment(rest),
            _ => return,
        }
    }
}

/// Stops at the line end. A backslash there continues the comment.
fn skip_comment(rest: &mut &str) {
    let continued = |at: usize| rest[..at].trim_end_matches('\r').ends_with('\\');
    let end = rest.match_indices('\n').map(|(at, _)| at).find(|&at| !continued(at));
    *rest = &rest[end.unwrap_or(rest.len())..];
}
