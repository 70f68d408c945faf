"""A run ends with the right digits, or says how few it has. Each value is a closed form."""

from typing import Any

from command import CommandTest, main

# Three layers of width 1, which the mesh follows.
WALL = """\
problem: poisson
mesh: {box: {cells: [6, 2], max: [3, 1]}, refine: 3}
define: {outer: 1, inner: 1, cold: 0, hot: 1}
coefficients: {diffusion: "if(abs(x - 1.5) < 0.5, 0.7*inner, 0.7*outer)"}
boundary: {xmin: {u: hot}, xmax: {u: cold}}
measure: {heat: {flux: xmin}, middle: {value: (u - cold)/(hot - cold), at: [1.5, 0.5]}}
"""
KELVIN = "define={outer: 400, inner: 0.03, cold: 293.125, hot: 293.25}"
KELVIN_HEAT = 0.7 * 0.125 / (2 / 400 + 1 / 0.03)

STEEL = """\
problem: poisson
mesh: {box: {cells: [4]}, refine: 2}
coefficients: {diffusion: 45, capacity: 3.6e6, source: 1e4}
initial: {u: 293.15}
time: {end: 0.05, step: 0.001}
measure: {rise: {integral: u - 293.15}}
"""
FLOW = """\
problem: stokes
mesh: {box: {cells: [4, 2], max: [2, 1]}, refine: 2}
measure: {flow: {flux: xmax}, speed: {value: velocity.x, at: [0.6, 0.3]}}
"""
OBSTACLE = ("problem=obstacle", "coefficients.lower=-1e9")
SLOW = ("coefficients.source=1", "time={end: 0.02, step: 1e-4}")
SLOW_RISE = 0.02 / 3.6e6
TURNED = """\
problem: elasticity
degree: 2
mesh: {box: {cells: [4, 4]}, refine: 2}
define: {pull: 1000}
coefficients: {young: 2.1e11}
boundary: {xmin: {displacement: [-0.01*y, 0.01*x]}, xmax: {traction: [pull, 0]}}
measure: {held: {force: xmin}}
"""
IN_SPACE = ("mesh={box: {cells: [2, 2, 2]}, refine: 1}", "boundary.xmax.traction=[pull, 0, 0]",
            "boundary.xmin.displacement=[0.5 - 0.01*y + 0.02*z, 0.01*x - 0.003*z - 0.2, "
            "0.003*y - 0.02*x]")
# Much heat goes in and out at xmin. What crosses the wall is that of the mean temperatures.
BUSY = ("define={outer: 1, inner: 1e-6, cold: 293, hot: 294}", "boundary.xmin.u=hot + cos(pi*y)",
        "measure={heat: {flux: xmax}}")
NONLINEAR = ("coefficients.reaction=1e-30*u^2",)
IN_TIME = ("time={end: 1e4, step: 1e3, scheme: backward-euler}",)


class Case(CommandTest):
    def assert_gives(self, relative: float, *changes: str, **expected: float) -> Any:
        with self.subTest(changes=changes):
            report = self.solve(*changes)
            self.assertEqual(report["warnings"], [])
            for name, value in expected.items():
                self.assertAlmostEqual(report["measures"][name] / value, 1, delta=relative)
            return report

    def assert_warns(self, changes: tuple[str, ...], *parts: str) -> Any:
        with self.subTest(changes=changes):
            report = self.solve(*changes)
            self.assertEqual(len(report["warnings"]), 1)
            self.assert_has(report["warnings"][0], *parts)
            return report

    def assert_tells_digits(self, report: Any, error: float) -> None:
        """The error is under 1e-4, or a warning gives the digits to within one."""
        if not report["warnings"]:
            self.assertLess(abs(error), 1e-4)
            return
        digits = int(report["warnings"][0].split(" correct digit")[0].split()[-1])
        self.assertLess(abs(error), 10 ** (1 - digits))


