//! Values in a job file, each knowing its key and line so that every complaint names both.

use std::{fmt::Display, ops::RangeInclusive};

use itertools::Itertools;
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

use crate::{Error, Result};

/// The most characters of the user's text that a message repeats.
const LONGEST_QUOTE: usize = 60;

/// One value and where it stands.
#[derive(Clone)]
pub struct Entry<'a> {
    text: &'a str,
    key: String,
    value: &'a Spanned<DeValue<'a>>,
}

/// The entries of a table, under the proper spelling of their keys.
pub struct Table<'a>(Vec<(&'static str, Entry<'a>)>);

impl<'a> Table<'a> {
    /// Refuses keys that are unknown or, in another letter case, repeated.
    pub fn new(
        text: &'a str,
        table: &'a DeTable<'a>,
        prefix: &str,
        known: &[&'static str],
    ) -> Result<Self> {
        let mut found = Self(Vec::new());
        for (key, value) in table.iter().sorted_by_key(|(key, _)| key.span().start) {
            let written = key.get_ref().as_ref();
            let key = format!("{prefix}{}", quote(written));
            let entry = Entry { text, key, value };
            let Some(&name) = known.iter().find(|name| same_word(name, written)) else {
                return entry.refuse(format!("unknown key; {}", suggest(written, known)));
            };
            if found.get(name).is_some() {
                return entry.refuse(format!("`{name}` is given twice"));
            }
            found.0.push((name, entry));
        }
        Ok(found)
    }

    pub fn get(&self, name: &str) -> Option<&Entry<'a>> {
        let found = self.0.iter().find(|(key, _)| *key == name);
        found.map(|(_, entry)| entry)
    }

    /// Reads the value of a key that may be absent.
    pub fn read<T>(
        &self,
        name: &str,
        read: impl FnOnce(&Entry<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(name).map(read).transpose()
    }
}

impl<'a> Entry<'a> {
    /// Fails with a message that names the line and the key.
    pub fn refuse<T>(&self, reason: impl Display) -> Result<T> {
        let line = line_number(self.text, self.value.span().start);
        Err(Error::Input(format!(
            "line {line}: `{}`: {reason}",
            self.key
        )))
    }

    /// Fails because the value is not what was `expected`.
    pub fn expected<T>(&self, expected: impl Display) -> Result<T> {
        self.refuse(format!("expected {expected}, found {}", quote(self.raw())))
    }

    /// The value as it was typed.
    pub fn raw(&self) -> &'a str {
        self.text.get(self.value.span()).unwrap_or_default()
    }

    /// Whether only a comma, with no space, stands between this value and the `next`.
    pub fn touches(&self, next: &Self) -> bool {
        self.value.span().end + 1 == next.value.span().start
    }

    pub fn is_integer(&self) -> bool {
        self.value.get_ref().is_integer()
    }

    pub fn is_list(&self) -> bool {
        self.value.get_ref().is_array()
    }

