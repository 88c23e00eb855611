//! Recognises files that are not text, to say what they are and what to do.

use crate::load::options::Delimiter;

const UNPACK: &str = "unpack it first, or pipe it into `load -`";
const EXPORT: &str = "export its rows as CSV or JSON and load that";
const NOT_DATA: &str = "`load` reads CSV, TSV, JSON, JSON Lines, plain lines and workbooks";

/// Leading bytes, what they mark, and what to do about it.
const SIGNATURES: &[(&[u8], &str, &str)] = &[
    (b"SQLite format 3\0", "an SQLite database", EXPORT),
    (b"\x89COB\r\n", "a corobts store", "use `open` or --db"),
    (b"PAR1\x15", "a Parquet file", EXPORT),
    (b"ARROW1\0", "an Arrow file", EXPORT),
    (b"Obj\x01", "an Avro file", EXPORT),
    (b"%PDF-", "a PDF document", NOT_DATA),
    (b"\x89PNG", "a PNG image", NOT_DATA),
    (b"\xFF\xD8\xFF", "a JPEG image", NOT_DATA),
    (b"GIF89a", "a GIF image", NOT_DATA),
    (b"\x7FELF", "a program", NOT_DATA),
    (b"\xFD7zXZ\0", "an xz archive", UNPACK),
    (b"7z\xBC\xAF", "a 7z archive", UNPACK),
    (b"Rar!\x1A", "a RAR archive", UNPACK),
    (b"\xFF\xFE\0\0", "UTF-32 text", "convert it to UTF-8"),
    (b"\0\0\xFE\xFF", "UTF-32 text", "convert it to UTF-8"),
];

/// The message for a file that starts with the signature of a binary format.
pub fn by_signature(head: &[u8]) -> Option<String> {
    let has_at = |at: usize, mark: &[u8]| head.get(at..).is_some_and(|rest| rest.starts_with(mark));
    let (what, advice) = if head.starts_with(b"BZh") && has_at(4, b"1AY&SY") {
        ("a bzip2 archive", UNPACK)
    } else if has_at(257, b"ustar") && head[..100].contains(&0) && !head[..100].contains(&b'\n') {
        ("a tar archive", UNPACK)
    } else {
        let known = SIGNATURES.iter().find(|(mark, ..)| head.starts_with(mark));
        known.map(|&(_, what, advice)| (what, advice))?
    };
    Some(format!("this seems to be {what}: {advice}"))
}

/// The message for a file that has too many control bytes to be text.
pub fn by_content(head: &[u8], delimiter: Option<Delimiter>) -> Option<String> {
    let is_odd = |&byte: &u8| {
        matches!(byte, 0..=8 | 0x0E..=0x19) && !delimiter.is_some_and(|it| it.holds(byte))
    };
    let head = &head[..head.len().min(8 << 10)];
    let odd = head.iter().filter(|byte| is_odd(byte)).count();
    let is_dense = odd * 8 > head.len() || (odd >= 3 && odd * 50 > head.len());
    // Values may hold anything, so valid UTF-8 under a clean first line is text.
    let first_line = head.split(|&byte| byte == b'\n').next()?;
    let is_utf8 = str::from_utf8(head).map_or_else(|error| error.error_len().is_none(), |_| true);
    let is_text = is_utf8 && !first_line.iter().any(is_odd);
    (is_dense && !is_text).then(|| {
        format!("this seems to be a binary file: {NOT_DATA}; if it is text, give --encoding")
    })
}
