//! Keeps text from becoming markup.

use std::fmt::Display;

/// The text, safe inside any element or quoted attribute of HTML or SVG.
pub fn escape(text: impl Display) -> String {
    let mut safe = String::new();
    for character in text.to_string().chars() {
        match character {
            '&' => safe += "&amp;",
            '<' => safe += "&lt;",
            '>' => safe += "&gt;",
            '"' => safe += "&quot;",
            '\'' => safe += "&#39;",
            // XML has no way to write these.
            c if c.is_control() && !matches!(c, '\n' | '\t') => safe.push('\u{fffd}'),
            c => safe.push(c),
        }
    }
    safe
}

/// An element that holds only this text.
pub fn element(tag: &str, text: impl Display) -> String {
    format!("<{tag}>{}</{tag}>\n", escape(text))
}

/// A table of text, or nothing if it has no rows.
pub fn table(head: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let row = |cells: Vec<String>| {
        let cells = cells
            .iter()
            .map(|cell| format!("<td>{}</td>", escape(cell)));
        format!("<tr>{}</tr>\n", cells.collect::<String>())
    };
    let body: String = rows.into_iter().map(row).collect();
    if body.is_empty() {
        return body;
    }
    let head: String = head.iter().map(|name| element("th", name)).collect();
    format!(
        "<div class=\"table\"><table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table></div>\n"
    )
}

/// Markup that stays folded away until the reader asks for it.
pub fn folded(summary: impl Display, markup: &str) -> String {
    if markup.is_empty() {
        return String::new();
    }
    format!(
        "<details>{}{markup}</details>\n",
        element("summary", summary)
    )
}

/// A list of text, or nothing if it has no items.
pub fn list(items: impl Iterator<Item = String>) -> String {
    match items.map(|item| element("li", item)).collect::<String>() {
        empty if empty.is_empty() => empty,
        items => format!("<ul>\n{items}</ul>\n"),
    }
}
