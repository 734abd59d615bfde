// SPDX-License-Identifier: GPL-2.0

//! Overlays and EDIDs that have no end, or numbers at the end of their range.

use crate::support::{assert_refused, digital, XGA_60};
use sim::{
    board::{self, Board},
    controllers::memory,
    displays::edid,
    files::{compiler, devicetree::Tree},
};
use std::{fs, path::PathBuf, process::Command, thread};
use tempfile::TempDir;

fn overlay(text: &str) -> anyhow::Result<Board> {
    Board::from_source(&format!("#include \"ch7303-dvi.dtso\"\n{text}"))
}

fn fifo(folder: &TempDir, name: &str) -> PathBuf {
    let path = folder.path().join(name);
    assert!(Command::new("mkfifo")
        .arg(&path)
        .status()
        .unwrap()
        .success());
    path
}

#[test]
fn endless_files_are_refused() {
    let memory = "limit of 512 MiB";
    assert_refused(overlay("#include \"/dev/zero\""), memory);
    assert_refused(overlay("&gpio { a = /incbin/(\"/dev/zero\"); };"), memory);
    assert_refused(
        overlay("/include/ \"/dev/zero\""),
        "/dev/zero, which is a device",
    );
    assert_refused(overlay("#include __BASE_FILE__"), "nested depth");
    assert_refused(
        Board::load_on("/dev/null", "/dev/zero"),
        "limit of 4096 KiB",
    );
    assert_refused(edid::load("/dev/zero".as_ref()), "limit of 1024 KiB");
}

#[test]
fn a_pipe_must_deliver_in_time() {
    let folder = tempfile::tempdir().unwrap();
    let (silent, working) = (fifo(&folder, "silent"), fifo(&folder, "working"));
    let (name, limit) = (silent.to_str().unwrap(), "limit of 10 s");
    // All wait at once.
    thread::scope(|scope| {
        scope.spawn(|| assert_refused(edid::load(&silent), limit));
        scope.spawn(|| assert_refused(Board::load(name), limit));
        scope.spawn(|| assert_refused(Board::load_on("/dev/null", name), limit));
        scope.spawn(|| assert_refused(overlay(&format!("#include {name:?}")), limit));
        scope.spawn(|| assert_refused(overlay(&format!("/include/ {name:?}")), limit));
        scope.spawn(|| fs::write(&working, digital(XGA_60)).unwrap());
        assert_eq!(edid::load(&working).unwrap(), digital(XGA_60));
    });
}

#[test]
fn huge_trees_are_refused() {
    let doubled = (1..40).map(|n| format!("#define M{n} M{0} M{0}\n", n - 1));
    let bomb = format!(
        "#define M0 {}\n{}M39",
        "x".repeat(999),
        String::from_iter(doubled)
    );
    // Which limit comes first depends on the machine.
    assert_refused(overlay(&bomb), "than the limit of");
    let file = tempfile::NamedTempFile::new().unwrap();
    for (bytes, cause) in [
        (
            2 << 20,
            "once compiled: it is larger than the limit of 1024 KiB",
        ),
        (20 << 20, "limit of 16 MiB"),
    ] {
        file.as_file().set_len(bytes).unwrap();
        assert_refused(
            overlay(&format!("&gpio {{ a = /incbin/({:?}); }};", file.path())),
            cause,
        );
    }

    let nested = |depth| format!("&gpio {{ {}{} }};", "a {".repeat(depth), "};".repeat(depth));
    overlay(&nested(20)).unwrap();
    assert_refused(overlay(&nested(40)), "deeper than the limit of 32");
    assert_refused(overlay(&nested(100_000)), "limit");

    let many = |count, node: &str| {
        let nodes = (0..count).map(|n| format!("n{n} {{ {node} }};"));
        format!("&gpio {{ {} }};", String::from_iter(nodes))
    };
    let groups = (0..70).map(|n| many(70, "").replace("&gpio", &format!("g{n}")));
    let groups = format!("&gpio {{ {} }};", String::from_iter(groups));
    assert_refused(overlay(&groups), "limit of 4096 nodes");
    let chips = many(300, "compatible = \"chrontel,ch8438\";");
    assert_refused(overlay(&chips), "limit of 256 chips");
}

#[test]
fn a_damaged_compiled_overlay_never_panics() {
    let source = fs::read_to_string(board::locate("ch7303-dvi").unwrap()).unwrap();
    let good = compiler::compile_tree(&source).unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    let load = |blob: &[u8]| {
        fs::write(&file, blob).unwrap();
        Board::load(file.path().to_str().unwrap())
    };
    load(&good).unwrap();
    assert_refused(load(&good[..good.len() / 2]), "damaged: it is cut short");

    // Each word in turn. The tools see only a few, as they take longer.
    let mut verdicts = [0; 2];
    for at in (4..good.len() - 4).step_by(4) {
        for word in [0, 1, 2, 3, 9, u32::MAX] {
            let mut blob = good.clone();
            blob[at..at + 4].copy_from_slice(&word.to_be_bytes());
            let is_tree = Tree::parse(&blob).is_ok();
            verdicts[usize::from(is_tree)] += 1;
            if is_tree && verdicts[1] % 100 == 0 {
                drop(load(&blob));
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > 100), "{verdicts:?}");
}

#[test]
fn the_last_port_number_does_not_overflow() {
    let port = |owner: &str, endpoint: &str| {
        format!("{owner} {{ port@ffffffff {{ reg = <0xffffffff>; far: endpoint {{ remote-endpoint = <&{endpoint}>; }}; }}; }};
        &{endpoint} {{ remote-endpoint = <&far>; }};")
    };
    assert_refused(
        overlay(&port("&display", "bridge_in")),
        "its ports are 0 to 15",
    );
    let follower = format!(
        "&{{/}} {{ shifter: shifter {{}}; }}; {}",
        port("&shifter", "dvi_out")
    );
    assert_eq!(overlay(&follower).unwrap().world.jacks.len(), 1);
}

/// Puts the ends of the range into each cell of a board in turn, and runs the models on the result.
#[test]
fn no_cell_makes_a_model_panic() {
    let mut verdicts = [0; 2];
    for name in [
        "ch7017-lvds-tv",
        "ch7319-dual",
        "ch8438-vga",
        "vc4-ch7303",
        "atmel-ch7303",
    ] {
        let good = Board::load(name).unwrap().blob;
        let header = |at: usize| u32::from_be_bytes(good[at..at + 4].try_into().unwrap()) as usize;
        // Where the nodes start, and the names after them.
        for at in (header(8)..header(12)).step_by(4) {
            // Text, tokens and lengths are left to the test of damaged overlays.
            let is_cell = |n: usize| {
                at >= 12 + 4 * n && header(at - 12 - 4 * n) == 3 && header(at - 8 - 4 * n) > 4 * n
            };
            if !(0..3).any(is_cell)
                || good[at].is_ascii_graphic() && good[at + 2].is_ascii_graphic()
            {
                continue;
            }
            for word in [0, u32::MAX] {
                let mut blob = good.clone();
                blob[at..at + 4].copy_from_slice(&word.to_be_bytes());
                let board = Board::from_blob(blob);
                verdicts[usize::from(board.is_ok())] += 1;
                if let Ok(Board { mut world, .. }) = board {
                    world.attach(&memory::blank().unwrap());
                    for jack in 0..world.jacks.len() {
                        assert!(world.picture(jack).is_err());
                    }
                }
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > 0), "{verdicts:?}");
}
