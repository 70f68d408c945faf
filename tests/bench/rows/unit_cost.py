"""The cost of an unknown as the mesh grows, and as it gets worse."""

import json
import math
from dataclasses import replace
from typing import Iterable

from harness import (BRACKET, CASES, Failure, Figure, Options, Run, bytes_an_unknown, check_close,
                     median_seconds, our_series, time_figure)


def nanoseconds(runs: list[Run]) -> float:
    return 1e9 * median_seconds(runs) / runs[0].unknowns


class Scale:
    """The bracket with 1.9, 15 and 119 million unknowns. The last has one timed run.

    The memory is judged on the two larger, where the program's own size does not count.
    """

    name = "scale"

    def figures(self, given: Options) -> Iterable[Figure]:
        first = 1 if given.small else 4
        sizes = []
        for step, options in enumerate((given, given, replace(given, rounds=min(given.rounds, 1)))):
            runs = our_series(options, BRACKET, f"mesh.refine={first + step}")
            sizes.append(runs)
            yield Figure("unknowns", runs[0].unknowns)
            yield time_figure("  Strata", runs)
            yield Figure("  time", nanoseconds(runs), "ns an unknown")
            yield Figure("  memory", bytes_an_unknown(runs), "bytes an unknown",
                         most=56 if step else math.inf)
        # The integral rises to its limit, with an error between h^2 and, at inner edges, h^(4/3).
        coarse, middle, fine = (runs[0].measures["total"][0] for runs in sizes)
        if not 0 < 2.5 * (fine - middle) < middle - coarse < 4.1 * (fine - middle):
            raise Failure(f"the integral does not converge as it must: {coarse}, {middle}, {fine}")
        yield Figure("growth", max(map(nanoseconds, sizes[1:])) / nanoseconds(sizes[0]),
                     "times the first time an unknown", most=1.25)


class Slivers:
    """With a source of 1 and no boundary values, the integrals of u and |grad u|^2 are equal."""

    name = "slivers"

    def figures(self, given: Options) -> Iterable[Figure]:
        refine = f"mesh.refine={1 if given.small else 4}"
        other = given.sliver_mesh
        mesh = [f"mesh.file={json.dumps(str(other.resolve()))}"] if other else []
        runs = our_series(given, CASES / "slivers.yaml", refine, *mesh)
        for run in runs:
            check_close("energy", run.measures["energy"], run.measures["total"], 1e-6)
        bracket = our_series(given, BRACKET, refine)
        for label, timed in (("Slivers", runs), ("Bracket", bracket)):
            yield Figure("unknowns", timed[0].unknowns)
            yield time_figure(f"  {label}", timed)
        yield Figure("ratio", nanoseconds(runs) / nanoseconds(bracket), "of the times an unknown",
                     most=1.5)


ROWS = [Scale(), Slivers()]
