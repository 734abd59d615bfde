// SPDX-License-Identifier: GPL-2.0

//! What a Raspberry Pi's user gets: a `.dtbo` from `make`, and its parameters for `config.txt`.

mod firmware;
mod host;

use crate::support::workshop::{Workshop, PI_4};
use anyhow::Result;
use firmware::Overlay;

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
