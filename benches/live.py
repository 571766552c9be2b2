"""Delay and channel capacity over LSL beside ezmsg with antropy, and memory over a replayed day.

Prints Markdown. Needs Linux, a release build (or $ICTAL), and a network with nothing but loopback:

    unshare --net sh -c 'ip link set lo up && python benches/live.py'
"""

import argparse
import itertools
import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pylsl

HERE = Path(__file__).resolve().parent
ICTAL = Path(os.environ.get("ICTAL", HERE.parent / "target/release/ictal")).resolve()
OURS, PEER = "ictal", "ezmsg with antropy"
RATE, CHUNK, LENGTH = 1000, 25, 250
# At Diambra's step the peer cannot hold 64 channels, and its delay would only measure its backlog.
DELAY_STEP, CAPACITY_STEP = 200, 30
# A run holds its channels if its last result is at most this fraction of the run late.
TOLERANCE = 0.05

LOOPBACK = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -2
"""

GRAPH = f"""
nodes:
  eeg:    {{ type: source }}
  clean:  {{ type: filter, input: eeg, low: 0.5, high: 40, order: 4 }}
  frames: {{ type: window, input: clean, length: {LENGTH} samples }}
  apen:   {{ type: apen, input: frames, m: 2, r: 0.2 }}
  alarm:  {{ type: threshold, input: apen, below: 0.2, for: 5s }}
  events: {{ type: sink, input: alarm, path: events.tsv }}
  values: {{ type: sink, input: apen, path: apen.csv }}
