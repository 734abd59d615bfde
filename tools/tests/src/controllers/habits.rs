// SPDX-License-Identifier: GPL-2.0

//! Controllers that the simulator has no model of. The fixture takes on their names and habits.

use super::{
    ch7303,
    lifetimes::{is_bound, with_sub_device},
    plugged,
};
use crate::support::{overlay, *};
use sim::{
    board::Board,
    displays::{edid, mode::Choice},
    guest::session::Session,
    Timing,
};

const QUIRKS: &str = "/sys/module/ch7303/parameters/quirks";

/// The first three would crash. Nothing is known of the last.
const UNLISTED: [&str; 4] = ["omapdrm", "sun4i-drm", "tilcdc", "made-up"];

/// Unbinds chip number `n` and binds it again. Returns whether its controller has stayed.
fn controller_stays(s: &mut Session, n: usize) -> bool {
    let (chip, driver) = (ch7303(n).device(n), "/sys/bus/i2c/drivers/ch7303");
    let address = overlay::controller_address(n);
    let is_there = format!("ls -d /sys/bus/platform/devices/{address:x}.display/drm/card*");
    s.sh(&format!("{is_there}; echo {chip} >{driver}/unbind"));
    let stays = s.shell(&is_there).is_ok();
    s.sh(&format!("echo {chip} >{driver}/bind"));
    s.eventually("the controller", |s| s.shell(&is_there).is_ok());
    stays
}

#[test]
fn only_a_controller_that_somebody_vouches_for_is_unbound() {
    let (mut chips, mut names) = (Vec::new(), String::new());
    for (n, name) in UNLISTED.iter().enumerate() {
        chips.push(overlay::Chip {
            is_alone: true,
            ..ch7303(n)
        });
        let address = overlay::controller_address(n);
        names += &format!("display@{address:x} {{ sim,driver-name = \"{name}\"; }};");
    }
    let source = overlay::source(&chips, "") + &format!("&{{/}} {{ {names} }};");
    let mut s = Session::start(Board::from_source(&source).unwrap()).unwrap();
    for (n, name) in UNLISTED.iter().enumerate() {
        assert!(controller_stays(&mut s, n), "{name}");
        s.sh("dmesg -c | grep 'is not known to survive an unbind: it stays'");
    }

    s.sh(&format!("echo made-up:unbind,tilcdc:park >{QUIRKS}"));
    for (value, cause) in [("made-up", "DRIVER:WORD"), ("made-up:yes", "not one of")] {
        assert!(s.shell(&format!("echo {value} >{QUIRKS}")).is_err());
        s.sh(&format!("dmesg -c | grep 'quirks is refused: .*{cause}'"));
    }
    assert!(controller_stays(&mut s, 2));
    assert!(!controller_stays(&mut s, 3));

    // An open descriptor takes the stronger word.
    let card = "/dev/dri/$(ls /sys/bus/platform/devices/5fff7000.display/drm | grep card)";
    s.sh(&format!("exec 3<{card}; sleep 600 &"));
    assert!(controller_stays(&mut s, 3));
    s.sh(&format!("echo made-up:unplug >{QUIRKS}"));
    s.sh("echo 1-0076 >/sys/bus/i2c/drivers/ch7303/unbind; killall sleep");
    assert_eq!(s.sh("ls /dev/dri | wc -l"), "3");
    s.done();
}

#[test]
fn the_modules_do_not_know_the_fixture() {
    for module in ["ch7017", "ch7303", "ch7319", "ch8438"] {
        let strings = inspect("llvm-strings", &[], module);
        assert!(strings.contains("mxsfb-drm") && !strings.contains("sim-display"));
    }
}

/// The connector takes a GPIO of the chip, so the chip binds first, and an attach would defer.
#[test]
fn ipuv3_finds_the_bridge_only_when_it_can_attach_it() {
    let chip = subject::ch7303_dvi();
    let more = r#"
        &sub_device { compatible = "fsl,imx-parallel-display", "sim,display-port"; };
        &sub_out { sim,ignore-attach-error; };
        &bridge { /delete-property/ interrupts-extended; };
        &dvi { hpd-gpios = <&bridge 0 0>; };"#;
    let mut s = Session::boot(with_sub_device(&chip, more), "").unwrap();
    s.sh("insmod sim-display.ko; insmod ch7303.ko; usleep 300000");
    assert!(is_bound(&mut s, "ch7303") && !is_bound(&mut s, "sim-display-port"));
    s.sh("insmod display-connector.ko");
    s.wait_for_card().unwrap();
    chip.show(&mut s);
    s.done();
}

const TILCDC: &str = r#"&display { sim,driver-name = "tilcdc"; };
    &display_out { sim,invert-hsync; sim,width-step = <16>; };"#;

/// `DRM_MODE_FLAG_PHSYNC` and `DRM_MODE_FLAG_NHSYNC`.
const HSYNC: u32 = 0b11;

/// Shows the first modes of `output`. Each model is dark if the chip expects the other polarity.
fn assert_modes_show(s: &mut Session, output: &'static str, chip: Subject) {
    let (chip, modes) = (Subject { output, ..chip }, s.probe(output).unwrap().modes);
    assert!(!modes.is_empty(), "{output}");
    assert!(modes.iter().all(|mode| mode.timing.width() % 16 == 0));
    for mode in modes.iter().take(2) {
        let asked = s.show(output, &Choice::Modeline(mode.timing)).unwrap();
        chip.wait_for_light(s);
        let jack = chip.jack(s);
        let flags = s.world().picture(jack).unwrap().timing.flags;
        assert!(output == "composite" || flags & HSYNC != asked.flags & HSYNC);
        chip.assert_shows(s, Timing { flags, ..asked });
    }
    s.off(output).unwrap();
}

#[test]
fn tilcdc_inverts_hsync_and_wants_widths_in_sixteens() {
    const WXGA: &str = "85.5 1366 1436 1579 1792 768 771 774 798 +hsync +vsync";
    let start = |board| {
        let board = overlay::amended(board, TILCDC);
        Session::start(plugged(board, None)).unwrap()
    };

    let mut s = start("ch7303-dvi-vga");
    let modes = [WXGA, XGA_60].map(timing);
    let edid = edid::make("WXGA", edid::Kind::Digital, &modes, 1);
    s.plug("dvi", Some(&edid)).unwrap();
    assert_modes_show(&mut s, "dvi", subject::ch7303_dvi());
    assert_modes_show(&mut s, "vga", subject::ch7303_vga());
    s.done();

    let mut s = start("ch7303-ypbpr");
    assert_modes_show(&mut s, "ypbpr", subject::ch7303_ypbpr());
    s.done();

    let mut s = start("ch7017-lvds-tv");
    assert_modes_show(&mut s, "lvds", subject::ch7017_lvds());
    assert_modes_show(&mut s, "composite", subject::ch7017_tv());
    s.done();
}
