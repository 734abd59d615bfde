// SPDX-License-Identifier: GPL-2.0

//! Whether a display is on a jack, from its hot-plug pin, its DDC and its load.

/// Whether a display is plugged in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Status {
    /// One is.
    Connected,
    /// None is.
    Disconnected,
    /// There is no telling.
    #[default]
    Unknown,
}

impl Status {
    /// Returns the status for a sensor that has or has not found a display.
    pub fn found(display: bool) -> Self {
        if display {
            Self::Connected
        } else {
            Self::Disconnected
        }
    }
}

/// A kind of signal, of which a DVI-I jack has both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Half {
    /// TMDS.
    #[default]
    Digital,
    /// The DACs.
    Analog,
}

/// A set of [`Half`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Halves {
    /// Whether it has [`Half::Digital`].
    pub digital: bool,
    /// Whether it has [`Half::Analog`].
    pub analog: bool,
}

impl Halves {
    fn has(self, half: Half) -> bool {
        match half {
            Half::Digital => self.digital,
            Half::Analog => self.analog,
        }
    }
}

const HEADER: [u8; 8] = [0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0];
/// DRM mends a header that has this many bytes right.
const HEADER_SCORE: usize = 6;
/// The first bytes of an EDID have the maker, the product and the serial number, and then this.
const VIDEO_INPUT: usize = 20;
const DIGITAL_INPUT: u8 = 0x80;
const EXTENSION_COUNT: u8 = 126;
const EXTENSION_CHECKSUM: u8 = 255;

/// Enough of an EDID to tell one display from another, at a tenth of the bus time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(align(8))] // Else arm64 copies it a byte at a time, which takes 0.9 KiB of code.
pub struct EdidFingerprint {
    /// All zero if what answers is no EDID.
    start: [u8; VIDEO_INPUT + 1],
    count_and_checksum: [u8; 2],
    extension_checksum: [u8; 1],
}

impl EdidFingerprint {
    /// Has `read` fill slices from offsets of the EDID. Returns `None` if nothing answers.
    pub fn read(read: &mut dyn FnMut(u8, &mut [u8]) -> bool) -> Option<Self> {
        let mut fingerprint = Self::default();
        read(0, &mut fingerprint.start).then_some(())?;
        let score = HEADER
            .iter()
            .zip(fingerprint.start)
            .filter(|&(&a, b)| a == b);
        let is_whole = score.count() >= HEADER_SCORE
            && read(EXTENSION_COUNT, &mut fingerprint.count_and_checksum)
            && (fingerprint.count_and_checksum[0] == 0
                || read(EXTENSION_CHECKSUM, &mut fingerprint.extension_checksum));
        Some(if is_whole {
            fingerprint
        } else {
            Self::default()
        })
    }

    /// Returns the signal that the display takes, unless what has answered is no EDID.
    pub fn half(self) -> Option<Half> {
        match self.start[VIDEO_INPUT] & DIGITAL_INPUT {
            _ if self == Self::default() => None,
            0 => Some(Half::Analog),
            _ => Some(Half::Digital),
        }
    }
}

/// What a sensor says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// This.
    Is(Status),
    /// It cannot look without disturbing a picture.
    Blind,
    /// It did not answer.
    Failed,
}

/// The signs of a display. Each may take bus traffic.
pub trait Sensors {
    /// Reads the hot-plug pin.
    fn pin(&mut self) -> Reading;

    /// Senses the load on the DACs.
    fn load(&mut self) -> Reading;

    /// Asks DDC.
    fn fingerprint(&mut self) -> Option<EdidFingerprint>;
}

/// How far a jack's hot-plug pin can be believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HpdPin {
    /// There is none.
    Absent,
    /// It may be open, or a display may not raise it. DDC finds displays too.
    Doubtful,
    /// It finds every display. DDC only keeps one that drops the pin in standby.
    Wired,
}

/// How a board wires one jack.
#[derive(Clone, Copy, Debug)]
pub struct Wiring {
    /// The signals that the output puts on it.
    pub own: Halves,
    /// Those of other outputs whose displays answer on the same DDC bus.
    pub others: Halves,
    /// Its hot-plug pin.
    pub pin: HpdPin,
}

