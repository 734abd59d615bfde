// SPDX-License-Identifier: GPL-2.0

//! The tests. Those in a module called `host` need no guest; all others boot one.

pub mod support;

#[cfg(test)]
mod bindings;
#[cfg(test)]
mod bring_up;
#[cfg(test)]
mod buses;
#[cfg(test)]
mod ch7017;
#[cfg(test)]
mod ch7303;
#[cfg(test)]
mod ch7319;
#[cfg(test)]
mod ch8438;
#[cfg(test)]
mod clock;
#[cfg(test)]
mod compat;
#[cfg(test)]
mod controllers;
#[cfg(test)]
mod daily_use;
#[cfg(test)]
mod field;
#[cfg(test)]
mod handover;
#[cfg(test)]
mod hard;
#[cfg(test)]
mod install;
#[cfg(test)]
mod kernels;
#[cfg(test)]
mod kms;
#[cfg(test)]
mod kms_layout;
#[cfg(test)]
mod mutants;
#[cfg(test)]
mod overlays;
#[cfg(test)]
mod probe;
#[cfg(test)]
mod raspberry_pi;
#[cfg(test)]
mod simulator;
#[cfg(test)]
mod wiring;
