"""A detector with a calibration and a state. surge.rs and surge.c give the same events."""

import numpy as np
from ictal_sdk import Events, Frame, Parameter, Setup, WindowDetector
from numpy.typing import NDArray


def line_lengths(frame: Frame) -> NDArray[np.float64]:
    """Per channel; 0 where it is not usable."""
    samples = np.where(frame.usable[:, None], frame.data, 0.0)
    return np.asarray(np.abs(np.diff(samples)).sum(axis=1))


class Surge(WindowDetector):
    """Finds where line length stays far above its baseline."""

    parameters = (
        Parameter(
            "factor",
            "number",
            "How many times its baseline a channel must reach.",
            default=2,
            above=0,
        ),
        Parameter(
            "min_channels",
            "integer",
            "How many channels must be high at once.",
            default=3,
            at_least=1,
        ),
        Parameter("for", "span", "How long they must be.", default="8s"),
        Parameter("baseline", "span", "The start, taken as normal.", default="30s"),
    )

    def __init__(self, setup: Setup) -> None:
        setup.request_calibration(setup.get("baseline"))
        self.factor = setup.get("factor")
        self.min_channels = setup.get("min_channels")
        self.hold = setup.get("for")
        self.sums = np.zeros(len(setup.channels))
        self.counts = np.zeros(len(setup.channels))
        self.since: float | None = None

    def calibrate(self, frame: Frame) -> None:
        self.sums += line_lengths(frame)
        self.counts += frame.usable

    def detect(self, frame: Frame, events: Events) -> None:
        high = np.flatnonzero(line_lengths(frame) * self.counts > self.factor * self.sums)
        if len(high) < self.min_channels:
            self.since = None
            events.end(frame, frame.start)
            return
        if self.since is None:
            self.since = frame.start
        if frame.end - self.since >= self.hold:
            events.begin(frame, self.since, channels=high)

    def reset(self) -> None:
        self.since = None
