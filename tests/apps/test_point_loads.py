"""`points`: sources and forces at single points, against Green's functions and balances."""

import math
import random

from command import CommandTest, main, set_flags


def green(x: float, y: float, a: float, b: float) -> float:
    """Of the unit square with u = 0 on its sides, for a source at (a, b) and y < b."""
    return sum(2 * math.sin(k * x) * math.sin(k * a) * math.sinh(k * y) * math.sinh(k * (1 - b))
               / (k * math.sinh(k)) for k in (n * math.pi for n in range(1, 120)))


class PointLoads(CommandTest):
    def test_a_source_anywhere_gives_the_green_function(self) -> None:
        draw = random.Random("points")
        for degree, refine, delta in ((1, 6, 1e-4), (2, 4, 2e-6)):
            for a, b in [(0.5, 0.5), (0.75, 0.625),
                         (draw.uniform(0.1, 0.9), draw.uniform(0.5, 0.9))]:
                report = self.solve(f"degree={degree}", f"mesh.refine={refine}", "coefficients={}",
                                    f"points.well={{at: [{a}, {b}], source: 3}}",
                                    "measure={m: {value: u, at: [0.25, 0.25]}, q: {flux: all}}")
                self.assertEqual(report["warnings"], [])
                self.assertAlmostEqual(report["measures"]["m"] / 3, green(0.25, 0.25, a, b),
                                       delta=delta)
                self.assertAlmostEqual(report["measures"]["q"], -3, 6)

    def test_every_solver_and_level_sees_it(self) -> None:
        changes = ("mesh.refine=5", "coefficients={}", "points.well={at: [0.4, 0.7], source: 1}",
                   "measure={m: {value: u, at: [0.25, 0.25]}}")
        for other in (("solver={tolerance: discretization}",), ("coefficients.diffusion=1 + 0*u",),
                      ("coefficients.diffusion=1 + 1e-9*u", "solver={method: fas, full: true}"),
                      ("problem=obstacle", "coefficients.lower=-1", "degree=2", "mesh.refine=3")):
            with self.subTest(other):
                self.assertAlmostEqual(self.solve(*changes, *other)["measures"]["m"],
                                       green(0.25, 0.25, 0.4, 0.7), delta=2e-4)

    def test_one_and_three_dimensions(self) -> None:
        line = self.solve("mesh={box: {cells: [3]}, refine: 2}", "coefficients={}",
                          "points.p={at: [0.3], source: 2}", "measure.m={value: u, at: [0.5]}")
        self.assertAlmostEqual(line["measures"]["m"], 2 * 0.3 * 0.5, 9)
        cube = self.solve("mesh={box: {cells: [2, 2, 2]}, refine: 2}", "degree=2",
                          "coefficients={}",
                          "points.p={at: [0.45, 0.5, 0.6], source: 4*pi}",
                          "boundary.all.u=1/sqrt((x - 0.45)^2 + (y - 0.5)^2 + (z - 0.6)^2)",
                          "measure.m={value: u, at: [0.45, 0.5, 0.125]}")
        self.assertAlmostEqual(cube["measures"]["m"], 1 / 0.475, delta=2e-3)

    def test_a_force_bends_a_beam_and_reaches_the_support(self) -> None:
        found = self.solve(
            "problem=elasticity", "plane=stress", "degree=2", "coefficients={young: 1e6}",
            "mesh={box: {cells: [20, 1], max: [20, 1]}, refine: 2}",
            "boundary={xmin: {displacement: [0, 0]}}", "points.p={at: [20, 0.3], force: [2, -1]}",
            "measure={tip: {mean: displacement.y, over: xmax}, wall: {force: xmin}}")["measures"]
        bending, shear, offset = 12 * 20 ** 3 / 3e6, 2.4 * 20 / 1e6, 12 * 0.4 * 20 ** 2 / 2e6
        self.assertAlmostEqual(found["tip"], offset - bending - shear, delta=2e-5)
        self.assertAlmostEqual(found["wall"][0], 2, 5)
        self.assertAlmostEqual(found["wall"][1], -1, 5)

    def test_a_force_in_a_flow_reaches_the_walls(self) -> None:
        found = self.solve("problem=stokes", "coefficients={}", "boundary.all={velocity: [0, 0]}",
                           "points.p={at: [0.3, 0.4], force: [1, 2]}", "measure.f={force: all}")
        self.assertAlmostEqual(math.dist(found["measures"]["f"], (1, 2)), 0, 6)

    def test_a_source_that_is_switched_deposits_its_integral(self) -> None:
        for scheme in ("backward-euler", "bdf2", "crank-nicolson"):
            report = self.solve("coefficients={}", "boundary={}", "measure.m={integral: u}",
                                "points.p={at: [0.3, 0.4], source: 'if(t < 0.25, 8, 0)'}",
                                f"time={{end: 0.5, step: 0.1, scheme: {scheme}}}")
            self.assertAlmostEqual(report["measures"]["m"], 2, 6)

    def test_a_pulse_between_the_steps_is_warned_of(self) -> None:
        report = self.solve("points.p={at: [0.3, 0.4], source: exp(-((t - 0.25)/0.005)^2)}",
                            "time={end: 0.5, step: 0.1}")
        self.assertIn("points.p.source changes faster", report["warnings"][0])

    def test_rings_and_periodic_sides_take_the_whole_source(self) -> None:
        for mesh, at in (("axisymmetric=true", [0, 0.5]), ("axisymmetric=true", [0.6, 0.5]),
                         ("periodic=[[xmin, xmax]]", [1, 0.5])):
            found = self.solve(f"mesh.{mesh}", "coefficients={}", "boundary={ymin: {u: 0}}",
                               f"points.p={{at: {at}, source: 5}}", "measure.q={flux: ymin}")
            self.assertAlmostEqual(found["measures"]["q"], -5, 6)

    def test_bad_input(self) -> None:
        for point, part in (("{at: [2, 0.5], source: 1}", "(2, 0.5) is outside the mesh"),
                            ("{source: 1}", "needs `at`"),
                            ("{at: [0.5], source: 1}", "points.p.at"),
                            ("{at: [0.5, 0.5]}", "needs `source`"),
                            ("{at: [0.5, 0.5], force: [1, 0]}", "u is a scalar"),
                            ("{at: [0.5, 0.5], source: u}", "cannot depend on the solution"),
                            ("{at: [0.5, 0.5], source: 1/(x - 0.5)}", "points.p.source"),
                            ("{at: [0.5, 0.5], source: 1, field: v}", 'no field "v"')):
            self.refuses(["run", "case.yaml", *set_flags(f"points.p={point}")], part)
        self.refuses(["run", "case.yaml", *set_flags("coefficients={}", "boundary={}",
                                                     "points.p={at: [0.5, 0.5], source: 1}")],
                     "points.p.source does not balance")


if __name__ == "__main__":
    main()
