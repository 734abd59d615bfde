// SPDX-License-Identifier: GPL-2.0

//! The file `input` in debugfs: what arrives on each pixel input, and a way to try its sampling.

use super::state::{Handle, Output, State};
use crate::{
    drm::{atomic, Commit},
    prelude::*,
    pure::{Board, Chip, Edge, Inverter, Sampling, Stream},
    sys::Text,
};
use kernel::{
    fmt::{self, Formatter},
    uaccess::UserSliceReader,
};

fn edge_name(edge: Edge) -> &'static str {
    match edge {
        Edge::Rising => "rising",
        Edge::Falling => "falling",
    }
}

fn show_stream(f: &mut Formatter<'_>, stream: Option<Stream>) -> fmt::Result {
    let Some(stream) = stream else {
        return f.write_str("format: none, as no mode is set\n");
    };
    let (mode, format) = (stream.adjusted, stream.format.name());
    let (w, h, khz) = (mode.h.active, mode.v.active, mode.clock_khz);
    let (w, h) = (u32::from(w), u32::from(h));
    let polarity = |is_high| if is_high { "positive" } else { "negative" };
    let (hsync, vsync) = (polarity(mode.h.sync_high), polarity(mode.v.sync_high));
    f.write_fmt(fmt!(
        "format: {format}\nmode: {w}x{h} at {khz} kHz\nhsync: {hsync}\nvsync: {vsync}\n"
    ))
}

fn show_sampling(f: &mut Formatter<'_>, sampling: Sampling) -> fmt::Result {
    if sampling.inverter == Inverter::None {
        return Ok(());
    }
    let (theirs, ours) = (sampling.controller_edge(), sampling.chip_edge());
    let (theirs, ours) = (edge_name(theirs), edge_name(ours));
    let inversion = match sampling.is_inverted {
        true => "chrontel,invert-clock;",
        false => "/* no chrontel,invert-clock */",
    };
    f.write_fmt(fmt!(
        "controller's edge: {theirs}\nchip's edge: {ours}\n\
         to keep this, put into the input's endpoint:\n\t{inversion}\n"
    ))?;
    sampling.deskew.map_or(Ok(()), |steps| {
        f.write_fmt(fmt!("\tchrontel,deskew = <({})>;\n", i32::from(steps)))
    })
}

/// Prints a paragraph for each input.
pub(super) fn show<C: Chip>(chip: &Handle<C>, f: &mut Formatter<'_>) -> fmt::Result {
    for first in Output::all(&chip.0).filter(|output| output.is_first) {
        f.write_str(if first.input == 0 { "" } else { "\n" })?;
        f.write_str("outputs:")?;
        let mut stream = None;
        for output in first.family() {
            f.write_fmt(fmt!(" {}", Text(C::Board::NAMES[output.index])))?;
            stream = stream.or(chip.0.state.lock().stream(output.index));
        }
        f.write_str("\n")?;
        show_stream(f, stream)?;
        show_sampling(f, first.sampling())?;
    }
    Ok(())
}

/// Takes `[OUTPUT] SETTING...`. The settings are for the input of that output, or for the only one.
pub(super) fn store<C: Chip>(chip: &Handle<C>, reader: &mut UserSliceReader) -> Result {
    let refuse = |why: &str| {
        dev_err!(chip.dev(), "input: {why}\n");
        EINVAL
    };
    let mut buffer = [0; 64];
    let line = buffer.get_mut(..reader.len());
    let line = line.ok_or_else(|| refuse("the line is too long"))?;
    reader.read_slice(line)?;
    let line = core::str::from_utf8(line).map_err(|_| refuse("the line is not text"))?;
    let mut words = line.split_ascii_whitespace();

    let mut rest = words.clone();
    let first = rest.next().unwrap_or("").as_bytes();
    let is_named = |output: &Output<C>| C::Board::NAMES[output.index].to_bytes() == first;
    let output = match Output::all(&chip.0).find(is_named) {
        Some(output) => {
            words = rest;
            output
        }
        None if chip.0.outputs.iter().any(|output| output.input != 0) => {
            return Err(refuse("the chip has two inputs, so name an output first"))
        }
        None => Output::all(&chip.0).next().ok_or(ENODEV)?,
    };
    output.change_sampling(&|old| words.clone().try_fold(old, Sampling::with).map_err(refuse))
}

impl<C: Chip> State<C> {
    /// Tells the chip how to sample the input of output number `index`. This makes no transfer.
    pub(super) fn pass_sampling_on(&mut self, index: usize, sampling: Sampling) {
        if let Ok(chip) = self.chip() {
            chip.set_sampling(index, sampling);
        }
    }
}

impl<C: Chip> Output<C> {
    /// Returns how the output's input is sampled.
    pub(super) fn sampling(&self) -> Sampling {
        self.notes(|notes| notes.sampling)
    }

    /// Has both sides of the output's input follow what `change` makes of its sampling.
    fn change_sampling(&self, change: &dyn Fn(Sampling) -> Result<Sampling>) -> Result {
        // This also keeps other writers away.
        let drm = self.transmitter.drm.lock();
        let old = self.sampling();
        let new = change(old)?;
        for output in self.family() {
            output.notes(|notes| notes.sampling = new);
        }
        // A failure is logged, and retried.
        let _ = self.with_chip(|state| {
            state.pass_sampling_on(self.index, new);
            state.apply()
        });
        if new.controller_edge() == old.controller_edge() {
            return Ok(());
        }
        let pipeline = drm.inputs.get(self.input);
        for bridge in pipeline.iter().flat_map(|pipeline| pipeline.bridges.iter()) {
            bridge.set_edge(new.controller_edge());
        }
        // A controller reads the edge only in a mode set. All lit outputs are on one CRTC.
        let is_lit = |output: &Self| self.transmitter.state.lock().stream(output.index).is_some();
        let lit = self.family().find(is_lit);
        let Some(connector) = lit.map_or(Ok(None), |lit| lit.connector(&drm))? else {
            return Ok(());
        };
        let restart = |commit: &Commit| commit.force_modeset(&connector);
        atomic::commit(&connector, restart, |_| ())
    }
}
