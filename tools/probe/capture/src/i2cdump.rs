// SPDX-License-Identifier: GPL-2.0

//! The tables that `i2cdump` prints, with whatever a terminal, a mail or a forum has done to them.

use crate::Device;
use anyhow::{bail, ensure, Context, Result};

const COLUMNS: usize = 16;

fn byte(word: &str) -> Option<u8> {
    let is_plain = word.len() == 2 && word.bytes().all(|digit| digit.is_ascii_hexdigit());
    u8::from_str_radix(word, 16).ok().filter(|_| is_plain)
}

/// What a line says of the table that follows it.
#[derive(Default)]
struct Preamble {
    address: Option<u8>,
    /// The range of `-r`.
    range: Option<(u8, u8)>,
}

impl Preamble {
    /// Reads the command itself, or the warning that it prints without `-y`.
    fn follow(&mut self, line: &str) {
        let number = |word: &str| match word.to_lowercase().strip_prefix("0x") {
            Some(digits) => u8::from_str_radix(digits, 16).ok(),
            None => word.parse().ok(),
        };
        let words = |text| str::split(text, [' ', '\t', ',']).filter(|word| !word.is_empty());
        if let Some((_, arguments)) = line.split_once("i2cdump ") {
            let range = |word: &str| {
                let (first, last) = word.trim_start_matches("-r").split_once('-')?;
                number(first).zip(number(last))
            };
            self.range = words(arguments).find_map(range);
            self.address = words(arguments).filter_map(number).nth(1);
        } else if let Some((_, rest)) = line.split_once(", address ") {
            self.address = words(rest).next().and_then(number);
        }
    }
}

/// Returns the first register of a row, and what follows the colon.
fn row(line: &str) -> Option<(u8, &str)> {
    let (label, cells) = line.split_once(':')?;
    let first = byte(label).filter(|first| first % 8 == 0)?;
    let cell = cells.split_whitespace().next()?;
    let is_cell = |digit: char| digit.is_ascii_hexdigit() || "Xx".contains(digit);
    let is_row = cells.starts_with([' ', '\t']) && cell.chars().all(is_cell);
    is_row.then_some((first, cells))
}

/// Returns the column of a row's first cell, and the cells. One that could not be read is `None`.
fn cells(first: u8, text: &str, range: Option<(u8, u8)>) -> Result<(usize, Vec<Option<u8>>)> {
    let cell = |word: &str| {
        byte(word)
            .map(Some)
            .or(word.eq_ignore_ascii_case("XX").then_some(None))
    };
    // `-r` leaves cells blank, which only the spacing or the command can tell.
    let blanks = (text.len() - text.trim_start().len()) / 3;
    let (skipped, count) = match range {
        Some((from, to)) => {
            let skipped = usize::from(from.saturating_sub(first));
            let end = (usize::from(to) + 1).saturating_sub(first.into());
            (skipped, end.min(COLUMNS).saturating_sub(skipped))
        }
        None => (blanks, COLUMNS.saturating_sub(blanks)),
    };
    let words = text.split_whitespace();
    ensure!(
        words.clone().next().is_some_and(|word| word.len() != 4),
        "it has words; run i2cdump in its byte mode, b"
    );
    let all = Vec::from_iter(words.map_while(cell).take(count));
    if all.len() == count {
        return Ok((skipped, all));
    }
    // The row ends early. The characters at its right begin after a wider gap.
    let Some((table, _)) = text.trim_start().split_once("    ") else {
        bail!(
            "it has only {} of {count} cells; if -r was used, paste the command too",
            all.len()
        );
    };
    let short: Option<Vec<_>> = table.split_whitespace().map(cell).collect();
    Ok((skipped, short.context("a cell is not a hexadecimal byte")?))
}

/// Returns a device for each table in `lines`.
pub fn parse(lines: &[&str]) -> Result<Vec<Device>> {
    let (mut devices, mut preamble) = (Vec::<Device>::new(), Preamble::default());
    let (mut range, mut last_row) = (None, None);
    for (number, line) in (1..).zip(lines) {
        let Some((first, text)) = row(line) else {
            preamble.follow(line);
            continue;
        };
        if last_row.replace(first).is_none_or(|last| first <= last) || preamble.address.is_some() {
            let (address, registers) = (preamble.address.take(), Default::default());
            range = preamble.range.take();
            devices.push(Device {
                address,
                registers,
                ..Device::default()
            });
        }
        let (skipped, cells) =
            cells(first, text, range).with_context(|| format!("line {number}"))?;
        let values = (first..=u8::MAX).skip(skipped).zip(cells);
        let values = values.filter_map(|(register, value)| Some((register, value?)));
        devices
            .last_mut()
            .context("a row has no table")?
            .registers
            .extend(values);
    }
    ensure!(
        !devices.is_empty(),
        "it is neither a report of chrontel-probe nor the output of i2cdump"
    );
    devices.retain(|device| !device.registers.is_empty());
    ensure!(
        !devices.is_empty(),
        "every cell is XX: nothing has answered at that address"
    );
    Ok(devices)
}
