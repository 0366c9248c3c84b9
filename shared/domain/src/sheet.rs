//! Spreadsheets: reading a list of people as it was saved or pasted, and writing cells that stay text.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::email::Email;
use crate::error::{Code, Error, Result};

/// One person in a list.
#[derive(Clone, Debug, PartialEq)]
pub struct Line {
    /// Where it starts in the file, from 1.
    pub number: u64,
    pub email: String,
    pub role: Option<String>,
    pub message: Option<String>,
    /// Why it cannot be taken as it stands.
    pub problem: Option<&'static str>,
}

type Rows = Vec<(u64, Vec<String>)>;

#[derive(Clone, Copy, Debug, Default)]
struct Columns {
    email: usize,
    role: Option<usize>,
    message: Option<usize>,
}

/// Reads the people in a CSV file. `charset` is the one that the request declares, if any.
///
/// With a header, `email`, `role` and `message` are found by name and other columns are ignored.
/// Without one, the column of addresses is found by its contents, and so is a column of roles.
pub fn read_people(
    bytes: &[u8],
    charset: Option<&str>,
    is_role: impl Fn(&str) -> bool,
) -> Result<Vec<Line>> {
    let (text, guess) = decode(bytes, charset)?;
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut best: Option<(usize, Rows)> = None;
    for delimiter in *b",;\t|" {
        let rows = split(&text, delimiter)?;
        let score = fitness(&rows);
        if best.as_ref().is_none_or(|(best, _)| score > *best) {
            best = Some((score, rows));
        }
    }
    let rows = best.map(|(_, rows)| rows).unwrap_or_default();
    let first_address =
        rows.iter().position(|(_, cells)| cells.iter().any(|cell| is_address(cell)));
    let header = rows
        .iter()
        .take(first_address.unwrap_or(rows.len()))
        .enumerate()
        .rev()
        .find_map(|(at, (_, cells))| Some((at, header(cells)?)));

    let mut lines = match header {
        Some((at, columns)) => {
            let repeats_header = |cells: &[String]| cells == rows[at].1;
            rows[at + 1..]
                .iter()
                .filter(|(_, cells)| !repeats_header(cells))
                .map(|row| line(row, columns))
                .collect()
        }
        None => without_header(&rows, &is_role)?,
    };
    if lines.is_empty() {
        return Err(Error::new(
            Code::BadRequest,
            "The file holds no email addresses. Save it as CSV, with one person a row.",
        ));
    }
    for line in &mut lines {
        // Spreadsheets curl the apostrophe in o'neil@ as it is typed.
        line.email = line.email.replace('’', "'");
        // A wrong guess would mail a stranger, so an address must read the same in the commonest page.
        let address = line.email.rsplit('<').next().unwrap_or_default();
        if guess.is_some_and(|guess| guess.encode(address).0 != WINDOWS_1252.encode(address).0) {
            line.problem = Some(
                "has characters of an unknown code page; save the file as CSV UTF-8, or declare its `charset`",
            );
        }
    }
    Ok(lines)
}

/// Returns the text, and its code page if that had to be guessed.
fn decode(bytes: &[u8], charset: Option<&str>) -> Result<(String, Option<&'static Encoding>)> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Error::new(
            Code::BadRequest,
            "That is a workbook, not a CSV file. Save it as CSV.",
        ));
    }
    let unknown =
        || Error::new(Code::BadRequest, "The `charset` in `Content-Type` is unknown. Send UTF-8.");
    let declared = charset
        .map(|label| Encoding::for_label(label.trim_matches('"').as_bytes()).ok_or_else(unknown))
        .transpose()?;
    let zeros_at = |first| bytes.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count();
    let encoding = match declared {
        _ if zeros_at(1) > bytes.len() / 4 => Some(UTF_16LE),
        _ if zeros_at(0) > bytes.len() / 4 => Some(UTF_16BE),
        Some(encoding) if encoding != UTF_8 => Some(encoding),
        _ => Encoding::for_bom(bytes)
            .map(|(encoding, _)| encoding)
            .or(str::from_utf8(bytes).is_ok().then_some(UTF_8)),
    };
    let guess = encoding.is_none().then(|| {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(bytes, true);
        detector.guess(None, Utf8Detection::Deny)
    });
    // A byte-order mark overrides the encoding given here, and is dropped.
    let text = encoding.or(guess).unwrap_or(UTF_8).decode(bytes).0;
    Ok((text.replace(['\u{feff}', '\u{200b}', '\u{1a}'], ""), guess))
}

/// The rows that hold anything, with their cells trimmed.
fn split(text: &str, delimiter: u8) -> Result<Rows> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes());
    let mut rows = Rows::new();
    for record in reader.records() {
        let record = record.map_err(|error| {
            Error::new(Code::BadRequest, format!("The file is not CSV: {error}."))
        })?;
        let cells: Vec<String> =
            record.iter().map(|cell| unquoted(cell.trim()).to_owned()).collect();
        // The reader's position is where it started looking, which can be before some empty lines.
        let (line, byte) = record.position().map_or((0, 0), |at| (at.line(), at.byte() as usize));
        let empty_lines = text.bytes().skip(byte).take_while(|byte| *byte == b'\n').count() as u64;
        if cells.iter().any(|cell| !cell.is_empty()) {
            rows.push((line + empty_lines, cells));
        }
    }
    Ok(rows)
}

