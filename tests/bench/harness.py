"""What a row of the benchmarks is made of. Each module in rows/ has a list of them, ROWS."""

import functools
import hashlib
import itertools
import json
import math
import os
import re
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Hashable, Iterable, Protocol, Sequence

CASES = Path(__file__).resolve().parent / "cases"
BRACKET = CASES / "bracket.yaml"
CORES = 2
TOLERANCE = 1e-8  # of every relative residual

Changes = tuple[str, ...]  # to a case, as for --set


class Failure(Exception):
    """A run that failed, or whose answer is wrong."""


@dataclass(frozen=True)
class Options:
    """What the command line says."""

    build: Path
    small: bool
    rounds: int
    peer_rounds: int
    setting: str | None
    changes: Changes
    sliver_mesh: Path | None


@dataclass(frozen=True)
class Figure:
    """A line of a row's results, with its target if it has one."""

    label: str
    value: float
    remark: str = ""
    least: float = -math.inf
    most: float = math.inf


class Row(Protocol):
    @property
    def name(self) -> str:
        """How the command line calls it."""

    def figures(self, given: Options) -> Iterable[Figure]:
        """Measures them, and raises Failure if an answer is wrong."""


@dataclass(frozen=True)
class Run:
    """One solve."""

    setting: str
    unknowns: int
    iterations: int
    residual: float
    seconds: float  # of set-up and solve
    phases: dict[str, float]  # the report's seconds; for the command also `wall`, start to exit
    measures: dict[str, list[float]]
    peak_bytes: int

    @staticmethod
    def of(report: dict[str, Any]) -> "Run":
        residual = report["solver"]["residuals"][-1]
        return Run(
            setting=report.get("setting", "default"),
            unknowns=report["unknowns"],
            iterations=report["solver"]["iterations"],
            residual=math.inf if residual is None else residual,
            seconds=report["seconds"]["setup"] + report["seconds"]["solve"],
            phases=report["seconds"],
            measures={name: value if isinstance(value, list) else [value]
                      for name, value in report["measures"].items()},
            peak_bytes=report.get("peak_bytes", 0))


class Side(Hashable, Protocol):
    """A solver."""

    @property
    def name(self) -> str:
        """How the table calls it."""

    def solve(self, build: Path, case: Path, changes: Changes, setting: str) -> list[Run]:
        """Solves the case with that setting, or once with each for "all"."""


def output_of(command: Sequence[str | Path], threads: int) -> str:
    environment = {**os.environ, "OMP_NUM_THREADS": str(threads)}
    done = subprocess.run(command, capture_output=True, text=True, env=environment, check=False)
    if done.returncode != 0:
        words = " ".join(map(str, command))
        raise Failure(f"{words} ended with status {done.returncode}\n{done.stderr}")
    return done.stdout


def meshed(build: Path, geometry: Path, scale: float, *flags: str) -> str:
    """The change that gives a case this mesh, with its cells' widths scaled. Gmsh makes it once."""
    flags = ("-3", "-bin", "-clscale", f"{scale:g}", *flags)
    script = geometry.read_text(encoding="utf-8")
    included = [(geometry.parent / name).read_text(encoding="utf-8")
                for name in re.findall(r'Include "(.*)"', script)]
    digest = hashlib.sha256(repr((script, included, flags)).encode()).hexdigest()[:12]
    mesh = build.resolve() / "meshes" / f"{geometry.stem}-{digest}.msh"
    if not mesh.exists():
        mesh.parent.mkdir(exist_ok=True)
        unfinished = mesh.with_suffix(".part.msh")
        output_of(["gmsh", geometry, *flags, "-o", unfinished], 1)
        unfinished.rename(mesh)
    return f"mesh.file={json.dumps(str(mesh))}"


def launched(*command: str | Path) -> list[str | Path]:
    """On one rank a core, over shared memory and loopback."""
    as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
    return ["mpirun", *as_root, "--oversubscribe", "--mca", "btl", "self,vader",
            "--mca", "oob_tcp_if_include", "lo", "-n", str(CORES), *command]


@dataclass(frozen=True)
class Strata:
    """The command itself, which has just one setting."""

    name: str = "Strata"
    threads: int = CORES

    def run(self, build: Path, case: Path, changes: Changes) -> Run:
        flags = [f"--set={change}" for change in changes]
        started = time.perf_counter()
        text = output_of([build / "bin/strata", "run", case, "--json", *flags], self.threads)
        wall = time.perf_counter() - started
        report = json.loads(text)
        report["seconds"]["wall"] = wall
        return Run.of(report)

    def solve(self, build: Path, case: Path, changes: Changes, setting: str) -> list[Run]:
        return [self.run(build, case, changes)]


@dataclass(frozen=True)
class Peer:
    """A program of peers/, on one MPI rank a core or else on one thread a core."""

    name: str
    program: str
    uses_mpi: bool = True

    def solve(self, build: Path, case: Path, changes: Changes, setting: str) -> list[Run]:
        command: list[str | Path] = [build / "bench" / self.program, setting, case, *changes]
        if self.uses_mpi:
            command = launched(*command)
        lines = output_of(command, 1 if self.uses_mpi else CORES).splitlines()
        if not lines:
            raise Failure(f"{self.name} has no setting {setting}")
        return [Run.of(json.loads(line)) for line in lines]


