"""Bodies of revolution."""

import math
import shutil
import unittest
from typing import Any

from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

from command import CommandTest, main, set_flags

CYLINDER = "mesh: {box: {cells: [2, 2]}, refine: 3, axisymmetric: true}\n"

HEAT = CYLINDER + """\
problem: poisson
define: {w: cos(x^2)*exp(y)}
coefficients: {source: -dx(dx(w)) - dy(dy(w)) + 2*sin(x^2)*exp(y)}
boundary: {all: {u: w}}
measure: {error: {integral: (u - w)^2}}
"""

# Squeezed from the side, and pulled along the axis by a stress of 2.
SOLID = CYLINDER + """\
problem: elasticity
coefficients: {young: 100, poisson: 0.3}
boundary: {xmax: {pressure: 5}, ymin: {displacement.y: 0}, ymax: {force: [0, 2*pi]}}
measure:
  growth: {value: displacement.x, at: [1, 0.3]}
  on_axis: {value: stress.zz, at: [0, 0.3]}
  least: {min: stress.zz}
  most: {max: stress.zz}
  support: {force: ymin}
"""

FLOW = CYLINDER + """\
problem: stokes
define: {vr: x*sin(y), vz: 2*cos(y), p: x^2*y - 0.25, inertia: 0}
coefficients:
  source:
    - vr + dx(p) + inertia*(vr*dx(vr) + vz*dy(vr))
    - vz + dy(p) + inertia*vz*dy(vz)
boundary: {all: {velocity: [vr, vz]}}
measure:
  error: {integral: (velocity.x - vr)^2 + (velocity.y - vz)^2}
  on_axis: {value: pressure, at: [0, 0.5]}
  out: {flux: ymax}
"""


class AxisymmetricTest(CommandTest):
    def quiet(self, case: str, *changes: str) -> Any:
        self.write("case.yaml", case)
        report = self.solve(*changes)
        self.assertEqual(report["warnings"], [])
        return report

    def measures(self, case: str, *changes: str) -> Any:
        return self.quiet(case, *changes)["measures"]

    def assert_order(self, order: int, case: str, *changes: str) -> None:
        coarse, fine = (self.measures(case, f"mesh.refine={refine}", *changes)["error"]
                        for refine in (2, 3))
        self.assertAlmostEqual(math.log2(coarse / fine) / 2, order, delta=0.25)


class Scalars(AxisymmetricTest):
    def test_orders_of_convergence(self) -> None:
        for degree in (1, 2):
            self.assert_order(degree + 1, HEAT, f"degree={degree}")

    def test_the_weight_costs_no_iterations(self) -> None:
        plain, revolved = (self.quiet(HEAT, "mesh.refine=8", f"mesh.axisymmetric={flag}")["solver"]
                           for flag in ("false", "true"))
        self.assertLessEqual(revolved["iterations"], plain["iterations"] + 1)

    def test_totals_and_measures_are_over_the_revolution(self) -> None:
        found = self.measures(
            HEAT, "coefficients.source=1", "boundary={ymin: {total_flux: 3}, xmax: {transfer: 2}}",
            "measure={volume: {integral: 1}, area: {integral: 1, over: all}, radius: {mean: x},"
            " out: {flux: xmax}}")
        for name, wanted in (("volume", math.pi), ("area", 4 * math.pi), ("radius", 2 / 3),
                             ("out", -3 - math.pi)):
            self.assertAlmostEqual(found[name], wanted, delta=1e-6, msg=name)

    def test_heat_is_kept_in_time_and_across_a_checkpoint(self) -> None:
        for lumped in ("false", "true"):
            heated = ("coefficients.source=2", "boundary={}", "measure={heat: {integral: u}}",
                      f"time={{end: 0.1, step: 0.05, lumped: {lumped}}}")
            self.quiet(HEAT, *heated, "output.checkpoint=half.h5")
            found = self.measures(HEAT, *heated, "time.end=0.2", "initial={file: half.h5}")
            self.assertAlmostEqual(found["heat"], 0.4 * math.pi, delta=1e-6)

    def test_a_dead_core(self) -> None:
        """u'' + u' / r = 4 outside the radius 1/2, and u = 0 inside, along a periodic axis."""
        for problem in ("problem: obstacle\ncoefficients: {source: -4, lower: 0}\ndegree: 2\n",
                        "problem: minimize\n"
                        "coefficients: {energy: (dx(u)^2 + dy(u)^2)/2 + 4*u, lower: 0}\n"):
            found = self.measures(
                CYLINDER + problem, "mesh.refine=4", "mesh.periodic=[[ymin, ymax]]",
                "boundary={all: {u: 0.75 - log(2)/2}}", "measure={in: {flux: all}}")
            self.assertAlmostEqual(found["in"], 3 * math.pi, delta=0.1)


