// SPDX-License-Identifier: GPL-2.0

//! What a Raspberry Pi's user gets: a `.dtbo` from `make`, and its parameters for `config.txt`.

mod firmware;
mod host;

use crate::support::{
    workshop::{Workshop, PI_4},
    *,
};
use anyhow::Result;
use firmware::Overlay;
use sim::{board::Board, displays::mode::Choice, guest::session::Session};

/// A folder with `board.dtb`, and the result of `make overlays`.
fn workshop() -> Workshop {
    let shop = Workshop::default();
    shop.sh(&format!(
        r#"board {PI_4}; make -s -C "$TOP" overlays MO="$PWD" KDIR=/none"#
    ));
    shop
}

/// Makes `NAME.dtbo` and the merged `NAME.dtb` from what follows `dtoverlay=` in `config.txt`.
fn configure(shop: &Workshop, name: &str, line: &str) -> Result<()> {
    let mut words = line.split(',');
    let file = format!("overlays/{}.dtbo", words.next().unwrap());
    let mut overlay = Overlay::parse(&shop.read(&file));
    words.try_for_each(|parameter| overlay.set(parameter))?;
    shop.write(&format!("{name}.dts"), &overlay.source());
    shop.sh(&format!(
        "dtc -q -O dtb -o {name}.dtbo {name}.dts; fdtoverlay -i board.dtb -o {name}.dtb {name}.dtbo"
    ));
    Ok(())
}

fn load(shop: &Workshop, line: &str) -> Board {
    configure(shop, "changed", line).unwrap();
    let [overlay, base] = ["changed.dtbo", "board.dtb"].map(|file| shop.path(file));
    Board::load_on(overlay.to_str().unwrap(), base.to_str().unwrap()).expect(line)
}

#[test]
fn a_ch7303_boots_with_its_address_and_every_pin_changed() {
    let board = load(
        &workshop(),
        "rpi4-ch7303,addr=0x76,i2c_gpio_sda=26,i2c_gpio_scl=27,int_pin=25,reset_pin=24,\
         dvi_sda=20,dvi_scl=21,vga_sda=22,vga_scl=23",
    );
    let mut s = Session::start(board).unwrap();
    // The stand-in for a line keeps its number.
    let interrupt = s.sh("grep -e -0076 /proc/interrupts");
    assert!(interrupt.contains(" 25 "), "{interrupt}");
    assert_eq!(s.world().sockets[0].reset, Some(24));

    let edid = digital(XGA_60);
    assert!(s.plug("dvi", Some(&edid)).unwrap());
    assert_eq!(s.connector("dvi").unwrap().edid, edid);
    let timing = s.show("dvi", &Choice::Default).unwrap();
    s.eventually("a picture", |s| {
        let jack = s.world().jack("dvi").unwrap();
        s.world().picture(jack).is_ok()
    });
    // Five bits of a colour are wired.
    s.assert_shows("dvi", timing, 7);
    s.done();
}
