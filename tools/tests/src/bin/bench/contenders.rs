// SPDX-License-Identifier: GPL-2.0

//! Our CH7303 and two mainline drivers, and the table that compares them.

use super::row;
use sim::{board::Board, displays::monitor::Monitor, guest::session::Session};
use std::time::Duration;
use tests::support::{
    overlay::{self, Chip},
    *,
};

pub struct Contender {
    pub name: &'static str,
    pub chip: Chip,
    pub module: &'static str,
    /// Its folder below `/sys/bus`.
    pub driver: &'static str,
    /// What it waits on purpose between a plug and the event.
    pub debounce_ms: f64,
}

/// Each makes its own connector.
pub fn contenders() -> Vec<Contender> {
    let dvi = |chip: Chip, label: &str, line: Option<usize>| {
        chip.output(
            1,
            label,
            "dvi",
            &line.map_or(String::new(), |line| {
                format!(
                    "hpd-gpios = <&gpio {line} 0>; ddc-i2c-bus = <&i2c{}>;",
                    line + 4
                )
            }),
        )
    };
    let ours = |bus: usize| Chip::new("chrontel,ch7303", Some((bus, 0x75)));
    let tfp410 = |line: usize| {
        Chip::new("ti,tfp410", None)
            .with(&format!("powerdown-gpios = <&gpio {line} 1>;"))
            .input("bus-width = <12>;")
    };
    let contender = |name, chip, module, driver, debounce_ms| Contender {
        name,
        chip,
        module,
        driver,
        debounce_ms,
    };
    vec![
        contender(
            "ch7303, HPINT",
            dvi(
                ours(0).with("interrupts-extended = <&gpio 0 8>;"),
                "0",
                None,
            ),
            "ch7303",
            "i2c/drivers/ch7303",
            50.0,
        ),
        contender(
            "ch7303, GPIO",
            dvi(ours(1), "1", Some(1)),
            "ch7303",
            "i2c/drivers/ch7303",
            50.0,
        ),
        contender(
            "ch7033",
            dvi(Chip::new("chrontel,ch7033", Some((2, 0x76))), "2", Some(2)),
            "chrontel-ch7033",
            "i2c/drivers/ch7033",
            0.0,
        ),
        contender(
            "tfp410",
            dvi(tfp410(10), "3", Some(3)),
            "ti-tfp410",
            "platform/drivers/tfp410-bridge",
            1100.0,
        ),
    ]
}

pub fn milliseconds(duration: Duration) -> f64 {
    duration.as_secs_f64() * 1000.0
}

/// The quartiles.
fn spread(mut samples: Vec<f64>) -> [f64; 3] {
    samples.sort_by(f64::total_cmp);
    [1, 2, 3].map(|quarter| samples[(samples.len() - 1) * quarter / 4])
}

/// The board with all of them on buses of 100 kHz, each with `monitor`.
pub fn board(contenders: &[Contender], monitor: &Monitor) -> Board {
    let chips = Vec::from_iter(contenders.iter().map(|c| c.chip.clone()));
    let mut board = overlay::board(&chips);
    board.world.bus_khz = Some(100);
    for jack in 0..contenders.len() {
        board.world.connect(jack, Some(monitor.clone()));
    }
    board
}

/// Loads what the bridges need. The CH7033's driver has regmap.
pub fn load_helpers(s: &mut Session) {
    s.sh("insmod regmap-i2c.ko && insmod display-connector.ko");
}

pub fn heading(contenders: &[Contender]) -> Vec<String> {
    let names = contenders.iter().map(|c| c.name.into()).collect();
    [
        row(["Work"]),
        names,
        row(["Ratio to ch7033", "To the fastest"]),
    ]
    .concat()
}

/// The row of `work`, from each contender's samples. The last three are compared.
pub fn compare(work: &str, samples: Vec<Vec<f64>>) -> Vec<String> {
    let figures = Vec::from_iter(samples.into_iter().map(spread));
    let [.., [_, ours, _], [_, ch7033, _], [_, tfp410, _]] = figures[..] else {
        panic!("too few contenders");
    };
    let cells = figures
        .iter()
        .map(|[low, median, high]| format!("{median:.1} ({low:.1}-{high:.1})"));
    let ratios = [
        format!("{:.2}", ours / ch7033),
        format!("{:.2}", ours / ch7033.min(tfp410)),
    ];
    [row([work]), cells.collect(), ratios.into()].concat()
}
