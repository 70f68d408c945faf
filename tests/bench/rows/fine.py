"""Fine meshes that are refined once or never, against DOLFINx with PETSc."""

from typing import Iterable

from harness import (CASES, Dolfinx, Figure, Options, Race, bytes_an_unknown, check_close,
                     median_seconds, meshed, our_series, time_figure)


def race(name: str, geometry: str, solver: str, least_ratio: float, most_bytes: float,
         coarsening: float = 4) -> Race:
    return Race(name, CASES / f"{name.replace('-', '_')}.yaml", Dolfinx(solver), "default",
                least_ratio, most_bytes=most_bytes, small=(), agreement=2e-3,
                geometry=CASES / f"{geometry}.geo", coarsening=coarsening)


class FineScale:
    """The case of fine-p2, and the same with ten times the cells."""

    name = "fine-scale"

    def figures(self, given: Options) -> Iterable[Figure]:
        sizes, scale = [], 5 if given.small else 1
        for width in (1, 0.4544):
            mesh = meshed(given.build, CASES / "fine_bracket.geo", width * scale,
                          "-algo", "hxt")
            runs = our_series(given, CASES / "fine_p2.yaml", mesh)
            sizes.append(runs)
            yield Figure("unknowns", runs[0].unknowns)
            yield time_figure("  Strata", runs)
            yield Figure("  memory", bytes_an_unknown(runs), "bytes an unknown")
        few, many = sizes
        check_close("result", few[0].measures["result"], many[0].measures["result"],
                    0.05 if given.small else 2e-3)
        growth = median_seconds(many) / median_seconds(few) * few[0].unknowns / many[0].unknowns
        yield Figure("time", growth, "times the first, an unknown", most=4 / 3)
        yield Figure("memory", bytes_an_unknown(many) / bytes_an_unknown(few),
                     "times the first, an unknown", most=4 / 3)


ROWS = [
    race("fine-p1", "fine_bracket", "boomer-aggressive", 2, 2000),
    race("fine-p2", "fine_bracket", "boomer-aggressive", 6, 500),
    race("medium-p2", "medium_bracket", "boomer-aggressive", 10, 250),
    race("solid", "medium_bracket", "gamg", 8, 1000),
    race("packed-bed", "packed_bed", "boomer", 6, 500, coarsening=2),
    FineScale(),
]