/// The outcome of looking for a display.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DetectResult {
    /// Whether there is one.
    pub status: Status,
    /// The half of a DVI-I jack that it takes, or that the last one took.
    pub half: Half,
    /// What it answers on DDC.
    pub fingerprint: Option<EdidFingerprint>,
    /// Whether the hot-plug pin is high.
    pub pin: bool,
    /// Whether it could come or go with no move of that pin.
    pub needs_polling: bool,
}

impl DetectResult {
    /// Returns whether user space would see a difference from `other`.
    pub fn differs(&self, other: &Self) -> bool {
        (self.status, self.half, self.fingerprint) != (other.status, other.half, other.fingerprint)
    }

    /// Returns whether a display is there, and has an EDID.
    pub fn has_edid(&self) -> bool {
        self.fingerprint.and_then(EdidFingerprint::half).is_some()
    }
}

impl Wiring {
    fn is_dual(&self) -> bool {
        self.own.digital && self.own.analog
    }

    /// Returns whether a display that takes `half` is another output's.
    pub fn is_others(&self, half: Half) -> bool {
        !self.own.has(half) && self.others.has(half)
    }

    /// Asks DDC, where its answer could count.
    fn fingerprint(
        &self,
        known: &DetectResult,
        high: bool,
        sensors: &mut dyn Sensors,
    ) -> Option<EdidFingerprint> {
        if !high && self.pin == HpdPin::Wired && known.fingerprint.is_none() {
            return None;
        }
        let fingerprint = sensors.fingerprint();
        // Noise must not pass for another display.
        let is_noise = known.has_edid()
            && fingerprint != known.fingerprint
            && sensors.fingerprint() != fingerprint;
        if is_noise {
            known.fingerprint
        } else {
            fingerprint
        }
    }

    /// Returns whether `fingerprint` alone proves a display.
    fn vouches(&self, known: &DetectResult, fingerprint: EdidFingerprint) -> bool {
        let is_ours = match fingerprint.half() {
            Some(_) => !(self.own.digital && self.others.digital),
            None => !self.own.digital && !self.others.digital,
        };
        is_ours && (self.pin != HpdPin::Wired || known.fingerprint == Some(fingerprint))
    }

    /// Looks for a display. `moved` says that the pin may have pulsed since `known` was seen.
    pub fn detect(
        &self,
        known: &DetectResult,
        moved: bool,
        sensors: &mut dyn Sensors,
    ) -> DetectResult {
        let pin = match (self.pin != HpdPin::Absent).then(|| sensors.pin()) {
            None => None,
            Some(Reading::Is(status)) => Some(status),
            Some(Reading::Blind | Reading::Failed) => return *known,
        };
        let high = pin == Some(Status::Connected);
        let mut fingerprint = self.fingerprint(known, high, sensors);
        // Some displays turn DDC off in standby, and keep the pin.
        if high && known.pin && !moved && fingerprint.and_then(EdidFingerprint::half).is_none() {
            fingerprint = known.fingerprint;
        }
        let kind = fingerprint.and_then(EdidFingerprint::half);
        let is_others = kind.is_some_and(|kind| self.is_others(kind));
        let by_pin = high && (kind.is_some() || !self.is_dual());
        let is_found =
            !is_others && (by_pin || fingerprint.is_some_and(|m| self.vouches(known, m)));

        let (status, half) = match pin {
            _ if is_found => (Status::Connected, kind.filter(|_| self.is_dual())),
            Some(_) if is_others => (Status::Disconnected, None),
            Some(status) if !self.is_dual() => (status, None),
            _ => match sensors.load() {
                Reading::Failed => return *known,
                Reading::Is(Status::Unknown) if is_others => (Status::Disconnected, None),
                Reading::Is(status) if !self.is_dual() => (status, None),
                Reading::Is(Status::Connected) => (Status::Connected, Some(Half::Analog)),
                // Only a display that DDC has found can be seen to go.
                Reading::Blind if high == known.pin && (high || known.fingerprint.is_none()) => {
                    (known.status, None)
                }
                _ => (Status::found(high), high.then_some(Half::Digital)),
            },
        };
        let is_hidden = status == Status::Connected && !high;
        DetectResult {
            status,
            half: half.unwrap_or(known.half),
            fingerprint: fingerprint.filter(|_| is_found),
            pin: high,
            needs_polling: pin.is_some() && (is_hidden || (self.is_dual() && !is_found)),
        }
    }
}
