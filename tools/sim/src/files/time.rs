// SPDX-License-Identifier: GPL-2.0

//! How long each step on a user's file may take.

use anyhow::{bail, Result};
use std::{
    panic,
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::Duration,
};

pub const LIMIT: Duration = Duration::from_secs(10);

pub fn too_slow() -> String {
    format!("takes longer than the limit of {} s", LIMIT.as_secs())
}

/// Does `work`, which `what` names. If that takes too long, its thread is left behind.
pub fn limited<T: Send + 'static>(
    what: &str,
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let (running, watch) = mpsc::channel::<()>();
    let worker = thread::spawn(move || {
        let _running = running;
        work()
    });
    if watch.recv_timeout(LIMIT) == Err(RecvTimeoutError::Timeout) {
        bail!("{what} {}", too_slow());
    }
    worker
        .join()
        .unwrap_or_else(|why| panic::resume_unwind(why))
}
