// SPDX-License-Identifier: GPL-2.0

//! Picture controls, and each output's folder in sysfs.
//!
//! On a connector of ours the controls are properties, and its atomic state has their values. One
//! that the controller has made has no room for them, so the files in sysfs reach the same controls
//! on any.

use super::state::{File, FileKind, Output, OutputConnector, State};
use crate::{
    drm::{atomic, Commit, Connector, ConnectorState},
    prelude::*,
    pure::{Board, Chip, Property, Refusal, Values},
    sys::{now_us, sysfs, Folder, List, Text},
};
use kernel::fmt::{self, Write};

impl<C: Chip> Output<C> {
    fn name(&self) -> &'static CStr {
        C::Board::NAMES[self.index]
    }

    /// Returns the properties of the output's controls, with their numbers.
    fn properties(&self) -> impl Iterator<Item = (usize, &'static Property)> + '_ {
        let controls = self.board().controls(self.index);
        controls.map(|control| control.property).enumerate()
    }

    /// Returns the control that chooses the TV standard.
    fn tv_mode(&self) -> Option<(usize, &'static Property)> {
        let mut properties = self.properties();
        properties.find(|(_, property)| matches!(property, Property::TvMode(_)))
    }

    fn changes_standard(&self, old: &Values, new: &Values) -> bool {
        let control = self.tv_mode().map(|(control, _)| control);
        control.is_some_and(|control| old.get(control) != new.get(control))
    }

    /// Says why the output cannot show the picture of `other`, which has these control `values`.
    ///
    /// Only TV outputs have a control that counts for both: their standard.
    pub(super) fn check_values_of(
        &self,
        other: &Self,
        values: &Values,
    ) -> Result<(), &'static str> {
        match other.tv_mode() {
            Some(_) => self.board().check_values(self.index, values),
            None => Ok(()),
        }
    }

    /// Returns whether the change from `old` to `new` takes a mode set.
    pub(super) fn changes_timing(&self, old: &Values, new: &Values) -> bool {
        self.changes_standard(old, new) || self.board().changes_timing(self.index, old, new)
    }

    /// Notes new values for the controls, and returns whether they are news.
    pub(super) fn want_values(&self, state: &mut State<C>, values: Values) -> bool {
        let old = core::mem::replace(&mut state.wanted[self.index].controls, values);
        // Each TV standard has its own modes, for which clients should ask again.
        if self.changes_standard(&old, &values) {
            state.slots[self.index].schedule.request_event(now_us());
        }
        old != values
    }

    /// Gives the chip what `change` makes of the present values.
    pub(super) fn change_values(&self, change: impl FnOnce(Values) -> Values) {
        self.with_chip(|state| {
            if self.want_values(state, change(state.wanted[self.index].controls)) {
                let _ = state.apply();
            }
        });
    }

    /// Returns the values that `state` brings, unless it leaves them as they are.
    pub(super) fn new_values(&self, state: &ConnectorState) -> Option<Values> {
        state.values().or_else(|| {
            let (id, values) = self.slot(|slot| slot.proposal)?;
            (id == state.id()).then_some(values)
        })
    }

    /// Returns the values that the output has under `state`. This changes nothing.
    pub(super) fn values_under(&self, of: &Connector, state: Option<&ConnectorState>) -> Values {
        if let Some(values) = state.and_then(|state| self.new_values(state)) {
            return values;
        }
        let mut values = self.wanted().controls;
        if self.slot(|slot| slot.is_cmdline_pending) {
            let _ = self.read_cmdline(of, &mut values);
        }
        values
    }

    /// Returns the choices of control number `control` that the output allows beside `values`.
    fn allowed(&self, control: usize, values: Values) -> u32 {
        let is_allowed = |&choice: &u16| {
            let mut values = values;
            values
                .get_mut(control)
                .map(|value| *value = choice)
                .is_some()
                && self.board().check_values(self.index, &values).is_ok()
        };
        (0..u32::BITS as u16)
            .filter(is_allowed)
            .fold(0, |mask, choice| mask | (1 << choice))
    }

    /// Puts the standard of `video=` into `values`, or returns the standards that the output has.
    fn read_cmdline(&self, of: &Connector, values: &mut Values) -> Result<(), Property> {
        let control = self.tv_mode().zip(of.cmdline_tv_mode());
        if let Some(((control, &Property::TvMode(mask)), wanted)) = control {
            let offered = Property::TvMode(mask & self.allowed(control, *values));
            let mut choices = offered.choices().map(|(choice, _)| choice);
            let choice = choices.find(|&choice| u32::from(choice) == wanted);
            *values.get_mut(control).ok_or(offered)? = choice.ok_or(offered)?;
        }
        Ok(())
    }

    /// Lets the `video=` option of a new connector choose the TV standard.
    pub(super) fn set_cmdline_standard(&self, connector: &Connector) {
        let (dev, name) = (&self.transmitter.dev, Text(self.name()));
        self.change_values(|mut values| {
            if let Err(offered) = self.read_cmdline(connector, &mut values) {
                let list = Accepted(&offered);
                dev_warn!(dev, "tv_mode in video= is ignored; {name} takes: {list}\n");
            }
            values
        });
    }

    /// Does that for the controller's connector, the first time that it is probed, lit or set.
    pub(super) fn apply_cmdline(&self, connector: &Connector) {
        if self.slot(|slot| core::mem::take(&mut slot.is_cmdline_pending)) {
            self.set_cmdline_standard(connector);
        }
    }

    /// Sets control number `control`, as a commit of its property would.
    fn set_control(&self, control: usize, value: u16) -> Result {
        let drm = self.transmitter.drm.lock();
        let connector = self.connector(&drm)?;
        if let Some(connector) = connector.as_deref() {
            if connector.ops::<OutputConnector<C>>().is_some() {
                let edit = |commit: &Commit| commit.set_control(connector, control, value);
                return atomic::commit(connector, edit, |_| ());
            }
            self.apply_cmdline(connector);
        }
        // The `drm` lock keeps other writers of these values away.
        let [old, mut new] = [self.wanted().controls; 2];
        *new.get_mut(control).ok_or(EINVAL)? = value;
        self.board()
            .check_values(self.index, &new)
            .or(Err(EINVAL))?;
        let Some(connector) = connector.filter(|_| self.changes_timing(&old, &new)) else {
            self.change_values(|_| new);
            return Ok(());
        };
        // The timing changes, so the controller has a say.
        let propose = |commit: &Commit| {
            let id = commit.state_after(&connector).map(ConnectorState::id);
            self.slot(|slot| slot.proposal = id.zip(Some(new)));
            commit.force_modeset(&connector);
        };
        atomic::commit(&connector, propose, |is_applied| {
            self.slot(|slot| slot.proposal = None);
            self.change_values(|values| if is_applied { new } else { values });
        })
    }

    /// Returns why the board or the running picture does not allow `value` for control number `control`.
    fn objection(&self, control: usize, value: u16) -> Option<&'static str> {
        let (board, mut now) = (self.board(), self.wanted());
        *now.controls.get_mut(control)? = value;
        if let Err(why) = board.check_values(self.index, &now.controls) {
            return Some(why);
        }
        match board.check_controls(self.index, &now.stream?.mode, &now.controls) {
            Err(Refusal::Because(why)) => Some(why),
            _ => None,
        }
    }

    /// Makes the output's folder below `dev`.
    pub(super) fn add_folder(&self, dev: &Device) -> Result<Folder<File<C>>> {
        let controls = self.properties().map(|(n, p)| FileKind::Control(n, p));
        let kinds = Iterator::chain([FileKind::Connector, FileKind::Port].into_iter(), controls);
        let files = kinds.map(|kind| File {
            output: self.clone(),
            kind,
        });
        Folder::new(dev, self.name(), files)
    }
}

