"""Times the standard measures linked in, loaded and isolated, and prints a Markdown table.

    cargo build --release --workspace --bins --examples
    python3 benches/plugins.py [RECORDING]

The time is the node's own, from run.json, on one thread: the least of several runs in turn.
"""

import argparse
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("ICTAL_SHARED", ROOT.parent / "shared"))
HOUR = SHARED / "data/chbmit/chb01_01_FP1-F7_1h.edf"
# The library, the node type, and the length and step of its windows in samples.
WORK = [
    ("apen", "apen", 250, 30),
    ("lz", "lz", 2560, 256),
    ("renormalized_entropy", "renormalized_entropy", 4096, 512),
    ("basics", "line_length", 250, 30),
]


def measure(ictal: Path, recording: str, work: tuple[str, str, int, int], runs: int) -> list[float]:
    """The seconds that one measure takes linked, loaded and isolated."""
    library, name, length, step = work
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        examples = ictal.with_name("examples")
        [built] = [f for s in ["so", "dylib", "dll"] for f in examples.glob(f"*{library}.{s}")]
        shutil.copy(built, folder)
        (folder / "graph.yaml").write_text(
            f"""nodes:
  eeg: {{ type: source }}
  frames: {{ type: window, input: eeg, length: {length} samples, step: {step} samples }}
  m: {{ type: {name}, input: frames }}
  out: {{ type: sink, input: m, path: m.csv }}"""
        )
        ways = [[], ["--plugin-dir", scratch], ["--plugin-dir", scratch, "--set", "m.isolate=true"]]
        run = [str(ictal), "run", str(folder / "graph.yaml"), recording, "--threads", "1"]
        times: list[list[float]] = [[] for _ in ways]
        tables = set()
        for _ in range(runs):
            for flags, taken in zip(ways, times, strict=True):
                subprocess.run([*run, "-o", scratch, *flags], check=True, capture_output=True)
                record = json.loads((folder / "run.json").read_text())
                assert (record["plugins"][0]["loaded"] is not None) == bool(flags)
                taken.append(record["seconds_per_node"]["m"])
                tables.add((folder / "m.csv").read_bytes())
        assert len(tables) == 1, f"the results of {name} differ"
        return [min(taken) for taken in times]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", nargs="?", default=str(HOUR) if HOUR.exists() else "demo")
    parser.add_argument("--ictal", type=Path, default=ROOT / "target/release/ictal")
    parser.add_argument("--runs", type=int, default=15)
    arguments = parser.parse_args()
    print(
        "| measure | window, step | linked | loaded | isolated |\n| --- | --- | --- | --- | --- |"
    )
    for work in WORK:
        linked, *others = measure(arguments.ictal, arguments.recording, work, arguments.runs)
        cells = " | ".join(f"{1e3 * time:.1f} ms ({time / linked - 1:+.1%})" for time in others)
        print(
            f"| `{work[1]}` | {work[2]}, {work[3]} | {1e3 * linked:.1f} ms | {cells} |", flush=True
        )


if __name__ == "__main__":
    main()
