// SPDX-License-Identifier: GPL-2.0

//! Text as users hand it over.

/// Decodes UTF-8, UTF-16 or a legacy code page, with any line ends. Returns `None` for binary data.
///
/// Only ASCII matters to the callers, so other characters may come out wrong.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes
            .chunks_exact(2)
            .map(|pair| unit([pair[0], pair[1]]))
            .collect();
        String::from_utf16_lossy(&units)
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}');
    (!text.contains('\0')).then(|| {
        text.replace("\r\n", "\n")
            .replace('\r', "\n")
            .replace('\u{a0}', " ")
    })
}

/// Takes off a line what a mail, a patch or a forum has put in front of it.
pub(crate) fn unquote(line: &str) -> &str {
    let line = line.trim_start_matches([' ', '\t', '>', '|', '#', '*', '`']);
    let tags = ["[code]", "<pre>", "<code>", "&gt; "];
    tags.iter()
        .fold(line, |line, tag| line.trim_start_matches(tag))
        .trim_end_matches(['`'])
}
