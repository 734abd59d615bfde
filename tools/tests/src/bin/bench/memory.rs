// SPDX-License-Identifier: GPL-2.0

//! The memory that each module takes once it is loaded.

use super::{
    row,
    sizes::{kib, OURS},
    Rows,
};
use sim::guest::session::Session;
use tests::support::{subject, *};

pub fn measure() -> Rows {
    let mut s = Session::boot(subject::ch7303_dvi().load(), "").unwrap();
    let mut rows = vec![row(["Module", "In /proc/modules", "BTF"])];
    for module in OURS {
        s.sh(&format!("insmod {module}.ko"));
        let [loaded, btf] = [
            format!("awk '$1 == \"{module}\" {{ print $2 }}' /proc/modules"),
            format!("wc -c </sys/kernel/btf/{module}"),
        ]
        .map(|command| kib(s.sh(&command).parse().unwrap()));
        rows.push(row([module, &loaded, &btf]));
    }
    s.finish().unwrap();
    rows
}
