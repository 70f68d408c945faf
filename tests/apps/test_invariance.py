"""Every app gives the same answer with an offset, in other units, and on a moved and turned mesh.

Each problem is written once, for any frame. Its measures are brought back to the plain frame, and
held against those of a run there. STRATA_SEEDS sets how many random frames each problem gets.
"""

import itertools
import json
import math
import os
import random
from dataclasses import dataclass
from typing import Any, Callable, Sequence

from command import CommandTest, main

SEEDS = int(os.environ.get("STRATA_SEEDS", "2"))
AGREEMENT = 3e-6
Case = dict[str, Any]


@dataclass(frozen=True)
class Frame:
    """What one of the plain frame's units is in this frame's, and where the mesh lies."""

    axes: tuple[tuple[float, ...], ...]
    origin: tuple[float, ...]
    length: float = 1
    time: float = 1
    mass: float = 1
    unit: float = 1  # of a scalar field
    offset: float = 0  # in the plain frame's units

    @staticmethod
    def plain(dimension: int) -> "Frame":
        return Frame(tuple(tuple(float(i == j) for j in range(dimension))
                           for i in range(dimension)), (0,) * dimension)

    @staticmethod
    def drawn(dimension: int, draw: random.Random) -> "Frame":
        axes = [list(axis) for axis in Frame.plain(dimension).axes]
        for i, j in itertools.combinations(range(dimension), 2):
            turn = complex(math.e) ** (1j * draw.uniform(0, 2 * math.pi))
            for axis in axes:
                turned = complex(axis[i], axis[j]) * turn
                axis[i], axis[j] = turned.real, turned.imag
        length, time, mass, unit = (10 ** draw.uniform(-reach, reach) for reach in (5, 6, 9, 6))
        return Frame(tuple(map(tuple, axes)), tuple(draw.uniform(-50, 50) for _ in axes), length,
                     time, mass, unit, draw.choice((-1, 1)) * 10 ** draw.uniform(2, 5))

    def vector(self, parts: Sequence[float], size: float = 1) -> list[float]:
        return [size * sum(part * axis[i] for part, axis in zip(parts, self.axes))
                for i in range(len(self.axes))]

    def point(self, *at: float) -> list[float]:
        return [x + self.length * shift
                for x, shift in zip(self.vector(at, self.length), self.origin)]

    def along(self, axis: int, parts: Sequence[str]) -> str:
        terms = (f"({c!r})*({part})" for c, part in zip(self.axes[axis], parts))
        return f"({' + '.join(terms)})"

    def definitions(self) -> Case:
        """a and b are the plain frame's first coordinates."""
        moved = [f"{x}/{self.length!r} - ({shift!r})" for x, shift in zip("xyz", self.origin)]
        return {"a": self.along(0, moved), "b": self.along(1, moved)}

    def value(self, plain: str | float) -> str:
        return f"{self.unit!r}*({self.offset!r} + ({plain}))"

    @property
    def u(self) -> str:
        return f"(u/{self.unit!r} - ({self.offset!r}))"


