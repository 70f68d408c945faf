"""Vectors and matrices in expressions, against NumPy and the identities of calculus."""

import json
import random
from typing import Any

import numpy

from command import CommandTest, main, set_flags


def text(value: Any) -> str:
    return json.dumps(numpy.asarray(value).tolist())


class Tensors(CommandTest):
    def values(self, expressions: list[str], dimension: int = 2, **keys: Any) -> list[Any]:
        at = [0.3, 0.4, 0.6][:dimension]
        self.write("case.yaml", json.dumps({
            "problem": "poisson", "mesh": {"box": {"cells": [1] * dimension}, "refine": 1},
            "boundary": {"all": {"u": "2*x"}},
            "measure": {f"m{i}": {"value": e, "at": at} for i, e in enumerate(expressions)},
            **keys}))
        return list(self.solve()["measures"].values())

    def assert_values(self, expected: dict[str, Any], dimension: int = 2, **keys: Any) -> None:
        for (written, wanted), found in zip(expected.items(),
                                            self.values(list(expected), dimension, **keys)):
            numpy.testing.assert_allclose(found, numpy.ravel(wanted), atol=1e-7, err_msg=written)

    def test_algebra(self) -> None:
        draw = random.Random("algebra")
        for d in (1, 2, 3):
            a, b = (numpy.array([draw.uniform(-2, 2) for _ in range(d)]) for _ in range(2))
            m, n = (numpy.array([draw.uniform(-2, 2) for _ in range(d * d)]).reshape(d, d)
                    for _ in range(2))
            expected = {
                "2*a - b/3": 2 * a - b / 3, "M*a": m @ a, "a*M": a @ m, "M*N*x": m @ n * 0.3,
                "dot(a, b)": a @ b, "dot(M, a)": m @ a, "inner(M, N)": (m * n).sum(),
                "outer(a, b)": numpy.outer(a, b), "sym(M)": (m + m.T) / 2, "transpose(M)": m.T,
                "tr(M + I)": numpy.trace(m) + d, "det(M)": numpy.linalg.det(m), "-M.xx": -m[0, 0],
                "inv(M)": numpy.linalg.inv(m), "(M*N).x": (m @ n)[0], "if(x > 0.5, a, b)": b}
            if d > 1:
                expected |= {"cross(a, b)": numpy.cross(a, b), "M.xy": m[0, 1], "[a.y, 7].y": 7}
            self.assert_values(expected, d, define={"a": text(a), "b": b.tolist(), "M": text(m),
                                                    "N": n.tolist()})

    def test_calculus(self) -> None:
        self.assert_values({"grad(x^2*y)": [0.24, 0.09], "grad(v)": [[0.4, 0.3], [1, 0.8]],
                            "div(v)": 1.2, "curl(v)": 0.7, "curl(x*y)": [0.3, -0.4],
                            "grad(u)": [2, 0], "heat_flux": [-2, 0], "div(x*I)": [1, 0],
                            "dx(v)": [0.4, 1], "grad(v)*v": [0.186, 0.488]},
                           define={"v": ["x*y", "w"], "w": "x + y^2"})
        self.assert_values({"curl(grad(f))": [0, 0, 0], "div(curl(v))": 0,
                            "curl(curl(v)) - grad(div(v)) + div(grad(v))": [0, 0, 0],
                            "curl([-y, x, 0])": [0, 0, 2]}, 3,
                           define={"f": "sin(x*y)*exp(z)", "v": "[x*y*z^2, f, cos(x + z)]"})

    def test_a_body_of_revolution_has_its_hoop(self) -> None:
        self.assert_values({"div([x, y])": 3, "tr(I)": 3, "grad([x^2, 0]).zz": 0.3,
                            "div(grad(x^2))": 4, "div(grad([x^3, x^2]))": [2.4, 4]},
                           mesh={"box": {"cells": [1, 1]}, "refine": 1, "axisymmetric": True})

    def test_data_may_be_one_expression_of_its_shape(self) -> None:
        self.assert_values({"diffusion": [[3, 1], [1, 2]], "convection": [0, 0.8]},
                           coefficients={"diffusion": "I + [[2, 1], [1, 1]]",
                                         "convection": "grad(y^2)"})

    def test_a_traction_from_the_stress(self) -> None:
        found = self.solve("problem=elasticity", "coefficients={young: 10}",
                           "boundary={xmin: {displacement: [0, 0]}, xmax: {traction: [3, 0]}}",
                           "measure.t={mean: stress*normal, over: xmax}",
                           "output.file=a.vtu",
                           "output.fields={g: grad(displacement), d: 2*displacement}")
        numpy.testing.assert_allclose(found["measures"]["t"], [3, 0], atol=1e-6)
        self.assertRegex(self.files()["a.vtu"].decode(), 'Name="g" NumberOfComponents="9"')

    def test_own_names_win(self) -> None:
        self.assert_values({"I + grad + dt + det(I*normal)": 26},
                           define={"I": 2, "grad": 3, "dt": 7, "normal": 7})

    def test_shapes_that_do_not_fit(self) -> None:
        for written, column, part in (
                ("1 + grad(u)", 3, "a scalar and a vector of 2"),
                ("grad(u)*grad(u)", 8, "dot(a, b)"),
                ("[1, 2].z", 7, '".z" cannot take'), ("sin([1, 2])", 1, "for scalars"),
                ("dot([1, 2], [1, 2, 3])", 1, "a vector of 3"), ("[1, [2, 3]]", 1, "a list"),
                ("[1, 2, 3, 4]", 1, "at most 3"), ("[1, 2", 1, "bracket is not closed"),
                ("grad(grad(u))", 1, "second derivatives"), ("I^2", 2, "inner(a, a)"),
                ("test(u)", 1, "only a `form`"), ("dt(u)", 1, "only a `form`")):
            self.write("case.yaml", "problem: poisson\nmesh: {box: {cells: [1, 1]}}\nmeasure:\n"
                       f"  m:\n    mean: '{written}'\n")
            self.refuses(["check", "case.yaml"], f"case.yaml:5:{11 + column}:", part)
        self.refuses(["check", "case.yaml", *set_flags("measure={}", "define={a: [b, 1], b: a.x}")],
                     "in terms of itself")


if __name__ == "__main__":
    main()