/// Prints a property's name as that of its file.
struct FileName(&'static Property);

impl fmt::Display for FileName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.name().to_bytes().iter().try_for_each(|&byte| {
            let byte = if byte == b' ' { b'_' } else { byte };
            f.write_char(byte.to_ascii_lowercase().into())
        })
    }
}

/// Prints the values that a property takes.
struct Accepted<'a>(&'a Property);

impl fmt::Display for Accepted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.max() {
            Some(max) => f.write_fmt(fmt!("0 to {}", u32::from(max))),
            None => f.write_fmt(fmt!("{}", List(self.0.choices().map(|(_, name)| name)))),
        }
    }
}

impl<C: Chip> sysfs::File for File<C> {
    fn name(&self) -> Result<CString> {
        match self.kind {
            FileKind::Connector => CString::try_from_fmt(fmt!("connector")),
            FileKind::Port => CString::try_from_fmt(fmt!("port")),
            FileKind::Control(_, property) => CString::try_from_fmt(fmt!("{}", FileName(property))),
        }
    }

    fn mode(&self) -> u16 {
        match self.kind {
            FileKind::Control(..) => 0o644,
            _ => 0o444,
        }
    }

    fn show(&self, print: &mut dyn FnMut(Arguments<'_>)) -> Result {
        match self.kind {
            FileKind::Connector => {
                let drm = self.output.transmitter.drm.lock();
                let connector = self.output.connector(&drm).unwrap_or(None);
                connector.inspect(|connector| print(fmt!("{}", Text(connector.name()))));
            }
            FileKind::Port => print(fmt!("{}", self.output.port)),
            FileKind::Control(control, property) => {
                let value = *self.output.wanted().controls.get(control).ok_or(EINVAL)?;
                match property.choices().find(|&(choice, _)| choice == value) {
                    Some((_, name)) => print(fmt!("{name}", name = Text(name))),
                    None => print(fmt!("{}", u32::from(value))),
                }
            }
        }
        Ok(())
    }

    fn store(&self, text: &[u8]) -> Result {
        let (FileKind::Control(control, property), output) = (self.kind, &self.output) else {
            return Err(EPERM);
        };
        let complain = |why: Arguments<'_>| {
            let (folder, file) = (Text(output.name()), FileName(property));
            dev_err!(output.transmitter.dev, "{folder}/{file} {why}\n");
        };
        let Some(value) = property.parse(text) else {
            complain(fmt!("takes: {}", Accepted(property)));
            return Err(EINVAL);
        };
        let result = output.set_control(control, value);
        result.inspect_err(|&error| match output.objection(control, value) {
            _ if error == ERESTARTSYS => {}
            _ if error == EBUSY => complain(fmt!("must wait for the display controller")),
            Some(why) => complain(fmt!("is refused: {why}")),
            None => complain(fmt!("is refused by the display controller ({error:?})")),
        })
    }
}