class Vectors(AxisymmetricTest):
    def test_a_uniform_stress_is_exact_up_to_the_axis(self) -> None:
        for degree in (1, 2):
            found = self.measures(SOLID, f"degree={degree}")
            self.assertAlmostEqual(found["growth"], (-5 * 0.7 - 0.3 * 2) / 100, delta=1e-7)
            for name in ("on_axis", "least", "most"):
                self.assertAlmostEqual(found[name], -5, delta=1e-4, msg=name)
            self.assertEqual(found["support"][0], 0)
            self.assertAlmostEqual(found["support"][1], 2 * math.pi, delta=1e-5)

    def test_files_have_values_on_the_axis(self) -> None:
        self.quiet(SOLID, "output={file: solid.vtu, fields: {hoop: stress.zz}}")
        reader = vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(self.folder / "solid.vtu"))
        reader.Update()
        hoop = reader.GetOutput().GetPointData().GetArray("hoop")
        for point in range(hoop.GetNumberOfTuples()):
            self.assertAlmostEqual(hoop.GetValue(point), -5, delta=1e-4)

    def test_a_ring_needs_only_an_axial_support(self) -> None:
        found = self.measures(SOLID, "mesh.box={cells: [2, 2], min: [1, 0], max: [2, 1]}",
                              "degree=2", "mesh.groups={pin: {point: [1, 0]}}",
                              "boundary={xmin: {pressure: 3}, pin: {displacement.y: 0}}",
                              "measure={bore: {value: stress.zz, at: [1, 0.5]}}")
        self.assertAlmostEqual(found["bore"], 5, delta=0.01)  # Lame's

    def test_flows_converge(self) -> None:
        for changes in ((), ("stress=symmetric", "coefficients.grad_div=1"),
                        ("problem=navier-stokes", "define.inertia=1", "coefficients.grad_div=5")):
            with self.subTest(changes=changes):
                self.assert_order(3, FLOW, *changes)
        found = self.measures(FLOW)
        self.assertAlmostEqual(found["on_axis"], -0.25, delta=5e-3)
        self.assertAlmostEqual(found["out"], 2 * math.pi * math.cos(1), delta=1e-6)

    @unittest.skipUnless(shutil.which("gmsh"), "it needs gmsh")
    def test_the_ball_in_a_shell_has_its_known_drag(self) -> None:
        self.copy_examples()
        report = self.report("run", "apps/stokes/cases/ball_in_shell.yaml", "--set=mesh.refine=1")
        self.assertEqual(report["warnings"], [])
        self.assertEqual(report["measures"]["drag"][0], 0)
        self.assertAlmostEqual(report["measures"]["drag"][1], -6 * math.pi * 124 / 17, delta=5e-3)


class Mistakes(AxisymmetricTest):
    def test_refusals(self) -> None:
        for case, change, *parts in (
                (HEAT, "mesh.box.min=[-0.5, 0]", "case.yaml:1:", "negative, -0.5, on the edge at"),
                (HEAT, "mesh.box.cells=[2, 2, 2]", "case.yaml:1:", "needs a 2D mesh"),
                (HEAT, "mesh.periodic=[[xmin, xmax]]", "case.yaml:1:", "shifted along the radius"),
                (HEAT, "boundary.xmin={flux: 1}", "no effect on the axis"),
                (SOLID, "plane=stress", "`plane: stress` cannot go with"),
                (SOLID, "boundary.ymax.force=[1, 0]", "no resultant"),
                (SOLID, "boundary.xmin={displacement.x: 1}", "the radial component is 0"),
                (FLOW, "boundary.all.velocity=[x, -y]", "do not balance")):
            with self.subTest(change=change):
                self.write("case.yaml", case)
                self.refuses(["run", "case.yaml", *set_flags(change)], *parts)

    def test_the_axis_has_no_mean(self) -> None:
        self.write("case.yaml", HEAT)
        done = self.strata("run", "case.yaml", "--set=measure.m={mean: u, over: xmin}", status=2)
        self.assert_has(done.stderr, "the axis has no area")

    def test_a_value_on_the_axis_gets_a_warning(self) -> None:
        self.write("case.yaml", HEAT)
        warning, = self.solve("boundary.xmin={u: 0}")["warnings"]
        self.assert_has(warning, '"xmin" fixes u on the axis')


if __name__ == "__main__":
    main()
