//! Turns bytes into text, whichever way they were saved.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::recording::{fail, quoted};
use crate::{Options, Result, limits};

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and anything else as Windows-1252.
pub fn decode_text(bytes: &[u8]) -> Result<String> {
    decode_with(bytes, WINDOWS_1252)
}

pub fn decode_with(bytes: &[u8], legacy: &'static Encoding) -> Result<String> {
    let (encoding, mark) = sniff(bytes)?;
    let text = if encoding == UTF_8 {
        unicode_or(&bytes[mark..], legacy)
    } else {
        match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
            Some(text) => text,
            None => fail!("is damaged UTF-16 text; save it as UTF-8"),
        }
    };
    if text.contains('\0') {
        fail!("is not text: it holds zero bytes");
    }
    Ok(text.into_owned())
}

/// The encoding that the first bytes show, and the length of its mark. Single bytes count as UTF-8.
pub fn sniff(bytes: &[u8]) -> Result<(&'static Encoding, usize)> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        fail!("is UTF-32 text; save it as UTF-8");
    }
    if let Some(marked) = Encoding::for_bom(bytes) {
        return Ok(marked);
    }
    let head = &bytes[..bytes.len().min(512)];
    let zeros = |from| head.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
    let wide = |high: usize, low: usize| high * 4 > head.len() && low * 8 < high;
    Ok(match (zeros(0), zeros(1)) {
        (even, odd) if wide(odd, even) => (UTF_16LE, 0),
        (even, odd) if wide(even, odd) => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    })
}

pub fn unicode_or<'a>(bytes: &'a [u8], legacy: &'static Encoding) -> Cow<'a, str> {
    match str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => legacy.decode_without_bom_handling(bytes).0,
    }
}

/// The code page of text that is not Unicode.
pub fn legacy(options: &Options) -> Result<&'static Encoding> {
    let Some(name) = &options.encoding else { return Ok(WINDOWS_1252) };
    let spellings = [name.clone(), name.replace(['-', '_'], ""), name.replace("cp932", "sjis")];
    match spellings.iter().find_map(|name| Encoding::for_label_no_replacement(name.as_bytes())) {
        Some(encoding) => Ok(encoding.output_encoding()),
        None => fail!(
            "--encoding {} is unknown; try windows-1250, windows-1251, shift_jis or gbk",
            quoted(name)
        ),
    }
}

/// Says that a code page was assumed, if `bytes` needed one for more than a `µ` or a `°`.
pub fn assumption(bytes: &[u8], options: &Options) -> Option<String> {
    let matters = options.encoding.is_none()
        && str::from_utf8(bytes).is_err()
        && bytes.iter().any(|byte| !matches!(byte, 0..0x80 | 0xb0 | 0xb5));
    matters.then(|| {
        "text that is not Unicode was read as Windows-1252; if it looks wrong, give --encoding"
            .into()
    })
}

/// The bytes of a file that has to be small.
pub fn read_whole(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(limits::WHOLE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > limits::WHOLE_BYTES {
        fail!("is larger than the limit of {} MiB for such a file", limits::WHOLE_BYTES >> 20);
    }
    Ok(bytes)
}

/// Text with `\n` for every kind of line end.
pub fn unix_lines(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    for (n, line) in text.split('\n').enumerate() {
        plain.extend((n > 0).then_some('\n'));
        plain.extend(line.trim_end_matches('\r').chars().map(|c| if c == '\r' { '\n' } else { c }));
    }
    plain
}