    pub fn as_str(&self) -> Option<&'a str> {
        self.value.get_ref().as_str()
    }

    /// The entries of a table, if the value is one.
    pub fn as_table(&self, known: &[&'static str]) -> Option<Result<Table<'a>>> {
        let table = self.value.get_ref().as_table()?;
        let prefix = format!("{}.", self.key);
        Some(Table::new(self.text, table, &prefix, known))
    }

    /// The items of a list of 1 to `most`. Any other value counts as a list of one.
    pub fn items(&self, most: usize) -> Result<Vec<Self>> {
        let Some(list) = self.value.get_ref().as_array() else {
            return Ok(vec![self.clone()]);
        };
        let item = |value| Self {
            value,
            ..self.clone()
        };
        match list.len() {
            0 => self.refuse("the list is empty"),
            n if n > most => self.refuse(format!("the list has {n} entries; the limit is {most}")),
            _ => Ok(list.iter().map(item).collect()),
        }
    }

    fn as_integer(&self) -> Option<i128> {
        let integer = self.value.get_ref().as_integer()?;
        i128::from_str_radix(integer.as_str(), integer.radix()).ok()
    }

    fn as_float(&self) -> Option<f64> {
        self.value.get_ref().as_float()?.as_str().parse().ok()
    }

    /// A real number within `range`.
    pub fn number(&self, range: &RangeInclusive<f64>) -> Result<f64> {
        match self.as_float().or(self.as_integer().map(|n| n as f64)) {
            // Adding zero turns −0 into 0, which is the same point.
            Some(x) if range.contains(&x) => Ok(x + 0.0),
            _ => {
                let (low, high) = (range.start(), range.end());
                self.expected(format!("a number from {low} to {high}{}", self.advice()))
            }
        }
    }

    /// A whole number within `range`, which may be written like `1e6`.
    pub fn count(&self, range: RangeInclusive<u64>) -> Result<u64> {
        // Beyond 2^53 a float no longer holds the digits that were typed.
        let is_whole = |x: &f64| x.fract() == 0.0 && x.abs() < 2f64.powi(53);
        let from_float = self.as_float().filter(is_whole).map(|x| x as i128);
        let whole = self.as_integer().or(from_float);
        match whole.and_then(|n| u64::try_from(n).ok()) {
            Some(n) if range.contains(&n) => Ok(n),
            _ => {
                let ((low, high), advice) = (range.into_inner(), self.advice());
                self.expected(format!("a whole number from {low} to {high}{advice}"))
            }
        }
    }

    /// What to change in a number that was put in quotes.
    fn advice(&self) -> &'static str {
        match self.as_str() {
            Some(text) if has_comma_in_number(text) => ", without quotes or a decimal comma",
            Some(text) if text.trim().parse::<f64>().is_ok() => ", without quotes",
            _ => "",
        }
    }

    /// The meaning of one of several words, in any letter case.
    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        let words = choices.iter().map(|(word, _)| *word).collect_vec();
        let Some(written) = self.as_str() else {
            return self.expected(words.iter().map(|word| format!("{word:?}")).join(" or "));
        };
        match choices.iter().find(|(word, _)| same_word(word, written)) {
            Some(&(_, meaning)) => Ok(meaning),
            None => {
                let (shown, advice) = (quote(written), suggest(written, &words));
                self.refuse(format!("unknown value `{shown}`; {advice}"))
            }
        }
    }
}

/// Explains text that is not TOML, in terms of what its writer probably meant.
pub fn syntax_error(text: &str, error: &toml::de::Error) -> Error {
    let Some(span) = error.span() else {
        return Error::Input(format!("not valid TOML: {}", error.message()));
    };
    let end_of_text = text.trim_end().len();
    let number = line_number(text, span.start.min(end_of_text));
    let line = text.lines().nth(number - 1).unwrap_or_default();
    let line = line.split('#').next().unwrap_or_default().trim();
    let Some((key, value)) = line.split_once('=') else {
        let (reason, line) = (error.message(), quote(line));
        return Error::Input(format!(
            "line {number}: {reason} in `{line}`; each line has the form key = value"
        ));
    };
    let (key, value) = (quote(key.trim()), value.trim());
    let is_word = |c: char| c.is_ascii_alphanumeric() || "-_".contains(c);
    let reason = if error.message().contains("duplicate key") {
        "the key is given twice".into()
    } else if has_comma_in_number(value) && !same_word("sizes", &key) {
        "a number has a comma in it; write 1.5 with a point, not a decimal comma, and 200_000 with \
         an underscore; a list needs brackets"
            .into()
    } else if value.contains(',') && !value.starts_with(['[', '{']) {
        format!("a list needs brackets: [{}]", quote(value))
    } else if value.ends_with(char::is_alphabetic) && value.chars().all(is_word) {
        format!("text needs quotes: \"{}\"", quote(value))
    } else {
        format!("{} in `{}`", error.message(), quote(line))
    };
    Error::Input(format!("line {number}: `{key}`: {reason}"))
}

fn has_comma_in_number(text: &str) -> bool {
    let is_inside = |w: &[u8]| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit();
    text.as_bytes().windows(3).any(is_inside)
}

fn line_number(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&b| b == b'\n').count()
}

/// The user's text, made short and safe for one line of a terminal.
fn quote(text: &str) -> String {
    let visible = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let cut = text.chars().nth(LONGEST_QUOTE).map(|_| '…');
    visible.take(LONGEST_QUOTE).chain(cut).collect()
}

fn folded(word: &str) -> String {
    word.trim().to_lowercase().replace(['-', ' '], "_")
}

fn same_word(a: &str, b: &str) -> bool {
    folded(a) == folded(b)
}

/// Names the known word that was probably meant, or else all of them.
fn suggest(written: &str, known: &[&str]) -> String {
    let written = folded(&quote(written));
    let likeness = |word: &str| match (written.as_str(), word) {
        ("l", "sizes") | ("min", "from") | ("max", "to") => 1.0,
        _ => strsim::jaro_winkler(&written, &folded(word)),
    };
    let best = known
        .iter()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    match best.filter(|word| likeness(word) > 0.8) {
        Some(word) => format!("did you mean `{word}`?"),
        None => format!("the choices are {}", known.join(", ")),
    }
}
