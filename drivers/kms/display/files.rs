// SPDX-License-Identifier: GPL-2.0

//! The folder of each output in sysfs.
//!
//! A connector that the display controller has made has no room for our properties. These files
//! reach the same controls on every connector.

use super::{output::Output, Chip};
use crate::{
    drm::outputs::{Output as _, Outputs},
    log::{Accepted, Text},
    pure::control::Property,
    sysfs::{self, Folder},
};
use kernel::{
    device::Device,
    fmt::{self, Arguments},
    prelude::*,
    str::CString,
    sync::Arc,
};

#[derive(Clone, Copy)]
enum Kind {
    /// The name of the output's DRM connector.
    Connector,
    /// The number of its port in the devicetree.
    Port,
    /// The control of this number.
    Control(usize, &'static Property),
}

pub(super) struct File<C: Chip> {
    outputs: Arc<Outputs<Output<C>>>,
    index: usize,
    kind: Kind,
}

/// Makes the folder of output number `index` of `outputs`.
pub(super) fn folder<C: Chip>(
    dev: &Device,
    outputs: &Arc<Outputs<Output<C>>>,
    index: usize,
) -> Result<Folder<File<C>>> {
    let output = outputs.get(index)?;
    let controls = output.controls().iter().enumerate();
    let controls = controls.map(|(at, control)| Kind::Control(at, control.property));
    let files =
        Iterator::chain([Kind::Connector, Kind::Port].into_iter(), controls).map(|kind| File {
            outputs: outputs.clone(),
            index,
            kind,
        });
    Folder::new(dev, output.name(), files)
}

/// Prints a property's name as that of its file.
struct FileName(&'static Property);

impl fmt::Display for FileName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.name().to_bytes().iter().try_for_each(|&byte| {
            let byte = if byte == b' ' { b'_' } else { byte };
            fmt::Write::write_char(f, byte.to_ascii_lowercase().into())
        })
    }
}

impl<C: Chip> sysfs::File for File<C> {
    fn name(&self) -> Result<CString> {
        match self.kind {
            Kind::Connector => CString::try_from_fmt(fmt!("connector")),
            Kind::Port => CString::try_from_fmt(fmt!("port")),
            Kind::Control(_, property) => CString::try_from_fmt(fmt!("{}", FileName(property))),
        }
    }

    fn is_writable(&self) -> bool {
        matches!(self.kind, Kind::Control(..))
    }

    fn show(&self, print: &mut dyn FnMut(Arguments<'_>)) -> Result {
        let output = self.outputs.get(self.index)?;
        match self.kind {
            Kind::Connector => self.outputs.visit(self.index, |connector| {
                print(fmt!("{}", Text(connector.name())))
            }),
            Kind::Port => print(fmt!("{}", output.port)),
            Kind::Control(at, property) => {
                let value = *output.values().get(at).ok_or(EINVAL)?;
                match property.choices().find(|&(choice, _)| choice == value) {
                    Some((_, name)) => print(fmt!("{name}", name = Text(name))),
                    None => print(fmt!("{}", u32::from(value))),
                }
            }
        }
        Ok(())
    }

    fn store(&self, text: &[u8]) -> Result {
        let (Kind::Control(at, property), output) = (self.kind, self.outputs.get(self.index)?)
        else {
            return Err(EPERM);
        };
        let complain = |why: Arguments<'_>| {
            dev_err!(
                output.dev(),
                "{}/{} {why}\n",
                Text(output.name()),
                FileName(property)
            );
        };
        let Some(value) = property.parse(text) else {
            complain(fmt!("takes: {}", Accepted(property)));
            return Err(EINVAL);
        };
        self.outputs
            .set(self.index, at, value)
            .inspect_err(|&error| match output.objection(at, value) {
                _ if error == EBUSY => complain(fmt!("must wait for the display controller")),
                Some(why) => complain(fmt!("is refused: {why}")),
                None => complain(fmt!("is refused by the display controller ({error:?})")),
            })
    }
}
