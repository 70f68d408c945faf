"""Elasticity against Hooke's law, exact solutions and NAFEMS LE1, and its solvers' counts."""

import math
from typing import Any

from command import SOURCE, CommandTest, main, set_flags

CASES = SOURCE / "apps/elasticity/cases"
YOUNG, POISSON = 5.0, 0.3


def cantilever(dimension: int) -> list[str]:
    rest = [0] * (dimension - 2)
    return [f"mesh.box={{cells: {[8, 2, 2][:dimension]}, max: {[4, 1, 1][:dimension]}}}",
            f"boundary={{xmin: {{displacement: {[0, 0, *rest]}}}, "
            f"xmax: {{traction: {[0, 1, *rest]}}}}}"]


class Elasticity(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        self.write("case.yaml", "problem: elasticity\nmesh: {box: {cells: [2, 2]}, refine: 2}\n"
                                f"coefficients: {{young: {YOUNG}, poisson: {POISSON}}}\n"
                                "boundary: {all: {displacement: [0, 0]}}\n")

    def example(self, name: str, *changes: str) -> Any:
        return self.report("run", CASES / f"{name}.yaml", *set_flags("output={}", *changes))

    def test_a_unit_pull_gives_the_strains_of_hookes_law(self) -> None:
        nu = POISSON
        bodies: list[tuple[str, list[float]]] = [
            ("strain", [1]), ("stress", [1, -nu]), ("strain", [1 - nu**2, -nu * (1 + nu)]),
            ("strain", [1, -nu, -nu]), ("stress", [1, -nu, -nu])]
        for plane, strains in bodies:
            axes = "xyz"[:len(strains)]
            rollers = ", ".join(f"{axis}min: {{displacement.{axis}: 0}}" for axis in axes)
            corner = ", ".join(f"displacement.{axis}" for axis in axes)
            for load in ("pressure: -1", f"traction: {[1, 0, 0][:len(axes)]}"):
                with self.subTest(plane=plane, axes=axes, load=load):
                    measures = self.solve(
                        f"plane={plane}", f"mesh.box.cells={[2] * len(axes)}",
                        f"boundary={{{rollers}, xmax: {{{load}}}}}", "measure.held.force=xmin",
                        f"measure.corner={{value: [{corner}], at: {[1] * len(axes)}}}")["measures"]
                    for found, strain in zip(measures["corner"], strains, strict=True):
                        self.assertAlmostEqual(found * YOUNG, strain, delta=1e-6)
                    self.assertAlmostEqual(measures["held"][0], 1, delta=1e-6)

    def test_orders_with_a_material_that_varies(self) -> None:
        manufactured = [
            "define={E: 2 + x*y, nu: 0.2 + 0.1*x, a: sin(2*x + y), b: cos(x - 2*y), "
            "mu: E/(2 + 2*nu), swell: 2*mu*nu/(1 - 2*nu)*(dx(a) + dy(b)), xy: mu*(dy(a) + dx(b))}",
            "coefficients={young: E, poisson: nu, source: [-dx(2*mu*dx(a) + swell) - dy(xy), "
            "-dx(xy) - dy(2*mu*dy(b) + swell)]}",
            "boundary.all.displacement=[a, b]", "exact.displacement=[a, b]"]
        for degree in (1, 2):
            coarse, fine = (
                self.solve(*manufactured, f"degree={degree}", f"mesh.refine={refine}",
                           "solver.tolerance=1e-11")["errors"]["displacement"] for refine in (3, 4))
            self.assertAlmostEqual(math.log2(coarse["l2"] / fine["l2"]), degree + 1, delta=0.1)
            self.assertAlmostEqual(math.log2(coarse["h1"] / fine["h1"]), degree, delta=0.1)

    def test_the_examples_give_their_known_values(self) -> None:
        stress = self.example("membrane", "mesh.refine=2")["measures"]["stress"]
        self.assertAlmostEqual(stress / 92.66e6, 1, delta=2e-3)
        self.assertAlmostEqual(self.example("cantilever")["measures"]["tip"], -2.07, delta=1e-5)
        bracket = self.example("bracket", "mesh.refine=0")["measures"]
        self.assertAlmostEqual(bracket["on_wall"][2] / bracket["weight"], 1, delta=1e-6)

    def test_multigrid_is_the_default_and_its_counts_are_flat(self) -> None:
        for dimension, levels in ((2, (3, 5)), (3, (2, 3))):
            coarse, fine = (self.solve(*cantilever(dimension), f"mesh.refine={refine}")["solver"]
                            for refine in levels)
            self.assertEqual(fine["tree"]["preconditioner"]["method"], "multigrid")
            self.assertLessEqual(fine["iterations"], min(coarse["iterations"] + 1, 16))

    def test_aggregation_is_faster_with_the_rigid_motions(self) -> None:
        tree = ("solver={method: cg, "
                "preconditioner: {method: amg, coarsening: smoothed-aggregation}}")
        for dimension, refine in ((2, 4), (3, 2)):
            counted = self.solve(*cantilever(dimension), f"mesh.refine={refine}", tree,
                                 "output.matrix=A.mtx")["solver"]["iterations"]
            blind = self.report("solve", "A.mtx", "A_rhs.mtx", "--set", tree)["solver"]
            self.assertLessEqual(counted, 22)
            self.assertLess(2 * counted, blind["iterations"])

    def test_a_body_that_can_turn_is_refused_if_its_loads_do_not_balance(self) -> None:
        for cells, supports in (
                ([2, 2], ""), ([2, 2], "ymin: {displacement.x: 0}, xmin: {displacement.y: 0},"),
                ([2, 2, 2], "xmin: {slip: true},"),
                ([2, 2, 2], "ymin: {displacement.x: 0, displacement.z: 0},")):
            self.refuses(["run", "case.yaml", *set_flags(
                f"mesh.box.cells={cells}", f"boundary={{{supports} ymax: {{pressure: 1}}}}")],
                "free to rotate")

    def test_a_body_that_can_only_slide_has_mean_zero(self) -> None:
        measures = self.solve("boundary={xmin: {slip: true}, xmax: {pressure: 1}}",
                              "measure.mean.integral=[displacement.x, displacement.y]")["measures"]
        self.assertAlmostEqual(measures["mean"][0], -(1 - POISSON**2) / (2 * YOUNG), delta=1e-7)
        self.assertAlmostEqual(measures["mean"][1], 0, delta=1e-12)

    def test_impossible_materials_are_refused(self) -> None:
        for change, *parts in (
                ("coefficients={poisson: 0.3}", "needs coefficients.young"),
                ("coefficients.young=0", "coefficients.young must be positive"),
                ("coefficients.poisson=0.5", "poisson must be above -1 and below 0.5, but is 0.5"),
                ("coefficients.poisson=-1", "but is -1"),
                ("coefficients.poisson=x", "coefficients.poisson must be", " at (0."),
                ("plane=flat", "strain", "stress")):
            self.refuses(["run", "case.yaml", "--set", change], *parts)
        self.write("case.yaml", "problem: elasticity\nmesh: {box: {cells: [2]}}\n"
                                "coefficients:\n  young: 1\n  poisson: 30\n")
        self.refuses(["check", "case.yaml"], "case.yaml:5:12: error: coefficients.poisson")


if __name__ == "__main__":
    main()
