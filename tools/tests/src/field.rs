// SPDX-License-Identifier: GPL-2.0

//! What goes wrong in the field, tried on every chip that it can touch.

pub(crate) mod controllers;
mod faults;
mod hotplug;
mod idle;
mod lifetimes;
mod monitors;
mod outages;
mod several;
mod signals;
mod test_only;

/// Makes a test of `scenario` for each subject that follows it.
macro_rules! on {
    ($scenario:ident: $($subject:ident),+) => {
        mod $scenario {
            $(
                #[test]
                fn $subject() {
                    super::$scenario(&crate::support::subject::$subject());
                }
            )+
        }
    };
}
pub(crate) use on;
