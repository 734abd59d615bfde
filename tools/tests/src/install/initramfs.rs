// SPDX-License-Identifier: GPL-2.0

//! An image of initramfs-tools with the package's hook. `scripts/test-initramfs` packs the system.

use crate::support::*;
use sim::{board::Board, guest::session::Session};
use std::{io::Write, time::Duration};

/// The one mainline controller of ours that runs on Debian's kernel. It has three modules.
fn board() -> Board {
    let mut board = subject::ch7303_dvi().plugged(Board::load("mediatek-ch7303").unwrap());
    board.cpus = 1;
    // udev loads them.
    board.modules.clear();
    board
}

/// Brings the board up as Debian does, and returns the image that `mkinitramfs` makes on it.
fn make_image() -> tempfile::NamedTempFile {
    let mut s = Session::boot_image(board(), "", "system").unwrap();
    s.set_timeout(Duration::from_secs(900));
    s.sh("mount -t tmpfs -o size=200M tmpfs /system/var/tmp");
    s.sh("for folder in dev proc sys; do mount -o bind /$folder /system/$folder; done");
    s.sh("PATH=/usr/sbin:/usr/bin SYSTEMD_IGNORE_CHROOT=1 busybox chroot /system sh -ec '
        modprobe sim-clock; /usr/lib/systemd/systemd-udevd --daemon --resolve-names=never >/dev/null 2>&1
        udevadm trigger --action=add; udevadm settle; udevadm control --exit; mkinitramfs -o /var/tmp/image'");

    let mut image = tempfile::NamedTempFile::new().unwrap();
    for part in 0.. {
        let read = s.run(&format!(
            "dd if=/system/var/tmp/image bs=1M count=1 skip={part}"
        ));
        match read.unwrap().stdout.as_slice() {
            [] => break,
            bytes => image.write_all(bytes).unwrap(),
        }
    }
    image
}

#[test]
#[ignore = "make test-kernels"]
fn the_console_shows_before_the_root_is_mounted() {
    let image = make_image();
    let arguments = format!("{CONSOLE} root=/dev/none");
    let mut s = Session::boot_image(board(), &arguments, image.path().to_str().unwrap()).unwrap();
    assert_eq!(
        subject::ch7303_dvi().assert_console(&mut s),
        timing(SVGA_60)
    );
    assert_eq!(
        s.sh("basename $(readlink /sys/class/drm/card0/device/driver)"),
        "mediatek-drm"
    );
    s.done();
}
