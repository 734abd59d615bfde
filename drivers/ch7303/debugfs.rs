// SPDX-License-Identifier: GPL-2.0

//! The chip's folder in debugfs.

use super::{
    chip::Chip,
    config::{Config, DVI, VGA, YPBPR},
    hdtv,
    program::Pattern,
    regs::Lock,
    sequence::Port,
};
use kernel::{debugfs::ScopedDir, fmt, prelude::*, uaccess::UserSliceReader};
use kms::{
    pure::{
        board::{Board, Stream},
        mode::Mode,
    },
    transmitter::Handle,
};

const PATTERNS: [(&str, Pattern); 4] = [
    ("off", Pattern::Off),
    ("bars", Pattern::Bars),
    ("ramp", Pattern::Ramp),
    ("black", Pattern::Black),
];

pub(crate) fn fill<'a>(chip: &'a Handle<Chip>, dir: &ScopedDir<'a, '_>) {
    dir.read_callback_file(c"registers", chip, &registers);
    dir.read_callback_file(c"pll_lock", chip, &pll_lock);
    dir.read_write_callback_file(c"test_pattern", chip, &pattern, &set_pattern);
}

fn registers(chip: &Handle<Chip>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let layouts = chip.board().part.layouts();
    kms::sys::log::dump_registers(f, layouts, &mut |address| {
        chip.run(|chip| Port::read(&mut chip.port, address))
    })
}

fn pll_lock(chip: &Handle<Chip>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    f.write_str(match chip.run(Chip::read::<Lock>) {
        Ok(lock) if lock.lockst() => "locked\n",
        Ok(_) => "unlocked\n",
        Err(_) => "unreadable\n",
    })
}

fn pattern(chip: &Handle<Chip>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let current = chip.run(|chip| Ok(chip.extras.pattern));
    let name = PATTERNS
        .iter()
        .find(|&&(_, pattern)| Ok(pattern) == current);
    f.write_fmt(fmt!("{}\n", name.map_or("unreadable", |&(name, _)| name)))
}

/// Parses `OUTPUT NUMBER [+hsync] [+vsync]`. The number is kHz, or for YPbPr a mode of Table 14.
fn forced<'a>(
    config: &Config,
    output: &[u8],
    mut words: impl Iterator<Item = &'a [u8]>,
) -> Result<(usize, Stream), &'static str> {
    let digit = |number: u32, &byte: &u8| {
        number
            .checked_mul(10)?
            .checked_add(char::from(byte).to_digit(10)?)
    };
    let number = words.next().and_then(|word| word.iter().try_fold(0, digit));
    let number = number.ok_or("the output needs a pixel clock in kHz, or ypbpr a mode number")?;
    // Only YPbPr depends on more of the timing than the clock and the polarities.
    let any = Mode {
        clock_khz: number,
        ..hdtv::ROWS[0].mode
    };
    let (output, mut mode) = match output {
        b"dvi" => (DVI, any),
        b"vga" => (VGA, any),
        b"ypbpr" if !config.part.has_hdtv() => return Err("the CH7301 has no ypbpr"),
        b"ypbpr" => {
            let row = hdtv::ROWS
                .iter()
                .find(|row| u32::from(row.number) == number);
            (
                YPBPR,
                row.ok_or("the ypbpr modes are 48 to 60 and 63 to 66")?.mode,
            )
        }
        _ => return Err("the outputs are dvi, vga and ypbpr"),
    };
    config
        .check_clock(&mode)
        .or(Err("the pixel clock is outside the chip's range"))?;
    (mode.h.sync_high, mode.v.sync_high) = (false, false);
    for word in words {
        match word {
            b"+hsync" => mode.h.sync_high = true,
            b"+vsync" => mode.v.sync_high = true,
            b"-hsync" | b"-vsync" => {}
            _ => return Err("only +hsync, -hsync, +vsync and -vsync may follow"),
        }
    }
    let format = config.formats(output).next();
    Ok((
        output,
        Stream {
            mode,
            adjusted: mode,
            format: format.ok_or("the wiring carries no pixel format")?,
            panel_format: None,
        },
    ))
}

fn set_pattern(chip: &Handle<Chip>, reader: &mut UserSliceReader) -> Result {
    let refuse = |why: &str| {
        dev_err!(chip.dev(), "test_pattern: {why}\n");
        EINVAL
    };
    let mut buffer = [0; 48];
    let text = buffer
        .get_mut(..reader.len())
        .ok_or_else(|| refuse("the line is too long"))?;
    reader.read_slice(text)?;
    let mut words = text
        .split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty());

    let first = words.next();
    let named = PATTERNS
        .iter()
        .find(|(name, _)| Some(name.as_bytes()) == first);
    let &(_, pattern) =
        named.ok_or_else(|| refuse("the patterns are off, bars, ramp and black"))?;
    chip.change(|chip, outputs| {
        let forced = words
            .next()
            .map(|output| forced(&chip.config, output, words));
        let forced = forced.transpose().map_err(refuse)?;
        if forced.is_some() && outputs.iter().any(|output| output.stream.is_some()) {
            return Err(refuse("a picture is showing, so give the pattern alone"));
        }
        (chip.extras.pattern, chip.extras.forced) = (pattern, forced);
        Ok(())
    })
}
