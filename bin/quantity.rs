//! Large numbers as people type and read them.

use std::ops::RangeInclusive;

use crate::error::inflect;

/// Reads `5000`, `5_000`, `5k`, `2.5m` or `1g`.
pub fn parse_count(text: &str) -> Result<u64, String> {
    let advice = || "give a whole number, such as 5000, 5k or 2.5m".to_owned();
    let plain = text.to_ascii_lowercase().replace('_', "");
    let (digits, zeros) = [("k", 3), ("m", 6), ("g", 9)]
        .into_iter()
        .find_map(|(suffix, zeros)| Some((plain.strip_suffix(suffix)?, zeros)))
        .unwrap_or((&plain, 0_usize));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let padding = zeros.checked_sub(fraction.len()).ok_or_else(advice)?;
    if whole.is_empty() {
        return Err(advice());
    }
    let spelled = format!("{whole}{fraction}{}", "0".repeat(padding));
    spelled.parse().map_err(|_| advice())
}

/// A parser of counts that lie in `range`.
pub fn count_in(range: RangeInclusive<u64>) -> impl Fn(&str) -> Result<u64, String> + Clone {
    move |text| match parse_count(text)? {
        count if range.contains(&count) => Ok(count),
        _ => Err(format!(
            "give a number from {} to {}",
            grouped(*range.start()),
            grouped(*range.end())
        )),
    }
}

/// `1234567` as "1,234,567".
pub fn grouped(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// A grouped number and its noun: "1 vertex", "2,000 vertices".
pub fn several(number: usize, noun: &str) -> String {
    let number = number as u64;
    format!("{} {}", grouped(number), inflect(noun, number))
}

/// `2500000` as "2.5M", to at most one decimal place.
pub fn brief(number: u64) -> String {
    let units = [(1e9, "G"), (1e6, "M"), (1e3, "k")];
    let fits = units.into_iter().find(|&(unit, _)| number as f64 >= unit);
    let (unit, suffix) = fits.unwrap_or((1.0, ""));
    format!("{}{suffix}", (number as f64 / unit * 10.0).round() / 10.0)
}

/// A power of two as "64 B", "4 KiB" or "2 MiB".
pub fn binary_size(bytes: u64) -> String {
    let unit = (bytes.ilog2() / 10).min(3);
    let name = ["B", "KiB", "MiB", "GiB"][unit as usize];
    format!("{} {name}", bytes >> (10 * unit))
}

/// A measured figure, to about three significant digits.
pub fn figure(number: f64) -> String {
    match number {
        ..9.995 => format!("{number:.2}"),
        ..99.95 => format!("{number:.1}"),
        _ => grouped(number.round() as u64),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_take_suffixes_and_must_be_whole() {
        for (text, count) in [("0", 0), ("5_000", 5000), ("5K", 5000), ("2.5m", 2_500_000)] {
            assert_eq!(parse_count(text), Ok(count));
        }
        for bad in [
            "",
            "k",
            "1.5",
            "1.0001k",
            "-1",
            "1e6",
            "99999999999g",
            "1,000",
        ] {
            assert!(parse_count(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn numbers_are_written_for_reading() {
        assert_eq!(grouped(1_002_030), "1,002,030");
        assert_eq!([brief(999), brief(2_540_000)], ["999", "2.5M"]);
        assert_eq!([binary_size(512), binary_size(2 << 20)], ["512 B", "2 MiB"]);
        assert_eq!([0.5, 9.999, 1234.5].map(figure), ["0.50", "10.0", "1,235"]);
    }
}