"""

trial_numbers = itertools.count()


@dataclass
class Trial:
    delays: np.ndarray
    values: np.ndarray
    seconds: float

    def load(self) -> float:
        """The time that the results took, over the time that the samples did."""
        return 1 + float(self.delays[-1]) / self.seconds


def command(tool: str, source: str, results: str, step: int) -> list[str]:
    if tool == PEER:
        sizes = map(str, [CHUNK, LENGTH, step])
        return [sys.executable, str(HERE / "live_peer.py"), source, results, *sizes]
    settings = [f"--set=frames.step={step} samples", f"--set=values.path=lsl:{results}"]
    return [str(ICTAL), "run", "g.yaml", f"lsl:{source}", "--threads=1", "-o", results, *settings]


def trial(tool: str, channels: int, step: int, seconds: float) -> Trial:
    """Sends noise in real time. A delay runs from just before a window's last chunk is pushed
    until its result has been pulled. The first window only warms the tool up."""
    number = next(trial_numbers)
    source, results = f"source{number}", f"results{number}"
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(source, "EEG", channels, RATE, "float32", source))
    shape = (LENGTH + int(seconds * RATE) // CHUNK * CHUNK, channels)
    samples = np.random.default_rng(0).standard_normal(shape, np.float32) * 50
    ends = np.arange(LENGTH, len(samples) + 1, step)
    values, received = np.empty((len(ends), channels)), np.full(len(ends), np.inf)
    sent = np.zeros(len(samples) // CHUNK)

    def push(chunk: int) -> None:
        sent[chunk] = time.perf_counter()
        end = (chunk + 1) * CHUNK
        outlet.push_chunk(samples[end - CHUNK : end], 1 + end / RATE)

    def pull(rows: range) -> None:
        for row in rows:
            if not len(inlet.pull_chunk(30, 1, values[row])[1]):
                return
            received[row] = time.perf_counter()

    log = Path(f"{results}.log")
    with log.open("w") as said:
        process = subprocess.Popen(command(tool, source, results, step), stdout=said, stderr=said)
    try:
        found = pylsl.resolve_byprop("name", results, timeout=120)
        if not found or not outlet.wait_for_consumers(30):
            sys.exit(f"{tool} did not start:\n{log.read_text()}")
        inlet = pylsl.StreamInlet(found[0], max_buflen=30)
        inlet.open_stream(30)
        for chunk in range(LENGTH // CHUNK):
            push(chunk)
        pull(range(1))
        puller = threading.Thread(target=pull, args=[range(1, len(ends))])
        puller.start()
        began = time.perf_counter()
        for count, chunk in enumerate(range(LENGTH // CHUNK, len(sent))):
            time.sleep(max(0, began + count * CHUNK / RATE - time.perf_counter()))
            push(chunk)
        puller.join()
        # A sender that fell behind must not count in the tool's favour.
        behind = max(0, sent[-1] - began - seconds)
        inlet.close_stream()
    finally:
        process.kill()
        process.wait()
    if np.isinf(received).any():
        sys.exit(f"{tool} lost results:\n{log.read_text()}")
    delays = (received - sent[(ends - 1) // CHUNK])[1:]
    delays[-1] += behind
    return Trial(delays, values, seconds)


def capacity(tool: str, guess: int, seconds: float, trials: int) -> int:
    """The most channels that held in a real-time trial. One that falls behind shows by how much,
    and so what to try next."""
    held, failed, channels = 0, 10_001, guess
    for _ in range(trials):
        load = trial(tool, channels, CAPACITY_STEP, seconds).load()
        print(f"{tool}: {channels} channels take {load:.2f} of real time", file=sys.stderr)
        if load <= 1 + TOLERANCE:
            held, channels = channels, min(2 * channels, (channels + failed) // 2)
        else:
            failed, in_proportion = channels, max(1, int(0.97 * channels / load))
            channels = max(in_proportion, (held + failed) // 2) if held else in_proportion
        if failed <= 1.08 * held:
            break
    return held


def memory(hours: int) -> list[tuple[float, float]]:
    """Peak resident MiB at some hours of a replay, told by the rows that it has printed."""
    settings = ["--set=values.path=-", "--set=frames.step=1s", "--set=eeg.channels=[F7-T7, T7-P7]"]
    replay = [str(ICTAL), "run", "g.yaml", f"demo:{hours + 1}h", "--live", "--speed=1000000"]
    marks, found = [1, hours // 4, hours // 2, hours], []
    with subprocess.Popen(
        replay + settings, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        for second, _ in enumerate(process.stdout or []):
            if second / 3600 in marks:
                status = Path(f"/proc/{process.pid}/status").read_text()
                found.append((second / 3600, int(status.split("VmHWM:")[1].split()[0]) / 1024))
    return found


def report_delay(seconds: float) -> None:
    trials = {tool: trial(tool, 64, DELAY_STEP, seconds) for tool in [OURS, PEER]}
    print(f"| 64 channels, step {DELAY_STEP} | median delay | p99 |\n| --- | --- | --- |")
    figures = {tool: np.percentile(done.delays, [50, 99]) * 1e3 for tool, done in trials.items()}
    for tool, (median, p99) in figures.items():
        print(f"| {tool} | {median:.2f} ms | {p99:.2f} ms |")
    median, p99 = figures[PEER] / figures[OURS]
    difference = np.abs(trials[OURS].values - trials[PEER].values).max()
    print(f"| ratio | {median:.0f}× | {p99:.0f}× (target 20×) |\n")
    print(f"{len(trials[OURS].delays)} results each, which differ by at most {difference:.0e}.\n")
    for tool, done in trials.items():
        if done.load() > 1 + TOLERANCE:
            print(f"{tool} fell behind real time, so its delay is mostly its backlog.\n")


def report_capacity(seconds: float, trials: int) -> None:
    ours, peer = capacity(OURS, 4000, seconds, trials + 1), capacity(PEER, 16, seconds, trials)
    print(f"| step {CAPACITY_STEP} | channels held in real time |\n| --- | --- |")
    print(f"| {OURS} | {ours} |\n| {PEER} | {peer} |")
    print(f"| ratio | {ours / peer:.0f}× (target 50×) |\n" if peer else "")


def report_memory(hours: int) -> None:
    found = memory(hours)
    print("| replayed |", " | ".join(f"{hour:.0f} h" for hour, _ in found), "|")
    print("| --- |", "--- | " * len(found))
    print("| peak memory |", " | ".join(f"{size:.1f} MiB" for _, size in found), "|")


def main() -> None:
    parts = ["delay", "capacity", "memory"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="short trials, for a rough figure")
    parser.add_argument("--only", choices=parts)
    options = parser.parse_args()
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        sys.exit("LSL listens on every interface; run this in a network namespace with only lo")
    chosen = [options.only] if options.only else parts
    peers = ", ".join(f"{name} {version(name)}" for name in ["ezmsg", "antropy", "pylsl"])
    print(f"{os.cpu_count()} cores; {peers}\n")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        Path("g.yaml").write_text(GRAPH)
        Path("lsl_api.cfg").write_text(LOOPBACK)
        os.environ["LSLAPICFG"] = str(Path("lsl_api.cfg").resolve())
        # antropy compiles its other measures on import; its ApEn uses none of them.
        os.environ["NUMBA_DISABLE_JIT"] = "1"
        if "delay" in chosen:
            report_delay(4 if options.quick else 20)
        if "capacity" in chosen:
            report_capacity(1 if options.quick else 3, 3 if options.quick else 4)
        if "memory" in chosen:
            report_memory(4 if options.quick else 24)


if __name__ == "__main__":
    main()
