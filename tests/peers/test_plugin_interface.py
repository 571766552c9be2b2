"""The C header against the Rust side, and every part of version 1 from C and from Python."""

import json
import re
import subprocess

import numpy as np
import pandas as pd
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from plugin_support import FIXTURES, INCLUDE, PYTHON, compile_c, write_graph
from support import ROOT, ictal, read_csv

ABI = ROOT / "plugins/sdk/src/abi.rs"
SCALARS = {"u8": "uint8_t", "i32": "int32_t", "u32": "uint32_t", "u64": "uint64_t"}
SCALARS |= {"usize": "size_t", "f64": "double", "c_char": "char", "c_void": "void"}


def c_type(rust):
    rust = rust.removeprefix("Option<").removesuffix(">").strip()
    if call := re.fullmatch(r'unsafe extern "C" fn\((.*)\)(?: -> (.*))?', rust):
        arguments = ", ".join(map(c_type, call[1].split(",")))
        return f"{c_type(call[2] or 'c_void')} (*)({arguments})"
    if pointer := re.fullmatch(r"\*(const|mut) (.*)", rust):
        return c_type(pointer[2]) + (" const *" if pointer[1] == "const" else " *")
    return SCALARS.get(rust) or f"ictal_{rust.lower()}"


def test_the_header_matches_the_rust_side(tmp_path):
    rust = ABI.read_text()
    header = re.sub(r"/\*.*?\*/", "", (INCLUDE / "ictal.h").read_text(), flags=re.DOTALL)
    constants = dict(re.findall(r"pub const (\w+): \w+ = (\d+);", rust))
    assert constants == dict(re.findall(r"#define ICTAL_(\w+) (\d+)", header))
    structs = dict(re.findall(r"#\[repr\(C\)\]\npub struct (\w+) \{(.*?)\n\}", rust, re.DOTALL))
    members = dict(re.findall(r"struct (\w+) \{(.*?)\n\}", header, re.DOTALL))
    assert {c_type(name): body.count("pub ") for name, body in structs.items()} == {
        name: body.count(";") for name, body in members.items()
    }

    in_rust, in_c, types = [], [], []
    for name, body in structs.items():
        in_rust += [f"size_of::<abi::{name}>()"]
        in_c += [f"sizeof({c_type(name)})"]
        for field, kind in re.findall(r"pub ([\w#]+):\s+(.*),", body):
            in_rust += [f"std::mem::offset_of!(abi::{name}, {field})"]
            field = field.removeprefix("r#")
            in_c += [f"offsetof({c_type(name)}, {field})"]
            same = f"std::is_same<decltype({c_type(name)}::{field}), {c_type(kind)}>::value"
            types += [f'static_assert({same}, "{name}.{field}");']
    prints = "".join(f'println!("{{}}", {number});' for number in in_rust)
    (tmp_path / "layout.rs").write_text(f'#[path = "{ABI}"] mod abi; fn main() {{ {prints} }}')
    prints = "".join(f'printf("%zu\\n", {number});\n' for number in in_c)
    c = f'#include "ictal.h"\n#include <stdio.h>\nint main(void) {{ {prints} }}\n'
    (tmp_path / "layout.c").write_text(c)
    (tmp_path / "layout.cpp").write_text(c + "#include <type_traits>\n" + "\n".join(types) + "\n")
    strict = ["-Wall", "-Wextra", "-Werror", "-pedantic", f"-I{INCLUDE}"]
    printed = []
    for build in [
        ["rustc", "--edition=2024", "-Awarnings", "layout.rs"],
        ["cc", "-std=c99", *strict, "layout.c"],
        ["c++", "-std=c++11", *strict, "layout.cpp"],
    ]:
        subprocess.run([*build, "-o", "layout"], cwd=tmp_path, check=True)
        printed.append(subprocess.check_output(tmp_path / "layout").split())
    assert printed[0] == printed[1] == printed[2] and len(printed[0]) == len(in_rust)


# 10 Hz; 300 s, a gap of 100 s, and 100 s more. Windows last 2 s, and one begins each second.
TIMES = np.concatenate([np.arange(3000), np.arange(4000, 5000)]) / 10
SAMPLES = np.random.default_rng(5).integers(-50, 50, (3, 4000)).astype(float)
SAMPLES[1, 100:140] = 7
SAMPLES[2, 500:600] += 1000
SAMPLES[2, 2900:3000] += 1000
PARTS = np.split(SAMPLES, [3000], axis=1)
WINDOWS = np.concatenate([sliding_window_view(part, 20, axis=1)[:, ::10] for part in PARTS], axis=1)
STARTS = np.concatenate([np.arange(299), np.arange(400, 499)])
USABLE = np.ptp(WINDOWS, axis=2) > 0
LABELS = ["A", "BB", "CCC"]


@pytest.fixture(scope="module")
def frozen(tmp_path_factory):
    return compile_c(FIXTURES / "v1/everything.c", tmp_path_factory.mktemp("frozen"))


