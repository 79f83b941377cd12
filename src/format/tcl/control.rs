//! Tcl's commands for variables, branches, loops and procedures.

use std::rc::Rc;

use super::{Frame, Interpreter, Outcome, Stop, Word, fault, list, text};

pub(super) struct Procedure {
    /// Names, with their defaults.
    parameters: Vec<(String, Option<String>)>,
    body: String,
}

const COMMANDS: &str = "set unset incr append lappend lassign global array info if switch foreach \
                        foreach_in_collection for while proc catch error";

impl Interpreter<'_> {
    /// Runs one of this file's commands, or returns `None`.
    pub(super) fn control(&mut self, name: &str, words: &[Word]) -> Outcome<Option<String>> {
        let nothing = |()| String::new();
        let value = match (name, words) {
            ("if", [_, _, ..]) => self.branch(words)?,
            ("switch", [.., value, cases]) => self.switch(words, value, cases)?,
            ("foreach" | "foreach_in_collection", [lists @ .., body]) if lists.len() % 2 == 0 => {
                self.for_each(lists, body).map(nothing)?
            }
            ("for", [start, test, step, body]) => {
                self.evaluate(start)?;
                self.repeat(test, body, step).map(nothing)?
            }
            ("while", [test, body]) => self.repeat(test, body, "").map(nothing)?,
            ("expr", _) => self.expression(&words.join(" "))?,
            ("eval", _) => self.evaluate(&words.join(" "))?,
            ("proc", [name, parameters, body]) => {
                self.define(name, parameters, body).map(nothing)?
            }
            ("catch", [body, result @ ..]) => self.catch(body, result.first())?,
            ("error", [message, ..]) => return fault(super::excerpt(message)),
            ("return", _) => return Err(Stop::Return(words.last().map_or("", |w| w).to_owned())),
            ("break", _) => return Err(Stop::Break),
            ("continue", _) => return Err(Stop::Continue),
            ("exit", _) => return Err(Stop::Exit),
            ("puts" | "echo" | "package", _) => String::new(),
            _ => return self.storage(name, words),
        };
        Ok(Some(value))
    }

    fn storage(&mut self, command: &str, words: &[Word]) -> Outcome<Option<String>> {
        let mut value = String::new();
        match (command, words) {
            ("set", [name]) => value = self.variable(name)?,
            ("set", [name, new]) => value = self.assign(name, new),
            ("incr", [name, by @ ..]) => {
                let by = by.first().map_or(Ok(1), |by| text::integer(by))?;
                let old = self.variable_mut(name);
                let old = if old.is_empty() { 0 } else { text::integer(old)? };
                value = self.assign(name, &old.wrapping_add(by).to_string());
            }
            ("append", [name, parts @ ..]) => {
                self.variable_mut(name).push_str(&parts.concat());
                value = self.if_wanted(name)?;
            }
            ("lappend", [name, items @ ..]) => {
                let list = self.variable_mut(name);
                items.iter().for_each(|item| list::push(list, item));
                value = self.if_wanted(name)?;
            }
            ("lassign", [items, names @ ..]) => {
                let items = list::split(items, &mut self.fuel)?;
                self.assign_each(names, &items);
                value = list::join(items.iter().skip(names.len()));
            }
            ("unset", names) => names.iter().for_each(|name| {
                let (variables, name) = self.scope(name);
                variables.remove(name);
            }),
            ("global", names) => {
                let local = self.frames.len() - 1;
                self.frames[local].globals.extend(names.iter().map(|name| name.to_string()));
            }
            ("array", [verb, name, rest @ ..]) => value = self.array(verb, name, rest)?,
            ("info", [verb, name]) if verb == "exists" => {
                let (variables, name) = self.scope(name);
                value = text::flag(variables.contains_key(name));
            }
            ("info", [_, ..]) => {}
            _ if COMMANDS.split(' ').any(|known| known == command) => {
                return fault(format!("`{command}` has the wrong number of arguments"));
            }
            _ => return Ok(None),
        }
        Ok(Some(value))
    }

    fn if_wanted(&mut self, name: &str) -> Outcome {
        if self.wants_value { self.variable(name) } else { Ok(String::new()) }
    }

    fn assign(&mut self, name: &str, value: &str) -> String {
        value.clone_into(self.variable_mut(name));
        value.to_owned()
    }

    fn assign_each(&mut self, names: &[Word], values: &[Word]) {
        for (index, name) in names.iter().enumerate() {
            self.assign(name, values.get(index).map_or("", |value| value));
        }
    }

    fn array(&mut self, verb: &str, name: &str, rest: &[Word]) -> Outcome {
        if let ("set", [pairs]) = (verb, rest) {
            for pair in list::split(pairs, &mut self.fuel)?.chunks_exact(2) {
                self.fuel.spend(super::FUEL_PER_COMMAND + name.len())?;
                self.assign(&format!("{name}({})", pair[0]), &pair[1]);
            }
            return Ok(String::new());
        }
        let (variables, name) = self.scope(name);
        let searched: usize = variables.keys().map(|key| key.len() + 16).sum();
        let key = |full: &String| {
            Some(full.strip_prefix(name)?.strip_prefix('(')?.strip_suffix(')')?.to_owned())
        };
        let mut keys: Vec<String> = variables.keys().filter_map(key).collect();
        self.fuel.spend(searched)?;
        keys.sort();
        match verb {
            "names" => Ok(list::join(&keys)),
            "size" => Ok(keys.len().to_string()),
            "exists" => Ok(text::flag(!keys.is_empty())),
            _ => fault("`array` supports set, names, size and exists"),
        }
    }

    fn branch(&mut self, words: &[Word]) -> Outcome {
        let keyword = |word: &&Word| matches!(&***word, "then" | "elseif" | "else");
        let parts: Vec<&Word> = words.iter().filter(|word| !keyword(word)).collect();
        for clause in parts.chunks(2) {
            if clause.len() == 1 || self.condition(clause[0])? {
                return self.evaluate(clause[clause.len() - 1]);
            }
        }
        Ok(String::new())
    }

    fn switch(&mut self, words: &[Word], value: &str, cases: &str) -> Outcome {
        let glob = words.iter().any(|word| word == "-glob");
        let mut matched = false;
        for case in list::split(cases, &mut self.fuel)?.chunks_exact(2) {
            matched |= case[0] == "default" || case[0] == value;
            matched |= glob && text::metered_match(&case[0], value, &mut self.fuel)?;
            if matched && case[1] != "-" {
                return self.evaluate(&case[1]);
            }
        }
        Ok(String::new())
    }

    /// `lists` alternates between variable names and the values that they take.
    fn for_each(&mut self, lists: &[Word], body: &str) -> Outcome<()> {
        let lists: Vec<_> =
            lists.iter().map(|items| list::split(items, &mut self.fuel)).collect::<Outcome<_>>()?;
        let rounds = lists.chunks(2).map(|pair| pair[1].len().div_ceil(pair[0].len().max(1))).max();
        for round in 0..rounds.unwrap_or(0) {
            for pair in lists.chunks(2) {
                self.fuel.spend(pair[0].iter().map(|name| name.len() + 64).sum())?;
                let values = pair[1].get(round * pair[0].len()..).unwrap_or_default();
                self.assign_each(&pair[0], values);
            }
            if !self.loop_body(body)? {
                break;
            }
        }
        Ok(())
    }

    fn repeat(&mut self, test: &str, body: &str, step: &str) -> Outcome<()> {
        while self.condition(test)? && self.loop_body(body)? {
            self.evaluate(step)?;
        }
        Ok(())
    }

    /// Whether the loop goes on.
    fn loop_body(&mut self, body: &str) -> Outcome<bool> {
        self.wants_value = false;
        match self.evaluate(body) {
            Ok(_) | Err(Stop::Continue) => Ok(true),
            Err(Stop::Break) => Ok(false),
            Err(stop) => Err(stop),
        }
    }

    fn catch(&mut self, body: &str, result: Option<&Word>) -> Outcome {
        self.wants_value = result.is_some();
        let (failed, value) = match self.evaluate(body) {
            Ok(value) => (false, value),
            Err(Stop::Fault(message)) => (true, message),
            Err(stop) => return Err(stop),
        };
        if let Some(name) = result {
            self.assign(name, &value);
        }
        Ok(text::flag(failed))
    }

    fn define(&mut self, name: &str, parameters: &str, body: &str) -> Outcome<()> {
        let mut procedure = Procedure { parameters: Vec::new(), body: body.to_owned() };
        for parameter in list::split(parameters, &mut self.fuel)? {
            let parts = list::split(&parameter, &mut self.fuel)?;
            let mut parts = parts.into_iter().map(Word::into_owned);
            procedure.parameters.push((parts.next().unwrap_or_default(), parts.next()));
        }
        self.procedures.insert(name.trim_start_matches("::").to_owned(), Rc::new(procedure));
        Ok(())
    }

    pub(super) fn call(&mut self, name: &str, procedure: &Procedure, words: &[Word]) -> Outcome {
        let mut frame = Frame::default();
        for (index, (parameter, default)) in procedure.parameters.iter().enumerate() {
            let value = match (words.get(index), default) {
                _ if parameter == "args" => list::join(words.get(index..).unwrap_or_default()),
                (Some(word), _) => word.to_string(),
                (None, Some(default)) => default.clone(),
                (None, None) => return fault(format!("`{name}` needs a value for `{parameter}`")),
            };
            self.fuel.spend(parameter.len() + value.len() + 64)?;
            frame.variables.insert(parameter.clone(), value);
        }
        self.frames.push(frame);
        let outcome = self.evaluate(&procedure.body);
        self.frames.pop();
        match outcome {
            Err(Stop::Return(value)) => Ok(value),
            other => other,
        }
    }
}