def mesh_text(frame: Frame) -> str:
    """A jittered square or cube of Kuhn simplices: halves `near` and `far`, and sides `left`,
    `right` and `rest`."""
    d, n, draw = len(frame.axes), 4 if len(frame.axes) == 2 else 2, random.Random(0)
    nodes = {at: i + 1 for i, at in enumerate(itertools.product(range(n + 1), repeat=d))}
    lines = []
    for at, tag in nodes.items():
        plain = [(k + (0 < k < n and (axis, k) != (0, n / 2)) * draw.uniform(-0.15, 0.15)) / n
                 for axis, k in enumerate(at)]
        lines.append(" ".join(map(repr, [tag, *frame.point(*plain), 0][:4])))
    elements = []
    for corner in itertools.product(range(n), repeat=d):
        for order in itertools.permutations(range(d)):
            cell = [tuple(k + (axis in order[:i]) for axis, k in enumerate(corner))
                    for i in range(d + 1)]
            elements.append((2 * d - 2, 1 + (corner[0] >= n / 2), cell))
            for facet in itertools.combinations(cell, d):
                for axis, end in itertools.product(range(d), (0, n)):
                    if all(at[axis] == end for at in facet):
                        elements.append((d - 1, 5 if axis else 3 + end // n, list(facet)))
    names = [f'{d - (i > 1)} {i + 1} "{name}"'
             for i, name in enumerate(("near", "far", "left", "right", "rest"))]
    rows = [" ".join(map(str, [i + 1, kind, 2, group, group, *map(nodes.get, corners)]))
            for i, (kind, group, corners) in enumerate(elements)]
    return "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + "".join(
        "\n".join([f"${title}", str(len(body)), *body, f"$End{title}\n"])
        for title, body in (("PhysicalNames", names), ("Nodes", lines), ("Elements", rows)))


# A problem gives its case, and the units of those measures that are no expressions.
Problem = Callable[[Frame], tuple[Case, dict[str, float]]]


def heat(f: Frame) -> tuple[Case, dict[str, float]]:
    k = f.mass / f.time / f.unit * f.length ** 2
    return {"problem": "poisson",
            "coefficients": {"diffusion": k, "capacity": f.mass / f.unit,
                             "source": f"{f.mass / f.time!r}*(1 + a*b)"},
            "regions": {"near": {"diffusion": 1000 * k}},
            "boundary": {"left": {"u": f.value(1)},
                         "right": {"transfer": 3 * k / f.length, "ambient": f.value("b")}},
            "measure": {"probe": {"value": f.u, "at": f.point(0.7, 0.4, 0.3)},
                        "heat": {"flux": "left"}},
            }, {"heat": k * f.unit * f.length ** (len(f.axes) - 2)}


def convected(f: Frame) -> tuple[Case, dict[str, float]]:
    case, units = heat(f)
    case["coefficients"]["convection"] = f.vector((1, 2, 1), f.mass / f.time / f.unit * f.length)
    return case, units


def nonlinear_heat(f: Frame) -> tuple[Case, dict[str, float]]:
    case, units = heat(f)
    case["coefficients"]["diffusion"] = f"{case['coefficients']['diffusion']!r}*(1 + {f.u}^2)"
    return {**case, "initial": {"u": f.value(0)}}, units


def obstacle(f: Frame) -> tuple[Case, dict[str, float]]:
    case, units = heat(f)
    case["coefficients"].update(upper=f.value("1.02 - 0.3*(a > 0.6)*a*(1 - b)"))
    return {**case, "problem": "obstacle"}, units


def minimal_surface(f: Frame) -> tuple[Case, dict[str, float]]:
    slope = " + ".join(f"d{x}(u)^2" for x in "xyz"[:len(f.axes)])
    area = f"sqrt(1 + {(f.length / f.unit) ** 2!r}*({slope}))"
    return {"problem": "minimize", "coefficients": {"energy": f"{f.mass!r}*{area}"},
            "boundary": {"all": {"u": f.value("a*a*b")}}, "initial": {"u": f.value(0)},
            "measure": {"probe": {"value": f.u, "at": f.point(0.7, 0.4, 0.3)}}}, {}


def component(f: Frame, field: str, axis: int, unit: float, offset: float = 0) -> Case:
    parts = [f"{field}.{x}/{unit!r}" for x in "xyz"]
    return {"value": f"{f.along(axis, parts)} - ({offset!r})", "at": f.point(0.7, 0.4, 0.3)}


def stokes(f: Frame) -> tuple[Case, dict[str, float]]:
    speed = f.length / f.time
    return {"problem": "stokes",
            "coefficients": {"viscosity": 0.1 * speed * f.length,
                             "source": [f"{c!r}*a" for c in f.vector((0, 1), speed / f.time)]},
            "boundary": {"left": {"pressure": speed ** 2 * (f.offset + 1)},
                         "right": {"pressure": speed ** 2 * f.offset},
                         "rest": {"velocity": [0] * len(f.axes)}},
            "measure": {"speed": component(f, "velocity", 0, speed), "flow": {"flux": "right"},
                        "pressure": {"value": f"pressure/{speed ** 2!r} - ({f.offset!r})",
                                     "at": f.point(0.3, 0.4, 0.3)}},
            }, {"flow": speed * f.length ** (len(f.axes) - 1)}


def navier_stokes(f: Frame) -> tuple[Case, dict[str, float]]:
    case, units = stokes(f)
    return {**case, "problem": "navier-stokes"}, units


def elasticity(f: Frame) -> tuple[Case, dict[str, float]]:
    young, unit = f.mass / f.length / f.time ** 2, f.unit * f.length
    return {"problem": "elasticity", "degree": 2,
            "coefficients": {"young": young, "poisson": 0.3},
            "regions": {"near": {"young": 100 * young}},
            "boundary": {"left": {"displacement": f.vector((f.offset, -f.offset), unit)},
                         "right": {"traction": f.vector((1, 0.5), young * f.unit)}},
            "measure": {"stretch": component(f, "displacement", 0, unit, f.offset),
                        "sag": component(f, "displacement", 1, unit, -f.offset)}}, {}


def turned(f: Frame) -> tuple[Case, dict[str, float]]:
    """The offset turns the solid as a whole, in the plane of a and b."""
    case, units = elasticity(f)
    unit = f.unit * f.length * f.offset
    case["boundary"]["left"]["displacement"] = [
        f"{unit!r}*(({along_b!r})*a - ({along_a!r})*b)" for along_a, along_b in zip(*f.axes[:2])]
    case["measure"]["stretch"] = component(f, "displacement", 0, f.unit * f.length, -0.4 * f.offset)
    case["measure"]["sag"] = component(f, "displacement", 1, f.unit * f.length, 0.7 * f.offset)
    return case, units


def in_time(problem: Problem, step: float) -> Problem:
    def posed(f: Frame) -> tuple[Case, dict[str, float]]:
        case, units = problem(f)
        if "probe" in case["measure"]:
            case["initial"] = {"u": f.value(0.5)}
            case["measure"]["probe"]["value"] = f"({f.u} - 0.5)"
        return {**case, "time": {"end": 3 * step * f.time, "step": step * f.time}}, units
    return posed


class Invariance(CommandTest):
    def measures(self, problem: Problem, frame: Frame) -> dict[str, float]:
        case, units = problem(frame)
        self.write("mesh.msh", mesh_text(frame))
        self.write("case.yaml", json.dumps(
            {**case, "define": frame.definitions(),
             "mesh": {"file": "mesh.msh", "refine": 5 - len(frame.axes) - ("time" in case)}}))
        report = self.solve()
        self.assertEqual(report["warnings"], [])
        return {name: value / units.get(name, 1) for name, value in report["measures"].items()}

    def assert_invariant(self, problem: Problem, dimensions: tuple[int, ...] = (2,)) -> None:
        for dimension in dimensions:
            plain = self.measures(problem, Frame.plain(dimension))
            for seed in range(SEEDS):
                frame = Frame.drawn(dimension, random.Random(f"{self.id()} {dimension} {seed}"))
                with self.subTest(frame=frame):
                    for name, value in self.measures(problem, frame).items():
                        # A flux may be a small difference of the loads, which are about 1.
                        size = max(abs(plain[name]), name in ("heat", "flow"))
                        self.assertAlmostEqual(value, plain[name], delta=AGREEMENT * size, msg=name)

    def test_poisson(self) -> None:
        self.assert_invariant(heat, (2, 3))
        self.assert_invariant(convected)

    def test_poisson_in_time(self) -> None:
        self.assert_invariant(in_time(heat, 0.01))

    def test_nonlinear_poisson(self) -> None:
        self.assert_invariant(nonlinear_heat)
        self.assert_invariant(in_time(nonlinear_heat, 0.01))

    def test_obstacle(self) -> None:
        self.assert_invariant(obstacle, (2, 3))
        self.assert_invariant(in_time(obstacle, 0.03))

    def test_minimize(self) -> None:
        self.assert_invariant(minimal_surface)

    def test_stokes(self) -> None:
        self.assert_invariant(stokes, (2, 3))
        self.assert_invariant(in_time(stokes, 0.1))

    def test_navier_stokes(self) -> None:
        self.assert_invariant(navier_stokes)
        self.assert_invariant(in_time(navier_stokes, 0.1))

    def test_elasticity(self) -> None:
        self.assert_invariant(elasticity, (2, 3))
        self.assert_invariant(turned, (2, 3))


if __name__ == "__main__":
    main()
