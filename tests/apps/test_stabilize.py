"""Streamline diffusion: its orders, its solver, and what it refuses."""

import json
import math
from typing import Any

from command import CommandTest, main, set_flags

KNOWN = """\
problem: poisson
stabilize: true
mesh: {box: {cells: [2, 2]}}
define: {w: sin(2*x + 1)*cos(3*y), e: 1, k: e, bx: 1, by: 0.6, c: 0,
         diffused: dx(k*dx(w)) + dy(k*dy(w))}
coefficients:
  diffusion: k
  convection: [bx, by]
  reaction: c
  source: -diffused + bx*dx(w) + by*dy(w) + c*w
boundary: {all: {u: w}}
exact: {u: w}
solver: {tolerance: 1e-11}
"""

LAYER = """\
problem: poisson
stabilize: true
mesh: {box: {cells: [4, 4]}, refine: 3}
coefficients: {diffusion: 1e-6, convection: [1, 0], source: 1}
boundary: {xmin: {u: 0}, xmax: {u: 0}}
measure: {upstream: {max: abs(u - x)*(x < 0.7)}}
"""

CAVITY = """\
problem: navier-stokes
stabilize: true
mesh: {box: {cells: [4, 4]}, refine: 3}
coefficients: {viscosity: 1/5000}
boundary: {all: {velocity: [0, 0]}, ymax: {velocity: [1 - (2*x - 1)^18, 0]}}
measure: {core: {value: velocity.x, from: [0.5, 0.2], to: [0.5, 0.8], points: 41}}
"""

# Both fields lie in the elements' spaces.
QUADRATIC_FLOW = """\
problem: navier-stokes
stabilize: true
mesh: {box: {cells: [2, 2]}, refine: 1}
define: {g: 1, rate: 0, a: y^2*g, b: x^2*g}
coefficients:
  viscosity: 0.01
  source: [y^2*rate + b*dy(a) - 0.02*g + g, x^2*rate + a*dx(b) - 0.02*g]
boundary: {all: {velocity: [a, b]}}
exact: {velocity: [a, b]}
solver: {tolerance: 1e-11}
"""

EDDY = "coefficients.convection=[0.5 - y, x - 0.5]"


class StabilizeTest(CommandTest):
    def quiet(self, case: str, *changes: str) -> Any:
        self.write("case.yaml", case)
        report = self.report("run", "case.yaml", "--threads=1", *set_flags(*changes))
        self.assertEqual(report["warnings"], [])
        return report

    def error(self, case: str, *changes: str) -> float:
        return float(next(iter(self.quiet(case, *changes)["errors"].values()))["l2"])