class Offsets(Case):
    def test_a_wall_in_kelvin(self) -> None:
        self.write("case.yaml", WALL)
        for kind in ((), OBSTACLE, NONLINEAR, ("degree=2", "mesh.refine=2")):
            self.assert_gives(1e-5, KELVIN, *kind, heat=KELVIN_HEAT)

    def test_one_long_step_brings_the_offset(self) -> None:
        self.write("case.yaml", WALL)
        self.assert_gives(1e-4, KELVIN, "time={end: 1e12, step: 1e12}", heat=KELVIN_HEAT)

    def test_a_quiet_body_beside_a_busy_one(self) -> None:
        self.write("two.geo", """SetFactory("OpenCASCADE");
            Rectangle(1) = {0,0,0, 1,1}; Rectangle(2) = {2,0,0, 1,1}; Physical Surface(1) = {1, 2};
            Physical Curve("hot") = {4}; Physical Curve("cold") = {2};
            Physical Curve("warm") = {8}; Physical Curve("cool") = {6};\n""")
        self.assert_gives(1e-5, "mesh={file: two.geo, size: 0.25, refine: 3}", "coefficients={}",
                          "boundary={hot: {u: 1000}, cold: {u: 0}, warm: {u: 293 + 1/1024}, "
                          "cool: {u: 293}}", "measure={heat: {flux: warm}}", heat=1 / 1024)

    def test_a_level_that_little_holds(self) -> None:
        bar = ("boundary={xmin: {flux: 1e4}, xmax: {flux: -1e4}}", "measure={mean: {integral: u}}",
               "coefficients={reaction: 1e-5, source: 0.1}")
        self.assert_gives(1e-6, "mesh={box: {cells: [4]}, refine: 3}", *bar, mean=1e4)
        self.assert_warns(("mesh={box: {cells: [4]}, refine: 13}", *bar), "round-off", "level")

    def test_an_offset_of_nine_digits(self) -> None:
        self.write("case.yaml", WALL)
        self.assert_gives(3e-6, "define.cold=1e9", "define.hot=1e9 + 1",
                          "measure.heat={integral: 1}", middle=0.5)

    def test_absolute_pressure(self) -> None:
        self.write("case.yaml", FLOW)
        ends = ("boundary={all: {velocity: [0, 0]}, xmin: {pressure: 101325 + 1/1024}, "
                "xmax: {pressure: 101325}}")
        for problem in ("stokes", "navier-stokes"):
            self.assert_gives(1e-5, ends, f"problem={problem}", flow=1 / 1024 / 24)

    def test_a_slow_flow_under_its_own_weight(self) -> None:
        self.write("case.yaml", FLOW)
        self.assert_gives(1e-5, "boundary={all: {velocity: [1e-9*y, 0]}}",
                          "coefficients.source=[0, -9.81]", speed=3e-10)

    def test_a_named_tree_keeps_its_norm_and_gets_a_warning(self) -> None:
        self.write("case.yaml", WALL)
        for tree in ("multigrid", "{method: cg, preconditioner: amg}"):
            report = self.assert_warns((KELVIN, f"solver={tree}"), "stopping test", "tolerance")
            self.assertGreater(report["solver"]["residuals"][-2], 1e-8)
            self.assert_gives(1e-6, f"solver={tree}", heat=0.7 / 3)


