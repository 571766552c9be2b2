"""What the tests of plugins share."""

import os
import subprocess
import sys

from support import DATA, ICTAL, ROOT

INCLUDE = ROOT / "plugins/sdk/include"
EXAMPLES = ROOT / "plugins/examples"
FIXTURES = ROOT / "tests/peers/plugins"
SEIZURE = DATA / "chbmit/chb01_03_Seizure.edf"
PYTHON = ["--python", sys.executable]


def shell(commands, folder):
    """Runs commands as a user would, with the ictal and the Python under test on PATH."""
    path = os.pathsep.join([str(ICTAL.parent), os.path.dirname(sys.executable), os.environ["PATH"]])
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("ICTAL", "CARGO_TARGET"))}
    env = inherited | {"PATH": path, "CARGO_NET_OFFLINE": "true"}
    options = {"cwd": folder, "env": env, "capture_output": True, "text": True, "timeout": 600}
    done = subprocess.run(["sh", "-ec", commands], check=False, **options)
    assert done.returncode == 0, commands + done.stdout + done.stderr
    return done


def compile_c(source, folder, *flags):
    """Builds a library in `folder`. A header beside the source comes first."""
    folder.mkdir(parents=True, exist_ok=True)
    library = folder / f"lib{source.stem}.so"
    strict = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-O2", "-fPIC", "-shared"]
    subprocess.run(
        ["cc", *strict, f"-I{INCLUDE}", *flags, "-o", library, source, "-lm"], check=True
    )
    return library


def write_graph(folder, nodes):
    lines = "".join(f"  {line.strip()}\n" for line in nodes.strip().splitlines())
    (folder / "graph.yaml").write_text(f"version: 1\nnodes:\n{lines}")
    return folder / "graph.yaml"
