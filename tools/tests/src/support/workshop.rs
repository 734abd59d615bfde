// SPDX-License-Identifier: GPL-2.0

//! A folder in which a test compiles devicetrees and runs our scripts, as a user would.

use sim::files::paths;
use std::{fs, path::PathBuf, process::Command};
use tempfile::TempDir;

/// `board FILE` makes `board.dtb` from a source below Linux's `arch`. `merge NAME` applies `NAME.dtso`
/// to that, and makes `NAME.dtb`.
const FUNCTIONS: &str = r#"compile() {
        cpp -nostdinc -undef -x assembler-with-cpp -I "$CHRONTEL_SOURCE/scripts/dtc/include-prefixes" "$1" -o expanded
        dtc -@ -q -I dts -O dtb -o "$2" expanded
    }
    board() { compile "$CHRONTEL_SOURCE/arch/$1" board.dtb; }
    merge() { compile "$1.dtso" "$1.dtbo"; fdtoverlay -i board.dtb -o "$1.dtb" "$1.dtbo"; }
    bindings() { "$TOP/scripts/bindings" "$@"; }"#;

pub const PI_4: &str = "arm64/boot/dts/broadcom/bcm2711-rpi-4-b.dts";

pub struct Workshop(TempDir);

impl Default for Workshop {
    fn default() -> Self {
        Self(tempfile::tempdir().unwrap())
    }
}

impl Workshop {
    pub fn path(&self, file: &str) -> PathBuf {
        self.0.path().join(file)
    }

    pub fn read(&self, file: &str) -> Vec<u8> {
        fs::read(self.path(file)).expect(file)
    }

    pub fn write(&self, file: &str, text: &str) {
        fs::write(self.path(file), text).unwrap();
    }

    /// Runs a script there, with the checkout in `$TOP`. Returns its status and all that it prints.
    pub fn run(&self, script: &str) -> (i32, String) {
        let output = Command::new("sh")
            .args(["-ec", &format!("exec 2>&1\n{FUNCTIONS}\n{script}")])
            .current_dir(&self.0)
            .env("TOP", paths::top())
            .env_remove("MAKEFLAGS")
            .env_remove("MAKELEVEL")
            .output()
            .unwrap();
        let text = String::from_utf8_lossy(&output.stdout);
        (output.status.code().unwrap(), text.trim_end().into())
    }

    /// The same for a script that must succeed.
    pub fn sh(&self, script: &str) -> String {
        let (status, text) = self.run(script);
        assert_eq!(status, 0, "{script}\n{text}");
        text
    }
}

/// The source of one of `Documentation/overlays`.
pub fn shipped(name: &str) -> String {
    let path = format!("Documentation/overlays/{name}.dtso");
    fs::read_to_string(paths::top().join(path)).unwrap()
}