class Steps(Case):
    def test_small_steps_on_a_large_value(self) -> None:
        self.write("case.yaml", STEEL)
        for kind in ((), OBSTACLE, NONLINEAR, ("solver=direct",), ("solver=multigrid",),
                     ("solver={method: cg}",), ("solver.tolerance=discretization",),
                     ("time.scheme=crank-nicolson",), ("solver=newton", *NONLINEAR)):
            self.assert_gives(1e-6, *kind, rise=0.05 / 360)

    def test_a_slow_drift_beside_a_large_gradient(self) -> None:
        self.write("case.yaml", STEEL)
        self.assert_gives(1e-5, "initial.u=300*x", "boundary={xmin: {flux: -13500}, xmax: "
                          "{flux: 13500}}", "measure.rise.integral=u - 300*x", rise=0.05 / 360)

    def test_a_step_may_run_out_of_iterations_once_it_has_its_digits(self) -> None:
        self.write("case.yaml", STEEL)
        self.assert_gives(1e-4, "solver={method: jacobi, max_iterations: 14}", rise=0.05 / 360)
        self.solve("solver={method: jacobi, max_iterations: 2}", "coefficients.source=1e4*cos(9*x)",
                   status=1)

    def test_a_source_that_switches_off_at_the_value_it_has_reached(self) -> None:
        self.assert_gives(1e-6, "mesh={box: {cells: [4]}}", "boundary={}",
                          "coefficients.source=if(u < 1, 1, 0)", "measure={mean: {integral: u}}",
                          "time={end: 2, step: 0.1, scheme: backward-euler}", mean=1)

    def test_steps_that_round_off_swallows(self) -> None:
        self.write("case.yaml", STEEL)
        self.assert_gives(5e-5, "time={end: 1e-6, step: 1e-8}", rise=1e-6 / 360)
        self.assert_warns(("time={end: 1e-8, step: 1e-10}",), "round-off", "the change of u")

    def test_steps_of_a_few_last_digits_add_up(self) -> None:
        self.write("case.yaml", STEEL)
        for kind in ((), NONLINEAR, ("problem=obstacle", "coefficients.lower=293.15"),
                     ("coefficients.capacity=3.6e6 + 1e-9*u",), ("solver=direct",),
                     ("degree=2", "mesh.box.cells=[2, 2]", "mesh.refine=1"),
                     ("coefficients.source=if(t < 0.01, 2, 0)",)):
            for scheme in ("bdf2", "crank-nicolson", "backward-euler"):
                self.assert_gives(5e-5, *SLOW, f"time.scheme={scheme}", *kind, rise=SLOW_RISE)

    def test_steps_under_the_last_digit_add_up(self) -> None:
        self.write("case.yaml", STEEL)
        for kind in ((), NONLINEAR):
            report = self.assert_warns((*SLOW, "time={end: 1e-4, step: 1e-7}", *kind), "about",
                                       "the change of u")
            error = report["measures"]["rise"] * 3.6e6 / 1e-4 - 1
            self.assertLess(abs(error), 4e-3)  # two units in the last place
            self.assert_tells_digits(report, error)

    def test_small_steps_resume(self) -> None:
        self.write("case.yaml", STEEL)
        self.solve(*SLOW, "time.end=0.01", "output.checkpoint=c.h5")
        report = self.solve(*SLOW, "initial={file: c.h5}")
        self.assertAlmostEqual(report["measures"]["rise"] / SLOW_RISE, 1, delta=5e-5)
        self.assert_warns((*SLOW, "initial={file: c.h5}", "time={end: 0.01000001, step: 1e-9}"),
                          "no correct digit in the change of u")

    def test_small_steps_of_a_flow(self) -> None:
        self.write("case.yaml", FLOW)
        for problem in ("stokes", "navier-stokes"):
            self.assert_gives(5e-5, f"problem={problem}", "mesh.refine=1",
                              "boundary={ymin: {velocity.y: 0}, ymax: {velocity.y: 0}}",
                              "initial.velocity=[100, 0]", "coefficients.source=[1, 0]",
                              "time={end: 4e-9, step: 4e-11}",
                              "measure={gain: {integral: (velocity.x - 100)/2}}", gain=4e-9)

    def test_a_change_that_is_all_lost(self) -> None:
        self.write("case.yaml", STEEL)
        for kind in ((), NONLINEAR, OBSTACLE, ("boundary.xmin.u=293.15",),
                     ("coefficients.source=t > 2e-11 and t < 5e-11",)):
            self.assert_warns((*SLOW, "time={end: 1e-10, step: 1e-11}", *kind),
                              "no correct digit in the change of u")

    def test_a_flux_has_the_digits_of_one_step(self) -> None:
        self.write("case.yaml", STEEL)
        held = ("boundary.xmin.u=293.15", "measure={heat: {flux: xmin}}")
        report = self.assert_warns((*SLOW, *held), "some fluxes of u")
        exact = self.solve(*SLOW, *held, "initial.u=0", "boundary.xmin.u=0")["measures"]["heat"]
        self.assert_tells_digits(report, report["measures"]["heat"] / exact - 1)


