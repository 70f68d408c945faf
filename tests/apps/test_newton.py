"""Nonlinear problems that plain Newton steps from zero do not solve, against known values."""

import json
import math
import re
from typing import Any

from command import CommandTest, main, set_flags

RUBBER = """\
problem: weak
fields: {d: {shape: vector, degree: 2}}
define: {F: I + grad(d), J: det(F)}
coefficients: {lambda: 1}
energy: (inner(F, F) - 2)/2 - log(J) + lambda/2*log(J)^2
mesh: {box: {cells: [4, 4]}, refine: 1}
boundary:
  ymin: {d.y: 0}
  ymax: {d.y: 0}
  xmin: {d: [0, 0]}
  xmax: {d: [-0.5, 0]}
measure: {push: {force: xmax}}
"""

CAVITY = """\
problem: weak
fields: {v: {shape: vector, degree: 2}, T: {degree: 2}, p: {degree: 1}}
form: >
  dot(grad(v)*v, test(v)) + 0.71*inner(grad(v), grad(test(v))) - p*div(test(v)) - test(p)*div(v)
  - 0.71e6*T*test(v).y + dot(v, grad(T))*test(T) + dot(grad(T), grad(test(T)))
mesh: {box: {cells: [3, 3]}, refine: 3}
boundary: {all: {v: [0, 0]}, xmin: {v: [0, 0], T: 1}, xmax: {v: [0, 0], T: 0}}
measure: {nusselt: {flux: xmin, field: T}}
solver: {method: newton, full: true, linear: direct, continuation: load}
"""

CENTRE = "measure={centre: {value: u, at: [0.5, 0.5]}}"
STEEP = ("coefficients={diffusion: exp(u)}", "boundary={xmin: {u: 0}, xmax: {u: 10}}", CENTRE,
         "mesh.refine=4")


def push(stretch: float) -> float:
    """The force of RUBBER between its sliding walls."""
    return -(stretch - 1 / stretch + math.log(stretch) / stretch)


class NewtonTest(CommandTest):
    def quietly(self, *changes: str) -> Any:
        report = self.solve(*changes)
        self.assertEqual(report["warnings"], [])
        return report


class Solids(NewtonTest):
    def setUp(self) -> None:
        super().setUp()
        self.write("case.yaml", RUBBER)

    def tip(self, along: float, across: float, *changes: str) -> float:
        """The deflection over the length, of a beam under those loads times E I / L^2."""
        load = f"-({along}*test(d).x + {across}*test(d).y)/2400"
        report = self.quietly(
            "mesh={box: {cells: [20, 1], max: [20, 1]}, refine: 1}", "coefficients.lambda=0",
            f"boundary={{xmin: {{d: [0, 0]}}, xmax: {{form: {load}}}}}",
            "measure={tip: {value: d.y/20, at: [20, 0.5]}}", *changes)
        return float(report["measures"]["tip"])

    def test_fixed_values_enter_through_the_linearization(self) -> None:
        for stretch in (0.2, 0.5, 3):
            for change in ("solver={}", "solver={method: newton, continuation: none}",
                           "initial={d: [0.001*y, 0]}"):
                report = self.quietly(f"boundary.xmax.d=[{stretch - 1}, 0]", change)
                self.assertAlmostEqual(report["measures"]["push"][0] / push(stretch), 1, delta=1e-6)
                self.assertLessEqual(report["solver"]["iterations"], 4)
                self.assertNotIn("continuation", report["solver"])

    def test_a_material_that_bears_inversion_is_not_inverted(self) -> None:
        report = self.quietly("define.E=(transpose(F)*F - I)/2", "energy=inner(E, E)",
                              "boundary.xmax.d=[-0.3, 0]")
        self.assertAlmostEqual(report["measures"]["push"][0], 0.7 * (1 - 0.7 ** 2), delta=1e-6)

    def test_fixed_values_may_jump_in_a_time_step(self) -> None:
        report = self.quietly("form=1e-9*dot(dt(d), test(d))", "time={end: 1, step: 0.5}",
                              "boundary.xmax.d=[-0.5*t, 0]")
        self.assertAlmostEqual(report["measures"]["push"][0], push(0.5), delta=1e-6)

    def test_an_incompressible_block_is_stretched(self) -> None:
        report = self.quietly("fields.p={degree: 1}", "energy=inner(F, F)/2 - p*(J - 1)",
                              "boundary={ymin: {d.y: 0}, xmin: {d.x: 0}, xmax: {d.x: 2}}")
        self.assertAlmostEqual(report["measures"]["push"][0], -(3 - 3 ** -3), delta=1e-6)

    def test_the_elastica(self) -> None:
        for load, tip in ((2, 0.4935), (5, 0.7138), (10, 0.8106)):
            self.assertAlmostEqual(self.tip(0, load), tip, delta=0.005)
        self.assertAlmostEqual(self.tip(0, 10, "solver=newton"), 0.8106, delta=0.005)

    def test_a_column_buckles_to_the_side_of_its_imperfection(self) -> None:
        for times_euler, tip in ((1.152, 0.593), (1.884, 0.803), (4.029, 0.625)):
            for side in (1, -1):
                self.assertAlmostEqual(self.tip(-times_euler * math.pi ** 2 / 4, side * 1e-3),
                                       side * tip, delta=0.006)

    def test_the_bits_do_not_depend_on_the_threads(self) -> None:
        pressed = set_flags("boundary={xmin: {d: [0, 0]}, xmax: {d: [-0.5, 0.5]}}")
        one, two = (self.report("run", "case.yaml", *pressed, "--threads", n) for n in "12")
        self.assertEqual(one["measures"], two["measures"])
        self.assertEqual(one["solver"], two["solver"])


