"""The rows of the peer benchmark: a graph for ictal, and the same work for each peer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pywt
import rivals
from recordings import BONN_LENGTH, BONN_RATE, CHANNELS, HOUR, RATE, Recordings, Samples


@dataclass
class Peer:
    name: str
    #: The ratios that we hold ourselves to: the floor and the aim.
    goals: tuple[int, int]
    #: The timed call.
    call: Callable[[], Any]
    #: How many of the work's units it does.
    units: int
    #: Given the call's result and our table, two arrays that must agree.
    compared: Callable[[Any, Samples], tuple[Any, Any]]


@dataclass
class Work:
    title: str
    #: Nodes after the source `eeg`; the values of the one named `measure` are written.
    nodes: list[str]
    inputs: list[str | Path]
    #: Each peer, given our table: a row per window, without the times.
    peers: Callable[[Samples], list[Peer]]
    #: The samples in a unit of work.
    samples: int
    #: Cycles per sample that the method needs at best; docs/performance.md derives each.
    limit: int
    unit: str = "window"
    #: If not given, the rows of the table.
    units: int | None = None
    #: The nodes that do what the peer does.
    kernel: tuple[str, ...] = ("measure",)
    #: Whether the goals are for the whole command, and not for those nodes.
    whole_command: bool = False


def frames(length: int | str, step: int | None = None, source: str = "eeg") -> str:
    spans = f"length: {length} samples, step: {step} samples" if step else f"length: {length}"
    return f"frames: {{ type: window, input: {source}, {spans} }}"


def measure(parameters: str, source: str = "frames") -> str:
    return f"measure: {{ input: {source}, type: {parameters} }}"


BAND_PASS = "clean: { type: filter, input: eeg, low: 0.5, high: 40, order: 4 }"


def windows_of(x: Samples, length: int, step: int) -> Samples:
    return np.lib.stride_tricks.sliding_window_view(x, length)[::step]


def band_passed(data: Recordings) -> Samples:
    return rivals.butterworth(data.samples, RATE, 4, [0.5, 40])


def segments_of(data: Recordings) -> list[Samples]:
    files = [path for path in data.segments.rglob("*") if path.suffix.lower() == ".txt"]
    return [np.loadtxt(path) for path in sorted(files, key=lambda path: path.stem)]


def spread(total: int, count: int) -> list[int]:
    """`count` evenly spaced indices, or all."""
    return sorted({(2 * k + 1) * total // (2 * count) for k in range(count)})


def per_window(
    name: str,
    goals: tuple[int, int],
    function: Callable[[Samples], float],
    windows: Samples | Sequence[Samples],
    count: int,
) -> Peer:
    chosen = spread(len(windows), count)
    copies = [np.array(windows[index]) for index in chosen]
    return Peer(
        name,
        goals,
        lambda: [function(window) for window in copies],
        len(chosen),
        lambda theirs, ours: (theirs, ours[chosen, 0]),
    )


def apen_peers(
    goals: tuple[int, int], r: float, windows: Samples | Sequence[Samples], count: int
) -> list[Peer]:
    return [
        per_window("antropy", goals, partial(rivals.antropy_apen, m=2, r=r), windows, count),
        per_window("NeuroKit2", goals, partial(rivals.neurokit_apen, m=2, r=r), windows, count),
    ]


def apen_250(data: Recordings) -> Work:
    return Work(
        "ApEn m = 2, 250 samples, step 30, file to CSV",
        [frames(250, 30), measure("apen, m: 2, r: 0.25")],
        [data.hour],
        lambda _: apen_peers((120, 300), 0.25, windows_of(data.samples, 250, 30), 400),
        samples=250,
        limit=25,
        whole_command=True,
    )


def apen_2560(data: Recordings) -> Work:
    windows = windows_of(band_passed(data), 2560, 256)
    neurokit = partial(rivals.neurokit_apen, m=1, r=0.25)  # antropy refuses m = 1
    return Work(
        "ApEn m = 1, 2560 samples, step 256",
        [BAND_PASS, frames(2560, 256, "clean"), measure("apen, m: 1, r: 0.25")],
        [data.hour],
        lambda _: [per_window("NeuroKit2", (100, 300), neurokit, windows, 40)],
        samples=2560,
        limit=38,
    )


def apen_4097(data: Recordings) -> Work:
    return Work(
        "ApEn m = 2, r = 0.1, 4097 samples",
        [frames("all"), measure("apen, m: 2, r: 0.1")],
        [data.segments, "--rate", str(BONN_RATE)],
        lambda _: apen_peers((70, 200), 0.1, segments_of(data), 25),
        samples=BONN_LENGTH,
        limit=75,
    )


def sampen_250(data: Recordings) -> Work:
    windows = windows_of(data.samples, 250, 30)
    return Work(
        "SampEn m = 2, 250 samples, step 30",
        [frames(250, 30), measure("sampen")],
        [data.hour],
        lambda _: [per_window("antropy", (20, 100), rivals.antropy_sampen, windows, 3000)],
        samples=250,
        limit=23,
    )


def sampen_4097(data: Recordings) -> Work:
    segments = segments_of(data)
    return Work(
        "SampEn m = 2, 4097 samples",
        [frames("all"), measure("sampen")],
        [data.segments, "--rate", str(BONN_RATE)],
        lambda _: [
            per_window("antropy", (20, 100), rivals.antropy_sampen, segments, 20),
            per_window("NeuroKit2", (20, 100), rivals.neurokit_sampen, segments, 20),
        ],
        samples=BONN_LENGTH,
        limit=85,
    )


def lz(data: Recordings) -> Work:
    windows = windows_of(band_passed(data), 2560, 256)
    return Work(
        "LZ, 2560 samples, step 256",
        [BAND_PASS, frames(2560, 256, "clean"), measure("lz")],
        [data.hour],
        lambda _: [
            per_window("antropy", (22, 60), rivals.antropy_lz, windows, 400),
            per_window("lzcomplexity", (6, 20), rivals.lzcomplexity_lz, windows, 1200),
        ],
        samples=2560,
        limit=6,
    )


def recurrence(data: Recordings) -> Work:
    def peers(ours: Samples) -> list[Peer]:
        """Both are handed the lag, and AccRQA the radii too."""
        segments = segments_of(data)

        def case(index: int) -> tuple[Samples, int]:
            low_passed = rivals.butterworth(segments[index], BONN_RATE, 10, 60)
            return pywt.dwt(low_passed, "db3")[1], int(ours[index, 3])

        many, few = spread(len(segments), 20), spread(len(segments), 5)
        cases = [case(index) for index in many]
        with_radii = [
            (x, lag, rivals.model_radii(rivals.sorted_distances(x, lag)))
            for x, lag in map(case, few)
        ]
        return [
            Peer(
                "SciPy `pdist`",
                (10, 30),
                lambda: [rivals.scipy_recurrence(*one) for one in cases],
                len(many),
                lambda theirs, ours: (theirs, ours[many, :3]),
            ),
            Peer(
                "AccRQA",
                (2, 5),
                lambda: [rivals.accrqa_recurrence(*one) for one in with_radii],
                len(few),
                lambda theirs, ours: (theirs, ours[few, :3]),
            ),
        ]

    nodes = [
        "clean: { type: filter, input: eeg, high: 60, order: 10 }",
        frames("all", source="clean"),
        "gamma: { type: wavelet, input: frames, wavelet: db3 }",
        measure("recurrence, values: [slope, intercept, radius, lag]", "gamma"),
    ]
    inputs: list[str | Path] = [data.segments, "--rate", str(BONN_RATE)]
    return Work("recurrence model, 2051 samples", nodes, inputs, peers, samples=2051, limit=1000)


def renormalized(data: Recordings) -> Work:
    windows = windows_of(data.samples, 4096, 2048)
    peer = Peer(
        "NumPy, SciPy",
        (5, 15),
        lambda: rivals.numpy_renormalized(windows),
        len(windows),
        lambda theirs, ours: (theirs, ours[:, 0]),
    )
    nodes = [frames(4096, 2048), measure("renormalized_entropy, reference: recording")]
    title = "renormalized entropy, 4096 samples"
    return Work(title, nodes, [data.hour], lambda _: [peer], samples=4096, limit=12)


def band_pass(data: Recordings) -> Work:
    def peer(name: str, function: Callable[[Path], list[Samples]], to_microvolts: float) -> Peer:
        def compared(theirs: list[Samples], ours: Samples) -> tuple[Samples, Samples]:
            """The SD of each minute but the first, in which MNE's filter settles."""
            sds = np.array([channel.reshape(-1, 60 * RATE).std(axis=1) for channel in theirs])
            return sds.T[1:] * to_microvolts, ours[1:]

        return Peer(name, (3, 8), lambda: function(data.wide_hour), CHANNELS, compared)

    return Work(
        "read EDF and band-pass 23 channels",
        [BAND_PASS, frames("1min", source="clean"), measure("sd")],
        [data.wide_hour],
        lambda _: [
            peer("edfio, SciPy", rivals.edfio_band_pass, 1),
            peer("MNE", rivals.mne_band_pass, 1e6),
        ],
        samples=HOUR,
        limit=3,
        unit="channel-hour",
        units=CHANNELS,
        kernel=("eeg", "clean"),
    )


WORKS = {
    work.__name__.replace("_", "-"): work
    for work in (
        apen_250,
        apen_2560,
        apen_4097,
        sampen_250,
        sampen_4097,
        lz,
        recurrence,
        renormalized,
        band_pass,
    )
}
