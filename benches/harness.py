"""What the benchmark commands share: the peers' Python, the crate's binaries, Markdown tables."""

import json
import os
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
#: Names a Python that has the peers already. Without it they are installed under target/.
PYTHON_VARIABLE = "DEEP_RITZ_PYTHON"
#: The unit of time is this many steps of the faster framework on the peak problem.
UNIT_STEPS = 1000

Record = dict[str, Any]


def records(command: Sequence[str], folder: Path, **variables: str) -> Iterator[Record]:
    """The JSON lines that a command prints, as they come. Stops the program if it fails."""
    environment = {**os.environ, **variables}
    with subprocess.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True
    ) as process:
        yield from (json.loads(line) for line in process.stdout or () if line.startswith("{"))
    if process.returncode:
        sys.exit(f"error: `{' '.join(command)}` ended with status {process.returncode}")


@cache
def python() -> str:
    if given := os.environ.get(PYTHON_VARIABLE):
        return os.path.abspath(given) if os.sep in given else given
    folder, wanted = ROOT / "target/peers-venv", ROOT / "benches/peers/requirements.txt"
    installed, program = folder / "requirements.txt", str(folder / "bin/python")
    if not installed.exists() or installed.read_text() != wanted.read_text():
        print(f"Installing the peers in {folder}", file=sys.stderr)
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([program, "-m", "pip", "install", "--quiet", "-r", wanted], check=True)
        installed.write_text(wanted.read_text())
    return program


def peer(module: str, *arguments: str, **variables: str) -> Iterator[Record]:
    """Runs a module of benches/peers, on the processor."""
    command = [python(), "-m", f"peers.{module}", *arguments]
    return records(
        command,
        ROOT / "benches",
        DDE_BACKEND="pytorch",
        JAX_PLATFORMS="cpu",
        CUDA_VISIBLE_DEVICES="",
        **variables,
    )


@cache
def peer_seconds(framework: str, workload: str, seconds: float) -> float:
    (record,) = peer("timing", framework, workload, "--seconds", str(seconds))
    return record["seconds"]


def time_unit(seconds: float) -> float:
    return UNIT_STEPS * min(peer_seconds(name, "ritz/peak", seconds) for name in ("jax", "torch"))


@cache
def binary(name: str, profile: str) -> str:
    """Builds a bench target with the features that it needs."""
    targets = tomllib.loads((ROOT / "Cargo.toml").read_text())["bench"]
    features = [f for t in targets if t["name"] == name for f in t.get("required-features", [])]
    command = ["cargo", "build", "--bench", name, "--profile", profile]
    command += ["--features", ",".join(features), "--message-format=json-render-diagnostics"]
    built = [record for record in records(command, ROOT) if record.get("executable")]
    return next(record["executable"] for record in built if record["target"]["name"] == name)


def solve(text: str, *command: str | Path) -> Record | None:
    """The summary of `command solve` on a problem's text, with `wall` seconds and `megabytes`."""
    with tempfile.TemporaryDirectory() as scratch:
        problem, run = Path(scratch) / "problem.toml", Path(scratch) / "run"
        problem.write_text(text)
        start = time.perf_counter()
        child = subprocess.Popen(
            [*command, "solve", problem, "--out", run], stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(child.pid, 0)
        used = {"wall": time.perf_counter() - start, "megabytes": usage.ru_maxrss / 1024}
        return None if status else json.loads((run / "summary.json").read_text()) | used


def table(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
