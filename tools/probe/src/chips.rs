// SPDX-License-Identifier: GPL-2.0

//! What the probe knows of each family of chips, beyond what its driver does.

mod ch7017;
mod ch7303;
mod ch7319;

use crate::{
    analysis::{Analysis, Register},
    assumptions,
    journal::Journal,
};
use capture::Device;
use kms::pure::{
    board::Stream,
    bus::{BusFormat, Edge},
    fault::Fault,
    mode::{Axis, Mode},
    register::{Layout, Register as _, Write},
};
use std::time::Duration;

/// Something that writes to a chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Experiment {
    Load,
    /// For this long.
    Bars(Duration),
    Commands,
}

impl Experiment {
    pub fn name(self) -> &'static str {
        match self {
            Self::Load => "load",
            Self::Bars(_) => "bars",
            Self::Commands => "commands",
        }
    }
}

/// The steps of an experiment. They may add to the capture, and return what has come of them.
pub(crate) type Steps = fn(&mut Journal<'_>, &mut Device, Duration) -> Result<String, Fault>;

/// An experiment that suits a chip as it is.
pub(crate) struct Plan {
    /// What it is going to do, for the user.
    pub words: &'static str,
    pub steps: Steps,
}

/// The chips that one driver serves.
pub(crate) struct Family {
    pub addresses: [u8; 2],
    /// The registers that tell them from other devices.
    pub id_registers: &'static [u8],
    /// Returns the name of the part, if `device` is one.
    pub identify: fn(&Device) -> Option<&'static str>,
    /// Returns the registers that can be read of such a part.
    pub layouts: fn(&Device) -> &'static [Layout],
    /// Returns the further registers that other people's drivers write, and that ours has no name for.
    pub unnamed: fn(&Device) -> Vec<u8>,
    /// Fills in the state, the comparison and the evidence. Fails for a register that is missing.
    pub describe: fn(&Device, &mut Analysis) -> Result<(), Fault>,
    /// Says why not, if the chip is in no state for it.
    pub plan: fn(&Device, Experiment) -> Result<Plan, &'static str>,
}

pub(crate) static FAMILIES: [&Family; 3] = [&ch7303::FAMILY, &ch7017::FAMILY, &ch7319::FAMILY];

/// Returns every address at which one of our chips can be.
pub fn addresses() -> Vec<u8> {
    let mut all = Vec::from_iter(FAMILIES.iter().flat_map(|family| family.addresses));
    all.sort_unstable();
    all.dedup();
    all
}

/// Returns the family of `device`, and the name of its part.
pub(crate) fn identify(device: &Device) -> Option<(&'static Family, &'static str)> {
    let fits = |family: &&&Family| {
        device
            .address
            .is_none_or(|at| family.addresses.contains(&at))
    };
    let mut families = FAMILIES.iter().filter(fits);
    families.find_map(|&family| Some((family, (family.identify)(device)?)))
}

fn remark_on_unknown(device: &Device) -> Option<String> {
    if device.address.is_some_and(|at| !addresses().contains(&at)) {
        return Some("None of our chips can have this address.".into());
    }
    let ids = ch7303::IDS.map(|at| device.registers.get(&at));
    let [Some(id), Some(version)] = ids else {
        return ch7319::remark_on_unknown(device);
    };
    Some(format!(
        "Where our chips have their version and device ID, it has {version:02x}h and {id:02x}h."
    ))
}

/// Works out all that `device` shows. This touches no bus.
pub fn analyse(device: &Device) -> Analysis {
    let mut analysis = Analysis::default();
    let Some((family, part)) = identify(device) else {
        analysis.remark = remark_on_unknown(device);
        return analysis;
    };
    analysis.part = Some(part);
    let decode = |layout: &Layout| {
        Some(Register::of(
            layout,
            *device.registers.get(&layout.address)?,
        ))
    };
    analysis.registers = (family.layouts)(device).iter().filter_map(decode).collect();
    if let Err(Fault::Bus(address, _)) = (family.describe)(device, &mut analysis) {
        analysis.say(
            "Incomplete",
            format!("register {address:02x}h is missing, so no more can be said"),
        );
    }
    analysis.findings = assumptions::complete(part, analysis.findings);
    analysis
}

fn either(condition: bool, yes: &'static str, no: &'static str) -> &'static str {
    if condition {
        yes
    } else {
        no
    }
}

