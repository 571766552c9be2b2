//! Finds the table in a text's first lines: its delimiter, decimal mark, header and first row.

use super::cells::{self, SPACES, comment, split};
use super::time::clock_time;
use crate::labels::microvolts_in;
use crate::number::{self, Decimal, is_missing};
use crate::recording::{fail, quoted};
use crate::{Options, Result, limits, table};

/// No more rows than this are needed to tell a layout.
const EVIDENCE: usize = 400;

pub struct Layout {
    pub delimiter: u8,
    pub decimal: Decimal,
    /// How many lines come before the first row of samples.
    pub preamble: usize,
    /// The rest have an entry per column. Without a header there are no names.
    pub names: Option<Vec<String>>,
    pub units: Option<Vec<String>>,
    pub numeric: Vec<bool>,
    /// Whether any row fills the column.
    pub filled: Vec<bool>,
}

fn is_number(cell: &str) -> bool {
    number::parse(cell, Decimal::Either).is_some() || number::parse(cell, Decimal::Point).is_some()
}

/// Whether a line looks like samples, before anything is known of the layout.
pub fn looks_like_samples(line: &str) -> bool {
    let tokens =
        line.split([',', ';', '\t', ' ', '|', '"']).map(cells::trim).filter(|t| !t.is_empty());
    let (numbers, words) = tokens.fold((0, 0), |(numbers, words), token| match is_number(token) {
        true => (numbers + 1, words),
        false => (numbers, words + usize::from(!is_missing(token) && !token.contains(':'))),
    });
    comment(line).is_none() && numbers > 0 && numbers >= words
}

impl Layout {
    pub fn detect(lines: &[&str], options: &Options) -> Result<Self> {
        let mut rows: Vec<&str> =
            lines.iter().copied().filter(|line| looks_like_samples(line)).collect();
        if rows.is_empty() {
            fail!(
                "holds no rows of numbers; ictal reads EDF, BDF, BrainVision, XDF, .npy and text"
            );
        }
        // The first may be titles that hold a number.
        rows.drain(..(rows.len() / 2).min(20));
        let widest = rows.iter().map(|row| row.len()).max().unwrap_or(1);
        rows = rows
            .iter()
            .step_by(rows.len().div_ceil(EVIDENCE.min((1 << 20) / widest + 1)))
            .copied()
            .collect();
        let delimiter = match table::stated_delimiter(lines[0]) {
            Some(stated) => stated,
            None => delimiter(lines, &rows, options)?,
        };
        let mut widths: Vec<usize> = rows.iter().map(|row| split(row, delimiter).count()).collect();
        widths.sort_unstable();
        let width = widths[widths.len() / 2];
        limits::check_channels(width).map_err(|error| {
            crate::Error(format!("{error}; text needs a row per sample and a column per channel"))
        })?;

        let (mut numbers, mut words) = (vec![0; width], vec![0; width]);
        for (column, cell) in
            rows.iter().flat_map(|row| split(row, delimiter).take(width).enumerate())
        {
            if !is_missing(cell) {
                *if is_number(cell) { &mut numbers[column] } else { &mut words[column] } += 1;
            }
        }
        let decimal = match options.decimal {
            Some(',') => Decimal::Comma,
            Some(_) => Decimal::Point,
            None => Decimal::shown_by(rows.iter().flat_map(|row| split(row, delimiter))),
        };
        let mut layout = Self {
            delimiter,
            decimal,
            preamble: 0,
            names: None,
            units: None,
            numeric: (0..width).map(|column| numbers[column] >= words[column]).collect(),
            filled: (0..width).map(|column| numbers[column] + words[column] > 0).collect(),
        };
        layout.find_header(lines)?;
        Ok(layout)
    }

