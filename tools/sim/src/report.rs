// SPDX-License-Identifier: GPL-2.0

//! The JSON of `--report`. It is a public interface: add to it, and rename nothing.

use crate::{
    board::{socket::Socket, world::World},
    chips::model::Picture,
};
use protocol::{Connector, Mode};
use serde::{Serialize, Serializer};
use serde_json::Value;
use std::{collections::BTreeMap, sync::LazyLock};

#[derive(Debug, Serialize)]
pub struct Report {
    pub outputs: BTreeMap<String, OutputReport>,
    /// The board's first chip.
    #[serde(flatten)]
    pub chip: ChipReport,
    /// The others, by bus and address.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub more_chips: Vec<ChipReport>,
    pub violations: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct OutputReport {
    pub connector: Option<String>,
    pub status: String,
    pub edid: Option<String>,
    pub modes: Vec<ModeReport>,
    pub properties: BTreeMap<String, String>,
    pub picture: Option<PictureReport>,
    pub no_picture: Option<String>,
    /// For how long a monitor was plugged in and had no picture, since the last report.
    pub dark_ms: u128,
}

#[derive(Debug, Serialize)]
pub struct ModeReport {
    pub width: usize,
    pub height: usize,
    pub clock_khz: u32,
    pub htotal: u16,
    pub vtotal: u16,
    pub interlaced: bool,
    pub preferred: bool,
    pub modeline: String,
}

#[derive(Debug, Serialize)]
pub struct PictureReport {
    pub width: usize,
    pub height: usize,
    pub clock_khz: u32,
    pub as_drawn: AsDrawn,
    #[serde(flatten)]
    pub details: BTreeMap<&'static str, Value>,
}

type Fault = Option<String>;

/// Compares a whole frame, so it waits until it is asked, when the world is no longer locked.
#[derive(Debug)]
pub struct AsDrawn(LazyLock<Fault, Box<dyn FnOnce() -> Fault + Send>>);

impl AsDrawn {
    /// How the picture differs from what was drawn, if it does.
    pub fn fault(&self) -> Option<&str> {
        self.0.as_deref()
    }
}

impl Serialize for AsDrawn {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bool(self.fault().is_none())
    }
}

#[derive(Debug, Default, Serialize)]
pub struct ChipReport {
    pub registers: BTreeMap<String, String>,
    pub bus: BusReport,
}

#[derive(Debug, Default, Serialize)]
pub struct BusReport {
    pub transfers: usize,
    pub bytes: usize,
    pub writes: Vec<[String; 2]>,
}

fn hex(byte: u8) -> String {
    format!("{byte:02x}")
}

impl From<&Mode> for ModeReport {
    fn from(&Mode { timing, preferred }: &Mode) -> Self {
        Self {
            width: timing.width(),
            height: timing.height(),
            clock_khz: timing.clock_khz,
            htotal: timing.h[3],
            vtotal: timing.v[3],
            interlaced: timing.interlaced(),
            preferred,
            modeline: timing.to_string(),
        }
    }
}

impl From<Picture> for PictureReport {
    fn from(mut picture: Picture) -> Self {
        Self {
            width: picture.timing.width(),
            height: picture.timing.height(),
            clock_khz: picture.timing.clock_khz,
            details: std::mem::take(&mut picture.details),
            as_drawn: AsDrawn(LazyLock::new(Box::new(|| picture.fault()))),
        }
    }
}

impl ChipReport {
    fn take(socket: &mut Socket) -> Self {
        let traffic = std::mem::take(&mut socket.pins.traffic);
        let registers = socket.model.registers(&socket.pins).into_iter();
        Self {
            registers: registers
                .map(|(register, value)| (hex(register), hex(value)))
                .collect(),
            bus: BusReport {
                transfers: traffic.transfers,
                bytes: traffic.bytes,
                writes: traffic
                    .writes
                    .iter()
                    .map(|&(register, value)| [hex(register), hex(value)])
                    .collect(),
            },
        }
    }
}

impl Report {
    /// Describes the world, and starts counting its bus traffic and its dark times anew.
    pub fn take(world: &mut World, connectors: &[Connector]) -> Self {
        let mut outputs = BTreeMap::new();
        for jack in 0..world.jacks.len() {
            let connector = connectors.get(jack);
            let picture = world.picture(jack);
            let report = OutputReport {
                connector: connector.map(|c| c.name.clone()),
                status: connector.map_or("unknown".into(), |c| c.status.clone()),
                edid: connector
                    .filter(|c| !c.edid.is_empty())
                    .map(|c| c.edid.iter().copied().map(hex).collect()),
                modes: connector
                    .iter()
                    .flat_map(|c| &c.modes)
                    .map(ModeReport::from)
                    .collect(),
                properties: connector.map(|c| c.properties.clone()).unwrap_or_default(),
                dark_ms: world.jacks[jack].darkness.take().as_micros().div_ceil(1000),
                no_picture: picture.as_ref().err().cloned(),
                picture: picture.ok().map(PictureReport::from),
            };
            outputs.insert(world.jacks[jack].name.clone(), report);
        }
        let violations = world.violations();
        let mut chips = world.sockets.iter_mut().map(ChipReport::take);
        Self {
            outputs,
            chip: chips.next().unwrap_or_default(),
            more_chips: chips.collect(),
            violations,
        }
    }
}
