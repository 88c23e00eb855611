//! Reads the dates and times that spreadsheets and databases write.

use jiff::civil::{Date, Time, date};

/// Which of the day and the month comes first in `01/02/2024`.
#[derive(Debug, Clone, Copy)]
pub enum Lead {
    Day,
    Month,
}

const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

/// Nanoseconds since 1970. A time without an offset is taken as UTC.
pub fn instant(label: &str, lead: Lead) -> Option<i128> {
    let (day, clock) = split(label);
    let (time, offset) = clock.map_or(Some((Time::midnight(), 0)), time_and_offset)?;
    let since = calendar_day(day, lead)?
        .to_datetime(time)
        .duration_since(date(1970, 1, 1).into());
    Some(since.as_nanos() - i128::from(offset) * 60_000_000_000)
}

/// The day in words, such as `1 February 2024`.
pub fn spelled_out(label: &str, lead: Lead) -> String {
    calendar_day(split(label).0, lead).map_or_else(String::new, |day| {
        format!(
            "{} {} {}",
            day.day(),
            MONTHS[day.month() as usize - 1],
            day.year()
        )
    })
}

/// Splits before the hour, which is the run of digits before the first colon.
fn split(label: &str) -> (&str, Option<&str>) {
    let Some(colon) = label.find(':') else {
        return (label, None);
    };
    let day = label[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    (
        day.trim_end_matches(['T', ' ', ',']),
        Some(&label[day.len()..]),
    )
}

#[derive(Clone, Copy)]
enum Part {
    /// A number of one or two digits.
    Small(i8),
    Year(i16),
    /// A month's name, or the first month of a quarter.
    Month(i8),
}

fn part(word: &str) -> Option<Part> {
    let digits = ["st", "nd", "rd", "th"]
        .iter()
        .find_map(|end| word.strip_suffix(end))
        .unwrap_or(word);
    if digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return match digits.len() {
            1 | 2 => digits.parse().ok().map(Part::Small),
            4 => digits.parse().ok().map(Part::Year),
            _ => None,
        };
    }
    if let [b'Q' | b'q', quarter @ b'1'..=b'4'] = word.as_bytes() {
        return Some(Part::Month((quarter - b'1') as i8 * 3 + 1));
    }
    let names = |month: &&str| {
        month
            .get(..word.len())
            .is_some_and(|start| start.eq_ignore_ascii_case(word))
    };
    let month = MONTHS.iter().position(names).filter(|_| word.len() >= 3)?;
    Some(Part::Month(month as i8 + 1))
}

fn calendar_day(text: &str, lead: Lead) -> Option<Date> {
    use Part::{Month, Small, Year};
    let words = text
        .split([' ', '-', '/', '.', ','])
        .filter(|word| !word.is_empty());
    let parts: Vec<Part> = words.map(part).collect::<Option<_>>()?;
    // As POSIX reads two-digit years.
    let century = |year: i8| i16::from(year) + if year < 69 { 2000 } else { 1900 };
    let ordered = |a, b| match lead {
        Lead::Day => (b, a),
        Lead::Month => (a, b),
    };
    // `1.2.10` is a release and `01.02.10` a date.
    let is_release = text.contains('.') && text.len() < 8;
    let (year, (month, day)) = match parts[..] {
        [Year(y), Small(m) | Month(m), Small(d)]
        | [Small(d), Month(m), Year(y)]
        | [Month(m), Small(d), Year(y)] => (y, (m, d)),
        [Small(d), Month(m), Small(y)] | [Month(m), Small(d), Small(y)] => (century(y), (m, d)),
        [Small(a), Small(b), Year(y)] => (y, ordered(a, b)),
        [Small(a), Small(b), Small(y)] if !is_release => (century(y), ordered(a, b)),
        [Year(y), Small(m) | Month(m)] | [Small(m) | Month(m), Year(y)] => (y, (m, 1)),
        [Month(m), Small(y)] => (century(y), (m, 1)),
        [Month(m)] => (1970, (m, 1)),
        _ => return None,
    };
    Date::new(year, month, day).ok()
}

/// Reads `9:05`, `09:05:30.25`, `9:05 PM` and the like, with an offset from UTC in minutes.
fn time_and_offset(text: &str) -> Option<(Time, i32)> {
    let is_clock = |c: char| c.is_ascii_digit() || c == ':' || c == '.';
    let (clock, rest) = text.split_at(text.find(|c| !is_clock(c)).unwrap_or(text.len()));
    let (hour, minutes) = clock.split_once(':')?;
    let mut hour: u8 = hour.parse().ok()?;
    let rest = rest.trim().to_ascii_uppercase();
    let mut zone = rest.as_str();
    for (mark, added) in [("AM", 0), ("PM", 12)] {
        if let Some(after) = zone.strip_prefix(mark) {
            hour = hour % 12 + added;
            zone = after.trim();
        }
    }
    let time = format!("{hour:02}:{minutes}").parse().ok()?;
    let zone = ["Z", "UTC", "GMT"]
        .iter()
        .find_map(|name| zone.strip_prefix(name))
        .unwrap_or(zone);
    let sign = match zone.bytes().next() {
        None => return Some((time, 0)),
        Some(b'+') => 1,
        Some(b'-') => -1,
        Some(_) => return None,
    };
    let digits = zone[1..].replace(':', "");
    let number = i32::from(digits.parse::<u16>().ok()?);
    let minutes = if digits.len() <= 2 {
        number * 60
    } else {
        number / 100 * 60 + number % 100
    };
    Some((time, sign * minutes))
}
