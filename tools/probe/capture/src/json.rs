// SPDX-License-Identifier: GPL-2.0

//! The report of `chrontel-probe --json`. Owners keep these: add to the format, and rename nothing.
//!
//! Only what has been read from the chips is read back. The rest is worked out again.

use crate::{Answer, Device};
use anyhow::{ensure, Context, Result};
use serde_json::{json, Map, Value};
use std::collections::BTreeMap;

pub const FORMAT_KEY: &str = "format_version";
pub const FORMAT_VERSION: u64 = 1;

pub fn hex(byte: u8) -> String {
    format!("{byte:02x}")
}

/// Returns what is read back of `device`.
pub fn device(device: &Device) -> Value {
    let registers = device.registers.iter();
    let answers = device.answers.iter().map(|(&opcode, answer)| {
        let bytes = Vec::from_iter(answer.bytes.iter().copied().map(hex));
        (
            hex(opcode),
            json!({ "status": hex(answer.status), "bytes": bytes.join(" ") }),
        )
    });
    let loads = device.loads.iter();
    json!({
        "address": device.address.map(hex),
        "registers": Map::from_iter(registers.map(|(&at, &value)| (hex(at), hex(value).into()))),
        "answers": Map::from_iter(answers),
        "loads": Map::from_iter(loads.map(|(pins, &dacs)| (pins.clone(), hex(dacs).into()))),
        "experiments": device.experiments,
        "clock_khz": device.clock_khz,
    })
}

/// Returns a whole report of `devices`.
pub fn report(devices: Vec<Value>) -> Value {
    json!({ FORMAT_KEY: FORMAT_VERSION, "devices": devices })
}

fn byte(text: &str) -> Result<u8> {
    u8::from_str_radix(text, 16)
        .ok()
        .with_context(|| format!("{text:?} is not a hexadecimal byte"))
}

fn string(value: &Value) -> Result<&str> {
    value
        .as_str()
        .with_context(|| format!("{value} is not a string"))
}

/// Text that is printed again, and so may hold nothing that a terminal would obey.
fn words(text: &str) -> Result<String> {
    ensure!(
        text.chars()
            .all(|it| it == ' ' || it.is_ascii_alphanumeric()),
        "{text:?} is not plain words"
    );
    Ok(text.into())
}

/// Reads the object `name` of `device`, which may be missing.
fn object<K: Ord, V>(
    device: &Value,
    name: &str,
    entry: impl Fn(&str, &Value) -> Result<(K, V)>,
) -> Result<BTreeMap<K, V>> {
    let entries = match &device[name] {
        Value::Null => return Ok(BTreeMap::new()),
        value => value
            .as_object()
            .with_context(|| format!("\"{name}\" is not an object"))?,
    };
    let entries = entries.iter().map(|(key, value)| entry(key, value));
    entries
        .collect::<Result<_>>()
        .with_context(|| format!("in \"{name}\""))
}

fn parse_device(device: &Value) -> Result<Device> {
    ensure!(device.is_object(), "it is not an object");
    let given = |name| Some(&device[name]).filter(|value| !value.is_null());
    let khz = |value: &Value| value.as_u64().and_then(|khz| khz.try_into().ok());
    Ok(Device {
        address: given("address")
            .map(|value| byte(string(value)?))
            .transpose()
            .context("in \"address\"")?,
        registers: object(device, "registers", |at, value| {
            Ok((byte(at)?, byte(string(value)?)?))
        })?,
        answers: object(device, "answers", |opcode, answer| {
            let bytes = string(&answer["bytes"])?.split_whitespace().map(byte);
            let (status, bytes) = (
                byte(string(&answer["status"])?)?,
                bytes.collect::<Result<_>>()?,
            );
            Ok((byte(opcode)?, Answer { status, bytes }))
        })?,
        loads: object(device, "loads", |pins, dacs| {
            Ok((words(pins)?, byte(string(dacs)?)?))
        })?,
        experiments: object(device, "experiments", |name, end| {
            Ok((words(name)?, words(string(end)?)?))
        })?,
        clock_khz: given("clock_khz")
            .map(|value| khz(value).context("\"clock_khz\" is not a number of kHz"))
            .transpose()?,
    })
}

/// Reads the report at the start of `text`. Other text may follow it.
pub(crate) fn parse(text: &str) -> Result<Vec<Device>> {
    let report = serde_json::Deserializer::from_str(text)
        .into_iter::<Value>()
        .next();
    let report = report
        .context("it is empty")?
        .context("the JSON is damaged")?;
    let version = report[FORMAT_KEY]
        .as_u64()
        .with_context(|| format!("\"{FORMAT_KEY}\" is not a plain whole number"))?;
    ensure!(
        (1..=FORMAT_VERSION).contains(&version),
        "it has format version {version}, and this release reads 1 to {FORMAT_VERSION}"
    );
    let devices = report["devices"]
        .as_array()
        .context("it has no list of \"devices\"")?;
    let parse = |(number, device)| parse_device(device).with_context(|| format!("device {number}"));
    (1_usize..).zip(devices).map(parse).collect()
}
