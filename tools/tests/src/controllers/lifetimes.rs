// SPDX-License-Identifier: GPL-2.0

//! Unbind and `rmmod` where more than the controller holds on to the bridge.

use crate::support::{overlay, *};
use sim::{board::Board, displays::mode::Choice, guest::session::Session};

/// The subject's board, with the controller's port in a device of its own, and `more` source.
pub(super) fn with_sub_device(subject: &Subject, more: &str) -> Board {
    let source = format!(
        r#"&display {{ sim,ports = <&sub_device>; }};
        &bridge_in {{ remote-endpoint = <&sub_out>; }};
        &{{/}} {{
            #address-cells = <1>; #size-cells = <1>;
            sub_device: port-device@5fff1000 {{
                compatible = "sim,display-port", "simple-mfd";
                reg = <0x5fff1000 0x1000>;
                port {{ sub_out: endpoint {{ remote-endpoint = <&bridge_in>; sim,no-connector; }}; }};
            }};
        }};
        {more}"#
    );
    subject.plugged(overlay::amended(subject.board, &source))
}

/// Whether the kernel keeps bridges by a count. If not, `drivers/compat` keeps ours.
fn kernel_counts_bridges() -> bool {
    kernel_has("include/drm/drm_bridge.h", "(*destroy)")
}

/// The bridges that are no longer registered but still in memory. Of compat's, the registered too.
///
/// `None` if the kernel counts bridges but does not list those.
fn lingering(s: &mut Session) -> Option<usize> {
    if !kernel_counts_bridges() {
        // An unloaded module has an address in the place of a name.
        let list = s.sh("cat /proc/vmallocinfo");
        return Some(list.matches("compat_bridge_alloc").count() + list.matches(" 0x").count());
    }
    kernel_has("drivers/gpu/drm/drm_bridge.c", "[lingering]").then(|| {
        let list = s.sh("cat /sys/kernel/debug/dri/bridges");
        list.matches("[lingering]").count()
    })
}

fn wait_for_the_bridges_release(s: &mut Session) {
    match lingering(s) {
        Some(_) => s.eventually("the bridge's release", |s| lingering(s) == Some(0)),
        None => println!("not checked, as this kernel does not show it: the bridge's release"),
    }
}

pub(super) fn is_bound(s: &mut Session, driver: &str) -> bool {
    let count = s.sh(&format!(
        "find /sys/bus/*/drivers/{driver}/ -type l ! -name module | wc -l"
    ));
    count != "0"
}

fn cached_bridge(subject: &Subject, more: &str) {
    let mut s = Session::start(with_sub_device(subject, more)).unwrap();
    let rmmod = format!("rmmod {}", subject.module);
    for _ in 0..if is_hard() { 10 } else { 2 } {
        subject.show(&mut s);
        assert!(kernel_counts_bridges() || lingering(&mut s) > Some(0));
        s.sh(&subject.sysfs("unbind"));
        assert!(!is_bound(&mut s, "sim-display-port"));
        wait_for_the_bridges_release(&mut s);
        s.sh(&subject.sysfs("bind"));
        s.wait_for_card().unwrap();
    }

    // With the controller gone, only the sub-device knows the bridge.
    s.sh("echo 5fff1000.display >/sys/bus/platform/drivers/sim-display/unbind");
    s.eventually("rmmod", |s| s.shell(&rmmod).is_ok());
    assert!(!is_bound(&mut s, "sim-display-port"));
    assert!(matches!(lingering(&mut s), None | Some(0)));
    s.sh(&format!("insmod {}.ko", subject.module));
    s.wait_for_card().unwrap();
    subject.show(&mut s);
    s.done();
}

#[test]
fn sub_device_with_an_uncounted_pointer() {
    cached_bridge(&subject::ch7303_dvi(), "");
}

#[test]
fn sub_device_with_a_counted_pointer() {
    cached_bridge(&subject::ch8438_vga(), "&sub_device { sim,counted; };");
}

