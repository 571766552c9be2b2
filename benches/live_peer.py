"""The pipeline of live.py in ezmsg with antropy: LSL in, filter, window, ApEn, threshold, LSL out.

Usage: live_peer.py SOURCE RESULTS CHUNK LENGTH STEP
"""

import asyncio
import sys
from collections.abc import AsyncGenerator

import antropy
import ezmsg.core as ez
import numpy as np
import pylsl
from ezmsg.sigproc.butterworthfilter import ButterworthFilter
from ezmsg.sigproc.window import Window
from ezmsg.util.messages.axisarray import AxisArray


class Source(ez.Unit):
    OUTPUT = ez.OutputStream(AxisArray)

    def __init__(self, inlet: pylsl.StreamInlet, chunk: int) -> None:
        super().__init__()
        self.inlet, self.chunk = inlet, chunk

    @ez.publisher(OUTPUT)
    async def read(self) -> AsyncGenerator:
        """Knows the size of a chunk, so it neither polls nor waits for more."""
        info, done = self.inlet.info(), 0
        rate = info.nominal_srate()
        while True:
            samples = np.empty((self.chunk, info.channel_count()), np.float32)
            _, stamps = await asyncio.to_thread(self.inlet.pull_chunk, 60, self.chunk, samples)
            axes = {"time": AxisArray.TimeAxis(fs=rate, offset=done / rate)}
            done += len(stamps)
            yield self.OUTPUT, AxisArray(samples[: len(stamps)].astype(float), ["time", "ch"], axes)


class Alarm(ez.Unit):
    INPUT = ez.InputStream(AxisArray)

    def __init__(self, outlet: pylsl.StreamOutlet) -> None:
        super().__init__()
        self.outlet, self.windows_below = outlet, 0

    @ez.subscriber(INPUT)
    async def measure(self, windows: AxisArray) -> None:
        for window in windows.data:
            values = [antropy.app_entropy(channel, order=2) for channel in window.T]
            self.windows_below = self.windows_below + 1 if min(values) < 0.2 else 0
            self.outlet.push_sample(values)


def main(source: str, results: str, chunk: int, length: int, step: int) -> None:
    antropy.app_entropy(np.arange(100.0))
    [found] = pylsl.resolve_byprop("name", source, timeout=60)
    rate = found.nominal_srate()
    info = pylsl.StreamInfo(results, "", found.channel_count(), rate / step, "double64", results)
    read, alarm = Source(pylsl.StreamInlet(found), chunk), Alarm(pylsl.StreamOutlet(info))
    clean = ButterworthFilter(order=4, cuton=0.5, cutoff=40, coef_type="sos")
    frames = Window(
        newaxis="window", window_dur=length / rate, window_shift=step / rate, zero_pad_until="none"
    )
    connections = [
        (read.OUTPUT, clean.INPUT_SIGNAL),
        (clean.OUTPUT_SIGNAL, frames.INPUT_SIGNAL),
        (frames.OUTPUT_SIGNAL, alarm.INPUT),
    ]
    units = {"READ": read, "CLEAN": clean, "FRAMES": frames, "ALARM": alarm}
    ez.run(components=units, connections=connections, force_single_process=True)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], *map(int, sys.argv[3:]))
