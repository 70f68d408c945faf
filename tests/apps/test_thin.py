"""Thin cells, anisotropy, jumps and rubber: Strata's own choice solves them at the first attempt.

Each answer is held against a factorization's. STRATA_SEEDS sets how many random cases each kind of
problem gets.
"""

import json
import math
import os
import random
from typing import Any, Callable

from command import SOURCE, CommandTest, main

SEEDS = int(os.environ.get("STRATA_SEEDS", "3"))
Case = dict[str, Any]


def up_to(draw: random.Random, most: float) -> float:
    """Evenly in the logarithm from 1 on, but a third of the time the most."""
    return min(most ** draw.uniform(0, 1.5), most)


def box(draw: random.Random, dimension: int, refine: int) -> Case:
    """Flat or long, along any axis."""
    aspect, odd = up_to(draw, 1000), draw.randrange(dimension)
    is_long = draw.random() < 0.5
    sides = [1 / aspect if (axis == odd) != is_long else 1 for axis in range(dimension)]
    return {"box": {"cells": [4] * dimension, "max": sides}, "refine": refine}


def relative(mesh: Case) -> Case:
    return {name: f"{axis}/{side}" for name, axis, side in zip("abc", "xyz", mesh["box"]["max"])}


def thin_heat(draw: random.Random) -> Case:
    dimension, degree = draw.choice((2, 3)), draw.choice((1, 2))
    mesh = box(draw, dimension, (7 if dimension == 2 else 4) - degree - 1)
    return {"problem": "poisson", "degree": degree, "mesh": mesh, "define": relative(mesh),
            "coefficients": {"source": "1 + sin(5*a)*b",
                             "diffusion": f"if(b < 0.5, 1, {up_to(draw, 1e6)})"},
            "boundary": {"xmin": {"u": 0}, "ymax": {"u": 0}}, "measure": {"m": {"integral": "u"}}}


def anisotropy(draw: random.Random) -> Case:
    turn, weak = draw.choice((0, math.pi / 2, draw.uniform(0, math.pi))), 1 / up_to(draw, 1e6)
    c, s = math.cos(turn), math.sin(turn)
    across = (1 - weak) * c * s
    return {"problem": "poisson", "mesh": {"box": {"cells": [4, 4]}, "refine": 5},
            "coefficients": {"source": 1, "diffusion": [[c * c + weak * s * s, across],
                                                        [across, s * s + weak * c * c]]},
            "boundary": {"all": {"u": 0}}, "measure": {"m": {"integral": "u"}}}


def hidden_jumps(draw: random.Random) -> Case:
    """A layer or a ball that the given cells do not follow."""
    dimension, degree = draw.choice((2, 3)), draw.choice((1, 2))
    inside = draw.choice((f"abs(x + {draw.uniform(-0.3, 0.3)}*y - 0.55) < 0.04",
                          f"(x - {draw.uniform(0.4, 0.6)})^2 + (y - 0.45)^2 < 0.05"))
    contrast = up_to(draw, 1e6) ** draw.choice((-1, 1))
    return {"problem": "poisson", "degree": degree,
            "mesh": {"box": {"cells": [3] * dimension},
                     "refine": (7 if dimension == 2 else 4) - degree},
            "coefficients": {"source": 1, "diffusion": f"if({inside}, {contrast}, 1)"},
            "boundary": {"xmin": {"u": 0}}, "measure": {"m": {"integral": "u"}}}


def solid(draw: random.Random) -> Case:
    return plate(draw.choice((2, 3)), 1 / up_to(draw, 100), 0.5 - 0.2 / up_to(draw, 2000))


def plate(dimension: int, thickness: float, poisson: float) -> Case:
    return {"problem": "elasticity", "degree": 2,
            "mesh": {"box": {"cells": [4] * (dimension - 1) + [1],
                             "max": [1] * (dimension - 1) + [thickness]},
                     "refine": 4 if dimension == 2 else 2},
            "coefficients": {"young": 1e7, "poisson": poisson,
                             "source": [0] * (dimension - 1) + [-1]},
            "boundary": {side: {"displacement": [0] * dimension} for side in ("xmin", "xmax")},
            "measure": {"m": {"integral": "displacement." + "xyz"[dimension - 1]}}}


