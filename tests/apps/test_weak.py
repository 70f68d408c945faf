"""`problem: weak`: the twins of the built-in problems, and forms that make no sense."""

import json
import math
from typing import Any

import numpy

from command import CommandTest, main, set_flags

Case = dict[str, Any]
LAPLACE = "dot(grad(u), grad(test(u)))"
SOLID: Case = {
    "fields": {"displacement": {"shape": "vector"}},
    "define": {"u": "displacement", "w": "test(u)", "e": "sym(grad(u))",
               "mu": "young/(2 + 2*poisson)", "lambda": "2*mu*poisson/(1 - 2*poisson)"}}
FLOW = {"fields": {"pressure": {"degree": 1}, "velocity": {"shape": "vector", "degree": 2}},
        "define": {"v": "velocity", "w": "test(v)", "q": "test(pressure)"}}
STOKES = "dot(dt(v), w) + viscosity*inner(grad(v), grad(w)) - pressure*div(w) - q*div(v)"
TIMES: list[Case] = [{}, {"time": {"end": 0.3, "step": 0.1}, "initial": {"u": "x^2"}}]
LID = {"all": {"velocity": [0, 0]}, "ymax": {"velocity": ["16*x^2*(1 - x)^2", 0]}}


def box(dimension: int, refine: int, **keys: Any) -> Case:
    return {"box": {"cells": [2] * dimension}, "refine": refine,
            "groups": {"half": {"cells": "x > 0.5"}}, **keys}