/// A space after the delimiter keeps the CSV reader from seeing the quotes.
fn unquoted(cell: &str) -> &str {
    cell.strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        .filter(|rest| !rest.contains('"'))
        .map_or(cell, str::trim)
}

fn is_address(cell: &str) -> bool {
    cell.contains('@') && cell.parse::<Email>().is_ok()
}

/// How well a delimiter splits the file: by the addresses and the header that it sets free.
fn fitness(rows: &Rows) -> usize {
    let addresses =
        rows.iter().flat_map(|(_, cells)| cells).filter(|cell| is_address(cell)).count();
    let header = rows
        .iter()
        .take(20)
        .filter_map(|(_, cells)| header(cells))
        .map(|it| 1 + usize::from(it.role.is_some()))
        .max();
    addresses + 2 * header.unwrap_or(0)
}

fn header(cells: &[String]) -> Option<Columns> {
    let column = |names: &[&str]| {
        let letters = |cell: &String| {
            cell.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect::<String>()
        };
        names.iter().find_map(|name| cells.iter().position(|cell| letters(cell) == *name))
    };
    Some(Columns {
        email: column(&[
            "email",
            "emailaddress",
            "emails",
            "mail",
            "workemail",
            "useremail",
            "primaryemail",
        ])?,
        role: column(&["role", "rolename", "roles"]),
        message: column(&["message"]),
    })
}

fn line((number, cells): &(u64, Vec<String>), columns: Columns) -> Line {
    let cell = |column: Option<usize>| cells.get(column?).filter(|cell| !cell.is_empty()).cloned();
    // A quote that is never closed swallows the rows after it.
    let swallows = |cell: &String| {
        cell.lines().skip(1).flat_map(|line| line.split([',', ';', '\t'])).any(is_address)
    };
    let problem = cells
        .iter()
        .any(swallows)
        .then_some("has a quotation mark that is not closed, and hides the rows after it");
    Line {
        number: *number,
        email: cell(Some(columns.email)).unwrap_or_default(),
        role: cell(columns.role),
        message: cell(columns.message),
        problem,
    }
}

fn without_header(rows: &Rows, is_role: &impl Fn(&str) -> bool) -> Result<Vec<Line>> {
    // What comes before the first @ is a title, or a header in words that we do not know.
    let rows = &rows[rows
        .iter()
        .position(|(_, cells)| cells.iter().any(|cell| cell.contains('@')))
        .unwrap_or(rows.len())..];
    let filled = || {
        rows.iter().flat_map(|(number, cells)| {
            cells.iter().filter(|cell| !cell.is_empty()).map(move |cell| (*number, cell))
        })
    };
    if filled().all(|(_, cell)| cell.contains('@')) {
        return Ok(filled()
            .map(|(number, cell)| line(&(number, vec![cell.clone()]), Columns::default()))
            .collect());
    }
    let width = rows.iter().map(|(_, cells)| cells.len()).max().unwrap_or(0).min(100);
    let holding = |test: &dyn Fn(&str) -> bool| {
        let count = |column: usize| {
            rows.iter()
                .filter(|(_, cells)| cells.get(column).is_some_and(|cell| test(cell)))
                .count()
        };
        Vec::from_iter((0..width).filter(|column| count(*column) > 0))
    };
    let email = match holding(&is_address)[..] {
        [] => holding(&|cell| cell.contains('@')).first().copied().unwrap_or(0),
        [column] => column,
        _ => {
            return Err(Error::new(
                Code::BadRequest,
                "Several columns hold addresses. Add a header row, and call one of them `email`.",
            ));
        }
    };
    let columns = Columns { email, role: holding(is_role).first().copied(), message: None };
    Ok(rows.iter().map(|row| line(row, columns)).collect())
}

/// CSV that a spreadsheet opens as UTF-8, with no cell that it would run as a formula.
pub fn write<const N: usize>(
    header: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> Result<Vec<u8>> {
    let as_text = |cell: String| {
        let is_formula =
            cell.starts_with(['\t', '\r']) || cell.trim_start().starts_with(['=', '+', '-', '@']);
        if is_formula { format!("'{cell}") } else { cell }
    };
    // Quoted throughout, so that a spreadsheet which splits on semicolons cannot start a cell mid-text.
    let mut writer = csv::WriterBuilder::new()
        .quote_style(csv::QuoteStyle::Always)
        .terminator(csv::Terminator::CRLF)
        .from_writer("\u{feff}".as_bytes().to_vec());
    writer.write_record(header).map_err(Error::internal)?;
    for row in rows {
        writer.write_record(row.map(as_text)).map_err(Error::internal)?;
    }
    writer.into_inner().map_err(Error::internal)
}
