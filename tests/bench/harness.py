"""What a row of the benchmarks is made of. Each module in rows/ has a list of them, ROWS."""

import json
import math
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, Sequence

CASES = Path(__file__).resolve().parent / "cases"
CORES = 2


class Failure(Exception):
    """A run that failed, or whose answer is wrong."""


@dataclass(frozen=True)
class Run:
    """One solve."""

    setting: str
    unknowns: int
    iterations: int
    residual: float
    seconds: float
    measures: dict[str, list[float]]
    peak_bytes: int | None

    @staticmethod
    def of(report: dict[str, Any]) -> "Run":
        residual = report["solver"]["residuals"][-1]
        return Run(
            setting=report.get("setting", "default"),
            unknowns=report["unknowns"],
            iterations=report["solver"]["iterations"],
            residual=math.inf if residual is None else residual,
            seconds=report["seconds"]["setup"] + report["seconds"]["solve"],
            measures={name: value if isinstance(value, list) else [value]
                      for name, value in report["measures"].items()},
            peak_bytes=report.get("peak_bytes"))


class Side(Protocol):
    """One of the two solvers of a row."""

    @property
    def name(self) -> str:
        """How the table calls it."""

    def solve(self, build: Path, case: Path, changes: Sequence[str], setting: str) -> list[Run]:
        """Solves the case with that setting, or once with each for "all"."""


def output_of(command: Sequence[str | Path], threads: int) -> str:
    environment = {**os.environ, "OMP_NUM_THREADS": str(threads)}
    done = subprocess.run(command, capture_output=True, text=True, env=environment, check=False)
    if done.returncode != 0:
        words = " ".join(map(str, command))
        raise Failure(f"{words} ended with status {done.returncode}\n{done.stderr}")
    return done.stdout


@dataclass(frozen=True)
class Strata:
    """The command itself, with `changes` as further --set flags."""

    name: str = "Strata"
    changes: Sequence[str] = ()

    def solve(self, build: Path, case: Path, changes: Sequence[str], setting: str) -> list[Run]:
        flags = [f"--set={change}" for change in (*changes, *self.changes)]
        report = output_of([build / "bin/strata", "run", case, "--json", *flags], CORES)
        return [Run.of(json.loads(report))]


@dataclass(frozen=True)
class Peer:
    """A program of peers/, on one MPI rank a core or else on one thread a core."""

    name: str
    program: str
    uses_mpi: bool = True

    def solve(self, build: Path, case: Path, changes: Sequence[str], setting: str) -> list[Run]:
        command: list[str | Path] = [build / "bench" / self.program, setting, case, *changes]
        if self.uses_mpi:
            as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
            command = ["mpirun", *as_root, "--oversubscribe", "--mca", "btl", "self,vader",
                       "--mca", "oob_tcp_if_include", "lo", "-n", str(CORES), *command]
        lines = output_of(command, 1 if self.uses_mpi else CORES).splitlines()
        return [Run.of(json.loads(line)) for line in lines]


@dataclass(frozen=True)
class Row:
    """Two solvers on one case, whose measures tell whether their answers are the same."""

    name: str
    case: Path
    peer: Side
    least_ratio: float = 0  # of the peer's time to ours
    ours: Side = Strata()
    changes: Sequence[str] = ()  # to the case, as for --set
    small: Sequence[str] = ("mesh.refine=1",)  # further changes, for --small
    most_bytes: float = math.inf  # of ours, an unknown
    tolerance: float = 1e-8  # of both relative residuals
    agreement: float = 1e-6  # of each measure, relative to its size