class Weak(CommandTest):
    def run_case(self, case: Case, *changes: str) -> Any:
        self.write("case.yaml", json.dumps({"problem": "weak", **case}))
        report = self.solve(*changes)
        self.assertEqual(report["warnings"], [], case)
        return report

    def twins(self, problem: str, shared: Case, built_in: Case, weak: Case) -> Any:
        """The same numbers by the same solver."""
        one = self.run_case({"problem": problem, **shared, **built_in})
        other = self.run_case({**shared, **weak})
        for key in ("measures", "eigenvalues", "energy"):
            found, wanted = (numpy.hstack(list(r[key].values()) if key == "measures" else [r[key]])
                             if r.get(key) else [] for r in (other, one))
            numpy.testing.assert_allclose(found, wanted, rtol=1e-6, atol=1e-7, err_msg=key)
        self.assertEqual(other["solver"]["tree"], one["solver"]["tree"])
        self.assertLessEqual(other["solver"]["iterations"], one["solver"]["iterations"] + 1)
        return other

    def test_poisson(self) -> None:
        for d, degree, more in ((1, 2, {}), (2, 1, {}), (3, 2, {}), (2, 2, {"axisymmetric": True})):
            for time in TIMES:
                self.twins("poisson", {
                    "mesh": box(d, 8 - 2 * d, **more), "degree": degree, **time,
                    "coefficients": {"diffusion": "1 + x", "convection": [1] * d, "reaction": 2,
                                     "source": "exp(x)" + "*if(t < 0.15, 1, 3)" * bool(time)},
                    "regions": {"half": {"diffusion": (3 * numpy.eye(d) + 1).tolist()}},
                    "measure": {"m": {"mean": "u"}, "q": {"flux": "xmax"}}},
                    {"boundary": {"all": {"transfer": 2, "ambient": 5}, "xmax": {"u": 1}}},
                    {"fields": {"u": {}},
                     "form": "(dt(u) + dot(convection, grad(u)) + reaction*u - source)*test(u)"
                             " + dot(diffusion*grad(u), grad(test(u)))",
                     "boundary": {"all": {"form": "2*(u - 5)*test(u)"}, "xmax": {"u": 1}}})

    def test_nonlinear_diffusion_and_latent_heat(self) -> None:
        shared = {"mesh": box(2, 3), "boundary": {"xmin": {"u": 2}},
                  "coefficients": {"diffusion": "1 + u^2", "capacity": "1 + 30*exp(-25*(u - 1)^2)"},
                  "measure": {"m": {"mean": "u"}}, "time": {"end": 0.2, "step": 0.05}}
        self.twins("poisson", shared, {}, {
            "fields": {"u": {}}, "form": f"capacity*dt(u)*test(u) + diffusion*{LAPLACE}"})

    def test_nothing_fixed_points_and_conductors(self) -> None:
        points = {"a": {"at": [0.2, 0.3], "source": 1}, "b": {"at": [0.6, 0.9], "source": -1}}
        for boundary in ({}, {"xmin": {"u": 0}, "xmax": {"floating": True}}):
            self.twins("poisson", {"mesh": box(2, 5), "points": points, "boundary": boundary,
                                   "measure": {"m": {"value": "u", "at": [1, 1]}}}, {},
                       {"fields": {"u": {}}, "form": f"-{LAPLACE}"})

    def test_modes(self) -> None:
        self.twins("poisson", {"mesh": box(2, 4), "modes": 3, "boundary": {"all": {"u": 0}}}, {},
                   {"fields": {"u": {}}, "form": f"dt(u)*test(u) + {LAPLACE}"})

    def test_obstacle_and_minimize(self) -> None:
        shared = {"mesh": box(2, 4), "measure": {"m": {"mean": "u"}}}
        lower = {"lower": "0.3 - 4*(x - 0.5)^2 - 4*(y - 0.5)^2"}
        self.twins("obstacle", {**shared, "boundary": {"all": {"u": 0}}},
                   {"coefficients": {**lower, "source": -1}},
                   {"fields": {"u": {}}, "coefficients": lower, "form": f"{LAPLACE} + test(u)"})
        area = "sqrt(1 + dot(grad(u), grad(u))) - u/2"
        self.twins("minimize", {**shared, "boundary": {"all": {"u": "0.2*sin(2*pi*x)*cos(pi*y)"}}},
                   {"coefficients": {"energy": area}}, {"fields": {"u": {}}, "energy": area})

    def test_elasticity(self) -> None:
        for d, more in ((2, {}), (3, {}), (2, {"axisymmetric": True})):
            held = {"ymin": {"displacement": [0] * d}}
            for weak in ({"form": "inner(2*mu*e + lambda*tr(e)*I, grad(w)) + w.y"},
                         {"energy": "mu*inner(e, e) + lambda/2*div(u)^2", "form": "w.y"}):
                self.twins("elasticity", {
                    "mesh": box(d, 7 - 2 * d, **more), "degree": 2,
                    "regions": {"half": {"young": 30}},
                    "measure": {"m": {"mean": "displacement"}, "f": {"force": "ymin"}}},
                    {"coefficients": {"young": 10, "poisson": 0.3, "source": [0, -1, 0][:d]},
                     "boundary": {**held, "xmax": {"pressure": 2}}},
                    {**SOLID, **weak, "coefficients": {"young": 10, "poisson": 0.3},
                     "boundary": {**held, "xmax": {"form": "2*dot(normal, w)"}}})

    def test_flows(self) -> None:
        shared = {"mesh": box(2, 4), "boundary": LID, "coefficients": {"viscosity": 0.02},
                  "measure": {"v": {"value": "velocity", "at": [0.5, 0.7]}, "f": {"force": "ymax"},
                              "p": {"value": "pressure", "at": [0.2, 0.7]}}}
        for form in (STOKES, STOKES.replace("- q*", "+ 1000*q*")):
            self.twins("stokes", shared, {}, {**FLOW, "form": form})
        self.twins("stokes", {**shared, "time": {"end": 0.2, "step": 0.1}}, {},
                   {**FLOW, "form": STOKES})
        self.twins("navier-stokes", shared, {}, {**FLOW, "form": STOKES + " + dot(grad(v)*v, w)"})

    def test_a_coefficient_of_zero_leaves_the_form_linear(self) -> None:
        report = self.run_case({"mesh": box(2, 5), "fields": {"u": {}}, "coefficients": {"c": 0},
                                "form": f"{LAPLACE} + (c*u^3 - 1)*test(u)",
                                "boundary": {"all": {"u": 0}}})
        self.assertEqual(report["solver"]["tree"]["method"], "cg")

    def test_names_keep_their_letter_case(self) -> None:
        report = self.run_case({"mesh": box(1, 2), "fields": {"T": {}},
                                "coefficients": {"Y": 4, "I": 2},
                                "form": "Y*dx(T)*dx(test(T)) - I*test(T)",
                                "boundary": {"all": {"T": 0}},
                                "measure": {"m": {"max": "T"}}})
        self.assertAlmostEqual(report["measures"]["m"], 1 / 16)

    def test_the_cell_size_in_a_form(self) -> None:
        report = self.run_case({"mesh": box(2, 3), "fields": {"u": {}},
                                "measure": {"m": {"mean": "u"}},
                                "form": f"{LAPLACE} + (cell_size*u - 1)*test(u)"})
        self.assertAlmostEqual(report["measures"]["m"], 16, 5)

    def test_a_flux_of_several_fields_says_which_it_takes(self) -> None:
        case = {"mesh": box(1, 3), "fields": {"u": {}, "v": {}},
                "form": f"{LAPLACE} + dx(v)*dx(test(v))",
                "boundary": {"xmin": {"u": 0, "v": 0}, "xmax": {"u": 1, "v": 5}},
                "measure": {"q": {"flux": "xmax", "field": "v"}}}
        self.assertAlmostEqual(self.run_case(case)["measures"]["q"], 5)
        report = self.solve("measure.q={flux: xmax}")
        self.assertAlmostEqual(report["measures"]["q"], 1)
        self.assertIn("that of u, the first of 2", report["warnings"][0])

    def test_a_run_resumes(self) -> None:
        case = {"mesh": box(1, 4), "fields": {"u": {}, "v": {}}, "initial": {"u": 1},
                "form": "(dt(u) - v)*test(u) + (dt(v) + u)*test(v)",
                "measure": {"u": {"mean": "u"}},
                "time": {"end": 0.5, "step": 0.01}, "output": {"checkpoint": "a.h5"}}
        self.run_case(case)
        report = self.solve("initial={file: a.h5}", "time.end=1")
        self.assertAlmostEqual(report["measures"]["u"], math.cos(1), delta=1e-4)

    def test_forms_that_make_no_sense(self) -> None:
        for form, column, part in (
                ("u*test(u)^2", 10, "linear in the test functions"),
                ("sin(test(u))", 1, "linear in the test functions"),
                (f"{LAPLACE} - 1", 29, 'after "-" has no test function'),
                ("u", 1, "needs a test function"), ("grad(u)*test(u)", 1, "a vector"),
                ("dt(u)^2*test(u)", 6, "linear in dt()"), ("dt(dt(u))*test(u)", 1, "add a field"),
                ("u*test(x)", 3, "test() takes a field"),
                ("div(grad(u))*test(u)", 1, "second derivatives"),
                ("k*test(u)", 1, 'unknown name "k"'),
                ("u*normal.x*test(u)", 1, "only a facet has")):
            self.write("case.yaml", "problem: weak\nfields: {u: {}}\nmesh: {box: {cells: [2, 2]}}\n"
                       f"form: {form}\n")
            self.refuses(["check", "case.yaml"], f"case.yaml:4:{6 + column}:", part)

    def test_cases_that_make_no_sense(self) -> None:
        self.write("case.yaml",
                   json.dumps({"problem": "weak", "mesh": box(2, 1), "fields": {"u": {}},
                               "form": f"{LAPLACE} + u*test(u)"}))
        flow = ("fields={v: {shape: vector}, p: {}}",
                "form=inner(grad(v), grad(test(v))) - p*div(test(v)) - test(p)*div(v)")
        for changes, part in (
                (("fields.v={}",), "v has no equation"), (("fields={}",), "needs `fields`"),
                (("form=dt(u)*test(u)",), "with no `time`"),
                (("fields.t={}",), "already has a meaning"),
                (("fields.u.degree=3",), "degree"),
                (("coefficients.u=1",), "already has a meaning"),
                (("time={end: 1, step: 1}",), "no time derivative"), (flow, "no stable pair"),
                (("boundary.xmin={u: 0, form: test(u)}",), "no effect"),
                (("coefficients.lower=1", "form=(u - lower)*test(u)"), "is a bound"),
                (("form=(u - log(x - 0.5))*test(u)",), "form is"),
                (("regions.half.k=1",), '"k"')):
            self.refuses(["run", "case.yaml", *set_flags(*changes)], part)


if __name__ == "__main__":
    main()