@pytest.fixture(params=["loaded", "isolated", "python"])
def run(request, frozen, tmp_path):
    """Runs a node `tried` of this type and with these keys."""
    table = pd.DataFrame({"time": TIMES, **dict(zip(LABELS, SAMPLES, strict=True))})
    table.to_csv(tmp_path / "eeg.csv", index=False)
    prefix, folder = ("everything.", FIXTURES) if request.param == "python" else ("", frozen.parent)
    isolate = ["--set", "tried.isolate=true"] * (request.param == "isolated")

    def run(name, keys="input: frames", status=0):
        path = "tried.tsv" if name.startswith("high") else "tried.csv"
        write_graph(
            tmp_path,
            f"""eeg: {{ type: source, path: eeg.csv }}
            frames: {{ type: window, input: eeg, length: 2s, step: 1s }}
            m: {{ type: sd, input: frames }}
            tried: {{ type: {prefix}{name}, {keys} }}
            out: {{ type: sink, input: tried, path: {path} }}""",
        )
        flags = ["--plugin-dir", folder, "--threads", 3, "--chunk", 1700, *PYTHON, *isolate]
        done = ictal("run", "graph.yaml", *flags, cwd=tmp_path, status=status)
        if status:
            return done.stderr
        record = json.loads((tmp_path / "run.json").read_text())
        return record["events"] if path.endswith("tsv") else read_csv(tmp_path / path)

    return run


def test_arguments_setup_and_batch_arrive(run, tmp_path):
    (tmp_path / "model.bin").write_text("weights")
    keys = """input: frames, integer: 3, number: auto, flag: true, choice: bb, text: volts, \
        span: 15 samples, numbers: [1.5, 2], texts: [ab, c], groups: { g: [a, bb], hh: [c] }, \
        file: model.bin"""
    given = run("echo", keys)
    expected = {"integer": 3, "number": 4, "flag": 1, "choice": 2, "text": 5, "span": 1.5}
    expected |= {"numbers": 3.5, "texts": 3, "groups": 404, "file": 9, "given": 10, "rate": 10}
    expected |= {"step": 1, "length": 20, "start": STARTS, "end": STARTS + 2, "usable": USABLE[1]}
    for name, value in expected.items():
        assert (given[f"BB:tried.{name}"] == value).all(), name
    record = json.loads((tmp_path / "run.json").read_text())
    assert record["plugins"][-1]["version"] == "1.2.3"
    assert record["graph_files"][0]["file"] == "model.bin"

    defaults = run("echo", "input: frames, integer: 1").iloc[0, 2:13]
    assert list(defaults) == [1, 0.5, 0, 1, -1, 2, -1, -1, -1, -1, 1]


def test_declarations_are_enforced(run):
    assert "needs `integer`" in run("echo", status=2)
    said = run("echo", "input: frames, integer: 0, number: 10, choice: b", status=2)
    assert all(part in said for part in ["at least 1", "at most 9", "cannot be `b`"])
    assert "13 is unlucky" in run("echo", "input: frames, integer: 13", status=2)


def test_a_calibration_sees_the_whole_recording(run):
    firsts = np.where(USABLE, WINDOWS[:, :, 0], np.nan)
    expected = firsts - np.nanmax(firsts, axis=1, keepdims=True)
    assert np.array_equal(run("relative").iloc[:, 2:].T, expected, equal_nan=True)


def test_a_state_is_kept_per_channel_and_reset_at_a_gap(run):
    counts = np.concatenate(
        [part.cumsum(axis=1) for part in np.split(USABLE, [299], axis=1)], axis=1
    )
    expected = np.where(USABLE, counts, np.nan)
    assert np.array_equal(run("running").iloc[:, 2:].T, expected, equal_nan=True)
    assert list(run("running", "input: frames, values: label").iloc[0, 2:]) == [1, 2, 3]


def test_a_measure_across_channels(run):
    given = run("against")
    assert list(given)[2:] == [f"{c}:tried.{v}" for c in LABELS[1:] for v in ["first", "last"]]
    expected = np.where(USABLE[1:, :, None], (WINDOWS[1:] - WINDOWS[0])[:, :, [0, -1]], np.nan)
    assert np.array_equal(given.iloc[:, 2:], np.hstack(expected), equal_nan=True)


def test_detectors_of_windows_and_of_features(run):
    def summary(events):
        assert all((e["eventType"], e["confidence"]) == ("spike", 0.75) for e in events)
        return [(e["onset"], e["duration"], e["decided"], e["channels"]) for e in events]

    assert summary(run("high_windows")) == [(50, 10, 52, ["CCC", "A"]), (290, 10, 292, ["CCC"])]
    # The SD is high in the windows that span a step.
    expected = [(onset, 1, onset + 2, ["CCC", "A"]) for onset in [49, 59, 289]]
    assert summary(run("high_features", "input: m")) == expected
