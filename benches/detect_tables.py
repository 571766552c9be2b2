"""Prints the tables of docs/detect.md, from runs of the command on the Siena clips.

    python benches/detect_tables.py [--ictal target/release/ictal] [--siena ../shared/data/siena]

Every variant is the shipped graph with some nodes changed. Variants run as one graph in which
equal nodes are shared, so each clip is read and measured once per table.
"""

import argparse
import itertools
import json
import statistics
import subprocess
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
SEAM = 60.0

Nodes = dict[str, dict[str, Any]]
# For each clip, when its first alarm was decided.
Firsts = dict[str, float | None]

TUNED: dict[str, list[Any]] = {
    "local.weight": [0.5, 0.75, 1],
    "theta.below": [0.15, 0.18, 0.21],
    "score.length": ["3s", "4s", "5s"],
    "alarm.min_channels": [2, 3, 4],
    "alarm.above": [2, 2.5, 2.75, 3, 4],
}
# Above the guards' cap, which must not start an alarm.
LIMITS: list[float] = [1.6, 1.8, 2, 2.25, 2.5, 2.75, 3, 3.5, 4, 5, 6, 8, 12]
LIMITS_ALONE: list[float] = [1.05, 1.1, 1.15, 1.2, 1.25, 1.3, 1.4, 1.5, 1.75, 2, 2.5, 3, 4, 6]


@dataclass
class Tally:
    """Only a clip's first alarm counts; in a control or before the seam it is false."""

    firsts: Firsts

    @property
    def delays(self) -> list[float]:
        timed = ((clip, time) for clip, time in self.firsts.items() if time is not None)
        return [time - SEAM for clip, time in timed if "task-seizure" in clip and time > SEAM]

    @property
    def false(self) -> int:
        return sum(time is not None for time in self.firsts.values()) - len(self.delays)

    def merit(self) -> tuple[int, float]:
        return len(self.delays) - self.false, -statistics.fmean(self.delays or [0])

    def cells(self) -> list[str]:
        seizures = sum("task-seizure" in clip for clip in self.firsts)
        delay = f"{statistics.median(self.delays):.1f} s" if self.delays else "-"
        return [f"{len(self.delays)} of {seizures}", delay, f"{self.false} of {len(self.firsts)}"]


def patient(clip: str) -> str:
    return clip.split("/")[0]


def held_out(candidates: list[Firsts]) -> tuple[Firsts, dict[str, int]]:
    """Each patient's clips under the candidate that does best on the others, and which that is."""
    chosen = {}
    for name in sorted(set(map(patient, candidates[0]))):
        others = [
            {clip: time for clip, time in one.items() if patient(clip) != name}
            for one in candidates
        ]
        merits = [Tally(one).merit() for one in others]
        chosen[name] = merits.index(max(merits))
    return {clip: candidates[chosen[patient(clip)]][clip] for clip in candidates[0]}, chosen


def changed(nodes: Nodes, settings: dict[str, Any]) -> Nodes:
    nodes = {name: dict(node) for name, node in nodes.items()}
    for key, value in settings.items():
        name, parameter = key.split(".")
        nodes[name][parameter] = value
    return nodes


class Runner:
    def __init__(self, ictal: Path, siena: Path, scratch: Path) -> None:
        self.ictal, self.siena, self.scratch = ictal, siena, scratch
        self.call("run", "detect", "demo:40s")
        self.shipped: Nodes = json.loads((scratch / "run.json").read_text())["graph"]["nodes"]

    def call(self, *arguments: str | Path) -> None:
        command = [self.ictal, *arguments, "-o", self.scratch]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            raise SystemExit(done.stderr)

    def run(self, variants: list[Nodes]) -> list[Firsts]:
        names: dict[str, str] = {}

        def share(nodes: Nodes, reference: str) -> str:
            """Adds a node and all above it, and gives what `reference` is called now."""
            name, dot, value = reference.partition(".")
            node = {key: setting for key, setting in nodes[name].items() if setting is not None}
            if inputs := node.get("input"):
                node["input"] = [
                    share(nodes, one) for one in ([inputs] if isinstance(inputs, str) else inputs)
                ]
            if node["type"] == "guard":
                node["by"] = share(nodes, node["by"])
            shared = names.setdefault(json.dumps(node), f"{name}_{len(names)}")
            return shared + dot + value

        alarms = [share(nodes, "alarm") for nodes in variants]
        merged = {name: json.loads(node) for node, name in names.items()}
        merged["all"] = {"type": "sink", "input": sorted(set(alarms)), "path": "events.jsonl"}
        (self.scratch / "graph.yaml").write_text(json.dumps({"version": 1, "nodes": merged}))
        self.call("run", self.scratch / "graph.yaml", self.siena)

        listed = json.loads((self.scratch / "cohort.json").read_text())["recordings"]
        firsts: dict[str, Firsts] = {
            alarm: dict.fromkeys(one["name"] for one in listed) for alarm in alarms
        }
        for clip in (one["name"] for one in listed):
            for event in reversed(
                json.loads((self.scratch / clip / "run.json").read_text())["events"]
            ):
                firsts[event["node"]][clip] = event["decided"]
        return [firsts[alarm] for alarm in alarms]


