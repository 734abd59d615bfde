// SPDX-License-Identifier: GPL-2.0

//! `make mutants`, on a made-up driver whose test has known gaps.

mod host {
    use ::mutants::{run, Options};
    use std::{fs, path::Path};
    use tempfile::TempDir;

    const DRIVER: &str = "
        pub const PORCHES: [u8; 2] = [16, 48];
        pub const WAIT: u8 = 10;
        const IDLE: u8 = 3;
        pub fn start(log: &mut Vec<bool>) {
            log.reserve(PORCHES.len());
            log.push(true);
        }
        pub fn is_idle(state: u8) -> bool {
            matches!(state, IDLE)
        }
        pub fn drain(mut left: u8) {
            while std::hint::black_box(left) != 0 {
                left -= 1;
            }
        }
        pub fn untested(value: u8) -> u8 {
            value + value
        }
        pub fn name(text: String) -> String {
            text + \"a\"
        }
        pub fn wait() -> u8 {
            WAIT
        }";

    const HOST: &str = r#"
        #[path = "../../../../drivers/toy"]
        mod driver {
            pub mod program;
        }
        use driver::program::*;
        #[test]
        fn works() {
            let mut log = Vec::new();
            start(&mut log);
            assert_eq!((log, PORCHES[0], wait()), (vec![true], 16, WAIT));
            assert!(is_idle(3));
            drain(2);
        }"#;

    const REASONS: &str = "tools/tests/src/toy/survivors.txt";

    fn write(top: &Path, path: &str, text: &str) {
        fs::create_dir_all(top.join(path).parent().unwrap()).unwrap();
        fs::write(top.join(path), text).unwrap();
    }

    fn checkout(driver: &str, host: &str) -> (TempDir, Options) {
        let folder = TempDir::new().unwrap();
        let top = folder.path().join("top");
        write(&top, "drivers/toy/program.rs", driver);
        write(&top, "tools/tests/src/lib.rs", "#[cfg(test)] mod toy;");
        write(&top, "tools/tests/src/toy.rs", "mod host;");
        write(&top, "tools/tests/src/toy/host.rs", host);
        let options = Options {
            top,
            work: folder.path().join("work"),
            jobs: 1,
            sample: 1,
            ..Options::default()
        };
        (folder, options)
    }

    /// Planted, not viable, caught and survived.
    fn counts(report: &str) -> Vec<&str> {
        let all = report.lines().find(|line| line.starts_with("all "));
        all.unwrap().split_whitespace().skip(1).take(4).collect()
    }

    #[test]
    fn lists_the_faults_that_a_test_misses() {
        let (_folder, options) = checkout(DRIVER, HOST);
        let report = run(&options).unwrap();
        let text = report.to_string();
        assert_eq!(
            Vec::from_iter(text.lines().filter(|line| line.contains(" | "))),
            [
                "program.rs:2 | PORCHES | 48 -> 47 | pub const PORCHES: [u8; 2] = [16, 48];",
                // The test compares this constant with itself.
                "program.rs:3 | WAIT | 10 -> 9 | pub const WAIT: u8 = 10;",
                "program.rs:6 | start | drop statement | log.reserve(PORCHES.len());",
                "program.rs:13 | drain | != -> == | while std::hint::black_box(left) != 0 {",
                "program.rs:13 | drain | 0 -> 1 | while std::hint::black_box(left) != 0 {",
                "program.rs:18 | untested | + -> - | value + value",
            ]
        );
        // Strings cannot be subtracted. Of those caught, two never end and IDLE needs a build.
        assert_eq!(counts(&text), ["14", "1", "7", "6"], "{text}");
        assert_eq!(
            report.complaints(),
            ["under 95 % caught in toy", "survivors without a reason: 6"]
        );
        let driver = fs::read_to_string(options.top.join("drivers/toy/program.rs"));
        assert_eq!(driver.unwrap(), DRIVER);
    }

    #[test]
    fn a_reason_lasts_as_long_as_its_survivor() {
        let table = format!("{:?}", [7; 19]);
        let driver = format!("pub const A: [u8; 19] = {table};\npub const B: u8 = 1;");
        let host = |more: &str| {
            let (modules, _) = HOST.split_once("#[test]").unwrap();
            format!("{modules} #[test] fn works() {{ assert_eq!(A, {table}); {more} }}")
        };
        let (_folder, mut options) = checkout(&driver, &host(""));
        let report = run(&options).unwrap();
        assert_eq!(report.complaints(), ["survivors without a reason: 1"]);

        let text = report.to_string();
        let survivor = text.lines().find(|line| line.contains(" | ")).unwrap();
        write(&options.top, REASONS, survivor);
        let error = run(&options).err().unwrap().to_string();
        assert!(error.ends_with(":1: no indented reason follows"), "{error}");

        options.again = true;
        write(&options.top, REASONS, &format!("{survivor}\n  Unused."));
        write(
            &options.top,
            "drivers/toy/program.rs",
            &format!("\n{driver}"),
        );
        let report = run(&options).unwrap();
        assert!(report.complaints().is_empty(), "{report}");
        assert!(report.to_string().contains("19 verdicts are those of"));

        let better = host("assert_eq!(B, 1);");
        write(&options.top, "tools/tests/src/toy/host.rs", &better);
        assert_eq!(run(&options).unwrap().complaints(), ["stale reasons: 1"]);
    }

    #[test]
    fn each_module_has_its_own_bar_and_can_run_alone() {
        let (modules, _) = HOST.split_once("#[test]").unwrap();
        let host = |check: &str| format!("{modules} #[test] fn works() {{ {check} }}");
        let table = format!("{:?}", [7; 19]);
        let (_folder, mut options) = checkout(
            &format!("pub const A: [u8; 19] = {table};"),
            &host(&format!("assert_eq!(A, {table});")),
        );
        let lax = host("assert_eq!(B[0], 1);").replace("toy", "lax");
        let both = "#[cfg(test)] mod lax; #[cfg(test)] mod toy;";
        for (path, text) in [
            ("drivers/lax/program.rs", "pub const B: [u8; 2] = [1, 2];"),
            ("tools/tests/src/lib.rs", both),
            ("tools/tests/src/lax.rs", "mod host;"),
            ("tools/tests/src/lax/host.rs", &lax),
        ] {
            write(&options.top, path, text);
        }
        let report = run(&options).unwrap();
        assert_eq!(counts(&report.to_string()), ["21", "0", "20", "1"]);
        assert_eq!(report.complaints()[0], "under 95 % caught in lax");

        options.filters = vec!["toy".into()];
        let report = run(&options).unwrap();
        assert_eq!(counts(&report.to_string()), ["19", "0", "19", "0"]);
        assert!(report.complaints().is_empty(), "{report}");
    }

    #[test]
    fn refuses_tests_that_fail_without_a_fault() {
        let (_folder, options) = checkout(DRIVER, &HOST.replace("16", "17"));
        let error = run(&options).err().unwrap().to_string();
        assert!(
            error.starts_with("toy::host::works fails without a fault"),
            "{error}"
        );
    }
}
