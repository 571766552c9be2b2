"""Regenerates the figures of docs/methods.md that come from the Bonn data set."""

import argparse
import csv
import json
import os
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

SETS = "ZONFS"
CLASSES = {"healthy": "Z,O", "interictal": "N,F", "ictal": "S"}
DIMENSION_GRAPH = """version: 1
description: Cao's dimension of the gamma band
nodes:
  eeg:      { type: source }
  clean:    { type: filter, input: eeg, high: 60, order: 10 }
  segments: { type: window, input: clean, length: all }
  gamma:    { type: wavelet, input: segments, wavelet: db3, level: 1, band: detail }
  cao:      { type: embedding_dimension, input: gamma }
  values:   { type: sink, input: cao, path: dimension.csv }
"""


def ictal(*arguments: str | Path) -> None:
    built = Path(__file__).resolve().parents[1] / "target/release"
    program = os.environ.get("ICTAL") or shutil.which("ictal", path=built) or shutil.which("ictal")
    if program is None:
        sys.exit("ictal is not built: run `cargo build --release`, or set ICTAL")
    done = subprocess.run([program, *arguments], stdout=subprocess.DEVNULL, check=False)
    if done.returncode != 0:
        sys.exit(done.returncode)


def read(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for cells in [header, ["---"] * len(header), *rows]:
        print("|", " | ".join(cells), "|")
    print()


def set_values(folder: Path, statistic: str) -> list[str]:
    rows = [row for row in read(folder / "sets.csv") if row["column"].endswith(":apen")]
    values = {row["label"]: float(row[statistic]) for row in rows}
    return [f"{values[label]:.4f}" for label in SETS]


def accuracies(folder: Path) -> list[str]:
    ictal("cross-validate", folder, *(f"--class={name}={sets}" for name, sets in CLASSES.items()))
    result = json.loads((folder / "validation.json").read_text(encoding="utf-8"))
    shares = [*result["class_accuracy"], result["mean_class_accuracy"], result["accuracy"]]
    return [f"{share:.1%}" for share in shares]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bonn", type=Path, help="the folder that holds Z, O, N, F and S")
    parser.add_argument("-o", "--output", type=Path, default=Path("target/bonn"), metavar="DIR")
    arguments = parser.parse_args()
    if missing := [label for label in SETS if not (arguments.bonn / label).is_dir()]:
        parser.error(f"{arguments.bonn} has no folder {', '.join(missing)}")

    out: Path = arguments.output
    out.mkdir(parents=True, exist_ok=True)
    (out / "cao.yaml").write_text(DIMENSION_GRAPH, encoding="utf-8")
    for graph in [*map(Path, ["diambra", "budhkar", "yucel", "bonn"]), out / "cao.yaml"]:
        ictal("run", graph, arguments.bonn, "--rate", "173.61", "-o", out / graph.stem)
    classified = [[f"`{graph}`", *accuracies(out / graph)] for graph in ["yucel", "bonn"]]

    apen = [
        ["`diambra`, mean", *set_values(out / "diambra", "mean")],
        ["`budhkar`, mean", *set_values(out / "budhkar", "mean")],
        ["`budhkar`, integrated", *set_values(out / "budhkar", "integrated")],
    ]
    print_table(["ApEn", *SETS], apen)
    print_table(["accuracy", *CLASSES, "mean of the classes", "overall"], classified)
    votes = Counter(row["ch1:cao"] for row in read(out / "cao/recordings.csv"))
    dimensions = sorted(votes, key=float)
    print_table(["dimension", *dimensions], [["segments", *(str(votes[d]) for d in dimensions)]])


if __name__ == "__main__":
    main()