@dataclass(frozen=True)
class Dolfinx:
    """It keeps freed memory, so that page faults do not count against it."""

    solver: str  # of peers/dolfinx_case.py; it stands for the settings `default` and `all`
    name: str = "DOLFINx"

    def solve(self, build: Path, case: Path, changes: Changes, setting: str) -> list[Run]:
        solver = self.solver if setting in ("default", "all") else setting
        command = launched(sys.executable, CASES.parent / "peers/dolfinx_case.py", solver, case)
        text = output_of(["env", f"XDG_CACHE_HOME={build.resolve() / 'cache'}",
                          "MALLOC_MMAP_MAX_=0",
                          "MALLOC_TRIM_THRESHOLD_=99999999999", "OPENBLAS_NUM_THREADS=1",
                          *command, *changes], 1)
        return [Run.of(json.loads(text.splitlines()[-1]))]


def fastest(side: Side, runs: list[Run]) -> Run:
    converged = [run for run in runs if run.residual <= TOLERANCE]
    if not converged:
        residuals = ", ".join(f"{run.residual:.2g} ({run.setting})" for run in runs)
        raise Failure(f"{side.name} did not reach {TOLERANCE:g}: {residuals}")
    return min(converged, key=lambda run: run.seconds)


@functools.cache
def series(side: Side, build: Path, case: Path, changes: Changes, setting: str,
           rounds: int) -> list[Run]:
    """The timed runs after a warm-up, which for "all" also finds the fastest setting.

    With no rounds, the warm-up stands for them. Rows that ask for the same series share it.
    """
    warm_up = fastest(side, side.solve(build, case, changes, setting))
    return [fastest(side, side.solve(build, case, changes, warm_up.setting))
            for _ in range(rounds)] or [warm_up]


def our_series(given: Options, case: Path, *changes: str) -> list[Run]:
    return series(Strata(), given.build, case, (*changes, *given.changes), "default", given.rounds)


def median_seconds(runs: list[Run]) -> float:
    return statistics.median(run.seconds for run in runs)


def time_figure(label: str, runs: list[Run]) -> Figure:
    times = [run.seconds for run in runs]
    return Figure(label, median_seconds(runs),
                  f"s ({min(times):.3f} to {max(times):.3f}), {runs[0].iterations} iterations, "
                  f"{runs[0].setting}")


def bytes_an_unknown(runs: list[Run]) -> float:
    return max(run.peak_bytes / run.unknowns for run in runs)


def check_close(name: str, value: Sequence[float], wanted: Sequence[float], share: float) -> None:
    if not math.dist(value, wanted) <= share * math.hypot(*wanted):
        raise Failure(f"the answer is wrong: {name} is {value}, against {wanted}")


@dataclass(frozen=True)
class Race:
    """Two solvers on one case, whose measures tell whether their answers are the same."""

    name: str
    case: Path
    peer: Side
    setting: str  # the peer's fastest
    least_ratio: float  # of the peer's time to ours
    ours: Side = Strata()
    our_setting: str = "default"
    changes: Changes = ()
    small: Changes = ("mesh.refine=1",)  # further changes, for --small
    most_bytes: float = math.inf  # of ours, an unknown
    agreement: float = 1e-6  # of each measure, relative to its size
    geometry: Path | None = None  # to be meshed once for both sides
    coarsening: float = 1  # of that mesh, for --small

    def check_same_answer(self, ours: Run, theirs: Run) -> None:
        if ours.unknowns != theirs.unknowns:
            raise Failure(f"the systems differ: {ours.unknowns} and {theirs.unknowns} unknowns")
        if not ours.measures:
            raise Failure(f"{self.case} has no measure by which to compare the answers")
        for name, value in ours.measures.items():
            check_close(name, value, theirs.measures[name], self.agreement)

    def figures(self, given: Options) -> Iterable[Figure]:
        changes = (*self.changes, *(self.small if given.small else ()), *given.changes)
        if self.geometry:
            scale = self.coarsening if given.small else 1
            changes = (meshed(given.build, self.geometry, scale), *changes)
        ours = series(self.ours, given.build, self.case, changes, self.our_setting, given.rounds)
        yield Figure("unknowns", ours[0].unknowns)
        yield time_figure(self.ours.name, ours)
        rounds = given.rounds if isinstance(self.peer, Strata) else given.peer_rounds
        theirs = series(self.peer, given.build, self.case, changes, given.setting or self.setting,
                        rounds)
        for our_run, their_run in itertools.product(ours, theirs):
            self.check_same_answer(our_run, their_run)
        yield time_figure(self.peer.name, theirs)
        yield Figure("ratio", median_seconds(theirs) / median_seconds(ours), least=self.least_ratio)
        if ours[0].peak_bytes:
            yield Figure("memory", bytes_an_unknown(ours), "bytes an unknown", most=self.most_bytes)