class Turns(Case):
    def setUp(self) -> None:
        super().setUp()
        self.write("case.yaml", TURNED)

    def test_a_turn_takes_no_digits_from_a_force(self) -> None:
        for kind in ((), IN_SPACE, ("degree=1",), ("mesh.box={cells: [40, 2], max: [20, 1]}",),
                     ("boundary.xmin.displacement=[0.1 - 0.01*y, 0.01*x - 0.05]",)):
            report = self.assert_gives(0, *kind)
            self.assertAlmostEqual(report["measures"]["held"][0] / 1000, 1, delta=1e-6)

    def test_a_turn_takes_no_digits_from_a_strain(self) -> None:
        self.assert_gives(1e-6, "coefficients.poisson=0",
                          "measure={stretch: {integral: dx(displacement.x)}}", stretch=1e3 / 2.1e11)

    def test_the_digits_that_are_told_are_there(self) -> None:
        for kind in ((), IN_SPACE):
            for pull in (1, 0.01):
                report = self.solve(f"define.pull={pull}", *kind)
                self.assert_tells_digits(report, report["measures"]["held"][0] / pull - 1)

    def test_a_solid_that_is_only_turned(self) -> None:
        for kind in ((), IN_SPACE, ("solver=direct",), ("solver=multigrid",)):
            self.assert_gives(0, "define.pull=0", *kind)


class SmallFluxes(Case):
    def setUp(self) -> None:
        super().setUp()
        self.write("case.yaml", WALL)

    def test_a_flux_behind_an_insulating_layer(self) -> None:
        for kind in ((), OBSTACLE, NONLINEAR):
            self.assert_gives(3e-6, *BUSY, "define.cold=2", "define.hot=1", "define.inner=1e-7",
                              *kind, heat=0.7 / (2 + 1e7))

    def test_the_digits_that_are_told_are_there(self) -> None:
        for kind in ((), NONLINEAR, ("solver=direct",)):
            report = self.assert_warns((*BUSY, "define.inner=1e-9", *kind), "some fluxes of u")
            self.assert_tells_digits(report, report["measures"]["heat"] * (2 + 1e9) / -0.7 - 1)

    def test_a_flux_that_is_zero(self) -> None:
        self.assert_gives(0, *BUSY, "define.hot=293")
        self.assert_gives(0, *BUSY, "define.hot=0", "define.cold=0")

    def test_fluxes_that_cancel_cost_no_iteration(self) -> None:
        counts = [self.assert_gives(0, *BUSY, measure)["solver"]["iterations"]
                  for measure in ("measure={}", "measure.heat.flux=all", "measure.heat.flux=ymax")]
        self.assertEqual(counts, counts[:1] * 3)


class Contrast(Case):
    def setUp(self) -> None:
        super().setUp()
        self.write("case.yaml", WALL)

    def test_the_digits_that_are_told_are_there(self) -> None:
        for kind in ((), OBSTACLE, IN_TIME, ("solver={method: cg, preconditioner: multigrid}",)):
            for inner in (1e6, 3e10, 2e11):
                with self.subTest(kind=kind, inner=inner):
                    report = self.solve(f"define.inner={inner}", *kind)
                    digits = [int(text.split(" correct digit")[0].split()[-1])
                              for text in report["warnings"]]
                    self.assertEqual(digits == [], inner == 1e6)
                    self.assertAlmostEqual(report["measures"]["middle"], 0.5,
                                           delta=4 * 10 ** -min(digits, default=6))

    def test_no_digit_is_no_success(self) -> None:
        for kind in ((), IN_TIME):
            for inner in (1e14, 1e16):
                report = self.solve(f"define.inner={inner}", "mesh.refine=2", *kind, status=1)
                self.assertFalse(report["solver"]["converged"])

    def test_stiff_rows_hide_nothing(self) -> None:
        for kind in ((), OBSTACLE, NONLINEAR, IN_TIME):
            self.assert_gives(1e-7, "boundary.xmin={transfer: 1e20, ambient: 1}",
                              "measure.heat={integral: 1}", *kind, middle=0.5)

    def test_a_flux_that_round_off_outweighs(self) -> None:
        self.assert_warns(("define.inner=1e-14",), "round-off", "fluxes of u")
        self.assert_gives(1e-7, "define.inner=1e-14", "measure.heat={integral: 1}", middle=0.5)


