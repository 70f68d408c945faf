"""How close one operator application is to the memory's speed, and a solve to one application."""

import json
import math
import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import Iterable

from harness import (BRACKET, CASES, CORES, Failure, Figure, Options, Strata, check_close, fastest,
                     median_seconds, output_of, time_figure)

ENERGY = "measure={energy: {integral: dx(u)^2 + dy(u)^2 + dz(u)^2}}"


@dataclass(frozen=True)
class Application:
    """Medians of y = A x in double precision, and of the triads that were run in between."""

    unknowns: int
    seconds: float
    triad_bytes_a_second: float

    @staticmethod
    def measure(given: Options, case: Path, *changes: str) -> "Application":
        program = given.build / "bench/strata_operator"
        report = json.loads(output_of([program, "default", case, *changes, ENERGY], CORES))
        check_close("x'Ax", [report["product"]], [report["energy"]], 1e-9)
        return Application(report["unknowns"], statistics.median(report["applications"]),
                           report["triad_bytes"] / statistics.median(report["triads"]))


class Bandwidth:
    """An application must read x and write y, which is 16 bytes an unknown."""

    name = "operator"

    def figures(self, given: Options) -> Iterable[Figure]:
        one = Application.measure(given, BRACKET, f"mesh.refine={2 if given.small else 5}",
                                  *given.changes)
        speed = 16 * one.unknowns / one.seconds
        yield Figure("unknowns", one.unknowns)
        yield Figure("application", 1e3 * one.seconds, f"ms, {speed / 1e9:.2f} GB/s")
        yield Figure("triad", one.triad_bytes_a_second / 1e9, "GB/s")
        yield Figure("share", 100 * speed / one.triad_bytes_a_second, "%", least=30)


class FullMultigrid:
    """Discretization error is reached if the L2 error is at most 1.5 times the converged one."""

    name = "full-multigrid"
    case = CASES / "cube.yaml"
    solver = "solver={tolerance: discretization}"
    error = "measure={error: {integral: (u - w)^2}}"

    def figures(self, given: Options) -> Iterable[Figure]:
        strata = Strata()
        size = (*(("mesh.refine=3",) if given.small else ()), *given.changes)
        converged = strata.run(given.build, self.case, (*size, self.error, "solver={}"))
        fastest(strata, [converged])
        warm_up = strata.run(given.build, self.case, (self.solver, *size, self.error))
        excess = math.sqrt(warm_up.measures["error"][0] / converged.measures["error"][0])
        if not excess <= 1.5:
            raise Failure(f"the error is {excess:.3g} times that of the converged solution")
        runs = [strata.run(given.build, self.case, (self.solver, *size))
                for _ in range(given.rounds)] or [warm_up]
        one = Application.measure(given, self.case, *size)
        solve = statistics.median(run.phases["solve"] for run in runs)
        yield Figure("unknowns", one.unknowns)
        yield Figure("error", excess, "times that of the converged solution")
        yield time_figure("Strata", runs)
        yield Figure("application", 1e3 * one.seconds, "ms")
        yield Figure("solve", solve / one.seconds, "applications")
        yield Figure("with set-up", median_seconds(runs) / one.seconds, "applications", most=25)


ROWS = [FullMultigrid(), Bandwidth()]
