"""The linear iterations of coupled fields at a million unknowns, against those at 16,000."""

import json
from dataclasses import dataclass
from typing import Any, Iterable

from harness import CASES, CORES, Failure, Figure, Options, check_close, output_of

COARSENINGS = 3  # from a million unknowns to 16,000


@dataclass(frozen=True)
class Coupled:
    """The count is that of the last solve on the finest level, over all of Newton's steps."""

    name: str
    refine: int  # for a million unknowns
    measure: str
    wanted: float

    def run(self, given: Options, refine: int) -> tuple[int, int]:
        """The unknowns and the linear iterations."""
        flags = [f"--set={change}" for change in (f"mesh.refine={refine}", *given.changes)]
        report: dict[str, Any] = json.loads(output_of(
            [given.build / "bin/strata", "run", CASES / f"{self.name}.yaml", "--json", *flags],
            CORES))
        solver = report["solver"]
        cycle = solver["tree"].get("linear", solver["tree"]).get("preconditioner", {})
        if report["warnings"] or cycle.get("method") != "multigrid":
            raise Failure(f"it was not solved by multigrid alone: {report['warnings']}")
        check_close(self.measure, [report["measures"][self.measure]], [self.wanted], 2e-3)
        inner = solver.get("inner_iterations")
        return report["unknowns"], inner["total"] if inner else solver["iterations"]

    def figures(self, given: Options) -> Iterable[Figure]:
        least = self.refine - COARSENINGS
        runs = [self.run(given, refine)
                for refine in (least, least + 1 if given.small else self.refine)]
        for unknowns, iterations in runs:
            yield Figure("iterations", iterations, f"at {unknowns:,} unknowns")
        yield Figure("growth", runs[1][1] / runs[0][1], "times", most=1.5)


ROWS = [Coupled("convection", 5, "nusselt", 4.5216), Coupled("cahn_hilliard", 6, "mass", 0.1),
        Coupled("consolidation", 5, "base", 1e5)]
