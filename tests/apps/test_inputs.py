"""`inputs`: the fields of earlier runs, from their checkpoints."""

import math
from typing import Any

from command import SOURCE, CommandTest, main, set_flags

SAVE, READ = "output.checkpoint=first.h5", "inputs.w={file: first.h5, field: u}"
ROUGH = "boundary.all.u=x*y + sin(3*x)"
SLOPE = "abs(dx(u - w)) + abs(dy(u - w)) + abs(dz(u - w))"
QUADRATIC = ("degree=2", "define.q=x^2 + 2*x*y - 3*y*z", "coefficients.source=-2",
             "boundary.all.u=q", "solver=direct")
GEO = 'SetFactory("OpenCASCADE");\n'
SHAPES = {"disc": "Disk(1) = {0, 0, 0, 1};", "wider": "Disk(1) = {0, 0, 0, 1.01};",
          "ball": "Sphere(1) = {0, 0, 0, 1};",
          "holed": "Rectangle(1) = {0, 0, 0, 1, 1}; Disk(2) = {0.3, 0.6, 0, 0.1};\n"
                   "BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}"}
CHANNEL = """\
problem: stokes
mesh: {box: {cells: [4, 2], max: [2, 1]}, refine: 1}
boundary:
  all: {velocity: [y*(1 - y), 0]}
solver: direct
output: {checkpoint: flow.h5}
"""


def box(cells: list[int], refine: int) -> str:
    return f"mesh={{box: {{cells: {cells}}}, refine: {refine}}}"