class NoFalseAlarm(Case):
    def test_a_uniform_field(self) -> None:
        self.write("case.yaml", WALL)
        for kind in ((), OBSTACLE, NONLINEAR, ("solver=multigrid",), ("initial.u=20", *IN_TIME),
                     ("initial.u=21", *IN_TIME), ("initial.u=21", *IN_TIME, *NONLINEAR)):
            self.assert_gives(1e-7, "boundary={all: {u: 20}}", *kind, middle=20)

    def test_a_uniform_field_across_a_contrast_or_with_few_iterations(self) -> None:
        self.write("case.yaml", WALL)
        for kind in ((), OBSTACLE):
            self.assert_gives(1e-7, "boundary={xmin: {u: 1}}", "define.inner=1e6", *kind, middle=1)
        for limit in range(8, 14):
            self.assert_gives(1e-7, "boundary={all: {u: 293.15}}", f"solver.max_iterations={limit}",
                              middle=293.15)

    def test_small_steps_at_rest(self) -> None:
        self.write("case.yaml", STEEL)
        for kind in ((), NONLINEAR, ("boundary.all={transfer: 7, ambient: 293.15}", "degree=2"),
                     ("boundary.all.u=293.15", "time.scheme=crank-nicolson"),
                     ("problem=obstacle", "coefficients.lower=293.15", "coefficients.source=-1")):
            for step in (1e-7, 1):
                report = self.assert_gives(0, "coefficients.source=0", "mesh.box.cells=[3, 3]",
                                           f"time={{end: {100 * step}, step: {step}}}", *kind)
                self.assertAlmostEqual(report["measures"]["rise"], 0, delta=3e-13)

    def test_a_run_that_resumes_near_equilibrium(self) -> None:
        self.write("case.yaml", STEEL)
        cooled = ("coefficients.source=0", "boundary.all.u=293.15", "time.step=1e3")
        for kind in ((), NONLINEAR):
            for stop in (1.6e5, 1.9e5):
                self.solve(*cooled, *kind, "initial.u=300", f"time.end={stop}",
                           "output.checkpoint=c.h5")
                self.assert_gives(0, *cooled, *kind, "initial={file: c.h5}",
                                  f"time.end={stop + 2e4}")

    def test_a_solid_that_is_only_moved(self) -> None:
        for solver in ("{}", "direct"):
            self.assert_gives(1e-9, "problem=elasticity", "mesh.refine=2", f"solver={solver}",
                              "coefficients={young: 2.1e11, poisson: 0.3}",
                              "boundary={xmin: {displacement: [0.01, 0]}}",
                              "measure={shift: {integral: displacement.x}}", shift=0.01)

    def test_a_decay_past_underflow(self) -> None:
        for kind in (("coefficients={diffusion: 1 + u^2}",), ("coefficients={}", *OBSTACLE)):
            report = self.assert_gives(0, "mesh={box: {cells: [8]}}", "initial.u=sin(pi*x)", *kind,
                                       "time={end: 1e5, step: 1e3, scheme: backward-euler}")
            self.assertLess(report["fields"]["u"]["max"], 1e-130)

    def test_a_fluid_at_rest(self) -> None:
        self.write("case.yaml", FLOW)
        closed = ("problem=navier-stokes", "boundary={all: {velocity: [0, 0]}}",
                  "measure={p: {value: pressure, at: [1, 0]}}")
        self.assert_gives(1e-7, *closed, "boundary.xmin.pressure=101325",
                          "boundary.xmax.pressure=101325", p=101325)
        self.assert_gives(1e-7, *closed, "coefficients={viscosity: 1e-3, source: [0, -9810]}",
                          "time={end: 0.3, step: 0.1}", p=4905)

    def test_a_stream_under_its_own_weight(self) -> None:
        self.write("case.yaml", FLOW)
        for problem in ("problem=stokes", "problem=navier-stokes"):
            for step in (1e-7, 1e-4, 1):
                self.assert_gives(1e-9, problem, "boundary={all: {velocity: [1, 0]}}",
                                  "initial.velocity=[1, 0]", "coefficients.source=[0, -9.81]",
                                  f"time={{end: {10 * step}, step: {step}}}", speed=1)

    def test_a_field_that_is_zero(self) -> None:
        self.write("case.yaml", FLOW)
        for problem in ("problem=stokes", "problem=navier-stokes"):
            self.assert_gives(1e-7, problem, "boundary={all: {velocity: [y, 0]}}", speed=0.3)
            self.assert_gives(1e-7, problem, "boundary={all: {velocity: [0, 0]}}",
                              "coefficients.source=[0, -1]",
                              "measure={p: {value: pressure, at: [1, 0]}}", p=0.5)


if __name__ == "__main__":
    main()
