// SPDX-License-Identifier: GPL-2.0

//! Times are microseconds. The figures of the manual are spelt out, and not taken from the driver.

mod control;
mod fake;
mod hotplug;
mod link;
mod power;
mod quirks;
mod range;
mod register;
mod retry;
mod sampling;
mod storm;

/// The crate `kms` has these too, but `make mutants` plants its faults in what is included here.
#[path = "../../../../drivers/kms/pure"]
mod driver {
    pub mod hotplug;
    pub mod link;
    pub mod power;
    pub mod quirks;
    pub mod range;
    pub mod retry;
    pub mod sampling;
    pub mod storm;

    use kms::pure::{board, bus, chip, mode, presence};
}

use fastrand::Rng;
use std::panic::{self, RefUnwindSafe};

const MS: i64 = 1000;
const SECOND: i64 = 1000 * MS;

/// Runs `property` on the same few hundred random sequences each time, and names one that fails.
fn for_each_seed(property: impl Fn(&mut Rng) + RefUnwindSafe) {
    for seed in 0..300 {
        let outcome = panic::catch_unwind(|| property(&mut Rng::with_seed(seed)));
        assert!(outcome.is_ok(), "the property fails with seed {seed}");
    }
}

/// Returns a reading of the clock, from just after boot to years later.
fn any_time(rng: &mut Rng) -> i64 {
    let bits = rng.u32(1..48);
    rng.i64(0..1 << bits)
}