class InputTest(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        for name, shape in SHAPES.items():
            self.write(f"{name}.geo", GEO + shape + "\n")

    def measures(self, *changes: str) -> Any:
        """Those of a run that has no warning."""
        report = self.solve(*changes)
        self.assertEqual(report["warnings"], [])
        return report["measures"]


class Values(InputTest):
    def test_on_the_same_mesh_it_is_the_same_function(self) -> None:
        self.copy_examples()
        for dimension, mesh in (
                (1, box([3], 2)), (2, box([3, 2], 2)), (3, box([2, 1, 1], 1)),
                (2, "mesh={file: meshes/coated_wire.msh, refine: 1}"),
                (2, "mesh={box: {cells: [3, 3]}, refine: 1, periodic: [[xmin, xmax]]}")):
            start, end = [0.013, 0.21, 0.37][:dimension], [0.931, 0.34, 0.83][:dimension]
            for degree in (1, 2):
                with self.subTest(mesh=mesh, degree=degree):
                    self.solve(mesh, f"degree={degree}", ROUGH, SAVE)
                    found = self.measures(
                        mesh, f"degree={degree}", ROUGH, READ,
                        "measure={nodes: {max: abs(u - w)}, between: {mean: abs(u - w)}}",
                        f"measure.slope={{value: {SLOPE}, from: {start}, to: {end}, points: 30}}")
                    self.assertLess(max(found["nodes"], found["between"]), 1e-13)
                    self.assertLess(max(found["slope"]), 1e-11)

    def test_a_quadratic_is_exact_on_any_other_mesh(self) -> None:
        for axes, first, second in (("x", box([3], 1), box([7], 2)),
                                    ("xy", box([2, 3], 3), box([2, 3], 0)),
                                    ("xy", box([2, 3], 0), "mesh={file: holed.geo, size: 0.2}"),
                                    ("xyz", box([1, 2, 1], 2), box([3, 1, 2], 1))):
            with self.subTest(first=first, second=second):
                self.solve(first, *QUADRATIC, SAVE)
                found = self.measures(second, *QUADRATIC, READ, "measure.value.max=abs(w - q)",
                                      *(f"measure.{a}.max=abs(d{a}(w - q))" for a in axes))
                self.assertLess(max(found.values()), 1e-11)

    def test_curved_boundaries_may_overhang(self) -> None:
        linear = ("coefficients.source=0", "boundary.all.u=x + 2*y", "degree=2", SAVE)
        for shape in ("disc", "holed", "ball"):
            straight = f"mesh={{file: {shape}.geo, size: 0.5, curved: false}}"
            self.solve(straight, *linear)
            for mesh in (f"mesh={{file: {shape}.geo, size: 0.27}}", straight):
                with self.subTest(mesh=mesh):
                    found = self.measures(mesh, *linear, READ, "measure.e.max=abs(w - x - 2*y)")
                    self.assertLess(found["e"], 0.06)  # the slope times the widest overhang

    def test_every_kind_of_expression_reads_it(self) -> None:
        self.solve(*QUADRATIC, SAVE)
        by_formula, by_input = (self.solve(
            box([3, 3], 2), "degree=2", READ, f"define={{q: x^2 + 2*x*y, a: {name}}}",
            "mesh.groups.high.cells=a > 1.01", "regions.high.reaction=a",
            "coefficients={diffusion: 1 + a*u^2, capacity: 1 + a*u^2, source: a*t}",
            "boundary={xmax: {u: a}, ymax: {transfer: a, ambient: a}}", "initial.u=a", "exact.u=a",
            "time={end: 0.2, step: 0.1}", "output={file: u.vtu, fields: {given: a}}",
            "measure={m: {integral: a*u}, line: {value: a, at: [0.3, 0.9]}}") for name in "qw")
        for name in ("m", "line"):
            self.assertAlmostEqual(by_input["measures"][name], by_formula["measures"][name], 7)
        self.assertAlmostEqual(by_input["errors"]["u"]["h1"], by_formula["errors"]["u"]["h1"], 6)

    def test_a_flow_carries_heat_and_its_pressure_loads_a_solid(self) -> None:
        self.write("flow.yaml", CHANNEL)
        self.strata("run", "flow.yaml")
        flow = "inputs={flow: {file: flow.h5, field: velocity}, " \
               "pressure: {file: flow.h5, field: pressure}}"
        for convection in ("flow", "[flow.x, flow.y]"):
            found = self.measures(
                flow, "degree=2", f"coefficients={{convection: {convection}, source: y*(1 - y)}}",
                "boundary.all.u=x + y", "measure.e.max=abs(u - x - y)", "solver=direct")
            self.assertLess(found["e"], 1e-11)
        found = self.measures(
            flow, "problem=elasticity", "degree=2", "coefficients={young: 1}",
            "boundary={ymin: {displacement: [0, 0]}, ymax: {pressure: pressure}}",
            "measure.push.force=ymin")
        self.assertAlmostEqual(found["push"][1], -1, delta=1e-6)  # of 2 (1 - x), from 0 to 1
        for change, *parts in (("coefficients.source=flow", "is a vector", "flow.x"),
                               ("inputs.flow={file: flow.h5}", "pressure, velocity")):
            self.refuses(["run", "case.yaml", *set_flags(flow, change)], *parts)

    def test_the_sample_of_format_1_serves_with_its_last_state(self) -> None:
        sample = SOURCE / "tests/apps/samples/checkpoint_format_1.h5"
        found = self.measures(
            box([3, 2, 2], 1), f"inputs.w.file='{sample}'",
            "measure.e.max=abs(w - 1.5*(x^2 + 2*y^2 + 3*z^2 + x*y + 5*y*z))")
        self.assertLess(found["e"], 1e-9)

    def test_a_run_with_an_input_resumes(self) -> None:
        self.solve(ROUGH, SAVE)
        changes = (box([3, 3], 2), READ, "coefficients.source=w", "time={end: 0.4, step: 0.1}",
                   "measure.total.integral=u", "solver=direct")
        self.solve(*changes, "time.end=0.2", "output.checkpoint=half.h5")
        self.assertAlmostEqual(self.measures(*changes, "initial.file=half.h5")["total"],
                               self.measures(*changes)["total"], delta=1e-14)

    def test_threads_do_not_change_the_bits(self) -> None:
        self.solve(box([5, 4], 2), ROUGH, SAVE)
        flags = set_flags(box([10, 4], 4), READ, "coefficients={source: dx(w), diffusion: 2 + w}",
                          "measure={m: {integral: u*w}, top: {max: dy(w)}}")
        one, three = (self.report("run", "case.yaml", *flags, "--threads", threads)["measures"]
                      for threads in "13")
        self.assertEqual(one, three)

    def test_a_peak_that_the_mesh_misses_gets_a_warning(self) -> None:
        self.solve("coefficients={source: 1e5*exp(-((x - 0.52)^2 + (y - 0.45)^2)/1e-4), "
                   "reaction: 1e5}", "boundary={}", "mesh.refine=7", SAVE)
        warnings = self.solve(READ, "coefficients.source=w", "mesh.refine=2")["warnings"]
        self.assert_has(warnings[0], "narrower than the cells")

    def test_the_tube_gives_its_known_stresses(self) -> None:
        self.copy_examples()
        heat, stress = (self.report("run", f"apps/elasticity/cases/tube/{name}.yaml")
                        for name in ("heat", "stress"))
        self.assertEqual(heat["warnings"] + stress["warnings"], [])
        self.assertAlmostEqual(heat["measures"]["middle"], 20 + 100 * math.log2(4 / 3), delta=0.01)
        for name, share in (("inside", 8 / 3), ("outside", 2 / 3)):
            known = 200e3 * 12e-6 * 100 / 1.4 * (1 / math.log(2) - share)
            self.assertAlmostEqual(stress["measures"][name] / known, 1, delta=2e-3)


class Refusals(InputTest):
    def refuses_case(self, lines: str, *parts: str) -> None:
        self.write("cases/second.yaml", f"problem: poisson\n{lines}\n")
        self.refuses(["check", "cases/second.yaml"], *parts)

    def test_a_gap_is_refused_with_its_place(self) -> None:
        for first, second, *parts in (
                (box([1], 4), "{box: {cells: [1], max: [1.01]}}", "(1.01)", "by 0.01"),
                (box([1, 1], 4), "{box: {cells: [1, 1], min: [0, -0.01]}}", ", -0.01)"),
                (box([1, 1, 1], 1), "{box: {cells: [2, 2, 2], max: [1, 1, 1e3]}}", ", 1000)"),
                ("mesh={file: holed.geo, size: 0.1}", "{box: {cells: [1, 1]}}", "the point (0."),
                ("mesh={file: disc.geo, size: 0.3}", "{file: ../wider.geo, size: 0.3}", "by 0.01")):
            with self.subTest(second=second):
                self.solve(first, SAVE)
                self.refuses_case(f"mesh: {second}\ninputs:\n  w: {{file: ../first.h5}}",
                                  "second.yaml:4:3: error: inputs.w does not cover", *parts)

    def test_bad_inputs_are_refused_with_their_place(self) -> None:
        self.solve(SAVE)
        whole = self.files()["first.h5"]
        (self.folder / "short.h5").write_bytes(whole[:len(whole) // 2])
        square = "mesh: {box: {cells: [2, 2]}}\ninputs:\n  "
        for lines, *parts in (
                ("w: {file: first.h5}", ":4:13:", "cases/first.h5", "No such file"),
                ("w: {file: ../case.yaml}", ":4:13:", "is no checkpoint"),
                ("w: {file: ../short.h5}", ":4:13:", "cut short"),
                ("w: {file: ../first.h5, field: T}", ":4:33:", 'no field "T"', "fields are: u"),
                ("w: ../first.h5", ":4:6:", "{file: heat.h5, field: u}"),
                ("w: {file: ../first.h5, feld: u}", ":4:26:", '"field"'),
                ("u: {file: ../first.h5}", ":4:3:", 'cannot be called "u"'),
                ("x: {file: ../first.h5}", ":4:3:", 'cannot be called "x"'),
                ("2w: {file: ../first.h5}", ":4:3:", "a name is a letter"),
                ("w: {file: ../first.h5}\ndefine: {w: 1}", ":5:10:", "name of an input"),
                ("w: {file: ../first.h5}\ntables: {w: [[0, 0], [1, 1]]}", ":4:3:", 'called "w"'),
                ("w: {file: ../first.h5}\ncoefficients: {source: dx(dy(w))}", ":5:",
                 'second derivatives of the input "w"')):
            with self.subTest(lines=lines):
                self.refuses_case(square + lines, "second.yaml", *parts)
        self.refuses_case("mesh: {box: {cells: [2]}}\ninputs: {w: {file: ../first.h5}}",
                          "second.yaml:3:20:", "of a 2D mesh, but this one is 1D")


if __name__ == "__main__":
    main()
