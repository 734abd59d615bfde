// SPDX-License-Identifier: GPL-2.0

//! The modes that an output offers: the display's, else the panel's, the chip's or DRM's own.

use super::{
    hints::NoMode,
    notes::PanelInfo,
    sink::Sink,
    state::{Output, OutputConnector},
};
use crate::{
    drm::{Connector, DisplayMode, Edid, ModeEdit, Op, ProbedConnector},
    prelude::*,
    pure::{Board, Chip, Range, Refusal},
};

/// The numbers in CTA-861 of the modes up to 1080p at each of its broadcast rates.
const BROADCAST_VICS: core::ops::RangeInclusive<u8> = 1..=34;

impl<C: Chip> Output<C> {
    /// Fills the list of modes, and returns their number. `edid` is the display's, if it has one.
    pub(super) fn add_modes(
        &self,
        connector: &ProbedConnector,
        sink: Option<&Sink>,
        edid: Option<&Edid>,
    ) -> i32 {
        let range = edid.and_then(|edid| Range::of(edid.base_block()));
        let is_in_range = |mode: &DisplayMode| range.is_none_or(|it| it.contains(&mode.timing()));
        // Some displays state limits that leave their own native mode out.
        let is_safe = |mode: &DisplayMode| is_in_range(mode) || mode.is_preferred();
        self.notes(|notes| (notes.panel.size, notes.range) = (None, range));
        let mut example = None;
        let mut has_usable_mode = |only_safe: bool| {
            let mut is_found = false;
            connector.for_each_mode(&mut |mode| {
                if !is_found && (!only_safe || is_safe(mode)) {
                    match self.check_path(connector, mode) {
                        Ok(()) => is_found = true,
                        Err(why) => example = example.or(Some((mode.timing(), why))),
                    }
                }
            });
            is_found
        };

        connector.add_edid(edid);
        let mut has_mode = has_usable_mode(true);
        if has_mode {
            connector.retain_modes(&mut |mode| is_safe(mode));
        } else if edid.is_some_and(Edid::is_digital) && has_usable_mode(false) {
            // A monitor with a variable rate states the limits of that, and lists slower modes too.
            has_mode = true;
        } else {
            connector.retain_modes(&mut |_| false);
            self.add_own_modes(connector, sink);
            connector.retain_modes(&mut |mode| is_in_range(mode));
            has_mode = has_usable_mode(false);
        }
        has_mode |= self.add_cmdline_mode(connector, range);
        // DRM gives `video=` the first mode of its size and rate, interlaced or not.
        let wants_interlace = connector.cmdline_is_interlaced();
        connector.edit_modes(
            &mut |mode| match mode.timing().interlaced == wants_interlace {
                true => ModeEdit::Keep,
                false => ModeEdit::MoveToEnd,
            },
        );

        self.hint_at_modes(connector, (!has_mode).then_some(NoMode { example, range }));
        // With none, DRM would add its fallback modes whatever the display's limits.
        connector.mode_count().max(1)
    }

    /// Adds the broadcast timing for what `video=` asks for, if there is one and the list lacks it.
    ///
    /// DRM would compute a timing that TVs do not know, and whose 1080p is too fast for the chips.
    fn add_cmdline_mode(&self, connector: &ProbedConnector, range: Option<Range>) -> bool {
        let Some(wanted) = connector.cmdline_size().zip(connector.cmdline_plain_rate()) else {
            return false;
        };
        let is_wanted = |mode: &DisplayMode| {
            ([mode.hdisplay, mode.vdisplay], mode.rate()) == wanted && !mode.timing().interlaced
        };
        let mut is_listed = self.notes(|notes| notes.panel.size.is_some());
        connector.for_each_mode(&mut |mode| is_listed |= is_wanted(mode));
        let mut vics = BROADCAST_VICS;
        !is_listed
            && vics.any(|vic| {
                connector.add_broadcast_mode(vic, &mut |mode| {
                    is_wanted(mode)
                        && range.is_none_or(|range| range.contains(&mode.timing()))
                        && self.check_path(connector, mode).is_ok()
                })
            })
    }

