//! Guesses what the writer of a faulty job file meant, and quotes it safely.

use super::commas::has_comma_in_number;
use crate::Error;

/// The most characters of the user's text that a message repeats.
const LONGEST_QUOTE: usize = 60;

/// Explains text that is not TOML, in terms of what its writer probably meant.
pub fn syntax_error(text: &str, error: &toml::de::Error) -> Error {
    if text.contains('\0') {
        return Error::Input("this is not plain text; save the job as UTF-8".into());
    }
    let Some(span) = error.span() else {
        return Error::Input(format!("not valid TOML: {}", error.message()));
    };
    let end_of_text = text.trim_end().len();
    let number = line_number(text, span.start.min(end_of_text));
    let lines = text.lines().take(number);
    let lines: Vec<_> = lines.filter_map(|line| line.split('#').next()).collect();
    let line = lines.last().map_or("", |line| line.trim());
    // A line with no key of its own may continue a list from the lines above.
    let opened = lines.iter().rev().find_map(|line| line.split_once('='));
    let is_open = |value: &str| value.matches('[').count() > value.matches(']').count();
    let continued = opened.filter(|(_, value)| is_open(value));
    let is_in_list = opened.is_some_and(|(_, value)| value.contains('['));
    let Some((key, value)) = line
        .split_once('=')
        .or(continued.map(|(key, _)| (key, line)))
    else {
        let (reason, line) = (error.message(), quote(line));
        return Error::Input(format!(
            "line {number}: {reason} in `{line}`; each line has the form key = value"
        ));
    };
    let (key, value) = (quote(key.trim()), value.trim());
    let is_word = |c: char| c.is_ascii_alphanumeric() || "-_".contains(c);
    let is_name = same_word("lattice", &key) && !value.is_empty();
    let is_text = is_name || value.ends_with(char::is_alphabetic);
    let reason = if error.message().contains("duplicate key") {
        "the key is given twice".into()
    } else if has_comma_in_number(value, is_in_list) && !same_word("sizes", &key) {
        "a number has a comma in it; write 1.5 with a point, not a decimal comma, and 200_000 with \
         an underscore; a list needs brackets"
            .into()
    } else if value != line && value.contains(',') && !value.starts_with(['[', '{']) {
        format!("a list needs brackets: [{}]", quote(value))
    } else if is_text && value.chars().all(is_word) {
        format!("text needs quotes: \"{}\"", quote(value))
    } else {
        format!("{} in `{}`", error.message(), quote(line))
    };
    Error::Input(format!("line {number}: `{key}`: {reason}"))
}

pub fn line_number(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&b| b == b'\n').count()
}

/// The user's text, made short and safe for one line of a terminal.
pub fn quote(text: &str) -> String {
    let visible = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let cut = text.chars().nth(LONGEST_QUOTE).map(|_| '…');
    visible.take(LONGEST_QUOTE).chain(cut).collect()
}

fn folded(word: &str) -> String {
    word.trim().to_lowercase().replace(['-', ' '], "_")
}

pub fn same_word(a: &str, b: &str) -> bool {
    folded(a) == folded(b)
}

/// The meaning of one of several words, in any letter case, or else why it has none.
pub fn choose<T: Copy>(written: &str, choices: &[(&str, T)]) -> Result<T, String> {
    let found = choices.iter().find(|(word, _)| same_word(word, written));
    found.map(|&(_, meaning)| meaning).ok_or_else(|| {
        let words: Vec<_> = choices.iter().map(|(word, _)| *word).collect();
        let (shown, advice) = (quote(written), suggest(written, &words));
        format!("unknown value `{shown}`; {advice}")
    })
}

/// Names the known word that was probably meant, or else all of them.
pub fn suggest(written: &str, known: &[&str]) -> String {
    let written = folded(&quote(written));
    let likeness = |word: &str| match (written.as_str(), word) {
        ("l", "sizes") | ("vertices" | "cell", "lattice") | ("min", "from") | ("max", "to") => 1.0,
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
