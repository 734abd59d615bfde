// SPDX-License-Identifier: GPL-2.0

//! The guest's I2C buses, and what travels on them.

use crate::files::devicetree::Node;

/// One message of an I2C transfer. For a read, `data` is filled in.
#[derive(Clone, Debug)]
pub struct Message {
    pub address: u16,
    pub read: bool,
    pub data: Vec<u8>,
}

impl Message {
    pub fn write(address: u16, data: &[u8]) -> Self {
        Self {
            address,
            read: false,
            data: data.into(),
        }
    }

    pub fn read(address: u16, length: usize) -> Self {
        Self {
            address,
            read: true,
            data: vec![0xff; length],
        }
    }
}

/// A PCA9548, with eight channels.
pub const SWITCH: &str = "nxp,pca9548";
pub const GPIO_MUX: &str = "i2c-mux-gpio";
/// `fixture/sim-i2c.c`.
pub const LIMITED_ADAPTER: &str = "sim,i2c";

/// How many buses the machine has.
pub const ROOTS: usize = 16;

/// More buses than this above one are a loop.
const DEEPEST: usize = 8;

/// The bus that `node` hangs off, if it is a mux's channel or an adapter with limits.
pub fn upstream(node: Node<'_>) -> Option<Node<'_>> {
    let mux = node.parent()?;
    if node.is_compatible(LIMITED_ADAPTER) {
        node.reference("i2c-parent")
    } else if mux.is_compatible(GPIO_MUX) {
        mux.reference("i2c-parent")
    } else {
        mux.parent().filter(|_| mux.is_compatible(SWITCH))
    }
}

/// The number in the label of the machine's bus that `node` is, or hangs off.
pub fn root_number(node: Node<'_>) -> Option<usize> {
    let root = std::iter::successors(Some(node), |&bus| upstream(bus))
        .take(DEEPEST)
        .find(|bus| bus.is_compatible("virtio,device22"))?;
    let slot = root.parent()?.cell("reg")?.checked_sub(0xa00_0400)? / 0x200;
    Some(slot as usize).filter(|&slot| slot < ROOTS)
}

/// The number of a bus: that in its label, or a higher one if it hangs off another.
pub fn bus_number(node: Node<'_>) -> Option<usize> {
    let root = root_number(node)?;
    Some(upstream(node).map_or(root, |_| ROOTS + node.index()))
}
