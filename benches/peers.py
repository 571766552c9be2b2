"""Times ictal beside its peers on one core, checks that the values agree, and prints Markdown."""

import os

# Before the libraries start their pools. The binary inherits the core.
for pool in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON"):
    os.environ[f"{pool}_NUM_THREADS"] = "1"
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
from harness import (
    Ictal,
    Run,
    arguments,
    duration,
    machine,
    print_header,
    print_row,
    processor_fact,
)
from recordings import Recordings, Samples
from works import WORKS, Peer, Work

TOLERANCE = 1e-9
PACKAGES = "antropy neurokit2 lzcomplexity accrqa mne edfio scipy numpy"


class Outcome(NamedTuple):
    work: Work
    kernel_seconds_per_sample: float
    all_agree: bool


def table_of(run: Run) -> Samples:
    """The values of all inputs, in the order of their names."""
    files = sorted(run.output.rglob("values.csv"), key=lambda path: path.parent.name)
    tables = [np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2) for path in files]
    return np.concatenate(tables)[:, 2:]


def agrees(peer: Peer, ours: Samples) -> bool:
    """This first call also compiles and warms the peer."""
    theirs, expected = map(np.asarray, peer.compared(peer.call(), ours))
    same_shape = theirs.shape == expected.shape
    return same_shape and np.allclose(theirs, expected, rtol=TOLERANCE, atol=TOLERANCE)


def seconds_per_unit(peer: Peer) -> float:
    start = time.perf_counter()
    peer.call()
    return (time.perf_counter() - start) / peer.units


def times(ratio: float) -> str:
    return f"{ratio:.0f}×" if ratio >= 10 else f"{ratio:.1f}×"


def compare(ictal: Ictal, work: Work, rounds: int) -> Outcome:
    """Prints a line for each peer."""
    graph = ictal.graph(*work.nodes, "out: { type: sink, input: measure, path: values.csv }")
    ours = table_of(ictal.run(graph, *work.inputs))
    units = work.units or len(ours)
    peers = work.peers(ours)
    agreeing = [peer for peer in peers if agrees(peer, ours)]

    # In turns, so that a slow spell of the machine falls on both sides.
    runs, peer_rounds = [], []
    for _ in range(rounds):
        runs.append(ictal.run(graph, *work.inputs))
        peer_rounds.append({peer.name: seconds_per_unit(peer) for peer in agreeing})
    command = median(run.seconds for run in runs) / units
    per_node = [run.node_seconds() for run in runs]
    kernel = median(sum(seconds[node] for node in work.kernel) for seconds in per_node) / units
    judged = command if work.whole_command else kernel

    title = work.title if work.unit == "window" else f"{work.title}, per {work.unit}"
    for peer in peers:
        if peer not in agreeing:
            print_row(title, duration(judged), peer.name, "", "**values differ**", "", "")
            continue
        theirs = median(timed[peer.name] for timed in peer_rounds)
        ratio, (floor, aim) = theirs / judged, peer.goals
        verdict = "met" if ratio >= aim else "floor met" if ratio >= floor else "**missed**"
        print_row(
            title,
            duration(judged),
            f"{peer.name} ({peer.units} of {units})",
            duration(theirs),
            f"**{times(ratio)}**",
            times(theirs / command),
            f"{floor}×, {aim}×: {verdict}",
        )
        title = "the same"
    return Outcome(work, kernel / work.samples, len(agreeing) == len(peers))


def print_cycles(outcomes: list[Outcome]) -> None:
    megahertz = processor_fact("cpu MHz")
    print_header("kernel", "ns per sample", "cycles per sample", "estimated limit")
    for work, seconds, _ in outcomes:
        cycles = f"{seconds * float(megahertz) * 1e6:.0f}" if megahertz else "unknown"
        name = work.title.removesuffix(", file to CSV")
        print_row(name, f"{seconds * 1e9:.1f}", cycles, str(work.limit))


def main() -> None:
    chosen = arguments(__doc__, WORKS)
    with tempfile.TemporaryDirectory() as scratch:
        ictal = Ictal(chosen.ictal, Path(scratch))
        data = Recordings(ictal, chosen.data)
        print_header(
            "work",
            "ictal",
            "peer (units timed)",
            "its time",
            "ratio",
            "whole command",
            "floor, aim",
        )
        outcomes = [compare(ictal, WORKS[row](data), chosen.rounds) for row in chosen.rows]
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES.split())
    print(f"\n{machine()}; {data.origin}; medians of {chosen.rounds} rounds. Peers: {versions}.\n")
    print_cycles(outcomes)
    if not all(outcome.all_agree for outcome in outcomes):
        sys.exit(f"A peer's values differ from ours by more than {TOLERANCE}.")


if __name__ == "__main__":
    main()
