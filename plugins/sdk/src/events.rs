//! How a detector reports.

use crate::abi;

/// The beginning or the end of an event.
#[derive(Debug, Clone, Copy)]
pub struct Event<'a> {
    phase: u32,
    time: f64,
    confidence: f64,
    kind: &'a str,
    channels: &'a [usize],
}

impl<'a> Event<'a> {
    /// An event began at `onset` seconds, no later than the end of the current frame.
    pub fn begin(onset: f64) -> Self {
        Self { phase: abi::BEGIN, time: onset, confidence: 0.0, kind: "sz", channels: &[] }
    }

    /// The open event ended at `time` seconds, no later than the end of the current frame.
    pub fn end(time: f64) -> Self {
        Self { phase: abi::END, ..Self::begin(time) }
    }

    /// Names its channels by index, earliest first. An end adds to those of the beginning.
    pub fn channels(self, channels: &'a [usize]) -> Self {
        Self { channels, ..self }
    }

    /// Gives a confidence above 0 and at most 1.
    pub fn confidence(self, confidence: f64) -> Self {
        Self { confidence, ..self }
    }

    /// Gives a beginning an `eventType` other than `sz`.
    pub fn kind(self, kind: &'a str) -> Self {
        Self { kind, ..self }
    }
}

/// Takes a detector's events. One is open at most: the host ignores a beginning while one is open
/// and an end while none is, and itself ends it at a gap and at the end of the recording.
pub struct Events<'a> {
    pub(crate) host: &'a abi::Host,
    pub(crate) window: usize,
}

impl Events<'_> {
    /// Reports a decision, taken at the end of the current frame.
    pub fn report(&mut self, event: Event<'_>) {
        let kind = abi::c_string(event.kind);
        let raw = abi::Event {
            size: abi::size::<abi::Event>(),
            phase: event.phase,
            window: self.window,
            time: event.time,
            confidence: event.confidence,
            r#type: kind.as_ptr(),
            channel_count: event.channels.len(),
            channels: event.channels.as_ptr(),
        };
        // SAFETY: `Events` exists only within `process`, and the host copies the event at once.
        unsafe { (self.host.report)(self.host, &raw) }
    }
}
