"""Strata's own choice for coupled fields: flat counts, in any units, and the right values."""

import json
import math
from functools import partial
from typing import Any, Callable

from command import CommandTest, main

Case = dict[str, Any]


def box(refine: int, dimension: int = 2, **keys: Any) -> Case:
    return {"box": {"cells": [2] * dimension, **keys}, "refine": refine}


def diffusion(field: str, tested: str) -> str:
    return f"dot(grad({field}), grad(test({tested})))"


def cahn_hilliard(step: float, degree: int = 1, unit: float = 1, factor: float = 1) -> Case:
    """The potential m is in that unit, and its equation has that factor."""
    return {"fields": {"c": {}, "m": {}}, "degree": degree,
            "form": f"dt(c)*test(c) + {unit}*{diffusion('m', 'c')} + {factor}*("
                    f"({unit}*m - c^3 + c)*test(m) - 2e-3*{diffusion('c', 'm')})",
            "initial": {"c": "0.1 + 0.6*cos(4*pi*x)*cos(3*pi*y)"},
            "time": {"end": step, "step": step},
            "measure": {"mass": {"integral": "c"}, "square": {"integral": "c^2"}}}


def biot(step: float, degree: int = 2, unit: float = 1, factor: float = 1) -> Case:
    """Terzaghi's layer, with the pressure in that unit and that factor on its equation."""
    return {"fields": {"p": {}, "u": {"shape": "vector", "degree": degree}},
            "form": f"2e7*inner(sym(grad(u)), grad(test(u))) + (1e7*div(u) - {unit}*p)*div(test(u))"
                    f" + {factor}*(div(dt(u))*test(p) + {unit}*1e-12*{diffusion('p', 'p')})",
            "boundary": {"xmin": {"u.x": 0}, "xmax": {"u.x": 0}, "ymin": {"u": [0, 0]},
                         "ymax": {"p": 0, "form": "1e5*test(u).y"}},
            "time": {"end": step, "step": step, "scheme": "backward-euler"},
            "measure": {"base": {"value": f"{unit}*p", "at": [0.5, 0]}}}


def convection(unit: float = 1, factor: float = 1) -> Case:
    """De Vahl Davis's cavity at a Rayleigh number of 1e4, with the temperature in that unit."""
    wall = {"v": [0, 0]}
    return {"fields": {"v": {"shape": "vector", "degree": 2}, "T": {"degree": 2}, "p": {}},
            "form": "dot(grad(v)*v, test(v)) + 0.71*inner(grad(v), grad(test(v))) - p*div(test(v))"
                    f" - test(p)*div(v) - 7100*{unit}*T*test(v).y"
                    f" + {factor}*{unit}*(dot(v, grad(T))*test(T) + {diffusion('T', 'T')})",
            "boundary": {"all": wall, "xmin": {**wall, "T": 1 / unit}, "xmax": {**wall, "T": 0}},
            "solver": {"method": "newton", "full": True},
            "measure": {"nusselt": {"flux": "xmin", "field": "T"}}}


CLAMPED_PLATE = {"fields": {"u": {}, "w": {}}, "boundary": {"all": {"u": 0}},
                 "form": f"{diffusion('w', 'u')} - test(u) + {diffusion('u', 'w')} - w*test(w)",
                 "measure": {"sag": {"max": "u"}}}


def linear_tree(report: Any) -> Any:
    return report["solver"]["tree"].get("linear", report["solver"]["tree"])


def count(report: Any) -> int:
    """The most iterations of one linear solve."""
    solver = report["solver"]
    return int(solver["inner_iterations"]["most"] if "inner_iterations" in solver
               else solver["iterations"])


