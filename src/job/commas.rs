//! Tells a comma within a number from one between numbers.

use itertools::Itertools;

/// Whether two neighbours in a list may be one number: TOML reads `[1,5]` as 1 and 5.
///
/// `run` holds items that only bare commas separate, as typed, and `is_all` says that the list has
/// no others. The result is the position of the whole part.
pub fn split_number(run: &[&str], is_all: bool) -> Option<usize> {
    let are_decimals = |item: &&str| item.bytes().all(|byte| byte.is_ascii_digit());
    let found = run.iter().skip(1).position(are_decimals);
    found.filter(|_| !is_plainly_a_list(run, is_all))
}

fn is_plainly_a_list(run: &[&str], is_all: bool) -> bool {
    let whole = |item: &&str| item.replace('_', "").parse::<i64>().ok();
    // If any item has a decimal point, as in [0.3,1], the writer does not use decimal commas.
    let Some(numbers) = run.iter().map(whole).collect::<Option<Vec<_>>>() else {
        return true;
    };
    match numbers[..] {
        // Two successive whole numbers, as in [1,2], are far more likely a list than 1.2.
        [a, b] => is_all && a > 0 && a.checked_add(1) == Some(b),
        // Numbers with decimal commas, as in [1,5,2,25], would not be read in order.
        _ => numbers.is_sorted_by(|a, b| a < b) || numbers.is_sorted_by(|a, b| a > b),
    }
}

/// Whether text that is no valid value has a decimal comma, or one between thousands.
pub fn has_comma_in_number(text: &str, is_in_list: bool) -> bool {
    let mut runs = text.split(|c: char| !c.is_ascii_digit() && !",.".contains(c));
    runs.any(|run| {
        let has_no_other_use = !is_in_list && !run.contains('.');
        run.split(',').tuple_windows().any(|(before, after)| {
            let has_leading_zero = matches!(after.as_bytes(), [b'0', b'0'..=b'9', ..]);
            !before.is_empty() && !after.is_empty() && (has_no_other_use || has_leading_zero)
        })
    })
}