def channel(draw: random.Random) -> Case:
    dimension = draw.choice((2, 3))
    aspect = up_to(draw, 1000)
    sides = [aspect, 1] + [draw.choice((1, aspect))] * (dimension - 2)
    walls = ("ymin", "ymax", "zmin", "zmax")[:2 * dimension - 2]
    return {"problem": "stokes",
            "mesh": {"box": {"cells": [4] + [2] * (dimension - 1), "max": sides},
                     "refine": 4 if dimension == 2 else 2},
            "boundary": {"xmin": {"traction": [1] + [0] * (dimension - 1)},
                         **{wall: {"velocity": [0] * dimension} for wall in walls}},
            "measure": {"m": {"flux": "xmax"}}}


class ThinTest(CommandTest):
    def solves(self, case: Case, *changes: str) -> Any:
        self.write("case.yaml", json.dumps(case))
        report = self.solve(*changes)
        self.assertEqual([text for text in report["warnings"] if "moving on" in text], [], case)
        return report

    def check(self, case: Case, most_iterations: int) -> Any:
        report = self.solves(case)
        self.assertLessEqual(report["solver"]["iterations"], most_iterations, case)
        exact = self.solve("solver={method: direct, tolerance: 1e-12}")
        self.assertAlmostEqual(report["measures"]["m"] / exact["measures"]["m"], 1, delta=1e-5,
                               msg=case)
        return report

    def check_random(self, make: Callable[[random.Random], Case], most_iterations: int) -> None:
        for seed in range(SEEDS):
            with self.subTest(seed=seed):
                self.check(make(random.Random(f"{make.__name__} {seed}")), most_iterations)

    def counts(self, case: Case, *changes: str) -> list[int]:
        return [self.solves(case, change)["solver"]["iterations"] for change in changes]

    def assert_flat(self, counts: list[int], most: int) -> None:
        self.assertLessEqual(max(counts), min(most, 1.5 * counts[0]), counts)

    def test_thin_cells_with_layers(self) -> None:
        self.check_random(thin_heat, 25)

    def test_anisotropy_in_any_direction(self) -> None:
        self.check_random(anisotropy, 25)

    def test_jumps_within_the_cells(self) -> None:
        self.check_random(hidden_jumps, 30)

    def test_plates_and_rubber(self) -> None:
        self.check_random(solid, 60)

    def test_sheets_bend_as_plate_theory_says(self) -> None:
        """Round-off leaves these too few digits to hold two solvers against each other."""
        draw = random.Random("sheets")
        for dimension, aspect in [(2, 1000), (3, 1000)] + [
                (draw.choice((2, 3)), 100 * up_to(draw, 10)) for _ in range(SEEDS)]:
            poisson = draw.uniform(0, 0.35 if dimension == 2 else 0.2)
            report = self.solves(plate(dimension, 1 / aspect, poisson))
            self.assertLessEqual(report["solver"]["iterations"], 60)
            theory = -12 * (1 - poisson ** 2) * aspect / (720 * 1e7)
            self.assertAlmostEqual(report["measures"]["m"] / theory, 1, delta=0.03,
                                   msg=(dimension, aspect, poisson))

    def test_a_thin_sheet_of_rubber_is_warned_of_round_off(self) -> None:
        for aspect, poisson in ((1000, 0.49), (300, 0.4999)):
            report = self.solves(plate(2, 1 / aspect, poisson))
            self.assert_has(report["warnings"][0], "round-off leaves about")

    def test_channels(self) -> None:
        self.check_random(channel, 35)

    def test_flow_through_a_slot_is_that_of_poiseuille(self) -> None:
        case = {"problem": "stokes", "mesh": {"box": {"cells": [8, 2], "max": [1000, 1]}},
                "boundary": {"xmin": {"traction": [12, 0]}, "ymin": {"velocity": [0, 0]},
                             "ymax": {"velocity": [0, 0]}}, "measure": {"m": {"flux": "xmax"}}}
        self.assert_flat(self.counts(case, "mesh.refine=3", "mesh.refine=5"), 14)
        self.assertAlmostEqual(self.solve("mesh.refine=3")["measures"]["m"], 1e-3, delta=1e-10)

    def test_the_cycle_for_navier_stokes_on_stretched_cells(self) -> None:
        """On a mesh this small a factorization would be chosen, so the tree is named."""
        case = {"problem": "navier-stokes", "mesh": {"box": {"cells": [4, 4], "max": [50, 1]}},
                "coefficients": {"viscosity": 0.5},
                "boundary": {"xmin": {"velocity": ["30*y^2*(1 - y)^2", 0]},
                             "ymin": {"velocity": [0, 0]}, "ymax": {"velocity": [0, 0]}},
                "solver": {"method": "newton", "picard": 0.1, "full": True, "linear": {
                    "method": "scaled-fgmres", "tolerance": 1e-3, "preconditioner": {
                        "method": "multigrid", "pre": 4, "post": 4, "smoother": {
                            "method": "uzawa", "schur": "darcy", "mass": "jacobi",
                            "laplacian": {"method": "jacobi", "scaling": "clusters"},
                            "velocity": {"method": "jacobi", "degree": 3,
                                         "scaling": "clusters"}}}}}}
        self.assert_flat([self.solves(case, f"mesh.refine={refine}")["solver"]["inner_iterations"]
                          ["most"] for refine in (2, 4)], 12)

    def test_convection_along_thin_cells(self) -> None:
        case = {"problem": "poisson",
                "mesh": {"box": {"cells": [4, 4], "max": [1, 0.001]}, "refine": 5},
                "coefficients": {"source": 1, "convection": [100, 0]},
                "boundary": {"xmin": {"u": 0}}, "measure": {"m": {"integral": "u"}}}
        self.check(case, 15)
        tree = ("solver={method: fgmres, preconditioner: {method: multigrid, smoother: "
                "{method: jacobi, degree: 4, scaling: clusters}}}")
        self.assertLessEqual(self.solves(case, tree)["solver"]["iterations"], 15)

        # Unresolved along the cells, where the coarser levels must not add diffusion across them.
        report = self.solves(case, tree, "mesh={box: {cells: [4, 4], max: [100, 1]}, refine: 6}",
                             "coefficients={diffusion: 0.02, convection: [4*y*(1 - y), 0]}",
                             "boundary.ymin={u: 1}")
        self.assertLessEqual(report["solver"]["iterations"], 25)

    def test_the_count_for_rubber_is_bounded(self) -> None:
        """With the polynomial that Strata takes where a factorization does not pay."""
        case = {"problem": "elasticity", "degree": 2,
                "mesh": {"box": {"cells": [2, 2, 2]}, "refine": 2},
                "coefficients": {"young": 1, "source": [0, 0, -1]},
                "boundary": {"xmin": {"displacement": [0, 0, 0]}}}
        for poisson, degree in ((0.49, 10), (0.499, 30), (0.4999, 95)):
            report = self.solves(
                case, f"coefficients.poisson={poisson}",
                "solver={method: cg, preconditioner: {method: multigrid, keep_degree: true, "
                f"levels: 2, smoother: {{method: chebyshev, scaling: l1, degree: {degree}, "
                f"lower_end: {0.42 / degree ** 2}}}}}}}")
            self.assertLessEqual(report["solver"]["iterations"], 32, poisson)

    def test_bounds_with_anisotropy(self) -> None:
        case = {"problem": "obstacle", "mesh": {"box": {"cells": [8, 8]}, "refine": 4},
                "coefficients": {"diffusion": [[1, 0], [0, 1e-4]], "source": -8,
                                 "lower": "-0.5 + 0.3*sin(9*y)*x"},
                "boundary": {"all": {"u": 0}}, "measure": {"m": {"integral": "u"}}}
        report = self.solves(case)
        self.assertLessEqual(report["solver"]["iterations"], 14)
        self.assertIn("clusters", json.dumps(report["solver"]["tree"]["linear"]))
        self.assertAlmostEqual(report["measures"]["m"],
                               self.solve("solver=interior-point")["measures"]["m"], 7)

    def test_regular_cells_get_no_clusters(self) -> None:
        for change in ("coefficients.diffusion=1", "coefficients.diffusion=x^2 + 1e-9",
                       "coefficients.diffusion=if(x < 0.5, 1e6, 1)"):
            tree = self.solve("mesh.refine=6", change)["solver"]["tree"]
            self.assertEqual(tree["preconditioner"]["method"], "multigrid")
            self.assertNotIn("clusters", json.dumps(tree))

    def test_the_report_has_the_solver_inside_newton(self) -> None:
        changes = ("mesh={box: {cells: [4, 4], max: [1, 0.001]}, refine: 4}",
                   "boundary={xmin: {u: 0}}", "coefficients.diffusion=1 + u^2")
        for time in ((), ("time={end: 0.2, step: 0.1}",)):
            tree = self.solve(*changes, *time)["solver"]["tree"]
            self.assertIn(tree["linear"]["method"], ("direct", "fgmres"))
            self.solve(*changes, *time, f"solver={json.dumps(tree)}")

    def test_the_report_says_where_floats_would_not_do(self) -> None:
        tree = "solver={method: cg, preconditioner: {method: multigrid, precision: single}}"
        for diffusion, precision in (("1", "single"), ("if(x < 0.5, 1e7, 1)", "double")):
            report = self.solve(tree, f"coefficients.diffusion={diffusion}")
            self.assertEqual(report["solver"]["tree"]["preconditioner"]["precision"], precision)

    def test_a_solver_that_was_given_up_is_not_tried_in_each_step(self) -> None:
        """The reaction makes the operator indefinite, and changes it at each step."""
        report = self.solve("mesh.refine=4", "coefficients.reaction=-1000 - t",
                            "time={end: 10, step: 1, scheme: backward-euler}")
        self.assertEqual(report["solver"]["tree"]["method"], "direct")
        self.assertLessEqual(report["time"]["iterations"], 10 + 5)

    def test_needles_of_a_size_for_single_precision(self) -> None:
        for length in (200, 1000):
            report = self.solves({
                "problem": "poisson", "coefficients": {"source": 1},
                "mesh": {"box": {"cells": [3, 3, 3], "max": [length, 1, 1]}, "refine": 4},
                "boundary": {"xmin": {"u": 0}}, "measure": {"m": {"integral": "u"}}})
            self.assertLessEqual(report["solver"]["iterations"], 8)
            self.assertAlmostEqual(report["measures"]["m"] / length ** 3, 1 / 3, delta=1e-4)

    def test_the_example_of_two_layers(self) -> None:
        report = self.report("run", SOURCE / "apps/poisson/cases/solvers/thin_layers.yaml")
        self.assertAlmostEqual(report["measures"]["tip"], 1000 / 400.4, 4)

    def test_a_gap_with_open_sides(self) -> None:
        walls = {"velocity": [0, 0, 0]}
        self.check({"problem": "stokes",
                    "mesh": {"box": {"cells": [6, 1, 6], "max": [1, 0.01, 1]}, "refine": 1},
                    "boundary": {"xmin": {"velocity": ["y*(0.01 - y)", 0, 0]}, "ymin": walls,
                                 "ymax": walls}, "measure": {"m": {"integral": "pressure"}}}, 25)

    def test_a_slender_beam_ends_at_round_off(self) -> None:
        """Its residual cannot fall by even a thousand. Beam theory gives the deflection."""
        beam = {"problem": "elasticity", "degree": 2, "plane": "stress",
                "mesh": {"box": {"cells": [10, 1], "max": [10, 0.01]}, "refine": 2},
                "coefficients": {"young": 1e9, "source": [0, -1]},
                "boundary": {"xmin": {"displacement": [0, 0]}},
                "measure": {"tip": {"value": "displacement.y", "at": [10, 0]}}}
        report = self.solves(beam)
        self.assertAlmostEqual(report["measures"]["tip"], -0.15, delta=0.003)
        self.assert_has(report["warnings"][0], "round-off leaves about", "a slender part")
        done = self.strata("run", "case.yaml", "--set", "mesh.box.max=[10, 1e-4]", "--json",
                           status=1)
        self.assertLessEqual(json.loads(done.stdout)["solver"]["iterations"], 10)
        self.assertIn("round-off", done.stderr)

    def test_a_residual_that_rises_is_no_reason_to_move_on(self) -> None:
        beam = {"problem": "elasticity", "degree": 2,
                "mesh": {"box": {"cells": [40, 1, 1], "max": [40, 1, 1]}, "refine": 1},
                "coefficients": {"young": 1, "poisson": 0.44, "source": [0, 0, -1]},
                "boundary": {"xmin": {"displacement": [0, 0, 0]}}}
        report = self.solves(beam)
        self.assertEqual(report["solver"]["tree"]["method"], "cg")
        self.assertGreater(max(report["solver"]["residuals"]), 10)


if __name__ == "__main__":
    main()
