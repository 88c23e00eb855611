//! The process that reads a workbook from stdin, and writes one sheet to stdout as CSV.
//! Whatever else it has to say goes to stderr, a [`Word`] a line.

mod cells;
mod grid;

use std::fmt::Display;
use std::io::{self, Cursor, Read};
use std::process::ExitCode;

use calamine::{DataRef, Ods, Reader, SheetType, SheetVisible, Xls, Xlsx};
use clap::ValueEnum;

use crate::load::error::Shown;
use crate::load::format::Format;
use crate::load::names;
use grid::{Grid, Refusal};

const FLAG: &str = "--serve-sheet";
/// A workbook may unpack to this many times its size, or to [`ALWAYS_ALLOWED`] bytes.
const MAX_RATIO: u64 = 200;
const ALWAYS_ALLOWED: u64 = 256 << 20;
const ENCRYPTED: &str = "the workbook is encrypted with a password: save a copy without one";

type Input<'a> = Cursor<&'a [u8]>;

pub struct Request {
    pub format: Format,
    /// The most bytes that the process may allocate.
    pub memory: u64,
    pub sheet: Option<String>,
}

impl Request {
    pub fn arguments(self) -> impl Iterator<Item = String> {
        let fixed = [
            FLAG.into(),
            self.format.name().into(),
            self.memory.to_string(),
        ];
        fixed.into_iter().chain(self.sheet)
    }

