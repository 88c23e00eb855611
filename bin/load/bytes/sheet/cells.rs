//! A cell's value as text, the same from xlsx, xls and ods.

use std::borrow::Cow;

use calamine::{Data, ExcelDateTime};

const DAY_MILLIS: f64 = 86_400_000.0;
/// The serial number of 1 January 10000, where spreadsheets' dates end.
const LAST_DAY: f64 = 2_958_466.0;

pub fn text(value: &Data) -> Cow<'_, str> {
    match value {
        Data::Empty => "".into(),
        Data::String(text) => text.into(),
        Data::Bool(true) => "TRUE".into(),
        Data::Bool(false) => "FALSE".into(),
        Data::Int(whole) => whole.to_string().into(),
        Data::Float(value) => number(*value).into(),
        Data::DateTime(serial) => date(serial).into(),
        Data::DateTimeIso(text) => text.strip_suffix("T00:00:00").unwrap_or(text).into(),
        Data::DurationIso(text) => match text.parse::<jiff::SignedDuration>() {
            Ok(duration) => clock(duration.as_millis_f64()).into(),
            Err(_) => text.into(),
        },
        Data::Error(error) => error.to_string().into(),
    }
}

/// The fewest digits that mean the same number.
fn number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        1e-9..1e21 => value.to_string(),
        _ => format!("{value:e}"),
    }
}

fn date(serial: &ExcelDateTime) -> String {
    let days = serial.as_f64();
    if serial.is_duration() || (0.0..1.0).contains(&days) {
        return clock(days * DAY_MILLIS);
    }
    if !(0.0..LAST_DAY).contains(&days) {
        return number(days);
    }
    let (year, month, day, hour, minute, second, milli) = serial.to_ymd_hms_milli();
    let seconds = (u32::from(hour) * 60 + u32::from(minute)) * 60 + u32::from(second);
    match seconds * 1000 + u32::from(milli) {
        0 => format!("{year:04}-{month:02}-{day:02}"),
        millis => format!("{year:04}-{month:02}-{day:02}T{}", clock(millis.into())),
    }
}

/// A time of day, or a duration with any number of hours.
fn clock(millis: f64) -> String {
    let sign = if millis <= -0.5 { "-" } else { "" };
    let millis = millis.abs().round() as u64;
    let (hours, minutes, seconds) = (millis / 3_600_000, millis / 60_000 % 60, millis / 1000 % 60);
    match millis % 1000 {
        0 => format!("{sign}{hours:02}:{minutes:02}:{seconds:02}"),
        rest => format!("{sign}{hours:02}:{minutes:02}:{seconds:02}.{rest:03}"),
    }
}
