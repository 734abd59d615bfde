// SPDX-License-Identifier: GPL-2.0

//! QEMU, its console, and the line to the agent.

use crate::{
    files::{devicetree, paths},
    guest::vhost::{self, Gpio, I2c, Shared},
};
use anyhow::{anyhow, bail, ensure, Context, Result};
use protocol::Request;
use serde::de::DeserializeOwned;
use std::{
    collections::BTreeSet,
    fs,
    io::{BufRead, BufReader, ErrorKind, Read, Write},
    os::unix::net::{UnixListener, UnixStream},
    process::{Child, Command, Stdio},
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

/// Warnings and worse reach the console. The guest has no console of its own to blank or resume.
/// `fixture/sim-virtio-i2c.c` takes the place of the kernel's driver for the I2C buses.
const KERNEL_ARGUMENTS: &str = "console=ttyAMA0 loglevel=5 no_console_suspend panic=-1 oops=panic \
    cma=128M log_buf_len=1M drm_kms_helper.fbdev_emulation=0 suspend.pm_test_delay=1 \
    initcall_blacklist=virtio_i2c_driver_init";

/// Makes a boot with lockdep cheaper.
///
/// On a busy host one CPU would spin while the other's thread is not running, so `guest/init`
/// starts the second. Nothing reads `/sys/kernel/slab`, or the enums' names in trace formats.
const QUICK_BOOT: &str = "maxcpus=1 initcall_blacklist=slab_late_init,trace_eval_init";

/// The labels `i2c0` and up in `boards/machine.dts`.
const I2C_SLOTS: usize = 16;

/// What the shortest command line, that of ARMv7, leaves for others.
const MAX_ARGUMENTS_BYTES: usize = 800;

/// The first words of the reports that fail a run.
const KERNEL_TROUBLE: [&str; 8] = [
    "WARNING:",
    "BUG:",
    "Oops",
    "Kernel panic",
    "Internal error",
    "INFO: task",
    "rust_kernel: panicked",
    "UBSAN:",
];

pub struct Machine {
    qemu: Child,
    agent: Option<BufReader<UnixStream>>,
    console: Arc<Mutex<Vec<String>>>,
    /// How long the guest may take over one request.
    pub timeout: Duration,
    /// A function of the kernel's whose warning is no fault.
    pub known_warning: Option<&'static str>,
}

fn collect(stream: impl Read + Send + 'static, lines: Arc<Mutex<Vec<String>>>) {
    thread::spawn(move || {
        for line in BufReader::new(stream).split(b'\n').map_while(Result::ok) {
            lines
                .lock()
                .expect("no thread panics")
                .push(String::from_utf8_lossy(&line).trim_end().into());
        }
    });
}

/// Disables the virtio slots of all but `buses`, which the kernel would take time to find empty.
fn without_empty_slots(blob: &[u8], buses: &BTreeSet<usize>) -> Result<Vec<u8>> {
    let empty = (0..I2C_SLOTS).filter(|bus| !buses.contains(bus));
    let nodes = empty.map(|bus| format!("&i2c{bus}_slot {{ status = \"disabled\"; }};"));
    match String::from_iter(nodes).as_str() {
        "" => Ok(blob.into()),
        nodes => devicetree::extend(blob, &format!("/dts-v1/; /plugin/; {nodes}")),
    }
}

impl Machine {
    /// Boots up to the agent's greeting.
    pub fn boot(
        blob: &[u8],
        buses: &BTreeSet<usize>,
        world: &Shared,
        arguments: &str,
        image: &str,
        cpus: u8,
    ) -> Result<Self> {
        ensure!(
            arguments.trim().len() <= MAX_ARGUMENTS_BYTES,
            "the kernel arguments are longer than the limit of {MAX_ARGUMENTS_BYTES} bytes"
        );
        // It is gone again once QEMU has opened everything, so a killed run leaves nothing behind.
        let folder = tempfile::Builder::new().prefix("chrontel-sim").tempdir()?;
        let blob = without_empty_slots(blob, buses)?;
        fs::write(folder.path().join("board.dtb"), blob)?;
        let listener = UnixListener::bind(folder.path().join("agent"))?;
        listener.set_nonblocking(true)?;

        let guest = paths::guest()?;
        let (program, cpu) = match paths::flavour().as_str() {
            "arm" => ("qemu-system-arm", "cortex-a15"),
            _ => ("qemu-system-aarch64", "cortex-a53"),
        };
        // QEMU must not outlive us, however we end.
        let mut qemu = Command::new("setpriv");
        qemu.current_dir(&folder)
            .args(["--pdeathsig", "KILL", program]);
        qemu.args([
            "-nodefaults",
            "-no-user-config",
            "-no-reboot",
            "-display",
            "none",
            "-serial",
            "stdio",
        ]);
        qemu.args(["-M", "virt,memory-backend=ram", "-cpu", cpu, "-m", "512M"]);
        qemu.args(["-smp", &cpus.to_string()]);
        qemu.args(["-object", "memory-backend-memfd,id=ram,share=on,size=512M"]);
        qemu.args([
            "-global",
            "virtio-mmio.force-legacy=false",
            "-dtb",
            "board.dtb",
        ]);
        qemu.arg("-kernel")
            .arg(guest.join("Image"))
            .arg("-initrd")
            .arg(guest.join(image));
        let own = match paths::flavour().as_str() {
            "guest" => QUICK_BOOT,
            // The allocator's per-CPU arrays keep stale pointers, which hide leaks from kmemleak.
            // Debugging turns them off.
            "hard" => &format!("{QUICK_BOOT} slab_debug=Z,kmalloc-*"),
            // The driver core would wait ten seconds for a driver for the boards' regulators.
            "bare" => "fw_devlink=permissive",
            _ => "",
        };
        let arguments = format!("{KERNEL_ARGUMENTS} nr_cpus={cpus} {own} {arguments}");
        qemu.args(["-append", &arguments]);

        let mut plug = |device: &str, socket: &str| {
            qemu.args(["-chardev", &format!("socket,id={socket},path={socket}")]);
            qemu.args(["-device", &format!("{device},chardev={socket}")]);
        };
        vhost::serve(Gpio, world, &folder.path().join("gpio"))?;
        plug("vhost-user-gpio-device,bus=virtio-mmio-bus.1", "gpio");
        for &bus in buses {
            let socket = format!("i2c{bus}");
            vhost::serve(I2c::new(bus), world, &folder.path().join(&socket))?;
            plug(
                &format!("vhost-user-i2c-device,bus=virtio-mmio-bus.{}", bus + 2),
                &socket,
            );
        }
        qemu.args([
            "-device",
            "virtio-serial-device,bus=virtio-mmio-bus.0,max_ports=2",
        ]);
        qemu.args([
            "-chardev",
            "socket,id=agent,path=agent",
            "-device",
            "virtserialport,chardev=agent",
        ]);

        let mut qemu = qemu
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .context("cannot start QEMU")?;
        let console: Arc<Mutex<Vec<String>>> = Arc::default();
        collect(
            qemu.stdout.take().context("QEMU has no output")?,
            console.clone(),
        );
        collect(
            qemu.stderr.take().context("QEMU has no output")?,
            console.clone(),
        );
        let mut machine = Self {
            qemu,
            agent: None,
            console,
            timeout: Duration::from_secs(120),
            known_warning: None,
        };

        let start = Instant::now();
        let stream = loop {
            match listener.accept() {
                Ok((stream, _)) => break stream,
                Err(error) if error.kind() == ErrorKind::WouldBlock => {
                    thread::sleep(Duration::from_millis(5))
                }
                Err(error) => return Err(error.into()),
            }
            machine.check_alive(start)?;
        };
        stream.set_read_timeout(Some(Duration::from_millis(200)))?;
        machine.agent = Some(BufReader::new(stream));
        machine.read_line().context("the guest did not boot")?;
        Ok(machine)
    }

    /// What the kernel has printed at the level of a warning or above.
    pub fn console(&self) -> Vec<String> {
        self.console.lock().expect("no thread panics").clone()
    }

    /// Fails if the kernel has reported an oops, a warning or a sanitizer's finding.
    pub fn check_kernel(&self) -> Result<()> {
        let is_known = |line: &str| {
            line.contains("WARNING:") && self.known_warning.is_some_and(|name| line.contains(name))
        };
        let find = |lines: &[String]| {
            lines.iter().position(|line| {
                KERNEL_TROUBLE.iter().any(|word| line.contains(word)) && !is_known(line)
            })
        };
        if let Some(start) = find(&self.console()) {
            // Let the rest of the report arrive.
            thread::sleep(Duration::from_secs(1));
            let report: Vec<String> = self
                .console()
                .into_iter()
                .skip(start.saturating_sub(2))
                .take(150)
                .collect();
            bail!("the kernel reported a fault:\n{}", report.join("\n"));
        }
        Ok(())
    }

    fn check_alive(&mut self, start: Instant) -> Result<()> {
        self.check_kernel()?;
        let problem = match self.qemu.try_wait()? {
            Some(status) => format!("QEMU ended ({status})"),
            None if start.elapsed() > self.timeout => {
                format!("the guest timed out after {} s", self.timeout.as_secs())
            }
            None => return Ok(()),
        };
        thread::sleep(Duration::from_millis(100));
        let console = self.console();
        bail!(
            "{problem}\n{}",
            console[console.len().saturating_sub(20)..].join("\n")
        )
    }

    fn read_line(&mut self) -> Result<Vec<u8>> {
        let (start, mut line) = (Instant::now(), Vec::new());
        while !line.ends_with(b"\n") {
            match self
                .agent
                .as_mut()
                .context("the agent is not connected")?
                .read_until(b'\n', &mut line)
            {
                Ok(1..) => {}
                _ => self.check_alive(start)?,
            }
        }
        Ok(line)
    }

    pub fn ask<T: DeserializeOwned>(&mut self, request: &Request) -> Result<T> {
        self.ask_with(request, &[])
    }

    /// Sends `bytes` behind the request.
    pub fn ask_with<T: DeserializeOwned>(&mut self, request: &Request, bytes: &[u8]) -> Result<T> {
        let line = format!("{}\n", serde_json::to_string(request)?);
        let agent = self.agent.as_mut().context("the agent is not connected")?;
        let stream = agent.get_mut();
        stream.set_write_timeout(Some(self.timeout))?;
        // If the guest is gone or hangs, the read says why.
        let _ = stream
            .write_all(line.as_bytes())
            .and_then(|()| stream.write_all(bytes));
        let reply: Result<T, String> = serde_json::from_slice(&self.read_line()?)?;
        self.check_kernel()?;
        reply.map_err(|error| anyhow!(error))
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        // Both fail only if QEMU is gone already.
        let _ = self.qemu.kill();
        let _ = self.qemu.wait();
    }
}