fn list(items: &[&str], none: &str) -> String {
    if items.is_empty() {
        none.into()
    } else {
        items.join(", ")
    }
}

fn mhz(khz: u32) -> String {
    format!("{} MHz", f64::from(khz) / 1000.0)
}

/// The clock and the syncs of a parallel input.
struct Clocking {
    edge: Edge,
    is_double: bool,
    deskew: i8,
    is_embedded: bool,
    /// Whether HSYNC and VSYNC are high.
    syncs: [bool; 2],
}

impl Clocking {
    /// Takes MCP and XCM, then XCMD, which is sign and magnitude, then DES, HSP and VSP.
    fn new([mcp, xcm]: [bool; 2], xcmd: u8, [des, hsp, vsp]: [bool; 3]) -> Self {
        let steps = (xcmd & 7) as i8;
        Self {
            edge: if mcp { Edge::Falling } else { Edge::Rising },
            is_double: xcm,
            deskew: if xcmd < 8 { -steps } else { steps },
            is_embedded: des,
            syncs: [hsp, vsp],
        }
    }

    fn describe(&self, format: Option<&std::ffi::CStr>, idf: u8) -> String {
        let format = format.map_or("unknown".into(), |name| name.to_string_lossy());
        let [h, v] = self.syncs.map(|is_high| either(is_high, "+", "-"));
        let syncs = if self.is_embedded {
            "embedded syncs".into()
        } else {
            format!("{h}hsync {v}vsync")
        };
        let edge = either(self.edge == Edge::Rising, "rising", "falling");
        let (rate, deskew) = (either(self.is_double, "2X", "1X"), self.deskew);
        format!("format {idf} ({format}), {rate} clock, {edge} edge, de-skew {deskew}, {syncs}")
    }

    /// Returns `mode` with these polarities, in `format`.
    fn stream(&self, mut mode: Mode, format: BusFormat) -> Stream {
        [mode.h.sync_high, mode.v.sync_high] = self.syncs;
        Stream {
            mode,
            adjusted: mode,
            format,
            panel_format: None,
        }
    }
}

/// Returns a mode for a path whose registers depend on no more than its size and its clock.
fn plain_mode([width, lines]: [u16; 2], clock_khz: u32) -> Mode {
    let [h, v] = [width, lines].map(|size| Axis::new([size; 4], false));
    Mode {
        clock_khz,
        h,
        v,
        interlaced: false,
    }
}

/// Says which DACs have had a load.
fn describe_loads(device: &Device, analysis: &mut Analysis) {
    for (pins, &dacs) in &device.loads {
        let loaded = (0..8).filter(|dac| (dacs >> dac) & 1 != 0);
        let names = Vec::from_iter(loaded.map(|dac| format!("DAC{dac}")));
        let names = Vec::from_iter(names.iter().map(String::as_str));
        analysis.say("Load", format!("{pins}: {}", list(&names, "none")));
    }
    if !device.loads.is_empty() {
        analysis.support(
            "Load sensing",
            false,
            "please say in your report what was plugged in",
        );
    }
}

const BARS: &str = "replace the picture with colour bars for a while, through register 48h";
const NO_PICTURE: &str = "the chip shows no picture that the bars could replace";
const ANALOG_IS_LIT: &str = "sensing would spoil the analog picture that the chip shows";
const NO_COMMANDS: &str = "only the CH7319 takes commands";
const INCOMPLETE: &str = "some of the chip's registers could not be read";

/// Shows the bars that `write` turns on.
fn show_bars(journal: &mut Journal<'_>, write: Write, time: Duration) -> Result<String, Fault> {
    journal.write(write)?;
    journal.wait(time);
    Ok("the bars have been on; please say in your report on which displays you saw them".into())
}
