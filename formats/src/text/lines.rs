//! Lines of text from a file or a pipe, in any encoding and with any line end.

use std::borrow::Cow;
use std::io::{ErrorKind, Read};

use encoding_rs::{Decoder, Encoding, UTF_8};

use crate::recording::fail;
use crate::{Result, charset, limits};

pub struct Lines {
    input: Box<dyn Read + Send>,
    legacy: &'static Encoding,
    /// For UTF-16, which becomes UTF-8 as it arrives.
    wide: Option<Decoder>,
    raw: Vec<u8>,
    buffer: Vec<u8>,
    /// Where the next line starts, and how far it is known to have no end.
    at: usize,
    searched: usize,
    after_return: bool,
    ended: bool,
    /// Set while lines are kept to be read again.
    keeping: bool,
    /// Of the line last given, from 1.
    pub number: usize,
}

impl Lines {
    pub fn new(mut input: Box<dyn Read + Send>, legacy: &'static Encoding) -> Result<Self> {
        let mut head = Vec::new();
        input.by_ref().take(2).read_to_end(&mut head)?;
        if head.first().is_some_and(|byte| !byte.is_ascii()) || head == [0, 0] {
            input.by_ref().take(2).read_to_end(&mut head)?;
        }
        let (encoding, mark) = charset::sniff(&head)?;
        let mut lines = Self {
            input,
            legacy,
            wide: (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling()),
            raw: vec![0; 64 << 10],
            buffer: Vec::new(),
            at: 0,
            searched: 0,
            after_return: false,
            ended: false,
            keeping: true,
            number: 0,
        };
        append(&mut lines.buffer, &mut lines.wide, &head[mark..]);
        Ok(lines)
    }

    /// Goes back to the first line. Lines are kept for this only until it is called.
    pub fn rewind(&mut self) {
        (self.at, self.searched, self.number) = (0, 0, 0);
        (self.after_return, self.keeping) = (false, false);
    }

    /// The bytes of the lines given so far, before [`Self::rewind`].
    pub fn kept(&self) -> &[u8] {
        &self.buffer[..self.at]
    }

    /// Whether [`Self::next`] would return without waiting for input.
    pub fn is_ready(&mut self) -> bool {
        self.line_end().is_some() || self.ended
    }

    /// Whether the line last given was cut off by the end of the input.
    pub fn was_cut(&self) -> bool {
        self.ended
            && self.at == self.buffer.len()
            && !matches!(self.buffer.last(), Some(b'\r' | b'\n'))
    }

    /// Takes the next line if `parse`, given what has arrived, consumes all up to a usual line end.
    pub fn take_if(&mut self, parse: impl FnOnce(&[u8]) -> Option<usize>) -> bool {
        let rest = &self.buffer[self.at..];
        let skipped = usize::from(self.after_return && rest.first() == Some(&b'\n'));
        let Some(length) = parse(&rest[skipped..]).map(|length| skipped + length) else {
            return false;
        };
        match rest[length..] {
            [b'\n', ..] => self.at += length + 1,
            [b'\r', b'\n', ..] => self.at += length + 2,
            _ => return false,
        }
        (self.after_return, self.number) = (false, self.number + 1);
        true
    }

    fn line_end(&mut self) -> Option<usize> {
        // The rest of `\r\n`, or of the `\r\r\n` that a second conversion makes of it.
        while self.after_return {
            match self.buffer[self.at..] {
                [] | [b'\r'] => return None,
                [b'\n', ..] => self.at += 1,
                [b'\r', b'\n', ..] => self.at += 2,
                _ => {}
            }
            self.after_return = false;
        }
        let from = self.searched.max(self.at);
        let found = self.buffer[from..].iter().position(|&byte| byte == b'\n' || byte == b'\r');
        self.searched = found.map_or(self.buffer.len(), |found| from + found);
        found.map(|_| self.searched)
    }

    pub fn next(&mut self) -> Result<Option<Cow<'_, str>>> {
        let end = loop {
            let end = self.line_end();
            if end.unwrap_or(self.buffer.len()) - self.at > limits::LINE_BYTES {
                fail!(
                    "line {} is longer than the limit of 1 MiB; text needs a row per sample and a \
                     column per channel",
                    self.number + 1
                );
            }
            match end {
                Some(end) => break end,
                None if !self.ended => self.fill()?,
                None if self.at == self.buffer.len() => return Ok(None),
                None => break self.buffer.len(),
            }
        };
        let line = &self.buffer[self.at..end];
        self.after_return = self.buffer.get(end) == Some(&b'\r');
        self.at = self.buffer.len().min(end + 1);
        self.number += 1;
        Ok(Some(charset::unicode_or(line, self.legacy)))
    }

    fn fill(&mut self) -> Result<()> {
        if !self.keeping {
            self.buffer.drain(..self.at);
            (self.searched, self.at) = (self.searched.saturating_sub(self.at), 0);
        }
        match self.input.read(&mut self.raw) {
            Ok(0) => self.ended = true,
            Ok(count) => append(&mut self.buffer, &mut self.wide, &self.raw[..count]),
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error.into()),
        }
        Ok(())
    }
}

fn append(buffer: &mut Vec<u8>, wide: &mut Option<Decoder>, bytes: &[u8]) {
    let Some(decoder) = wide else { return buffer.extend_from_slice(bytes) };
    let mut text = String::with_capacity(bytes.len() * 2 + 16);
    let _ = decoder.decode_to_string(bytes, &mut text, false);
    buffer.extend_from_slice(text.as_bytes());
}
