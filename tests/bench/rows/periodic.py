"""What periodic sides cost, against the same case without them."""

import math
from typing import Iterable

from harness import CASES, Figure, Options, check_close, median_seconds, our_series, time_figure


class Periodic:
    """Two million unknowns."""

    name = "periodic"

    def figures(self, given: Options) -> Iterable[Figure]:
        size = ("mesh.refine=2",) if given.small else ()
        plain = our_series(given, CASES / "layer.yaml", *size)
        periodic = our_series(given, CASES / "layer.yaml", *size,
                              "mesh.periodic=[[xmin, xmax], [ymin, ymax]]")
        yield Figure("unknowns", periodic[0].unknowns)
        for label, runs in (("plain", plain), ("periodic", periodic)):
            check_close("probe", runs[0].measures["probe"], [(3 + math.sqrt(2)) / 4],
                        0.02 if given.small else 5e-4)
            yield time_figure(label, runs)
        yield Figure("time", median_seconds(periodic) / median_seconds(plain),
                     "times the plain one", most=1.3)


ROWS = [Periodic()]
