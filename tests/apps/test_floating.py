"""`floating`: groups with one unknown value, against layers in series and a very good conductor."""

import math
from typing import Any

from command import CommandTest, main, set_flags
from layers import MESH

# A patch on the top of a strip shunts a part of its current.
STRIP = """\
problem: poisson
mesh:
  box: {cells: [8, 2], max: [4, 1]}
  refine: 3
  groups:
    one: {facets: y > 0.99 and x > 0.4 and x < 1.6}
    two: {facets: y < 0.01 and x > 1.9 and x < 3.1}
boundary: {xmin: {u: 0}, xmax: {u: 1}, one: {floating: true}, two: {floating: true}}
measure:
  v1: {mean: u, over: one}
  v2: {mean: u, over: two}
  q1: {flux: one}
  q2: {flux: two}
  current: {flux: xmax}
"""
END = "measure={v: {mean: u, over: xmax}, least: {min: u, over: xmax}, q: {flux: xmin}}"


class Floating(CommandTest):
    def quietly(self, *changes: str) -> Any:
        report = self.solve(*changes)
        self.assertEqual(report["warnings"], [])
        return report["measures"]

    def test_an_electrode_takes_its_total(self) -> None:
        """By reciprocity with the solution x, its value is Q plus the integral of x f."""
        for changes in ((), ("degree=2",), ("mesh={box: {cells: [2, 2, 2]}, refine: 2}",),
                        ("solver=direct",), ("solver={method: cg, preconditioner: amg}",),
                        ("mesh.periodic=[[ymin, ymax]]",)):
            found = self.quietly("coefficients.source=6*y", END, *changes,
                                 "boundary={xmin: {u: 0}, xmax: {floating: true, total_flux: 2}}")
            self.assertAlmostEqual(found["v"], 3.5, 6)
            self.assertAlmostEqual(found["least"], found["v"], 12)
            self.assertAlmostEqual(found["q"], -5, 6)

    def test_two_conductors_have_the_values_that_balance_them(self) -> None:
        self.write("case.yaml", STRIP)
        for diffusion in ("1", "1 + 5*u^2", "if(x < 1.75, 1, 1e6)"):
            found = self.quietly(f"coefficients.diffusion={diffusion}")
            held = self.solve(f"coefficients.diffusion={diffusion}", "solver.tolerance=1e-13",
                              f"boundary.one={{u: {found['v1']}}}",
                              f"boundary.two={{u: {found['v2']}}}")["measures"]
            for fluxes in (found, held):
                self.assertLess(abs(fluxes["q1"]) + abs(fluxes["q2"]), 1e-5 * fluxes["current"])

    def test_offsets_and_units_change_nothing(self) -> None:
        self.write("case.yaml", STRIP)
        plain = self.quietly()
        for offset, unit in ((293.15, 1e-2), (0, 1e-12), (0, 1e12)):
            found = self.quietly(f"boundary.xmin.u={offset}", f"boundary.xmax.u={offset + unit}")
            self.assertAlmostEqual((found["v1"] - offset) / unit, plain["v1"], 6)

    def test_full_multigrid_and_a_flat_count(self) -> None:
        self.write("case.yaml", STRIP)
        fine = self.solve("mesh.refine=5")
        self.assertIn(fine["solver"]["iterations"], range(4, 13))
        self.assertAlmostEqual(self.quietly("mesh.refine=5",
                                            "solver.tolerance=discretization")["v1"],
                               fine["measures"]["v1"], delta=1e-3)

    def test_a_sheet_inside_the_mesh(self) -> None:
        self.write("wall.msh", MESH)
        found = self.quietly("mesh={file: wall.msh, refine: 2}", "coefficients={}",
                             "regions={foam: {diffusion: 3}}",
                             "measure={v: {value: u, at: [1, 0.2]}}",
                             "boundary={left: {u: 8*y}, right: {u: 0}, between: {floating: true}}")
        self.assertAlmostEqual(found["v"], 1, 7)

    def test_a_plate_that_radiates_from_a_cold_start(self) -> None:
        found = self.quietly("coefficients={diffusion: 50}", END, "boundary={xmin: {flux: 1e4}, "
                             "xmax: {floating: true, emissivity: 1}}")
        self.assertAlmostEqual(found["v"], (1e4 / 5.670374419e-8) ** 0.25, 3)

    def test_steps_in_time_keep_the_heat_and_resume(self) -> None:
        case = ("coefficients={}", "measure={heat: {integral: u}, v: {mean: u, over: xmax}}",
                "boundary={xmax: {floating: true, total_flux: 2*t}}")
        start = "initial.u=cos(pi*x/2)*cos(pi*y)"
        for other in ((), ("coefficients.diffusion=1 + u^2",), ("coefficients.diffusion=1 + t",)):
            whole = self.solve(*case, *other, start, "time={end: 1, step: 0.1}")["measures"]
            self.assertAlmostEqual(whole["heat"], 1, delta=3e-3)
            self.solve(*case, *other, start, "time={end: 0.5, step: 0.1}", "output.checkpoint=a.h5")
            resumed = self.solve(*case, *other, "initial={file: a.h5}", "time={end: 1, step: 0.1}")
            self.assertAlmostEqual(resumed["measures"]["v"], whole["v"], 5)

    def test_in_time_it_follows_the_exact_solution(self) -> None:
        found = self.quietly("coefficients={}", END, "degree=2", "initial.u=300 + sin(pi*x/2)",
                             "boundary={xmin: {u: 300}, xmax: {floating: true}}",
                             "time={end: 0.4, step: 0.01}")
        self.assertAlmostEqual(found["v"] - 300, math.exp(-0.1 * math.pi ** 2), delta=1e-4)

    def test_bad_input(self) -> None:
        held = "boundary={xmin: {u: 0}, xmax: {floating: true}}"
        for changes, part in (
                (("boundary.xmax={floating: true}",), "touches boundary.all.u at (1, "),
                ((held, "boundary.ymax={floating: true}", "boundary.xmin={}"),
                 "make them one group"),
                (("boundary={xmax: {floating: true, u: 1}}",), "give one of the two"),
                (("boundary={xmax: {floating: true}, all: {u: 0}}",), "no facets to float"),
                (("boundary={xmax: {floating: true}}",), "nothing that it is connected to"),
                (("boundary={xmin: {floating: true}, xmax: {floating: true}}", "solver=direct"),
                 "may be the ground"),
                ((held, "modes=2"), "`modes` cannot go with `floating`"),
                ((held, "output.matrix=a.mtx"), "output.matrix cannot go with `floating`"),
                ((held, "time={end: 1, step: 1, scheme: crank-nicolson}"), "take bdf2"),
                ((held, "problem=obstacle", "coefficients.lower=0"), "floating")):
            self.refuses(["run", "case.yaml", *set_flags(*changes)], part)


if __name__ == "__main__":
    main()