    fn of_this_process() -> Option<Self> {
        let mut arguments = std::env::args_os().skip(1);
        let mut next = || arguments.next()?.into_string().ok();
        next().filter(|first| first == FLAG)?;
        Some(Self {
            format: Format::from_str(&next()?, false).ok()?,
            memory: next()?.parse().ok()?,
            sheet: next(),
        })
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Word {
    /// Which sheet is read.
    Sheet,
    OtherSheets,
    Formulas,
    Refusal,
}

impl Word {
    fn say(self, text: impl Display) {
        // A library's message may quote the file at any length, and the pipe is read last.
        let text = text.to_string().replace(char::is_control, " ");
        eprintln!("{self:?} {}", &text[..text.floor_char_boundary(1200)]);
    }

    pub fn parse(line: &str) -> Option<(Self, &str)> {
        let (name, text) = line.split_once(' ')?;
        let mut words = [
            Self::Sheet,
            Self::OtherSheets,
            Self::Formulas,
            Self::Refusal,
        ]
        .into_iter();
        Some((words.find(|word| format!("{word:?}") == name)?, text))
    }
}

/// If this process was started to read a workbook, does so and gives its status.
pub fn serve_sheet() -> Option<ExitCode> {
    let request = Request::of_this_process()?;
    cap_memory(request.memory);
    std::panic::set_hook(Box::new(|_| {
        Word::Refusal.say(damaged("its records contradict each other").0);
    }));
    Some(match convert(&request) {
        Ok(()) => ExitCode::SUCCESS,
        Err(Refusal(cause)) => {
            Word::Refusal.say(cause);
            ExitCode::FAILURE
        }
    })
}

#[cfg(target_os = "linux")]
fn cap_memory(bytes: u64) {
    use nix::sys::resource::{Resource, setrlimit};
    // This fails only where a lower cap is in force already.
    let _ = setrlimit(Resource::RLIMIT_DATA, bytes as _, bytes as _);
    let _ = setrlimit(Resource::RLIMIT_CORE, 0, 0);
}

#[cfg(not(target_os = "linux"))]
fn cap_memory(_: u64) {}

fn damaged(cause: impl Display) -> Refusal {
    Refusal(format!(
        "the workbook is damaged or cut short, or is another kind of document ({cause})"
    ))
}

fn refusal(error: impl Into<calamine::Error>) -> Refusal {
    use calamine::{Error, OdsError, XlsError, XlsxError};
    match error.into() {
        Error::Xls(XlsError::Password)
        | Error::Xlsx(XlsxError::Password)
        | Error::Ods(OdsError::Password) => Refusal(ENCRYPTED.into()),
        Error::Xls(XlsError::CellLimitExceeded { .. })
        | Error::Ods(OdsError::CellLimitExceeded { .. }) => grid::too_many_cells(),
        Error::Xls(error) => damaged(error),
        Error::Xlsx(error) => damaged(error),
        Error::Ods(error) => damaged(error),
        error => damaged(error),
    }
}

fn convert(request: &Request) -> Result<(), Refusal> {
    let mut file = Vec::new();
    if let Err(error) = io::stdin().read_to_end(&mut file) {
        return Err(Refusal(format!(
            "the workbook cannot be held in memory ({error})"
        )));
    }
    file.shrink_to_fit();
    let most = ALWAYS_ALLOWED.max(MAX_RATIO * file.len() as u64);
    let (input, wanted) = (Cursor::new(&file[..]), request.sheet.as_deref());
    let mut grid = Grid::new(most);
    if request.format == Format::Xls {
        let mark: Vec<u8> = "EncryptedPackage"
            .bytes()
            .flat_map(|byte| [byte, 0])
            .collect();
        let book = Xls::new(input).map_err(|error| match memchr::memmem::find(&file, &mark) {
            Some(_) => Refusal(ENCRYPTED.into()),
            None => refusal(error),
        });
        copy_range(book?, wanted, &mut grid)?;
    } else {
        verify(input.clone(), most)?;
        match request.format {
            Format::Ods => copy_range(Ods::new(input).map_err(refusal)?, wanted, &mut grid)?,
            _ => copy_cells(Xlsx::new(input).map_err(refusal)?, wanted, &mut grid)?,
        }
    }
    grid.finish()
}

/// Checks the size and the checksum of each part. `calamine` stops reading before the latter.
fn verify(input: Input<'_>, mut most: u64) -> Result<(), Refusal> {
    let mut archive = zip::ZipArchive::new(input).map_err(damaged)?;
    if archive
        .decompressed_size()
        .is_some_and(|size| size > most.into())
    {
        return Err(grid::too_large(most));
    }
    let limit = most;
    for at in 0..archive.len() {
        let part = archive.by_index_raw(at).map_err(damaged)?;
        if part.encrypted() || part.name().is_ok_and(|name| name == "encrypted-package") {
            return Err(Refusal(ENCRYPTED.into()));
        }
        drop(part);
        let part = archive.by_index(at).map_err(damaged)?;
        let size = io::copy(&mut part.take(most + 1), &mut io::sink()).map_err(damaged)?;
        most = most
            .checked_sub(size)
            .ok_or_else(|| grid::too_large(limit))?;
    }
    Ok(())
}

/// The name of the sheet to read: the one asked for, or the first that a user would see.
fn choose(sheets: &[calamine::Sheet], wanted: Option<&str>) -> Result<String, Refusal> {
    let tables = sheets
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let mut all: Vec<String> = tables.clone().map(|sheet| sheet.name.clone()).collect();
    let place = match wanted {
        None => {
            let shown = tables
                .clone()
                .position(|sheet| sheet.visible == SheetVisible::Visible);
            shown.or((!all.is_empty()).then_some(0))
        }
        Some(wanted) => (all.iter().position(|name| name == wanted))
            .or_else(|| {
                all.iter()
                    .position(|name| names::fold(name) == names::fold(wanted))
            })
            .or_else(|| {
                names::number(wanted)?
                    .checked_sub(1)
                    .filter(|&at| at < all.len())
            }),
    };
    let name = all.remove(place.ok_or_else(|| match wanted {
        None => damaged("it has no sheet"),
        Some(wanted) => Refusal(format!(
            "--sheet: there is no sheet {}; the sheets are {}",
            Shown(wanted),
            names::list(&all, 30)
        )),
    })?);
    Word::Sheet.say(format_args!("sheet {}", Shown(&name)));
    if let (None, Some(next)) = (wanted, all.first()) {
        Word::OtherSheets.say(format_args!(
            "the workbook also has {}; --sheet {} loads that sheet",
            names::list(&all, 10),
            names::word(next)
        ));
    }
    Ok(name)
}

/// xls and ods can only be read whole.
fn copy_range<'a, B>(mut book: B, wanted: Option<&str>, grid: &mut Grid) -> Result<(), Refusal>
where
    B: Reader<Input<'a>, Error: Into<calamine::Error>>,
{
    let name = choose(book.sheets_metadata(), wanted)?;
    let range = book.worksheet_range(&name).map_err(refusal)?;
    drop(book);
    let (top, left) = range.start().unwrap_or_default();
    for (row, column, value) in range.used_cells() {
        grid.put(
            top as usize + row,
            left as usize + column,
            &cells::text(value),
        )?;
    }
    Ok(())
}

fn copy_cells(
    mut book: Xlsx<Input<'_>>,
    wanted: Option<&str>,
    grid: &mut Grid,
) -> Result<(), Refusal> {
    let name = choose(book.sheets_metadata(), wanted)?;
    let mut reader = book.worksheet_cells_reader(&name).map_err(refusal)?;
    let mut has_all_results = true;
    while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(refusal)? {
        let (row, column) = (cell.pos.0 as usize, cell.pos.1 as usize);
        match cell.value {
            DataRef::Empty if cell.formula.is_some() && has_all_results => {
                has_all_results = false;
                Word::Formulas.say(format_args!(
                    "a formula in row {} has no stored result, and was taken as empty; a \
                     spreadsheet stores the results when it saves the workbook",
                    row + 1
                ));
            }
            DataRef::SharedString(text) => grid.put(row, column, text)?,
            value => grid.put(row, column, &cells::text(&value.into()))?,
        }
    }
    Ok(())
}