class Continuation(NewtonTest):
    def test_natural_convection_at_a_million(self) -> None:
        self.write("case.yaml", CAVITY)
        report = self.quietly()
        self.assertAlmostEqual(report["measures"]["nusselt"], 8.825, delta=0.02)

    def test_a_steep_conductivity(self) -> None:
        """exp(u) is linear in x."""
        for solver in ("{}", "newton"):
            report = self.quietly(*STEEP, f"solver={solver}")
            self.assertAlmostEqual(report["measures"]["centre"], 10 - math.log(2), delta=0.02)
            self.assertEqual(report["solver"]["tree"]["continuation"], "load")
        self.assertGreater(report["solver"]["continuation"]["stages"], 1)
        again = self.solve(*STEEP, f"solver={json.dumps(report['solver']['tree'])}")
        self.assertAlmostEqual(again["measures"]["centre"], report["measures"]["centre"], places=6)
        self.solve(*STEEP, "solver={method: newton, continuation: none}", status=1)

    def test_a_residual_that_fades_without_a_root_is_no_solution(self) -> None:
        report = self.solve(*STEEP, "boundary.xmax.u=20", "mesh.refine=5", "solver=newton")
        self.assertAlmostEqual(report["measures"]["centre"], 20 - math.log(2), delta=0.1)

    def test_pseudo_time_passes_the_fold_of_an_ignition(self) -> None:
        burning = ("coefficients.source=10*exp(u/(1 + 0.15*u))", CENTRE)
        hot = self.quietly(*burning, "initial={u: 500}")
        found = self.quietly(*burning)
        self.assertGreater(hot["measures"]["centre"], 400)
        self.assertAlmostEqual(found["measures"]["centre"], hot["measures"]["centre"], delta=1e-4)
        self.assertEqual(found["solver"]["tree"]["continuation"], "both")

    def test_a_diffusion_that_vanishes_at_the_start(self) -> None:
        """The p-Laplacian with p = 8, across a strip."""
        for solver in ("{}", "newton"):
            report = self.quietly("coefficients.diffusion=(dx(u)^2 + dy(u)^2)^3", CENTRE,
                                  "boundary={xmin: {u: 0}, xmax: {u: 0}}", f"solver={solver}")
            self.assertAlmostEqual(report["measures"]["centre"], 7 / 8 * 0.5 ** (8 / 7), delta=2e-3)

    def test_long_steps_of_allen_cahn(self) -> None:
        report = self.quietly("coefficients={diffusion: 0.002, source: u - u^3}", "boundary={}",
                              "initial={u: 0.3*sin(7*x)*cos(9*y) + 0.1}", "mesh.refine=4",
                              "time={end: 100, step: 10, scheme: backward-euler}", CENTRE)
        self.assertAlmostEqual(report["measures"]["centre"], 1, delta=1e-5)

    def test_an_easy_case_shows_none(self) -> None:
        outcome = self.quietly("coefficients.source=6*exp(u)")["solver"]
        self.assertNotIn("continuation", outcome)
        self.assertNotIn("continuation", outcome["tree"])


class Failures(NewtonTest):
    def test_bratu_tells_where_its_fold_is(self) -> None:
        for changes in (["mesh.refine=4"], ["mesh.refine=6"], ["mesh.refine=4", "solver=newton"]):
            done = self.strata("run", "case.yaml", *set_flags(
                "coefficients.source=8*exp(u)", CENTRE, *changes), status=1)
            share = re.findall(r"came to ([\d.]+)% of the loads", done.stderr)
            self.assertAlmostEqual(8 * float(share[0]) / 100, 6.808, delta=0.06)
            self.assert_has(done.stderr, "did not converge", "try a smaller", "`initial`")
            self.assertNotIn("warning", done.stderr)
            self.assert_has(done.stdout, "results     none")
            self.assertNotRegex(done.stdout, r"(?m)^(centre|u) ")

    def test_the_report_of_a_failure_keeps_its_fields(self) -> None:
        report = self.solve("coefficients.source=8*exp(u)", CENTRE, status=1)
        self.assertFalse(report["solver"]["converged"])
        self.assertIn("centre", report["measures"])

    def test_an_equation_that_is_undefined_at_the_start(self) -> None:
        done = self.strata("run", "case.yaml", *set_flags("coefficients.source=log(u)"), status=1)
        self.assert_has(done.stderr, "NaN", "`initial`")


if __name__ == "__main__":
    main()
