"""What a body of revolution costs, against the plane case on the same mesh."""

from typing import Iterable

from harness import CASES, Figure, Options, check_close, median_seconds, our_series, time_figure


class Axisymmetric:
    """Two million unknowns."""

    name = "axisymmetric"

    def figures(self, given: Options) -> Iterable[Figure]:
        size = ("mesh.refine=2",) if given.small else ()
        plain = our_series(given, CASES / "cylinder.yaml", *size)
        revolved = our_series(given, CASES / "cylinder.yaml", *size,
                              "mesh.axisymmetric=true", "define.hoop=1")
        yield Figure("unknowns", revolved[0].unknowns)
        for label, runs in (("plain", plain), ("axisymmetric", revolved)):
            check_close("probe", runs[0].measures["probe"], [1], 0.01 if given.small else 2e-5)
            yield time_figure(label, runs)
        yield Figure("time", median_seconds(revolved) / median_seconds(plain),
                     "times the plain one", most=2)


ROWS = [Axisymmetric()]
