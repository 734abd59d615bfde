// SPDX-License-Identifier: GPL-2.0

//! A client for storms. It opens the DRM device, makes a few random requests, and ends.

use crate::card::Card;
use anyhow::{ensure, Context, Result};
use drm::control::{property::ValueType, AtomicCommitFlags as Flags, Device};
use fastrand::Rng;
use protocol::change::{Change, Picture};

/// Wider modes take long to clear, under emulation.
const MAX_WIDTH: u16 = 1024;

/// One of the connector's numbers or choices, with a value that DRM lets through to the driver.
fn any_property(card: &mut Card, connector: usize, rng: &mut Rng) -> Result<(String, u64)> {
    let mut choices = Vec::new();
    for (name, (info, _)) in card.properties(card.connector(connector)?)? {
        let value = match info.value_type() {
            _ if !info.mutable() || name == "DPMS" => None,
            ValueType::UnsignedRange(least, most) => Some(rng.u64(*least..=*most)),
            ValueType::Enum(values) => rng.choice(values.values().0).copied(),
            _ => None,
        };
        choices.extend(value.map(|value| (name, value)));
    }
    rng.choice(choices).context("there is no property")
}

/// Probes the connector, and picks one of its modes.
fn any_picture(card: &mut Card, connector: usize, rng: &mut Rng) -> Result<Picture> {
    let info = card.get_connector(card.connector(connector)?, true)?;
    let modes = Vec::from_iter(info.modes().iter().filter(|m| m.size().0 <= MAX_WIDTH));
    let mode = rng.choice(modes).context("there is no mode")?;
    Ok(Picture::Black(crate::card::timing(*mode)))
}

/// Makes one commit, and returns whether that has lit an output.
fn act(card: &mut Card, rng: &mut Rng) -> Result<bool> {
    let connector = rng
        .choice(0..card.jacks.len())
        .context("there is no connector")?;
    let picture = match rng.u8(..5) {
        0 => Picture::Off,
        1 => Picture::Keep,
        _ => any_picture(card, connector, rng)?,
    };
    let mut properties = Vec::new();
    if matches!(picture, Picture::Keep) || rng.u8(..4) == 0 {
        properties.push(any_property(card, connector, rng)?);
    }
    let flags = match rng.u8(..5) {
        0 => Flags::TEST_ONLY,
        1 => Flags::NONBLOCK,
        _ => Flags::empty(),
    };
    let change = Change {
        connector,
        picture,
        properties,
    };
    card.change(&change, flags)?;
    Ok(matches!(picture, Picture::Black(_)) && flags != Flags::TEST_ONLY)
}

/// Succeeds if it has lit an output. It goes on after a failure, as the device may be half gone.
pub fn run(seed: u64) -> Result<()> {
    let (mut rng, mut card) = (Rng::with_seed(seed), Card::open()?);
    let mut has_lit = false;
    for _ in 0..rng.u8(1..7) {
        has_lit |= card.as_master(|card| act(card, &mut rng)).unwrap_or(false);
    }
    ensure!(has_lit, "no output was lit");
    Ok(())
}
