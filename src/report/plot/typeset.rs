//! Sets labels, in which `_{…}` is a subscript and `^{…}` a superscript.

use std::mem;

use itertools::Itertools;

use crate::report::markup::escape;

/// The label without its markup, for a table or a tooltip.
pub fn plain(label: &str) -> String {
    let mut text = String::new();
    for piece in label.split_inclusive('}') {
        match piece.split_once("^{") {
            Some((base, power)) => text += &format!("{base}^({}", power.replace('}', ")")),
            None => text += &piece.replace(['{', '}'], ""),
        }
    }
    text
}

/// The width of a label in the size of the legend and the ticks. It errs on the wide side, since
/// the reader's font is not known.
pub fn width(label: &str) -> f64 {
    let widths = label.chars().map(|character| match character {
        '_' | '^' | '{' | '}' => 0.0,
        ' ' | '.' | ',' | '(' | ')' | 'i' | 'l' | 'J' => 4.0,
        _ => 7.6,
    });
    widths.sum()
}

/// The label as SVG text. A letter that stands alone is a variable, and is set in italics.
pub fn typeset(label: &str) -> String {
    with_scripts(label, |text| {
        let mut svg = String::new();
        for (is_word, run) in &text.chars().chunk_by(|character| character.is_alphabetic()) {
            let run: String = run.collect();
            match is_word && run.chars().count() == 1 {
                true => svg += &format!(r#"<tspan font-style="italic">{run}</tspan>"#),
                false => svg += &escape(run),
            }
        }
        svg
    })
}

/// The same without italics, for a title.
pub fn typeset_upright(label: &str) -> String {
    with_scripts(label, |text| escape(text))
}

/// Lowers and raises the scripts. `set` turns the text between them into SVG.
fn with_scripts(label: &str, set: impl Fn(&str) -> String) -> String {
    const LOWERED: i32 = 3;
    const RAISED: i32 = -6;
    let mut svg = String::new();
    // Shifts by `dy` add up, so whatever follows a script first moves back by the same distance.
    let mut back = 0;
    for piece in label.split_inclusive('}') {
        let unclosed = piece.strip_suffix('}').unwrap_or_default();
        let (text, script, shift) = match (unclosed.split_once("_{"), unclosed.split_once("^{")) {
            (Some((text, script)), _) => (text, escape(script), LOWERED),
            (_, Some((text, script))) => (text, power(script, &set), RAISED),
            _ => (piece, String::new(), 0),
        };
        if back == 0 || text.is_empty() {
            svg += &set(text);
        } else {
            svg += &format!(
                r#"<tspan dy="{}">{}</tspan>"#,
                mem::take(&mut back),
                set(text)
            );
        }
        if shift != 0 {
            svg += &format!(
                r#"<tspan dy="{}" font-size="76%">{script}</tspan>"#,
                back + shift
            );
            back = -shift;
        }
    }
    svg
}

/// A superscript. In it, `y_t` has a subscript that reaches to the next space.
fn power(script: &str, set: impl Fn(&str) -> String) -> String {
    let Some((before, after)) = script.split_once('_') else {
        return set(script);
    };
    let (index, rest) = after.split_at(after.find(' ').unwrap_or(after.len()));
    let lowered = format!(
        r#"<tspan dy="2" font-size="85%">{}</tspan>"#,
        escape(index.replace("chi", "χ").replace('_', ","))
    );
    // The last span holds a zero-width space, since a shift needs a character to act on.
    format!(
        r#"{}{lowered}<tspan dy="-2">&#8203;{}</tspan>"#,
        set(before),
        set(rest)
    )
}
