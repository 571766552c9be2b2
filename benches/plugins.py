"""Times the standard measures linked in, loaded and isolated, on one thread.

The libraries come from `cargo build --release --workspace --bins --examples`. A time is the node's
own, from run.json, over an hour of one channel: the least of the rounds, in which the ways take
turns.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from harness import Ictal, arguments, duration, machine, print_header, print_row
from recordings import Recordings

# By node type: its library, and the length and the step of its windows in samples.
WORKS = {
    "apen": ("apen", 250, 30),
    "lz": ("lz", 2560, 256),
    "renormalized_entropy": ("renormalized_entropy", 4096, 512),
    "line_length": ("basics", 250, 30),
}


def plugin_folder(ictal: Ictal, library: str) -> Path:
    examples = ictal.binary.with_name("examples")
    files = [
        examples / name for name in (f"lib{library}.so", f"lib{library}.dylib", f"{library}.dll")
    ]
    built = next((file for file in files if file.exists()), None)
    if built is None:
        sys.exit(f"{examples} lacks {library}; run `cargo build --release --workspace --examples`")
    folder = Path(tempfile.mkdtemp(dir=ictal.scratch))
    shutil.copy(built, folder)
    return folder


def measure(ictal: Ictal, recording: Path, name: str, rounds: int) -> list[float]:
    """The seconds that a measure takes linked, loaded and isolated."""
    library, length, step = WORKS[name]
    graph = ictal.graph(
        f"frames: {{ type: window, input: eeg, length: {length} samples, step: {step} samples }}",
        f"m: {{ type: {name}, input: frames }}",
        "out: { type: sink, input: m, path: m.csv }",
    )
    loaded = ["--plugin-dir", str(plugin_folder(ictal, library))]
    ways = [[], loaded, [*loaded, "--set", "m.isolate=true"]]
    times: list[list[float]] = [[] for _ in ways]
    tables = set()
    for _ in range(rounds):
        for flags, taken in zip(ways, times, strict=True):
            run = ictal.run(graph, recording, *flags)
            [plugin] = json.loads((run.output / "run.json").read_text())["plugins"]
            assert bool(plugin["loaded"]) == bool(flags), "unset ICTAL_PLUGIN_PATH"
            taken.append(run.node_seconds()["m"])
            tables.add((run.output / "m.csv").read_bytes())
            shutil.rmtree(run.output)
    if len(tables) > 1:
        sys.exit(f"the results of {name} differ")
    return [min(taken) for taken in times]


def main() -> None:
    chosen = arguments(__doc__, WORKS)
    with tempfile.TemporaryDirectory() as scratch:
        ictal = Ictal(chosen.ictal, Path(scratch))
        recordings = Recordings(ictal, chosen.data)
        print(f"{machine()}; {recordings.hour.name}; the least of {chosen.rounds} rounds\n")
        print_header("measure", "window, step", "linked", "loaded", "isolated")
        for name in chosen.rows:
            linked, *others = measure(ictal, recordings.hour, name, chosen.rounds)
            cells = [f"{duration(time)} ({time / linked - 1:+.1%})" for time in others]
            print_row(f"`{name}`", "{1}, {2}".format(*WORKS[name]), duration(linked), *cells)


if __name__ == "__main__":
    main()
