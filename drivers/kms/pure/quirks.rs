// SPDX-License-Identifier: GPL-2.0

//! What a display controller's driver tolerates, and the module parameter that says so.

use core::ffi::CStr;

/// When a controller's driver can be unbound without harm to the kernel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Unbind {
    /// It is not known to survive that at all.
    #[default]
    Never,
    /// While no descriptor is open, which would lead to what the unbind has freed.
    WhenClosed,
    /// At any time.
    Always,
}

/// How the outputs of one input come by an encoder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoders {
    /// All use the controller's, so one is lit at a time.
    #[default]
    Shared,
    /// The first uses the controller's, and each further output has its own.
    Separate,
    /// The first that is lit uses the controller's, and its clones use their own.
    Lent,
}

/// What is known of one controller's driver. The default is safe with any.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Quirks {
    /// Whether the chip's unbind may unbind it.
    pub unbind: Unbind,
    /// Whether it tolerates an encoder that the bridge creates.
    pub encoders: Encoders,
    /// Whether it accepts an interlaced mode, but does not send one.
    pub is_progressive_only: bool,
    /// Whether it takes the polarities from the mode, and not from the adjusted mode.
    pub ignores_adjusted_syncs: bool,
    /// Whether it takes the pixel clock from there.
    pub ignores_adjusted_clock: bool,
}

impl Quirks {
    /// Applies what `parameter` says of `driver`, or says what is wrong with any part of it.
    ///
    /// The parameter is `DRIVER:WORD[:WORD],...`, and a later word overrules an earlier one.
    pub fn overruled(mut self, driver: &[u8], parameter: &[u8]) -> Result<Self, &'static CStr> {
        let parameter = parameter.trim_ascii();
        if parameter.is_empty() {
            return Ok(self);
        }
        for entry in parameter.split(|&byte| byte == b',') {
            let mut words = entry.split(|&byte| byte == b':').map(<[u8]>::trim_ascii);
            let name = words.next().unwrap_or_default();
            if name.is_empty() || !entry.contains(&b':') {
                return Err(c"each entry must be DRIVER:WORD, with the name of a DRM driver");
            }
            let mut quirks = self;
            for word in words {
                match word {
                    b"park" => quirks.unbind = Unbind::Never,
                    b"unbind" => quirks.unbind = Unbind::WhenClosed,
                    b"unplug" => quirks.unbind = Unbind::Always,
                    b"clone" => quirks.encoders = Encoders::Separate,
                    _ => return Err(c"a word is not one of: park, unbind, unplug, clone"),
                }
            }
            if name == driver {
                self = quirks;
            }
        }
        Ok(self)
    }
}