    fn cells<'a>(&self, line: &'a str) -> Vec<&'a str> {
        split(line, self.delimiter).take(limits::CHANNELS + 1).collect()
    }

    /// A row of samples, perhaps with a flaw that reading will report.
    fn is_row(&self, line: &str) -> bool {
        let cells = self.cells(line);
        let expected =
            || cells.iter().zip(&self.numeric).filter(|(_, numeric)| **numeric).map(|(c, _)| *c);
        let numbers = expected().filter(|cell| is_number(cell)).count();
        let words = expected().filter(|cell| !is_number(cell) && !is_missing(cell)).count();
        let stamped = cells.len() > 1 && clock_time(cells[0]).is_some();
        // `time,1,2` is a header, and `Rate,256.0` a title.
        let flawed = numbers >= words
            && is_number(cells[0])
            && expected().any(|cell| is_number(cell) && cell.contains(['.', ',', '-']));
        comment(line).is_none() && (words == 0 && (numbers > 0 || stamped) || flawed)
    }

    fn find_header(&mut self, lines: &[&str]) -> Result<()> {
        let width = self.numeric.len();
        let needed = self.filled.iter().rposition(|filled| *filled).map_or(1, |last| last + 1);
        let is_wide = |line: &str| self.cells(line).len() * 2 > needed;
        let Some(mut first) = lines.iter().position(|line| self.is_row(line) && is_wide(line))
        else {
            fail!("has no line with a number in each of its {width} columns");
        };
        // pandas numbers the columns that have no names.
        let counts = |from: usize| {
            let cells = self.cells(lines[first]);
            let named = &cells[usize::from(cells[0].is_empty())..];
            let fractions =
                lines.get(first + 1).is_some_and(|next| next.matches('.').count() >= named.len());
            (named.len() > 1 || cells[0].is_empty())
                && (fractions || cells[0].is_empty())
                && named.iter().zip(from..).all(|(cell, n)| *cell == n.to_string())
        };
        let is_blank = |line: &&str| split(line, self.delimiter).all(str::is_empty);
        if lines[..first].iter().all(|line| is_blank(line) || comment(line).is_some())
            && (counts(0) || counts(1))
        {
            first += 1;
        }
        // Missing samples at the start.
        let is_void = |line: &str| {
            !cells::trim(line).is_empty()
                && split(line, self.delimiter).all(is_missing)
                && (width == 1 || !is_blank(&line))
        };
        while first > 0 && is_void(lines[first - 1]) {
            first -= 1;
        }
        self.preamble = first;

        let above = lines[..first].iter().rev().filter(|line| !is_blank(line));
        let is_rule = |line: &str| !line.contains(char::is_alphanumeric);
        let mut plain = above
            .clone()
            .filter(|line| {
                comment(line).is_none() && !is_rule(line) && table::stated_delimiter(line).is_none()
            })
            .filter(|line| super::columns::stated_rate(line).is_none());
        let mut names = plain.next().and_then(|line| self.names_in(line, needed));
        let is_units = |cells: &Vec<String>| {
            cells
                .iter()
                .any(|cell| microvolts_in(cell.trim_matches(['(', ')', '[', ']'])).is_some())
                && cells.iter().all(|cell| cell.chars().count() <= 12)
        };
        let mut units = None;
        if names.as_ref().is_some_and(is_units)
            && let Some(labels) = plain.next().and_then(|line| self.names_in(line, needed))
        {
            units = names.replace(labels);
        }
        // NumPy writes the header as a comment. Words between spaces may be any remark, though.
        let is_label = |name: &String| {
            name.contains(|c: char| c.is_ascii_digit())
                || name.ends_with(['z', 'Z'])
                || super::time::unit_of(name).is_some()
        };
        let commented = || {
            let names = self.names_in(comment(above.clone().next()?)?, needed)?;
            let sure = width > 1 && self.delimiter != SPACES && !names[needed - 1].is_empty();
            (sure || names.iter().all(|name| is_label(name) && !name.contains(' ')))
                .then_some(names)
        };
        (self.names, self.units) = (names.or_else(commented), units);
        if let Some(names) = &self.names {
            self.numeric.resize(names.len(), true);
            self.filled.resize(names.len(), false);
        }
        Ok(())
    }

    /// The cells of a line that could name the `needed` columns, or more that rows leave out.
    fn names_in(&self, line: &str, needed: usize) -> Option<Vec<String>> {
        let width = self.numeric.len();
        let mut cells = self.cells(line);
        if self.delimiter == SPACES && cells.len() != width {
            // Labels that hold spaces stand further apart.
            cells = line
                .split('\t')
                .flat_map(|s| s.split("  "))
                .map(cells::trim)
                .filter(|s| !s.is_empty())
                .collect();
            cells.truncate(if cells.len() == width { width } else { 0 });
        }
        // R leaves out the name of the row numbers.
        if cells.len() + 1 == needed && needed > 1 && line.starts_with('"') {
            cells.insert(0, "");
        }
        let named = cells.iter().filter(|cell| !cell.is_empty()).count();
        if cells.len() < needed || cells.len() > limits::CHANNELS || named * 2 < needed {
            return None;
        }
        cells.resize(cells.len().max(width), "");
        Some(cells.iter().map(|cell| table::unguard(cell).replace("\"\"", "\"")).collect())
    }
}