class Consistency(StabilizeTest):
    def assert_orders(self, *changes: str, refine: int = 3) -> None:
        for degree in (1, 2):
            for diffusion in (1, 1e-8):
                with self.subTest(degree=degree, diffusion=diffusion):
                    coarse, fine = (self.error(KNOWN, f"degree={degree}", f"define.e={diffusion}",
                                               f"mesh.refine={times}", *changes)
                                    for times in (refine, refine + 1))
                    self.assertGreater(math.log2(coarse / fine), degree + 0.8)

    def test_orders_with_varying_coefficients_and_an_eddy(self) -> None:
        self.assert_orders("define.k=e*(1 + x*y)", "define.bx=0.5 - y", "define.by=x - 0.5",
                           "define.c=1")

    def test_orders_on_a_line(self) -> None:
        self.assert_orders("mesh.box.cells=[2]", "define.w=sin(2*x)", "coefficients.convection=[1]")

    def test_orders_in_a_cube(self) -> None:
        self.assert_orders("mesh.box.cells=[2, 2, 2]", "coefficients.convection=[bx, by, 0.3]",
                           refine=1)

    def test_orders_on_thin_cells(self) -> None:
        self.assert_orders("mesh.box.cells=[2, 32]", "define.by=0", refine=2)

    def test_orders_where_half_of_the_fluid_rests(self) -> None:
        self.assert_orders("define.bx=max(y - 0.5, 0)", "define.by=0", "define.c=1")

    def test_quadratics_are_exact_at_a_peclet_number_near_one(self) -> None:
        """There the second derivatives weigh most."""
        variants: dict[str, list[str]] = {
            "plain": [],
            "cube": ["mesh.box.cells=[1, 1, 1]", "coefficients.convection=[bx, by, 0.3]"],
            "matrix": ["coefficients.diffusion=[[k, k/2], [k/2, 2*k]]", "define.diffused=15*k"],
            "axis": ["mesh.axisymmetric=true", "define.w=x^2 + 3*y^2", "define.diffused=10*k"],
            "nonlinear": ["define.bx=1 + w", "coefficients.convection=[1 + u, by]"],
            "periodic": ["mesh.periodic=[[xmin, xmax]]", "define.w=y^2"]}
        for name, changes in variants.items():
            with self.subTest(name):
                self.assertLess(self.error(KNOWN, "degree=2", "mesh.refine=2", "define.e=0.03",
                                           "define.w=x^2 + x*y + 3*y^2", "define.c=2", *changes),
                                1e-9)

    def test_time_steps_keep_their_order_in_a_turning_flow(self) -> None:
        for scheme in ("bdf2", "crank-nicolson"):
            with self.subTest(scheme):
                coarse, fine = (self.error(
                    KNOWN, "degree=2", "mesh.refine=1", "define.e=1e-3", "initial={u: w}",
                    "define.w=(x^2 + y)*exp(-t)", "define.bx=cos(4*t)", "coefficients.capacity=2",
                    "coefficients.source=-2*w - diffused + bx*dx(w) + by*dy(w)",
                    f"time={{end: 0.5, step: {step}, scheme: {scheme}}}") for step in (0.02, 0.01))
                self.assertGreater(math.log2(coarse / fine), 1.9)

    def test_no_oscillation_runs_upstream(self) -> None:
        for changes in (["degree=1"], ["degree=2"], ["degree=2", "mesh.box.max=[1, 0.01]"]):
            with self.subTest(changes):
                self.assertLess(self.quiet(LAYER, *changes)["measures"]["upstream"], 1e-3)

    def test_fluxes_balance(self) -> None:
        for degree in (1, 2):
            found = self.quiet(
                LAYER, f"degree={degree}", "solver.tolerance=1e-12",
                "mesh.groups={core: {cells: y > 0.5}}",
                "regions={core: {convection: [0, 0], diffusion: 0.1}}",
                "measure={a: {flux: xmin}, b: {flux: xmax}, "
                "carried: {integral: convection.x*dx(u)}}")["measures"]
            self.assertAlmostEqual(found["a"] + found["b"] + 1, found["carried"], delta=1e-9)

    def test_without_convection_nothing_changes(self) -> None:
        on, off = (self.quiet(LAYER, "coefficients.convection=[0, 0]", f"stabilize={word}")
                   for word in ("true", "false"))
        self.assertEqual((on["solver"], on["fields"]), (off["solver"], off["fields"]))

    def test_smith_and_hutton(self) -> None:
        self.copy_examples()
        report = self.report("run", "apps/poisson/cases/smith_hutton.yaml")
        self.assertAlmostEqual(report["measures"]["outlet"], 1 + math.tanh(1), delta=3e-4)
        self.assertAlmostEqual(report["fields"]["u"]["min"], 0, delta=1e-5)
        self.assertAlmostEqual(report["fields"]["u"]["max"], 2, delta=1e-5)


class Solver(StabilizeTest):
    def assert_cycles(self, most: int, *changes: str) -> None:
        with self.subTest(changes):
            solver = self.quiet(LAYER, "boundary={all: {u: 0}}", *changes)["solver"]
            self.assertEqual(solver["tree"]["preconditioner"]["method"], "multigrid")
            self.assertLessEqual(solver["iterations"], most)

    def test_counts_at_any_peclet_number(self) -> None:
        for diffusion in (10, 1e-2, 1e-4, 1e-10):
            for size in (["mesh.refine=3"], ["mesh.refine=5"], ["mesh.refine=4", "degree=2"],
                         ["mesh.box.cells=[2, 2, 2]", "coefficients.convection=[1, -2, 0.5]"]):
                self.assert_cycles(10, f"coefficients.diffusion={diffusion}",
                                   "coefficients.convection=[-y, x]", *size)

    def test_counts_on_closed_streamlines(self) -> None:
        for refine in (3, 5):
            self.assert_cycles(12, EDDY, "coefficients.diffusion=1e-4", f"mesh.refine={refine}")

    def test_closed_streamlines_with_no_diffusion_are_factorized(self) -> None:
        solver = self.quiet(LAYER, EDDY, "coefficients.diffusion=1e-9")["solver"]
        self.assertEqual(solver["tree"]["method"], "direct")

    def test_newton_converges_quadratically_at_a_shock(self) -> None:
        report = self.quiet(
            LAYER, "coefficients={diffusion: 1e-3, convection: [u, 1]}", "solver.tolerance=1e-10",
            "boundary={xmin: {u: 1.5}, xmax: {u: -0.5}, ymin: {u: 1.5 - 2*x}}")
        residuals = report["solver"]["residuals"]
        self.assertLess(residuals[-1], residuals[-3] * 1e-5)

    def test_threads_give_the_same_bits(self) -> None:
        self.write("case.yaml", LAYER)
        one, three = (self.report("run", "case.yaml", f"--threads={threads}",
                                  *set_flags(EDDY, "degree=2", "coefficients.diffusion=1e-4"))
                      for threads in (1, 3))
        self.assertEqual((one["solver"], one["fields"]), (three["solver"], three["fields"]))

    def test_a_run_resumes_from_its_checkpoint(self) -> None:
        steps = ["time={end: 0.4, step: 0.1}", "solver.tolerance=1e-12", "measure={u: {mean: u}}"]
        self.quiet(KNOWN, *steps, "define.e=1e-3", "initial={u: w}", "mesh.refine=3",
                   "define.w=exp(t + x)", "time.end=0.2", "output.checkpoint=half.h5")
        whole, resumed = (self.quiet(KNOWN, *steps, "define.e=1e-3", start, "mesh.refine=3",
                                     "define.w=exp(t + x)")["measures"]["u"]
                          for start in ("initial={u: w}", "initial={file: half.h5}"))
        self.assertAlmostEqual(resumed, whole, delta=1e-10)


