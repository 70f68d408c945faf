"""What it costs to write a built-in problem as a weak form."""

from dataclasses import dataclass
from pathlib import Path
from typing import Iterable

from harness import CASES, Figure, Options, check_close, median_seconds, our_series, time_figure


@dataclass
class Twin:
    name: str
    case: Path
    measure: str
    as_weak: tuple[str, ...]
    small: tuple[str, ...]

    def figures(self, given: Options) -> Iterable[Figure]:
        size = self.small if given.small else ()
        built_in = our_series(given, self.case, *size)
        weak = our_series(given, self.case, *size, "problem=weak", *self.as_weak)
        check_close(self.measure, weak[0].measures[self.measure],
                    built_in[0].measures[self.measure], 1e-6)
        yield Figure("unknowns", weak[0].unknowns)
        yield time_figure("built in", built_in)
        yield time_figure("weak", weak)
        yield Figure("time", median_seconds(weak) / median_seconds(built_in),
                     "times the built-in one", most=1.2)


ROWS = [
    Twin("weak-poisson", CASES / "bracket.yaml", "total",
         ("fields={u: {}}", "form=dot(grad(u), grad(test(u))) - source*test(u)"),
         ("mesh.refine=1",)),
    Twin("weak-elasticity", CASES / "solid.yaml", "result",
         ("fields={displacement: {shape: vector}}", "define.e=sym(grad(displacement))",
          "energy=young/(2 + 2*poisson)*(inner(e, e) + poisson/(1 - 2*poisson)*tr(e)^2)",
          "boundary.holes={form: 1000*test(displacement).z}"),
         (f"mesh={{file: {CASES.parents[2] / 'meshes/bracket.msh'}}}",)),
    Twin("weak-stokes", CASES.parents[2] / "apps/stokes/cases/cavity.yaml", "centre",
         ("fields={velocity: {shape: vector, degree: 2}, pressure: {}}", "define.w=test(velocity)",
          "form=inner(grad(velocity), grad(w)) - pressure*div(w) - test(pressure)*div(velocity)"),
         ("mesh.refine=1",))]
