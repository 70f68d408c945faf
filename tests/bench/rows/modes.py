"""What ten modes cost, against one solve on the same mesh."""

from typing import Iterable

from harness import CASES, Figure, Options, median_seconds, our_series, time_figure


class Modes:
    """Two million unknowns."""

    name = "modes"

    def figures(self, given: Options) -> Iterable[Figure]:
        size = ("mesh.refine=2",) if given.small else ()
        solve = our_series(given, CASES / "modes.yaml", *size, "coefficients.source=1")
        modes = our_series(given, CASES / "modes.yaml", *size, "modes=10")
        yield Figure("unknowns", modes[0].unknowns)
        yield time_figure("one solve", solve)
        yield time_figure("ten modes", modes)
        yield Figure("time", median_seconds(modes) / median_seconds(solve), "solves", most=40)


ROWS = [Modes()]
