"""Thin parts, layers and rubber, against DOLFINx with PETSc or MUMPS."""

from dataclasses import dataclass
from typing import Iterable

from harness import (CASES, Dolfinx, Figure, Options, Race, Strata, median_seconds, meshed,
                     our_series, time_figure)


@dataclass(frozen=True)
class Thin:
    """A race, and then Strata alone with one more refinement."""

    race: Race
    refine: int  # as the case has it

    @property
    def name(self) -> str:
        return self.race.name

    def figures(self, given: Options) -> Iterable[Figure]:
        yield from self.race.figures(given)
        geometry, refine = self.race.geometry, 0 if given.small else self.refine
        mesh = (meshed(given.build, geometry, 1),) if geometry else ()
        few = our_series(given, self.race.case, *mesh, *(self.race.small if given.small else ()))
        # Status 0 says that it has converged; its residual may stop at the round-off floor.
        finer = (*mesh, *given.changes, f"mesh.refine={refine + 1}")
        runs = [Strata().run(given.build, self.race.case, finer) for _ in range(given.rounds + 1)]
        many = runs[1:] or runs
        yield Figure("refined again", many[0].unknowns, "unknowns")
        yield time_figure("  Strata", many)
        yield Figure("  iterations", many[0].iterations / few[0].iterations, "times", most=1.5)
        growth = median_seconds(many) / median_seconds(few) * few[0].unknowns / many[0].unknowns
        yield Figure("  time", growth, "times, an unknown", most=1.5)


def thin(name: str, refine: int, solver: str, least_ratio: float, most_bytes: float) -> Thin:
    case = CASES / f"{name.replace('-', '_')}.yaml"
    geometry = case.with_suffix(".geo")
    return Thin(Race(name, case, Dolfinx(solver), "default", least_ratio, most_bytes=most_bytes,
                     small=("mesh.refine=0",), agreement=2e-3,
                     geometry=geometry if geometry.exists() else None), refine)


ROWS = [
    thin("board", 1, "boomer-strong", 8, 1200),
    thin("heat-sink", 2, "boomer-aggressive", 10, 300),
    thin("housing", 1, "mumps", 2, 2500),
    thin("rubber", 1, "mumps", 2, 2500),
    thin("chip-channel", 1, "mumps", 6, 1200),
    thin("layered", 2, "mumps", 3, 1200),
]
