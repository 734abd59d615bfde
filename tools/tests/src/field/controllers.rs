// SPDX-License-Identifier: GPL-2.0

//! Mainline controllers and clients that we did not write.

use super::on;
use crate::support::{overlay, *};
use sim::{board::Board, guest::session::Session};

/// The subject's board with another controller, whose clock is that of XGA.
fn driven_by(subject: &Subject, node: &str, more: &str) -> Board {
    // These controllers cannot leave the polarity open, as the panel does.
    let panel = match subject.monitor {
        None => "&panel { panel-timing { hsync-active = <0>; vsync-active = <0>; }; };",
        Some(_) => "",
    };
    let source = format!(
        r#"&display {{ status = "disabled"; }};
        &bridge_in {{ remote-endpoint = <&mainline_out>; }};
        &{{/}} {{
            #address-cells = <1>; #size-cells = <1>;
            pixel_clock: clock-pixel {{ compatible = "fixed-clock"; #clock-cells = <0>; clock-frequency = <65000000>; }};
            display@5fff2000 {{ reg = <0x5fff2000 0x400>; dma-coherent; {node} }};
        }};
        {panel} {more}"#
    );
    let mut board = overlay::amended(subject.board, &source);
    if subject.monitor.is_some() {
        let jack = board.world.jack(subject.output).unwrap();
        board.world.connect(
            jack,
            Some(sim::displays::monitor::Monitor::new(Some(
                subject.edid(XGA_60),
            ))),
        );
    }
    board
}

/// Lets `modetest`, `drm_info`, the console and our own client each have a turn.
fn clients(subject: &Subject, board: Board, driver: &str, tolerance: u8) {
    // arcpgu changes its depth only in a mode set, so the console has that of the other clients.
    let mut s = Session::boot(board, &format!("{CONSOLE} video=1024x768-32@60")).unwrap();
    s.load().unwrap();
    let (output, xga) = (subject.output, subject.assert_console(&mut s));
    assert_eq!((xga.width(), xga.clock_khz), (1024, 65_000));
    let info = s.sh("drm_info");
    assert!(
        info.contains(&format!("Driver: {driver}")) && info.contains("Status: connected"),
        "{info}"
    );

    s.assert_modetest(output, driver, tolerance);

    s.ask::<()>(&protocol::Request::Hold(true)).unwrap();
    let ours = Subject {
        tolerance,
        ..*subject
    };
    assert_eq!(ours.show(&mut s), xga);
    if subject.monitor.is_some() {
        s.unplug(output).unwrap();
        s.plug(output, Some(&subject.edid(XGA_60))).unwrap();
        ours.assert_shows(&mut s, xga);
    }
    s.done();
}

on!(arcpgu: ch7303_dvi, ch7303_vga, ch8438_vga, ch7017_lvds);
/// It attaches with no flags, and knows nothing of bus formats.
fn arcpgu(subject: &Subject) {
    clients(subject, behind_arcpgu(subject), "arcpgu", subject.tolerance);
}

pub(crate) fn behind_arcpgu(subject: &Subject) -> Board {
    let node = format!(
        r#"compatible = "snps,arcpgu"; clocks = <&pixel_clock>; clock-names = "pxlclk";
        port {{ mainline_out: endpoint {{ remote-endpoint = <&bridge_in>; {} }}; }};"#,
        subject.fixed_source
    );
    driven_by(subject, &node, "")
}

on!(imx_lcdif: ch7303_dvi, ch7303_vga, ch7017_lvds, ch8438_vga);
/// It attaches with `NO_CONNECTOR`, and takes the bus format and the clock edge from the bridge.
fn imx_lcdif(subject: &Subject) {
    let (_, _, tolerance) = subject.on_lcdif;
    clients(subject, behind_lcdif(subject), "imx-lcdif", tolerance);
}

pub(crate) fn behind_lcdif(subject: &Subject) -> Board {
    let (input, source, _) = subject.on_lcdif;
    let node = format!(
        r#"compatible = "fsl,imx8mp-lcdif"; interrupts-extended = <&gpio 20 1>;
        clocks = <&pixel_clock>, <&pixel_clock>, <&pixel_clock>; clock-names = "pix", "axi", "disp_axi";
        port {{ mainline_out: endpoint {{ remote-endpoint = <&bridge_in>; {source} }}; }};"#
    );
    driven_by(subject, &node, &format!("&bridge_in {{ {input} }};"))
}