    /// Refuses the mode that DRM makes up for `video=`, if it is beyond the display's limits.
    pub(super) fn check_cmdline_mode(
        &self,
        connector: &Connector,
        mode: &DisplayMode,
    ) -> Result<(), Refusal> {
        let is_made_up =
            mode.is_users() && connector.cmdline_size() == Some([mode.hdisplay, mode.vdisplay]);
        match self.notes(|notes| notes.range) {
            Some(range) if is_made_up && !range.contains(&mode.timing()) => {
                Err(Refusal::Because("that is beyond the limits in the EDID"))
            }
            _ => Ok(()),
        }
    }

    /// Refuses a mode that the chip cannot show, or that DRM will drop for another driver's sake.
    fn check_path(&self, connector: &ProbedConnector, mode: &DisplayMode) -> Result<(), Refusal> {
        const NOT_SENT: &str = "the controller, or another bridge on the way, does not take it";
        self.check_mode(mode)?;
        let own = connector.ops::<OutputConnector<C>>();
        match connector.can_route(own.map_or(u32::MAX, |own| own.encoder), mode) {
            true => Ok(()),
            false => Err(Refusal::Because(NOT_SENT)),
        }
    }

    /// Adds the modes for a display whose EDID is missing, or has none that the output can show.
    fn add_own_modes(&self, connector: &ProbedConnector, sink: Option<&Sink>) {
        let bridges = sink.map_or(&[][..], |sink| &sink.bridges);
        if let Some(last) = bridges.iter().rfind(|bridge| bridge.has(Op::Modes)) {
            last.get_modes(connector);
        }
        if sink.is_some_and(Sink::is_panel) {
            return self.take_panel_modes(connector);
        }
        let values = self.values_under(connector, connector.state());
        let mut is_first = connector.mode_count() == 0;
        for mode in self.board().modes(self.index, &values) {
            connector.add_mode(&mode, core::mem::take(&mut is_first));
        }
        if connector.mode_count() == 0 {
            connector.add_fallback_modes();
        }
    }

    /// Notes the size of the modes that a panel has just added, and suits them to the chip.
    fn take_panel_modes(&self, connector: &ProbedConnector) {
        let (mut size, mut has_one_size) = (None, true);
        connector.edit_modes(&mut |mode| {
            let timing = mode.timing();
            let own = [timing.h.active, timing.v.active];
            has_one_size &= *size.get_or_insert(own) == own;
            // This also states the polarities, without which vc4 sends no syncs.
            match mode.is_plain() {
                true => ModeEdit::Retime(self.board().adapt_to_panel(self.index, &timing)),
                false => ModeEdit::Keep,
            }
        });
        self.notes(|notes| notes.panel.size = size.filter(|_| has_one_size));
    }

    /// Learns the format of a panel that is wired straight to the chip, if that is not known yet.
    ///
    /// A panel's driver tells it only in a probe, and adds its modes as it does.
    pub(super) fn ask_panel(&self, connector: &ProbedConnector, sink: &Sink) {
        if let ([panel], true) = (&sink.bridges[..], sink.is_panel()) {
            if self.notes(|notes| notes.panel.format.is_none()) {
                panel.get_modes(connector);
                connector.retain_modes(&mut |_| false);
                let format = connector.bus_format();
                self.notes(|notes| notes.panel.format = format);
            }
        }
    }
}

impl PanelInfo {
    /// Refuses a mode of another size than the panel's.
    pub(super) fn check_mode(&self, mode: &DisplayMode) -> Result<(), Refusal> {
        match self.size {
            Some(size) if size != [mode.hdisplay, mode.vdisplay] => {
                Err(Refusal::Because("that is not the panel's size"))
            }
            _ => Ok(()),
        }
    }
}
