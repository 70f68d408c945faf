"""Thermal strain in elasticity, and bodies that their supports leave free."""

import math
from typing import Any

import numpy

from command import CommandTest, main, set_flags

YOUNG, POISSON, STRAIN = 200.0, 0.25, 1e-3
WARM = f"""\
problem: elasticity
mesh: {{box: {{cells: [2, 2]}}, refine: 2}}
degree: 2
coefficients: {{young: {YOUNG}, poisson: {POISSON}, expansion: 1e-5, temperature: 100}}
"""
BODIES = {"bar": ("mesh.box.cells=[2]",), "plate": ("plane=stress",), "section": (),
          "revolved": ("mesh.axisymmetric=true",), "solid": ("mesh.box.cells=[1, 1, 1]",)}
AT_A_POINT = {"bar": [0.3], "solid": [0.3, 0.6, 0.8]}
TENSORS = ("stress.xx, stress.yy, stress.zz, von_mises, stress.first, stress.third, "
           "strain.xx, strain.yy, strain.zz").split(", ")
UNEVEN = "coefficients.temperature=100*(x*x*y + y*y)"
MEANS = {2: "[displacement.x, displacement.y, x*displacement.y - y*displacement.x]",
         3: "[displacement.x + 2*displacement.y + 4*displacement.z, "
            "x*displacement.y - y*displacement.x, (x - 2*y)*displacement.z - "
            "z*(displacement.x - 2*displacement.y)]"}
GEO = 'SetFactory("OpenCASCADE");\n'
TILTED = GEO + """Rectangle(1) = {0, 0, 0, 2, 1}; Rotate{{0, 0, 1}, {0, 0, 0}, 0.5}{Surface{1};}
Physical Surface(1) = {1}; Physical Curve("wall") = {1}; Physical Curve("end") = {2};
Physical Curve("top") = {3};"""
APART = GEO + """Disk(1) = {0, 0, 0, 1}; Rectangle(2) = {2, 0, 0, 2, 1};
Rectangle(3) = {2, 2, 0, 1, 1}; Physical Surface("a") = {1}; Physical Surface("b") = {2};
Physical Surface("c") = {3}; Physical Curve("rim") = {1}; Physical Curve("edge") = {2};
Physical Curve("far") = {6};"""
DISC = "mesh={file: meshes/coated_wire.msh, refine: 1}"


