// SPDX-License-Identifier: GPL-2.0

//! The kernel's uevents for DRM devices.

use anyhow::Result;
use rustix::net::{self, netlink, AddressFamily, RecvFlags, SocketFlags, SocketType};
use std::{
    sync::{Arc, Condvar, Mutex},
    thread,
    time::Duration,
};

/// A count of hot-plug events.
#[derive(Default)]
pub struct Count {
    count: Mutex<u64>,
    grown: Condvar,
}

#[derive(Default)]
pub struct Events {
    /// Those of the drivers, which name a connector.
    pub named: Count,
    /// DRM echoes a client's own probe, up to ten seconds later, with no connector named.
    pub echoes: Count,
}

impl Events {
    /// Starts counting. `removed` runs whenever something of DRM's goes away.
    pub fn listen(removed: impl Fn() + Send + 'static) -> Result<Arc<Self>> {
        const KERNEL_GROUP: u32 = 1;
        let protocol = Some(netlink::KOBJECT_UEVENT);
        let socket = net::socket_with(
            AddressFamily::NETLINK,
            SocketType::DGRAM,
            SocketFlags::CLOEXEC,
            protocol,
        )?;
        net::bind(&socket, &netlink::SocketAddrNetlink::new(0, KERNEL_GROUP))?;

        let events = Arc::new(Self::default());
        let shared = events.clone();
        thread::spawn(move || loop {
            let mut buffer = [0; 2048];
            let Ok((length, _)) = net::recv(&socket, &mut buffer, RecvFlags::empty()) else {
                continue;
            };
            let has = |field: &str| {
                buffer[..length]
                    .split(|&byte| byte == 0)
                    .any(|f| f == field.as_bytes())
            };
            let mut fields = buffer[..length].split(|&byte| byte == 0);
            let is_named = fields.any(|field| field.starts_with(b"CONNECTOR="));
            if has("SUBSYSTEM=drm") && has("HOTPLUG=1") {
                let count = if is_named {
                    &shared.named
                } else {
                    &shared.echoes
                };
                count.add();
            } else if has("SUBSYSTEM=drm") && has("ACTION=remove") {
                removed();
            }
        });
        Ok(events)
    }
}

impl Count {
    fn add(&self) {
        *self.count.lock().expect("no thread panics") += 1;
        self.grown.notify_all();
    }

    /// Returns the count, once it is above `seen` or the time is up.
    pub fn wait(&self, seen: u64, timeout: Duration) -> u64 {
        let count = self.count.lock().expect("no thread panics");
        *self
            .grown
            .wait_timeout_while(count, timeout, |count| *count <= seen)
            .expect("no thread panics")
            .0
    }
}