/// A chip cannot unbind its own parent, so the bridge that is cached there must stay.
#[test]
fn sub_device_that_cannot_be_unbound() {
    let source = r#"/dts-v1/; /plugin/;
        &display { status = "okay"; sim,ports = <&sub_device>; };
        &{/} {
            #address-cells = <1>; #size-cells = <1>;
            connector { compatible = "vga-connector"; label = "vga";
                port { jack: endpoint { remote-endpoint = <&out>; }; }; };
            sub_device: port-device@5fff1000 {
                compatible = "sim,display-port", "simple-mfd";
                reg = <0x5fff1000 0x1000>;
                port { source: endpoint { remote-endpoint = <&in>; }; };
                bridge { compatible = "chrontel,ch8438";
                    sc-gpios = <&gpio 0 0>; sd-gpios = <&gpio 1 0>;
                    ports { #address-cells = <1>; #size-cells = <0>;
                        port@0 { reg = <0>; in: endpoint { remote-endpoint = <&source>; }; };
                        port@1 { reg = <1>; out: endpoint { remote-endpoint = <&jack>; }; };
                    };
                };
            };
        };"#;
    let board = super::plugged(Board::from_source(source).unwrap(), None);
    let mut s = Session::start(board).unwrap();
    let driver = "/sys/bus/platform/drivers";
    let chip = s.sh(&format!("basename {driver}/ch8438/*bridge"));
    s.sh(&format!("echo {chip} >{driver}/ch8438/unbind"));
    s.sh("dmesg | grep 'is needed by the chip: it stays'");
    assert!(s.shell("rmmod ch8438").is_err());

    // The bridge refuses to attach until the chip is back.
    let display = |action: &str| format!("echo 5fff1000.display >{driver}/sim-display/{action}");
    s.sh(&display("unbind"));
    assert!(s.shell(&display("bind")).is_err());
    assert!(s.shell("rmmod ch8438").is_err());
    s.sh(&format!("echo {chip} >{driver}/ch8438/bind"));
    s.sh(&format!("{} || true", display("bind")));
    s.wait_for_card().unwrap();
    s.light("vga", timing(VGA_60));
    s.done();
}

/// The controller's driver is not known to survive an unbind with a client on it.
#[test]
fn bridges_and_controls_wait_for_the_next_binding() {
    let more = "&display { sim,driver-name = \"pl111\"; };";
    let subject = subject::ch7017_tv();
    let board = super::plugged(overlay::amended(subject.board, more), None);
    let mut s = Session::start(board).unwrap();
    let timing = subject.show(&mut s);
    s.set("composite", "contrast", "100").unwrap();
    let settings = subject.settings(&s);
    let contrast = "/sys/bus/i2c/devices/0-0075/composite/contrast";
    for _ in 0..if is_hard() { 10 } else { 2 } {
        s.sh(&subject.sysfs("unbind"));
        assert!(s.shell(&format!("cat {contrast}")).is_err());
        // Commits go on meanwhile, and the chip gets the last.
        s.off("composite").unwrap();
        s.show("composite", &Choice::Modeline(timing)).unwrap();
        s.sh(&subject.sysfs("bind"));
        subject.assert_shows(&mut s, timing);
        assert_eq!(subject.settings(&s), settings);
        assert_eq!(s.sh(&format!("cat {contrast}")), "100");
    }

    // A new DRM device gets all of the same bridges, and then they can go.
    s.off("composite").unwrap();
    s.sh("cd /sys/bus/platform/drivers/sim-display; for a in unbind bind; do echo 5fff1000.display >$a; done");
    s.wait_for_card().unwrap();
    s.light("svideo", timing);
    s.off("svideo").unwrap();
    s.sh("echo pl111:unplug >/sys/module/ch7017/parameters/quirks");
    s.sh(&subject.sysfs("unbind"));
    s.eventually("rmmod", |s| s.shell("rmmod ch7017").is_ok());
    s.done();
}

#[test]
fn controller_that_waits_for_another_supplier() {
    let subject = subject::ch7017_lvds();
    let more = r#"&{/} { late: connector-late { compatible = "vga-connector"; }; };
        &display { clocks = <&late>; }; &late { #clock-cells = <0>; };"#;
    let mut s = Session::boot(overlay::amended(subject.board, more), "").unwrap();
    s.sh("insmod sim-display.ko; insmod panel-lvds.ko; insmod ch7017.ko");
    // The driver core tries the controller again from a work item.
    let reason = "grep 'display.*connector-late' /sys/kernel/debug/devices_deferred";
    s.eventually("the deferral", |s| s.shell(reason).is_ok());
    s.sh("insmod display-connector.ko");
    for _ in 0..2 {
        s.wait_for_card().unwrap();
        subject.show(&mut s);
        s.sh(&format!(
            "{}; {}",
            subject.sysfs("unbind"),
            subject.sysfs("bind")
        ));
    }
    s.eventually("rmmod", |s| s.shell("rmmod sim-display").is_ok());
    s.sh("rmmod ch7017");
    s.done();
}

#[test]
fn all_come_back_with_the_sink() {
    for subject in [subject::ch7303_dvi(), subject::ch7017_lvds()] {
        let (mut s, _) = subject.start();
        let sink = s.modules()[0];
        s.sh(&format!(
            "cd /sys/bus/platform/drivers/{sink}; ls | grep -E '^(connector|panel)' >unbind"
        ));
        assert!(!is_bound(&mut s, subject.module) && !is_bound(&mut s, "sim-display"));
        s.eventually("rmmod", |s| s.shell(&format!("rmmod {sink}")).is_ok());
        s.sh(&format!("insmod {sink}.ko"));
        s.wait_for_card().unwrap();
        subject.show(&mut s);
        s.done();
    }
}
