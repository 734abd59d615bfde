// SPDX-License-Identifier: GPL-2.0

//! Checked properties. A reader that finds a bad value logs its name, and fails with `EINVAL`.

use crate::{
    prelude::*,
    pure::{sampling::DESKEW, Edge, Lanes},
    sys::{List, Node, Text},
};
use core::ops::RangeInclusive;

impl Node<'_> {
    /// Returns the endpoint of port number `port`, which carries `what` and must be there.
    pub fn required_endpoint(&self, port: u32, what: &str) -> Result<Self> {
        let fail = || {
            self.error(
                EINVAL,
                fmt!("port@{port} ({what}) has no endpoint; it needs one"),
            )
        };
        self.endpoint(port).ok_or_else(fail)
    }

    /// Reads a property that has no value.
    pub fn flag(&self, name: &CStr) -> Result<bool> {
        match self.bytes(name) {
            None => Ok(false),
            Some([]) => Ok(true),
            Some(_) => Err(self.invalid(name, "is a flag and takes no value")),
        }
    }

    /// Reads `N` cells.
    pub fn cells<const N: usize>(&self, name: &CStr) -> Result<Option<[u32; N]>> {
        let Some(bytes) = self.bytes(name) else {
            return Ok(None);
        };
        if bytes.len() != 4 * N {
            return Err(self.refuse(name, fmt!("must be {N} 32-bit cell(s)")));
        }
        let mut cells = bytes.chunks(4).filter_map(|cell| cell.try_into().ok());
        let cell = |_| cells.next().map_or(0, u32::from_be_bytes);
        Ok(Some(core::array::from_fn(cell)))
    }

    /// Returns whether the property is there, which must then point to a node.
    ///
    /// The regulator core would put a dummy in the place of a broken reference.
    pub fn reference(&self, name: &CStr) -> Result<bool> {
        let Some([phandle]) = self.cells(name)? else {
            return Ok(false);
        };
        let why = "does not point to a node; it takes a phandle";
        let target = self.by_phandle(phandle);
        target.map(|_| true).ok_or_else(|| self.invalid(name, why))
    }

    /// Reads one cell, as a signed number within `range`.
    pub fn number(&self, name: &CStr, range: RangeInclusive<i32>) -> Result<Option<i32>> {
        match self.cells(name)?.map(|[cell]| cell as i32) {
            Some(value) if !range.contains(&value) => {
                let (min, max) = range.into_inner();
                Err(self.refuse(name, fmt!("is {value}, outside {min} to {max}")))
            }
            value => Ok(value),
        }
    }

    /// Reads one cell from 0 to `max`.
    pub fn up_to(&self, name: &CStr, max: u16) -> Result<Option<u16>> {
        Ok(self.number(name, 0..=max.into())?.map(|value| value as u16))
    }

    /// Reads a number of a `panel-timing`, as its least, its typical and its greatest value.
    pub fn timing_entry(&self, name: &CStr) -> Result<Option<[u32; 3]>> {
        match self.bytes(name).map(<[u8]>::len) {
            Some(4) => Ok(self.cells(name)?.map(|[typical]| [typical; 3])),
            None | Some(12) => self.cells(name),
            Some(_) => Err(self.invalid(name, "must be one number, or min, typical and max")),
        }
    }

    /// Reads a string, and returns what `choices` pairs it with.
    pub fn choice<T: Copy>(&self, name: &CStr, choices: &[(&CStr, T)]) -> Result<Option<T>> {
        let Some(bytes) = self.bytes(name) else {
            return Ok(None);
        };
        let names = List(choices.iter().map(|&(name, _)| name));
        let is_named = |choice: &&(&CStr, T)| choice.0.to_bytes_with_nul() == bytes;
        match choices.iter().find(is_named) {
            Some(&(_, value)) => Ok(Some(value)),
            None => Err(self.refuse(name, fmt!("is not one of: {names}"))),
        }
    }

    /// Reads `pclk-sample` of an endpoint. Without it, or for both edges, the rising one leads.
    pub fn sampling_edge(&self) -> Result<Edge> {
        Ok(match self.up_to(c"pclk-sample", 2)? {
            Some(0) => Edge::Falling,
            _ => Edge::Rising,
        })
    }

    /// Reads `chrontel,invert-clock` of an endpoint.
    pub fn is_clock_inverted(&self) -> Result<bool> {
        self.flag(c"chrontel,invert-clock")
    }

    /// Reads `chrontel,deskew` of an endpoint.
    pub fn deskew(&self) -> Result<i8> {
        Ok(self.number(c"chrontel,deskew", DESKEW)?.unwrap_or(0) as i8)
    }

    /// Reads `chrontel,lanes` of an endpoint.
    pub fn lanes(&self) -> Result<Option<Lanes>> {
        self.choice(c"chrontel,lanes", &Lanes::ALL)
    }

    /// Logs that the property `name` is wrong, and returns `EINVAL`.
    pub fn invalid(&self, name: &CStr, why: &str) -> Error {
        self.refuse(name, fmt!("{why}"))
    }

    fn refuse(&self, name: &CStr, why: Arguments<'_>) -> Error {
        self.error(EINVAL, fmt!("{name} {why}", name = Text(name)))
    }
}
