"""Measures what the report of a long recording costs, and prints Markdown.

`detect` finds little in this EEG. `diambra` finds thousands of events, which fill the page.
"""

import os
import tempfile
from pathlib import Path

from harness import ROOT, Ictal, arguments, machine, print_header, print_row
from recordings import Recordings

from engine import DAY, run_and_memory


def without_report(ictal: Ictal, graph: Path) -> Path:
    text = graph.read_text()
    path = ictal.scratch / "bare.yaml"
    path.write_text("".join(line for line in text.splitlines(True) if "report.html" not in line))
    return path


def cost(ictal: Ictal, graph: Path, edf: Path) -> tuple[Path, float, float]:
    """The output folder, seconds of CPU, since a sink has a thread of its own, and peak MB."""
    before = os.times()
    run, memory = run_and_memory(ictal, graph, edf)
    after = os.times()
    return run.output, sum(after[2:4]) - sum(before[2:4]), memory


def main() -> None:
    chosen = arguments(__doc__, ["detect", "diambra"])
    with tempfile.TemporaryDirectory() as scratch:
        ictal = Ictal(chosen.ictal, Path(scratch))
        data = Recordings(ictal, chosen.data)
        print_header("graph", "length", "page", "memory", "without it", "CPU", "without it")
        for name in chosen.rows:
            graph = ROOT / f"graphs/{name}.yaml"
            for length in (DAY // 10, DAY):
                edf = data.repeated(data.wide_hour, length)
                _, bare_seconds, bare_memory = cost(ictal, without_report(ictal, graph), edf)
                output, seconds, memory = cost(ictal, graph, edf)
                page = (output / "report.html").stat().st_size / 1e6
                sizes = [f"{page:.1f} MB", f"{memory:.0f} MB", f"{bare_memory:.0f} MB"]
                times = [f"{seconds:.1f} s", f"{bare_seconds:.1f} s"]
                print_row(f"`{name}`", f"{length / 3600:g} h", *sizes, *times)
    print(f"\n23 channels at 256 Hz, two threads; {machine()}; {data.origin}.")


if __name__ == "__main__":
    main()