class Flows(StabilizeTest):
    def test_kovasznay_keeps_its_orders(self) -> None:
        self.copy_examples()
        case = (self.folder / "apps/navier_stokes/cases/kovasznay.yaml").read_text("utf-8")
        coarse, fine = (self.quiet(case, "stabilize=true", f"mesh.refine={refine}")["errors"]
                        for refine in (1, 2))
        for field, order in (("velocity", 3), ("pressure", 2)):
            self.assertGreater(math.log2(coarse[field]["l2"] / fine[field]["l2"]), order - 0.1)

    def test_flows_in_the_space_are_exact(self) -> None:
        variants: dict[str, list[str]] = {
            "plain": [],
            "symmetric": ["stress=symmetric"],
            "axis": ["mesh.axisymmetric=true", "define.a=x*y", "define.b=-y^2",
                     "coefficients.source=[a*dx(a) + b*dy(a) + 1, b*dy(b) + 0.02]"],
            "penalty": ["coefficients.penalty=2", "define.a=-x^2", "define.b=0",
                        "coefficients.source=[a*dx(a) + 0.02 + 1, 0]"]}
        for name, changes in variants.items():
            with self.subTest(name):
                self.assertLess(self.error(QUADRATIC_FLOW, *changes), 1e-9)

    def test_crank_nicolson_keeps_its_order(self) -> None:
        coarse, fine = (self.error(
            QUADRATIC_FLOW, "define.g=1 + sin(3*t)", "define.rate=3*cos(3*t)",
            "initial={velocity: [a, b]}", "time={end: 0.2, scheme: crank-nicolson}",
            f"time.step={step}")
            for step in (0.01, 0.005))
        self.assertGreater(math.log2(coarse / fine), 1.9)

    def test_a_fast_cavity_is_smooth_and_right_on_a_coarse_mesh(self) -> None:
        """The values are those of two more refinements, which one less changes by 6e-4."""
        core = self.quiet(CAVITY)["measures"]["core"]
        for found, fine in zip(core[::20], (-0.3079, -0.0317, 0.2774), strict=True):
            self.assertAlmostEqual(found, fine, delta=0.005)
        bends = [abs(a - 2 * b + c) for a, b, c in zip(core, core[1:], core[2:])]
        self.assertLess(max(bends), 0.005 * (core[-1] - core[0]))


class Keys(StabilizeTest):
    def test_the_warning_names_the_key(self) -> None:
        self.write("case.yaml", LAYER)
        warning, = self.solve("stabilize=false", "solver=direct")["warnings"]
        self.assert_has(warning, "Peclet", "`stabilize: true`")

    def test_refusals(self) -> None:
        self.write("case.yaml", LAYER)
        run = ["run", "case.yaml", "--set"]
        self.refuses([*run, "problem=stokes"], "case.yaml:2:1", '"stokes" has no convection')
        self.refuses([*run, "modes=2"], "case.yaml:2:1", "`stabilize` cannot go with `modes`")
        self.refuses([*run, "stabilize=supg"], "stabilize must be true or false")

    def test_help_and_schema_show_a_switch(self) -> None:
        for problem in ("poisson", "navier-stokes"):
            self.assertRegex(" ".join(self.strata("help", problem).stdout.split()),
                             r"stabilize Streamline .* \(true or false; default false\)")
        schema = json.dumps(json.loads(self.strata("help", "schema").stdout))
        self.assertEqual(schema.count('"stabilize": {"type": "boolean"'), 2)


if __name__ == "__main__":
    main()
