//! What a cell's text looks like. Doubts go by this, and no value is ever changed by it.

/// Numbers, dates and times: digits with nothing but signs and punctuation.
pub fn is_number(cell: &str) -> bool {
    let is_part = |byte: u8| byte.is_ascii_digit() || b"+-.,:/% ".contains(&byte);
    cell.bytes().all(is_part) && cell.bytes().any(|byte| byte.is_ascii_digit())
}

/// Those, and amounts of money, exponents and timestamps.
pub fn is_quantity(cell: &str) -> bool {
    let cell = cell.trim().trim_matches(['$', '€', '£', '¥']);
    !cell.starts_with(char::is_alphabetic) && is_number(&cell.replace(['e', 'E', 'T', 'Z'], ""))
}

fn is_among(cell: &str, words: &str) -> bool {
    words
        .split(' ')
        .any(|word| word.eq_ignore_ascii_case(cell.trim()))
}

/// What stands in a column of numbers where there is none.
pub fn is_missing(cell: &str) -> bool {
    let marks =
        "na n/a n.a. #n/a nan null \\n none nil missing unknown tbd inf -inf infinity -infinity";
    !cell.contains(char::is_alphanumeric) && cell.trim() != "%" || is_among(cell, marks)
}

/// Whether a word above numbers could well be their unit, their type or their name.
pub fn is_unit(cell: &str) -> bool {
    let known = "degc degf degrees celsius kelvin percent days years hours minutes seconds meters \
                 metres people persons units thousands millions dollars integer float double \
                 number numeric decimal date datetime count amount value price quantity year";
    cell.trim().chars().count() <= 3
        || cell.contains(['(', '[', '/', '%', '°', '_', '^'])
        || is_among(cell, known)
}

/// Whether a cell is a name that a first column often has.
pub fn is_key_name(cell: &str) -> bool {
    is_among(cell, "id key name code")
}

pub fn is_total(cell: &str) -> bool {
    let cell = cell.trim().trim_end_matches(':');
    is_among(cell, "total totals subtotal") || cell.eq_ignore_ascii_case("grand total")
}

/// Whether a cell starts as the lines below a report do.
pub fn starts_footer(cell: &str) -> bool {
    let first = cell
        .split([' ', ':'])
        .find(|word| !word.is_empty())
        .unwrap_or_default();
    let known = "page source sources note notes generated exported printed copyright total end";
    (is_among(first, known) && first != cell.trim()) || cell.starts_with(['©', '*', '('])
}