def ablations(shipped: Nodes) -> Iterable[tuple[str, Nodes, list[float]]]:
    yield "`detect`", shipped, LIMITS
    for title, kind in [("ApEn", "apen"), ("LZ", "lz"), ("line length", "line_length")]:
        nodes: Nodes = shipped | {
            "extra": {"type": kind, "input": "frames"},
            "up": {"type": "baseline", "input": "extra"},
            "level": {"type": "baseline", "input": "extra", "gives": "level"},
            "down": {"type": "combine", "input": ["level", "extra"], "by": "ratio"},
            "change": {"type": "combine", "input": ["up", "down"], "by": "max"},
        }
        ways = (
            {"up": "rise"}
            if kind == "line_length"
            else {"up": "rise", "down": "fall", "change": "rise or fall"}
        )
        for way, words in ways.items():
            product: Nodes = {
                "product": {"type": "combine", "input": ["rise.theta", way], "by": "product"}
            }
            weighted = changed(nodes | product, {"theta.input": ["product", "power.theta_share"]})
            yield f"theta × the {words} of {title}", weighted, LIMITS
        way, words = list(ways.items())[-1]
        yield (
            f"only the {words} of {title}",
            changed(nodes, {"score.input": way, "alarm.release": None}),
            LIMITS_ALONE,
        )
    yield "without the broad band", changed(shipped, {"score.input": "theta"}), LIMITS
    yield (
        "without the share guards",
        changed(shipped, {"either.input": ["rise.theta", "rise.broad"]}),
        LIMITS,
    )
    yield "without the median reference", changed(shipped, {"frames.input": "clean"}), LIMITS
    yield "with the median as baseline", changed(shipped, {"rise.quantile": 0.5}), LIMITS


def print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print(f"| {' | '.join(row)} |")
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ictal", type=Path, default=ROOT / "target/release/ictal")
    parser.add_argument("--siena", type=Path, default=ROOT.parent / "shared/data/siena")
    arguments = parser.parse_args()
    scores = ["seizures found", "median delay", "clips with a false alarm"]
    with tempfile.TemporaryDirectory() as scratch:
        runner = Runner(arguments.ictal, arguments.siena, Path(scratch))
        grid = [
            dict(zip(TUNED, values, strict=True)) for values in itertools.product(*TUNED.values())
        ]
        shipped, *tried = runner.run(
            [changed(runner.shipped, settings) for settings in [{}, *grid]]
        )
        unseen, chosen = held_out(tried)
        rows = [
            ["as shipped", *Tally(shipped).cells()],
            ["leaving one patient out", *Tally(unseen).cells()],
        ]
        print_table(["parameters", *scores], rows)
        rows = []
        for name, index in chosen.items():
            own = Tally({clip: time for clip, time in unseen.items() if patient(clip) == name})
            rows.append([name, *map(str, grid[index].values()), *own.cells()])
        print_table(["left out", *(f"`{key}`" for key in TUNED), *scores], rows)
        met = sum(
            len(t.delays) >= 18 and statistics.median(t.delays) <= 15 and t.false <= 2
            for t in map(Tally, tried)
        )
        print(
            f"{met} of {len(grid)} settings find 18 or more, in a median of 15 s, with 2 false clips at most.\n"
        )

        variants = list(ablations(runner.shipped))
        graphs = [
            changed(nodes, {"alarm.above": limit})
            for _, nodes, limits in variants
            for limit in limits
        ]
        results = iter(runner.run(graphs))
        rows = []
        for title, _, limits in variants:
            unseen, _ = held_out(list(itertools.islice(results, len(limits))))
            rows.append([title, *Tally(unseen).cells()])
        print_table(["variant", *scores], rows)


if __name__ == "__main__":
    main()