class Coupled(CommandTest):
    def by_multigrid(self, case: Case, mesh: Case, threads: int = 1,
                     smoother: str = "collective-jacobi") -> Any:
        self.write("case.yaml", json.dumps({"problem": "weak", "mesh": mesh, **case}))
        report = self.report("run", "case.yaml", "--threads", str(threads))
        self.assertEqual(report["warnings"], [])
        cycle = linear_tree(report)["preconditioner"]
        self.assertEqual(cycle["smoother"]["method"], smoother)
        self.assertGreater(cycle["levels"], 1)
        return report

    def flat(self, case: Case, refine: int, most: int) -> Any:
        """The measures after one more refinement, which adds a level and few iterations."""
        coarse, fine = (self.by_multigrid(case, box(n)) for n in (refine, refine + 1))
        self.assertEqual(*(linear_tree(report)["preconditioner"]["levels"] + more
                           for report, more in ((coarse, 1), (fine, 0))))
        self.assertLessEqual(count(fine), min(most, 1.5 * count(coarse)))
        return fine["measures"]

    def test_cahn_hilliard_keeps_its_mass(self) -> None:
        for step, degree in ((1e-4, 1), (4e-3, 2)):
            with self.subTest(step=step, degree=degree):
                measures = self.flat(cahn_hilliard(step, degree), 6 - degree, 8)
                self.assertAlmostEqual(measures["mass"], 0.1, delta=1e-3)

    def test_biot_from_undrained_to_drained(self) -> None:
        """One backward Euler step leaves p = load (1 - 1 / cosh(1 / sqrt(c step))) at the base."""
        for step, degree in ((1e-2, 2), (1e4, 2), (1e4, 1), (1e9, 2)):
            with self.subTest(step=step, degree=degree):
                wanted = 1e5 * (1 - 1 / math.cosh(min((3e-5 * step) ** -0.5, 100)))
                base = self.flat(biot(step, degree), 6 - degree, 14)["base"]
                self.assertAlmostEqual(base / wanted, 1, delta=1e-3)

    def test_natural_convection(self) -> None:
        self.assertAlmostEqual(self.flat(convection(), 4, 13)["nusselt"], 2.2448, delta=2e-4)

    def test_a_clamped_plate_as_two_fields(self) -> None:
        self.assertAlmostEqual(self.flat(CLAMPED_PLATE, 5, 11)["sag"], 1.2653e-3, delta=2e-6)

    def test_units_change_no_count(self) -> None:
        cases: list[tuple[str, Callable[..., Case], int]] = [
            ("Cahn-Hilliard", partial(cahn_hilliard, 1e-3), 5), ("Biot", partial(biot, 1), 3),
            ("convection", convection, 3)]
        for name, make, refine in cases:
            with self.subTest(name):
                counts = [count(self.by_multigrid(make(unit=unit, factor=factor), box(refine)))
                          for unit, factor in ((1, 1), (1e9, 1e-14), (1e-9, -1e14))]
                self.assertLessEqual(max(counts) - min(counts), 1, counts)

    def test_three_dimensions_on_any_number_of_threads(self) -> None:
        one, two = (self.by_multigrid(cahn_hilliard(1e-3), box(3, 3), n) for n in (1, 2))
        self.assertLessEqual(count(one), 10)
        for key in ("measures", "fields", "solver"):
            self.assertEqual(one[key], two[key])

    def test_a_flow_whose_pressure_is_fixed(self) -> None:
        """Poiseuille's flow, with the traction that belongs to the pressure."""
        case = {"fields": {"v": {"shape": "vector", "degree": 2}, "p": {}},
                "form": "inner(grad(v), grad(test(v))) - p*div(test(v)) - test(p)*div(v)",
                "boundary": {"ymin": {"v": [0, 0]}, "ymax": {"v": [0, 0]}, "xmax": {"p": 0},
                             "xmin": {"p": 8, "form": "-8*test(v).x"}},
                "measure": {"peak": {"max": "v.x"}}}
        self.assertAlmostEqual(self.flat(case, 4, 18)["peak"], 1, delta=1e-6)

    def test_thin_cells_take_a_longer_polynomial(self) -> None:
        report = self.by_multigrid(biot(1e-2), box(4, max=[10, 1]))
        self.assertLessEqual(count(report), 25)
        self.assertAlmostEqual(report["measures"]["base"], 1e5, delta=10)

    def test_the_coarsest_level_rises_until_it_resolves_the_waves(self) -> None:
        """Two coupled Helmholtz equations, with the solution u = v = sin(pi x) sin(pi y)."""
        load = "(2*pi^2 - 2500)*sin(pi*x)*sin(pi*y)"
        case = {"fields": {"u": {}, "v": {}}, "boundary": {"all": {"u": 0, "v": 0}},
                "form": f"{diffusion('u', 'u')} - (2000*u + 500*v + {load})*test(u) + "
                        f"{diffusion('v', 'v')} - (2400*v + 100*u + {load})*test(v)",
                "measure": {"peak": {"value": "u", "at": [0.5, 0.5]}}}
        report = self.by_multigrid(case, box(7), smoother="scaled-fgmres")
        self.assertLess(linear_tree(report)["preconditioner"]["levels"], 4)
        self.assertAlmostEqual(report["measures"]["peak"], 1, delta=1e-3)


if __name__ == "__main__":
    main()