fn delimiter(lines: &[&str], rows: &[&str], options: &Options) -> Result<u8> {
    let most = |holds: &dyn Fn(&str) -> bool| {
        rows.iter().filter(|row| holds(row)).count() * 2 > rows.len()
    };
    let divides = |delimiter| most(&|row| split(row, delimiter).nth(1).is_some());
    if let Some(found) = [b';', b'|'].into_iter().find(|&delimiter| divides(delimiter)) {
        return Ok(found);
    }
    // `1,5 2,5` has two numbers, and so has `1.5, 2.5`.
    let all_numbers =
        |delimiter| most(&|row| split(row, delimiter).all(|c| is_number(c) || is_missing(c)));
    let spaced = most(&|row| row.contains(", ") || row.contains(",\t"));
    if divides(b'\t') && !spaced {
        let padded = most(&|row| split(row, b'\t').any(|cell| cell.contains("  ")));
        return Ok(if padded && all_numbers(SPACES) { SPACES } else { b'\t' });
    }
    if divides(SPACES) && !spaced && (all_numbers(SPACES) || !divides(b',')) {
        return Ok(SPACES);
    }
    if divides(b',') && !is_one_column(lines, rows, options)? {
        return Ok(b',');
    }
    // One column, which no delimiter divides.
    Ok(
        if most(&|row| row.contains(','))
            || rows.iter().any(|row| is_number(row) && row.contains(','))
        {
            b';'
        } else {
            b','
        },
    )
}

/// Whether rows like `12,5` hold one number each rather than two.
fn is_one_column(lines: &[&str], rows: &[&str], options: &Options) -> Result<bool> {
    let fits = |row: &&str| {
        number::parse(cells::trim(row), Decimal::Comma).is_some() && !row.contains('.')
    };
    if !rows.iter().all(fits) || rows.iter().all(|row| cells::trim(row).ends_with(',')) {
        return Ok(false);
    }
    if let Some(mark) = options.decimal {
        return Ok(mark == ',');
    }
    let first = lines.iter().position(fits).unwrap_or(0);
    let header = lines[..first]
        .iter()
        .rfind(|line| comment(line).is_none() && !cells::trim(line).is_empty());
    if let Some(header) = header {
        return Ok(split(header, b',').count() == 1);
    }
    // No whole number is written `05` or `-0`.
    let proves = |row: &&str| match cells::trim(row).split_once(',') {
        Some((whole, fraction)) => whole == "-0" || fraction.len() > 1 && fraction.starts_with('0'),
        None => true,
    };
    if rows.iter().any(proves) {
        return Ok(true);
    }
    // A pipe shows too little to doubt the usual reading.
    if rows.len() < 2 {
        return Ok(false);
    }
    fail!(
        "line {}: {} may be one number or two columns; give --decimal , for one or --decimal . for two",
        first + 1,
        quoted(lines[first])
    )
}
