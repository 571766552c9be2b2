"""The plugins of v1/everything.c, in Python."""

import math

import ictal_sdk as sdk
import numpy as np


def digest(value):
    if isinstance(value, dict):
        return sum(100 * len(name) + len(text) for name, texts in value.items() for text in texts)
    if isinstance(value, list):
        return sum(map(digest, value))
    return -1 if value is None else value if isinstance(value, (int, float)) else len(str(value))


class echo(sdk.CrossMeasure):
    version = "1.2.3"
    longest_window = 1000
    parameters = (
        sdk.Parameter("integer", "integer", required=True, at_least=1),
        sdk.Parameter(
            "number", "number", unit="Hz", default=0.5, words=["auto"], above=0, at_most=9
        ),
        sdk.Parameter("flag", "flag", default=False),
        sdk.Parameter("choice", "choice", words=["a", "bb", "ccc"], default="a"),
        sdk.Parameter("text", "text"),
        sdk.Parameter("span", "span", default="2s"),
        *(sdk.Parameter(kind, kind) for kind in ["numbers", "texts", "groups", "file"]),
    )

    def __init__(self, setup):
        if setup.get("integer") == 13:
            raise sdk.BadParameter("integer", "13 is unlucky")
        names = [parameter.name for parameter in self.parameters]
        for name in [*names, "given", "rate", "step", "length", "start", "end", "usable"]:
            setup.add_value(sdk.Value(name))
        for label in setup.channels:
            setup.add_channel(label)
        self.fixed = [digest(setup.get(name)) for name in names]
        self.fixed += [sum(map(setup.given, names)), setup.rate, setup.step, setup.length]

    def measure(self, frame):
        return [[*self.fixed, frame.start, frame.end, usable] for usable in frame.usable]


class relative(sdk.Measure):
    def __init__(self, setup):
        setup.request_calibration(math.inf)
        self.largest = -math.inf

    def calibrate(self, window):
        self.largest = max(self.largest, window[0])

    def measure_all(self, windows):
        assert not windows.flags.writeable
        assert len(windows) == 1 or np.shares_memory(windows[0], windows[1])
        return windows[:, 0] - self.largest


class running(sdk.Measure):
    stateful = True
    values = (sdk.Value("count", unit="windows"), sdk.Value("label", extra=True))

    def __init__(self, setup):
        self.count, self.label = 0, setup.channels[0]

    def measure(self, window):
        self.count += 1
        return self.count, len(self.label)

    def reset(self):
        self.count = 0


class against(sdk.CrossMeasure):
    values = (sdk.Value("first"), sdk.Value("last"))

    def __init__(self, setup):
        for label in setup.channels[1:]:
            setup.add_channel(label)

    def measure_all(self, batch):
        edges = batch.data[:, :, [0, -1]]
        return np.where(batch.usable[:, 1:, None], edges[:, 1:] - edges[:, :1], np.nan)


def report(frame, events):
    if np.ravel(frame.data[-1])[0] > 100:
        last = len(frame.data) - 1
        events.begin(frame, frame.start, channels=[last], confidence=0.75, kind="spike")
    else:
        events.end(frame, frame.start, channels=[0])


class high_windows(sdk.WindowDetector):
    def detect(self, frame, events):
        report(frame, events)


class high_features(sdk.FeatureDetector):
    def __init__(self, setup):
        assert setup.features[0] == "m"

    def detect_all(self, batch, events):
        for frame in batch:
            report(frame, events)
