// SPDX-License-Identifier: GPL-2.0

//! The probe's library on the models, which other people's drivers have lit.

mod experiments;
mod files;
mod findings;

use crate::support::{bench::*, *};
use capture::Device;
use chrontel_probe::{link::Link, survey};
use sim::{
    board::socket::Socket,
    chips::{ch7017, ch7303, ch7319},
    displays::monitor::Monitor,
    wires::{i2c::Message, signal::Signal},
    Timing,
};
use std::{
    io,
    ops::Range,
    sync::atomic::{AtomicBool, Ordering},
    time::Duration,
};

/// A report as the first release wrote it, of [`freescale`]. It must never change.
pub const STORED: &str = include_str!("host/report-1.json");

/// The bus to a chip.
struct Line<'a> {
    chip: Wired,
    transfers: usize,
    /// The transfers that never arrive.
    outage: Range<usize>,
    /// A flag to set at this transfer, as a signal does.
    signal: Option<(usize, &'a AtomicBool)>,
}

impl Line<'_> {
    fn to(chip: Socket) -> Self {
        Self {
            chip: Wired::new(chip),
            transfers: 0,
            outage: 0..0,
            signal: None,
        }
    }

    fn transfer(&mut self, write: &[u8], reads: bool) -> io::Result<u8> {
        let (address, number) = (self.chip.i2c.unwrap().1, self.transfers);
        self.transfers += 1;
        if let Some((_, flag)) = self.signal.filter(|&(at, _)| at == number) {
            flag.store(true, Ordering::Relaxed);
        }
        let write = (!write.is_empty()).then(|| Message::write(address, write));
        let mut messages = Vec::from_iter(
            write
                .into_iter()
                .chain(reads.then(|| Message::read(address, 1))),
        );
        match !self.outage.contains(&number) && self.chip.send(&mut messages) {
            true => Ok(messages.last().unwrap().data[0]),
            false => Err(io::ErrorKind::NotFound.into()),
        }
    }

    fn survey(&mut self) -> Device {
        let address = self.chip.i2c.unwrap().1 as u8;
        survey::read(self, address).unwrap().unwrap()
    }
}

impl Link for Line<'_> {
    fn receive(&mut self) -> io::Result<u8> {
        self.transfer(&[], true)
    }

    fn send(&mut self, byte: u8) -> io::Result<()> {
        self.transfer(&[byte], false).map(drop)
    }

    fn read(&mut self, register: u8) -> io::Result<u8> {
        self.transfer(&[register], true)
    }

    fn write(&mut self, register: u8, value: u8) -> io::Result<()> {
        self.transfer(&[register, value], false).map(drop)
    }

    fn sleep(&mut self, time: Duration) {
        self.chip.pins.now += time;
        self.chip.update(true);
    }
}

fn plugged(mut chip: Socket, address: u16) -> Socket {
    chip.i2c = Some((0, address));
    chip.pins.monitors.fill(Some(Monitor::new(None)));
    chip
}

fn cold_ch730x(part: ch7303::Part) -> Socket {
    plugged(
        Socket::new(
            &ch7303::FAMILY,
            "",
            Box::new(ch7303::Ch7303::new(part, true)),
        ),
        0x75,
    )
}

fn cold_ch701x(is_ch7019: bool) -> Socket {
    let panel = ch7017::Panel {
        size: (640, 480),
        dual: false,
        bits24: false,
        spwg: true,
        on_d1: false,
        needs_ms: [0; 5],
    };
    let wiring = ch7017::Wiring {
        is_ch7019,
        panel: Some(panel),
        on_bank_b: [Some(true); 5],
        ..Default::default()
    };
    plugged(
        Socket::new(&ch7017::FAMILY, "", Box::new(ch7017::Ch7017::new(wiring))),
        0x75,
    )
}

fn cold_ch7319() -> Socket {
    plugged(
        Socket::new(&ch7319::FAMILY, "", Box::new(ch7319::Ch7319::new(true))),
        0x38,
    )
}

/// Sends `timing` and the hexadecimal `writes`, which must light `output`.
fn light(mut chip: Socket, timing: Timing, writes: &str, output: usize) -> Socket {
    chip.pins.inputs.fill(Some(Signal::test_picture(timing, 0)));
    for write in writes.split_whitespace() {
        let byte = |text| u8::from_str_radix(text, 16).unwrap();
        chip.write(byte(&write[..2]), byte(&write[3..]));
        chip.pins.now += Duration::from_millis(100);
    }
    chip.pins.now += Duration::from_secs(1);
    chip.update(true);
    assert_eq!(chip.picture(output).err(), None);
    chip.pins.traffic = Default::default();
    chip
}

/// U-Boot's `diu_ch7301.c`.
fn freescale() -> Socket {
    let writes = "48=18 1f=98 56=00 33=08 34=16 36=60 49=c0";
    light(
        cold_ch730x(ch7303::Part::Ch7301),
        timing(SVGA_60),
        writes,
        ch7303::DVI,
    )
}

/// The same on a CH7303, with its DACs off.
fn ch7303_dvi() -> Socket {
    let writes = "1f=98 33=08 34=16 36=60 49=ce";
    light(
        cold_ch730x(ch7303::Part::Ch7303),
        timing(SVGA_60),
        writes,
        ch7303::DVI,
    )
}

fn via_panel() -> Socket {
    let writes = "03=80 15=00 1c=40 21=84 67=01 68=6e 69=01 6a=01 6b=09 6f=00 70=c0 71=ad 72=ad 73=c8 74=f3 \
        64=04 76=ad 78=20 63=4b 66=20 63=0b 66=21";
    light(cold_ch701x(true), timing(VGA_60), writes, ch7017::LVDS)
}

fn via_tv() -> Socket {
    let writes = "73=c8 49=3e 1e=d0 00=6a 01=7f 02=7e 03=8d 04=21 05=2e 06=04 07=83 08=03 09=80 0a=3f 0b=7e \
        0c=20 0d=80 0e=00 0f=00 10=00 1c=48 1d=40 1e=d2 1f=80 20=40 21=00 22=00 49=20";
    let timing = timing("28.196 640 656 752 784 480 482 484 600 +hsync +vsync");
    light(cold_ch701x(true), timing, writes, ch7017::COMPOSITE)
}

/// A video BIOS's text mode.
fn ch7319_text() -> Socket {
    let mut chip = cold_ch7319();
    chip.model.option("running", "a").unwrap();
    crate::ch7319::host::feed(&mut chip, timing(crate::ch7319::TEXT_70), 4);
    chip
}
