"""What a user waits for besides the solve, from the start of the process to its exit."""

import math
import statistics
from typing import Iterable

from harness import CASES, Figure, Options, check_close, our_series


class Overhead:
    """Reading, set-up, loads, measures and the report, as a share of the solve."""

    name = "command"

    def figures(self, given: Options) -> Iterable[Figure]:
        refine = 2 if given.small else 5
        runs = our_series(given, CASES / "command.yaml", f"mesh.refine={refine}")
        for run in runs:
            check_close("probe", run.measures["probe"], [math.sin(1.2) * math.exp(0.37)],
                        0.02 / 4**refine)
        yield Figure("unknowns", runs[0].unknowns)
        for phase in ("read", "setup", "solve", "measure", "wall"):
            yield Figure(phase, statistics.median(run.phases[phase] for run in runs), "s")
        shares = [(run.phases["wall"] - run.phases["output"]) / run.phases["solve"] - 1
                  for run in runs]
        yield Figure("all but solve", 100 * statistics.median(shares), "% of the solve", most=25)


class SmallCase:
    """Loading the libraries is most of it."""

    name = "small-case"

    def figures(self, given: Options) -> Iterable[Figure]:
        runs = our_series(given, CASES / "square.yaml")
        for run in runs:
            check_close("total", run.measures["total"], [4 / math.pi**2], 1e-3)
        yield Figure("unknowns", runs[0].unknowns)
        yield Figure("wall", statistics.median(run.phases["wall"] for run in runs), "s", most=0.1)


ROWS = [Overhead(), SmallCase()]