class Warm(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        self.write("case.yaml", WARM)

    def measures(self, *changes: str) -> Any:
        """Those of a run that has no warning."""
        report = self.solve(*changes)
        self.assertEqual(report["warnings"], [])
        return report["measures"]

    def assert_close(self, found: Any, expected: Any, delta: float) -> None:
        numpy.testing.assert_allclose(found, expected, rtol=0, atol=delta)


class ThermalStrain(Warm):
    def assert_tensors(self, body: str, changes: tuple[str, ...], stress: list[float],
                       strain: list[float]) -> Any:
        """The diagonals are in units of young times the thermal strain, and of that strain."""
        at = AT_A_POINT.get(body, [0.3, 0.6])
        found = self.measures(*BODIES[body], *changes, *(
            f"measure.m{i}={{value: {name}, at: {at}}}" for i, name in enumerate(TENSORS)))
        values = numpy.array([found[f"m{i}"] for i in range(len(TENSORS))]) / STRAIN
        mises = math.sqrt(1.5 * numpy.var(stress) * 3)
        self.assert_close(values[:6] / YOUNG, [*stress, mises, max(stress), min(stress)], 1e-6)
        self.assert_close(values[6:], strain, 1e-6)
        return found

    def test_free_expansion_has_no_stress_and_no_warning(self) -> None:
        for body in BODIES:
            for degree in (1, 2):
                with self.subTest(body=body, degree=degree):
                    is_long = body == "section"
                    self.assert_tensors(body, (f"degree={degree}",), [0, 0, -1.0 * is_long],
                                        [1 + POISSON, 1 + POISSON, 0] if is_long else [1, 1, 1])

    def test_a_body_that_cannot_move_pushes_on_its_walls(self) -> None:
        plate, bulk = -1 / (1 - POISSON), -1 / (1 - 2 * POISSON)
        known: dict[str, tuple[list[float], list[float]]] = {
            "bar": ([-1, 0, 0], [0, 1 + POISSON, 1 + POISSON]),
            "plate": ([plate, plate, 0], [0, 0, (1 + POISSON) / (1 - POISSON)])}
        for body in BODIES:
            stress, strain = known.get(body, ([bulk] * 3, [0.0] * 3))
            dimension = len(AT_A_POINT.get(body, "xy"))
            axis, area = (1, math.pi) if body == "revolved" else (0, 1)
            for degree in (1, 2):
                with self.subTest(body=body, degree=degree):
                    found = self.assert_tensors(body, (
                        f"degree={degree}", f"boundary.all.displacement={[0] * dimension}",
                        f"measure.push.force={'xy'[axis]}max"), stress, strain)
                    self.assert_close(numpy.atleast_1d(found["push"]) / (YOUNG * STRAIN * area),
                                      -stress[0] * numpy.eye(dimension)[axis], 1e-6)

    def test_a_linear_temperature_bends_without_stress(self) -> None:
        for body, slope in (("plate", "x - 2*y"), ("solid", "x - 2*y + 3*z"), ("revolved", "y")):
            found = self.measures(*BODIES[body], f"coefficients.temperature=100*({slope})",
                                  "measure.worst.max=von_mises")
            self.assertLess(found["worst"], 1e-6 * YOUNG * STRAIN)

    def test_a_long_cylinder_that_is_hot_inside(self) -> None:
        found = self.measures(
            "mesh={box: {cells: [2, 1]}, refine: 4, axisymmetric: true, periodic: [[ymin, ymax]]}",
            "coefficients.temperature=100*(1 - x^2)", "measure.hoop={value: stress.zz, at: [1, 0]}")
        self.assert_close(found["hoop"] / (YOUNG * STRAIN), 0.5 / (1 - POISSON), 1e-3)

    def test_a_users_own_names_keep_their_meaning(self) -> None:
        found = self.measures(
            "plane=stress", "define={temperature: 7, expansion: 2*temperature}",
            "coefficients={young: temperature}", "boundary={all: {pressure: expansion}}",
            "measure={own: {mean: temperature + expansion}, strain: {mean: strain.xx}}")
        self.assert_close([found["own"], found["strain"]], [21, -2], 1e-6)

    def test_the_bimetal_bends_as_beam_theory_says(self) -> None:
        self.copy_examples()
        found = self.report("run", "apps/elasticity/cases/bimetal.yaml")["measures"]
        self.assert_close([found["curvature"] * 33 / 192e-4, found["in_steel"] * 11 / 800], 1, 1e-5)

    def test_its_expansion_does_not_hide_that_linear_elements_lock(self) -> None:
        self.copy_examples()
        coarse, fine = (self.report("run", "apps/elasticity/cases/bimetal.yaml", *set_flags(
            "degree=1", f"mesh.refine={refine}"))["warnings"] for refine in (1, 3))
        self.assert_has(coarse[0], "too coarse to bend")
        self.assertEqual(fine, [])
        self.measures("degree=1", "plane=stress", "coefficients.temperature=x", "mesh.refine=4")


class FreeBodies(Warm):
    def test_no_mean_shift_or_turn_with_flat_counts(self) -> None:
        for cells, levels in (([2, 2], (2, 5)), ([2, 2, 2], (1, 2))):
            changes = (UNEVEN, f"mesh.box.cells={cells}", "measure.size.mean=displacement.x^2",
                       f"measure.means.mean={MEANS[len(cells)]}")
            coarse, fine = (self.solve(*changes, f"mesh.refine={refine}") for refine in levels)
            direct = self.solve(*changes, f"mesh.refine={levels[0]}", "solver=direct")
            self.assertEqual(fine["solver"]["tree"]["preconditioner"]["method"], "multigrid")
            self.assertLessEqual(fine["solver"]["iterations"],
                                 min(coarse["solver"]["iterations"] + 2, 12))
            self.assertEqual(direct["solver"]["iterations"], 1)
            self.assert_close(direct["measures"]["size"] / coarse["measures"]["size"], 1, 1e-7)
            for report in (coarse, fine, direct):
                self.assert_close(report["measures"]["means"], 0, 1e-12 * STRAIN)

    def test_aggregation_keeps_the_turns_on_its_coarse_levels(self) -> None:
        report = self.solve(
            "plane=stress", "degree=1", "mesh={box: {cells: [100, 100]}}", "solver={method: cg, "
            "preconditioner: {method: amg, coarsening: smoothed-aggregation, precision: single}}")
        self.assertLessEqual(report["solver"]["iterations"], 25)

    def test_a_hot_disc(self) -> None:
        self.copy_examples()
        for solver in ("{}", "direct", "{method: cg, preconditioner: amg}"):
            found = self.measures(
                DISC, "plane=stress", "coefficients.temperature=100*(1 - x^2 - y^2)",
                f"solver={solver}", "measure={u: {value: [displacement.x, displacement.y], "
                "at: [1, 0]}, hoop: {value: stress.yy, at: [1, 0]}}")
            self.assert_close(found["u"], [STRAIN / 2, 0], 1e-5 * STRAIN)
            self.assert_close(found["hoop"] / (YOUNG * STRAIN), 0.5, 2e-3)

    def test_pure_bending_by_loads_that_balance(self) -> None:
        found = self.measures(
            "plane=stress", "coefficients.temperature=0",
            "mesh.box={cells: [4, 2], min: [-2, -1], max: [2, 1]}",
            "boundary={xmin: {traction: [-y, 0]}, xmax: {traction: [y, 0]}}",
            f"measure.error.max=abs({YOUNG}*displacement.x - x*y)")
        self.assertLess(found["error"], 1e-6)

    def test_a_pin_or_a_plane_leaves_the_other_motions_free(self) -> None:
        for solver in ("solver={}", "solver=direct"):
            pinned = self.measures(
                solver, "plane=stress", "mesh.groups.pin.point=[1, 0]",
                "boundary.pin.displacement=[0, 0]",
                "measure.u={value: [displacement.x, displacement.y], at: [0, 1]}")
            self.assert_close(pinned["u"], [-STRAIN, STRAIN], 1e-6 * STRAIN)
            for held, shift in (("boundary.xmin.slip=true", 1),
                                ("mesh.periodic=[[xmin, xmax]]", 0)):
                found = self.measures(
                    solver, *BODIES["solid"], held, "coefficients.poisson=0",
                    "measure.u={value: [displacement.x, displacement.y, displacement.z], "
                    "at: [1, 1, 0]}")
                self.assert_close(numpy.divide(found["u"], STRAIN), [shift, 0.5, -0.5], 1e-6)

    def test_a_slide_along_an_oblique_wall(self) -> None:
        self.write("tilted.geo", TILTED)
        changes = ("mesh={file: tilted.geo, size: 0.5, refine: 2}", "plane=stress",
                   "boundary={wall: {slip: true}, top: {pressure: 0.1}}",
                   "measure={u: {mean: [displacement.x, displacement.y]}, push: {force: wall}}")
        normal = numpy.array([-math.sin(0.5), math.cos(0.5)])
        for solver in ("solver={}", "solver=direct"):
            found = self.measures(*changes, solver)
            self.assert_close(found["u"], (STRAIN - 0.1 / YOUNG) / 2 * normal, 1e-6 * STRAIN)
            self.assert_close(found["push"], -0.2 * normal, 1e-6)
        self.refuses(["run", "case.yaml", *set_flags(*changes, "boundary.end.pressure=3")],
                     "along (0.877583, 0.479426) add up to -3,", "free to slide")

    def test_a_disc_in_a_smooth_ring_is_free_to_turn(self) -> None:
        self.copy_examples()
        ring = (DISC, "boundary.skin.slip=true")
        found = self.measures(*ring, UNEVEN, f"measure.means.mean={MEANS[2]}")
        self.assert_close(found["means"][2], 0, 1e-8 * STRAIN)
        self.refuses(["run", "case.yaml", *set_flags(*ring, "coefficients.source=[-y, x]")],
                     "moments", "add up to 1.57", "free to rotate")

    def test_each_loose_part_has_its_own_motions(self) -> None:
        self.write("apart.geo", APART)
        for solver in ("solver={}", "solver=direct"):
            found = self.measures(
                solver, UNEVEN, "mesh={file: apart.geo, size: 0.5, refine: 1}",
                "boundary={rim: {pressure: 0.1}, edge: {pressure: 0}, far: {displacement: [0, 0]}}",
                *(f"measure.{part}={{mean: {MEANS[2]}, over: {part}}}" for part in "abc"))
            self.assert_close([found["a"], found["b"]], 0, 1e-10 * STRAIN)
            self.assertGreater(found["c"][1], STRAIN)

    def test_a_small_net_is_refused_beside_large_thermal_forces(self) -> None:
        self.copy_examples()
        for changes, net in (
                (["boundary.xmax.traction=[1e-7, 0]"],
                 "boundary.xmax.traction does not balance: the forces add up to 1e-07"),
                (["boundary={xmax: {traction: [0, 1e-7]}, xmin: {traction: [0, -1e-7]}}"],
                 "moments about the direction (0, 0, 1) add up to 1e-07"),
                ([*BODIES["solid"], "boundary.xmax.force=[0, 0, 2]",
                  "boundary.xmin.force=[0, 0, -2]"], "(0, 1, 0) add up to -2,"),
                ([DISC, "coefficients.temperature=100*(x > 0)",
                  "boundary.skin.traction=[-1e-5*y, 1e-5*x]"], "add up to 6.283"),
                ([*BODIES["revolved"], "coefficients.source=[0, 1e-5]"], "add up to 3.14159e-05")):
            self.refuses(["run", "case.yaml", *set_flags(*changes)], net)

    def test_threads_do_not_change_the_bits(self) -> None:
        flags = set_flags(UNEVEN, "mesh.refine=5", "measure.size.mean=displacement.x^2")
        one, three = (self.report("run", "case.yaml", *flags, "--threads", threads)["measures"]
                      for threads in "13")
        self.assertEqual(one, three)


if __name__ == "__main__":
    main()
