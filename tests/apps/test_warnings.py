"""Each warning, its absence on a healthy neighbour, and where warnings go."""

import json
import math
import random
from typing import Any

from command import SOURCE, CommandTest, main, set_flags

SPOT = "exp(-((x - 0.53)^2 + (y - 0.47)^2)/1e-6)"
NARROW = f"coefficients.source={SPOT}"
BEAM = ("problem=elasticity", "mesh={box: {cells: [10, 1], max: [10, 1]}, refine: 1}",
        "coefficients={young: 1000, poisson: 0.3}", "solver=direct",
        "boundary={xmin: {displacement: [0, 0]}, xmax: {traction: [0, -1]}}",
        "measure={tip: {value: displacement.y, at: [10, 0.5]}}")
COUETTE = ("problem=stokes", "stress=symmetric", "coefficients={}",
           "mesh={file: shape.geo, size: 0.5, refine: 1, curved: false}",
           "boundary={all: {slip: true}, inner: {velocity: [-y, x]}}",
           "measure={speed: {value: velocity.y, at: [1.5, 0]}}")
RING = """Disk(1) = {0, 0, 0, 2}; Disk(2) = {0, 0, 0, 1};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;}; Physical Surface(1) = {3};
Physical Curve("inner") = Curve In BoundingBox{-1.1, -1.1, -1, 1.1, 1.1, 1};"""


def box(dimension: int, refine: int) -> str:
    return f"mesh={{box: {{cells: {[4] * dimension}}}, refine: {refine}}}"


class WarningTest(CommandTest):
    def warns(self, changes: tuple[str, ...], *parts: str) -> Any:
        """The run has one warning, with all those parts."""
        report = self.solve(*changes)
        self.assertEqual(len(report["warnings"]), 1, report["warnings"])
        self.assert_has(report["warnings"][0], *parts)
        return report

    def is_quiet(self, *changes: str) -> Any:
        report = self.solve(*changes)
        self.assertEqual(report["warnings"], [])
        return report

    def shape(self, text: str) -> None:
        self.write("shape.geo", f'SetFactory("OpenCASCADE");\n{text}\n')


class Reports(WarningTest):
    def test_every_report_has_the_list(self) -> None:
        self.write("a.mtx", "%%MatrixMarket matrix coordinate real general\n1 1 1\n1 1 2\n")
        for words in (["run", "case.yaml"], ["check", "case.yaml"], ["solve", "a.mtx"],
                      ["study", "case.yaml", "--levels", "1:2"]):
            self.assertEqual(self.report(*words)["warnings"], [])

    def test_the_terminal_the_report_and_the_page_agree(self) -> None:
        for words in (["run", "--set", "output.report=page.html"],
                      ["study", "--levels", "2", "--solvers", "bpx,direct", "--report",
                       "page.html"]):
            done = self.strata(*words, "case.yaml", "--json", "--quiet", "--set", NARROW)
            (text,) = json.loads(done.stdout)["warnings"]
            self.assertEqual(done.stderr, f"warning: {text}\n")
            self.assertEqual(self.files()["page.html"].decode().count(text), 1)
        self.assertEqual([run["warnings"] for run in json.loads(done.stdout)["runs"]], [[text]] * 2)

    def test_a_run_of_a_study_has_only_its_own(self) -> None:
        study = self.report("study", "case.yaml", "--levels", "3:5", "--set",
                            "coefficients.convection=[50, 0]")
        self.assertEqual([len(run["warnings"]) for run in study["runs"]], [1, 0, 0])
        self.assertEqual(study["warnings"], study["runs"][0]["warnings"])

    def test_check_speaks_of_the_mesh_that_is_asked_for(self) -> None:
        fine = ("check", "case.yaml", *set_flags("mesh.refine=9"))
        self.assertEqual(self.report(*fine, *set_flags(
            "coefficients.convection=[1500, 0]", NARROW.replace("1e-6", "2e-6")))["warnings"], [])
        found = self.report(*fine, "--set", NARROW.replace("1e-6", "1e-9"))["warnings"]
        self.assertEqual(len(found), 1)

    def test_a_measure_is_a_list_of_any_length(self) -> None:
        powers = ", ".join(f"{k}*x" for k in range(15))
        lists = (f"measure={{a: {{integral: [{powers}]}}, b: {{value: [y], at: [0.5, 0.25]}}, "
                 "c: {integral: [1, 2]}}")
        found = self.solve(lists, "time={end: 1, step: 1}", "output.history=h.csv")["measures"]
        self.assertEqual([round(value, 12) for value in found["a"]], [k / 2 for k in range(15)])
        self.assertEqual(found["b"], [0.25])
        names = [*(f"a.{k}" for k in range(15)), "b.0", "c.x", "c.y"]
        rows = [line.split(",") for line in self.files()["h.csv"].decode().splitlines()]
        self.assertEqual(rows[0], ["t", *names])
        self.assertAlmostEqual(float(rows[-1][15]), 7)
        study = self.report("study", "case.yaml", "--levels", "1", "--set", lists)
        self.assertEqual([item["name"] for item in study["table"][0]["measures"]], names)
        self.refuses(["run", "case.yaml", "--set", "measure={a: {integral: []}}"], "measure.a")
        self.refuses(["run", "case.yaml", "--set", "measure={a: {integral: [[1]]}}"], "measure.a")


class NarrowData(WarningTest):
    def test_a_peak_is_right_or_warned_of(self) -> None:
        draw = random.Random(1)
        for dimension, refine in ((1, 4), (2, 3), (3, 2)):
            for cells in (1e-4, 0.1, 0.3, 1.5):
                width = cells / (4 << refine)
                square = " + ".join(f"({axis} - {draw.uniform(0.45, 0.55)})^2"
                                    for axis in "xyz"[:dimension])
                report = self.solve(box(dimension, refine), f"degree={draw.choice((1, 2))}",
                                    f"coefficients.source=exp(-({square})/{2 * width**2})",
                                    "measure={heat: {flux: all}}")
                error = -report["measures"]["heat"] / (2 * math.pi * width**2)**(dimension / 2) - 1
                with self.subTest(dimension=dimension, cells=cells, error=error):
                    self.assertTrue(abs(error) < 0.03 or report["warnings"])
                    self.assertTrue(cells < 1 or not report["warnings"])

    def test_the_warning_has_the_key_and_the_place(self) -> None:
        self.warns((NARROW, "mesh.refine=5"), "coefficients.source", "near (0.5", ", 0.4", "refine")

    def test_each_kind_of_data(self) -> None:
        strip = "if(abs(y - 0.377) < W, 1, 0)"
        for key, value, *more in (
                ("coefficients.source", f"1 + {strip}/W"),
                ("coefficients.source", f"{strip}*(2 - u^2)"),
                ("coefficients.source", "exp(-y/W)"),
                ("coefficients.source", "sin(y/W)^2*y"),
                ("coefficients.diffusion", f"1 - 0.99999*{strip}"),
                ("coefficients.reaction", strip),
                ("boundary.xmax.flux", strip),
                ("boundary.xmax.ambient", strip, "boundary.xmax.transfer=1"),
                ("boundary.xmax.u", f"293 + {strip}"),
                ("initial.u", f"293 + {strip}", "time={end: 1, step: 1}"),
                ("measure.part.integral", f"u*{strip}")):
            with self.subTest(key=key, value=value):
                changes = (f"{key}={value}", "mesh.refine=4", *more)
                self.warns((*changes, f"define={{W: {1 / 32 / math.pi / 16}}}"), key, "narrower")
                self.is_quiet(*changes, "define={W: 0.2}")

    def test_the_load_in_an_energy(self) -> None:
        energy = "coefficients={{energy: (dx(u)^2 + dy(u)^2)/2 - u*{}}}"
        self.warns(("problem=minimize", energy.format(SPOT.replace("1e-6", "2e-5"))),
                   "coefficients.energy", "narrower")
        self.is_quiet("problem=minimize", energy.format(SPOT.replace("1e-6", "0.05")))

    def test_a_strip_that_fills_its_cells_is_exact(self) -> None:
        found = self.is_quiet("coefficients.source=if(x > 0.25 and x < 0.3125, 16, 0)",
                              "measure={heat: {flux: all}}")["measures"]["heat"]
        self.assertAlmostEqual(found, -1, 6)

    def test_a_pulse_in_time_is_found_and_told_once(self) -> None:
        steps = ("time={end: 1, step: 0.02}", "mesh.refine=2", "initial={u: x*(1 - x)*y*(1 - y)}")
        self.warns((*steps, f"{NARROW}*exp(-(t - 0.62)^2/1e-4)"), "source", "t = 0.62")
        self.warns((*steps, "coefficients.source=exp(-((x - t)^2 + (y - 0.47)^2)/1e-5)"), "source")
        self.is_quiet(*steps, "mesh.refine=4",
                      "coefficients.source=exp(-((x - 4*t + 2)^2 + (y - 0.47)^2)/5e-3)")

    def test_only_where_it_acts(self) -> None:
        self.is_quiet("coefficients.source=1 + 1e6*exp(-((x - 1.1)^2 + y^2)/1e-6)")
        self.is_quiet(f"boundary.xmax.flux=1 + 1e6*{SPOT}")
        wire = (f"mesh={{file: '{SOURCE}/meshes/coated_wire.msh'}}",
                "coefficients.source=1 + 1e12*exp(-((x - 0.01)^2 + y^2)/1e-9)")
        self.warns(wire, "coefficients.source")
        self.is_quiet(*wire, "regions={core: {source: 1}}")

    def test_threads_do_not_matter(self) -> None:
        words = ("run", "case.yaml", *set_flags("mesh={box: {cells: [150, 150]}}", NARROW))
        one, three = (self.report(*words, "--threads", count)["warnings"] for count in "13")
        self.assertTrue(one)
        self.assertEqual(one, three)


class Elements(WarningTest):
    def test_bending_locks(self) -> None:
        right = self.is_quiet(*BEAM, "degree=2")["measures"]["tip"]
        self.assertLess(self.warns(BEAM, "bend", "degree: 2")["measures"]["tip"] / right, 0.6)
        self.assertGreater(self.is_quiet(*BEAM, "mesh.refine=4")["measures"]["tip"] / right, 0.97)
        self.is_quiet(*BEAM, "boundary.xmax.traction=[1, 0]")
        self.is_quiet(*BEAM, "boundary={xmin: {displacement: [1 - y, x]}}")
        self.is_quiet(*BEAM, "boundary={xmin: {displacement: [0, 0]}}")

    def test_a_rigid_motion_does_not_lock(self) -> None:
        steel = (*BEAM, "coefficients.young=2.1e11", "solver={}", "measure={}")
        for motion in ("[0.01, 0]", "[-0.01*y, 0.01*x]", "[1 - 1e-3*y, 1e-3*x]"):
            for group in ("xmin", "all"):
                self.is_quiet(*steel, box(2, 2),
                              f"boundary={{{group}: {{displacement: {motion}}}}}")
        self.is_quiet(*steel, box(3, 1), "boundary={xmin: {displacement: [0, 0, 1]}}")
        self.warns((*BEAM, "boundary.xmin.displacement=[1000, 0]"), "bend")

    def test_a_thin_plate_locks(self) -> None:
        plate = (*BEAM, "mesh.box={cells: [8, 1, 1], max: [10, 1, 0.1]}", "measure={}",
                 "boundary={xmin: {displacement: [0, 0, 0]}, xmax: {traction: [0, 0, -1]}}")
        self.warns(plate, "degree: 2")
        self.is_quiet(*plate, "degree=2")

    def test_rubber_locks(self) -> None:
        rubber = (*BEAM, "mesh.box.cells=[1, 1]", "mesh.box.max=[1, 1]", "mesh.refine=5",
                  "coefficients.poisson=0.49999", "measure={}")
        self.warns(rubber, "incompressible", "degree: 2")
        self.is_quiet(*rubber, "degree=2")
        self.is_quiet(*rubber, "plane=stress")
        self.is_quiet(*rubber, "boundary={xmin: {displacement.x: 0}, ymin: {displacement.y: 0}, "
                               "xmax: {traction: [1, 0]}}")

    def test_a_thin_reaction_layer(self) -> None:
        for dimension in (1, 2):
            fin = (box(dimension, 2), "coefficients={reaction: 1e4, source: 293e4}",
                   "boundary={xmin: {u: 294}}", "measure={heat: {flux: xmin}}", "solver=direct")
            coarse = self.warns(fin, "layer", "depth of 0.01", "3 more")
            self.assertGreater(coarse["measures"]["heat"], 120)
            self.assertAlmostEqual(self.is_quiet(*fin, "mesh.refine=5")["measures"]["heat"], 100,
                                   delta=3)
            self.is_quiet(*fin, "boundary.xmin.u=293")
        self.is_quiet("define={w: exp(x)*cos(3*y)}", "boundary.all.u=w",
                      "coefficients={reaction: 1e4, source: (1e4 + 8)*w}")

    def test_slip_on_a_polygon(self) -> None:
        self.shape(RING)
        self.assertLess(self.warns(COUETTE, "slip", "curved: true")["measures"]["speed"], 1.45)
        self.assertAlmostEqual(self.is_quiet(*COUETTE, "mesh.curved=true")["measures"]["speed"],
                               1.5, 3)

    def test_slip_on_true_polygons_and_in_3d(self) -> None:
        polygon = """For k In {1:12}
            Point(k) = {Cos(k*Pi/6), Sin(k*Pi/6), 0};
            EndFor
            For k In {1:12}
            Line(k) = {k, k%12 + 1};
            EndFor
            Curve Loop(1) = {1:12}; Plane Surface(1) = {1};"""
        for text, count in (
                (polygon, 0),
                ("Rectangle(1) = {0, 0, 0, 2, 1}; Rotate{{0, 0, 1}, {0, 0, 0}, 1}{Surface{1};}", 0),
                ("Box(1) = {0, 0, 0, 1, 1, 1}; Rotate{{1, 2, 3}, {0, 0, 0}, 0.3}{Volume{1};}", 0),
                ("Cylinder(1) = {0, 0, 0, 0, 0, 1, 0.6};", 1),
                ("Sphere(1) = {0, 0, 0, 0.6};", 1)):
            with self.subTest(text=text):
                self.shape(text)
                found = self.report("check", "case.yaml", *set_flags(
                    *COUETTE, "mesh.size=0.3", "boundary={all: {slip: true}}", "measure={}",
                    "coefficients={reaction: 1}"))["warnings"]
                self.assertEqual(sum("slip" in warning for warning in found), count)

    def test_a_corner_pressure(self) -> None:
        self.shape("Box(1) = {0, 0, 0, 1, 1, 1}; Transfinite Curve{:} = 3; "
                   "Transfinite Surface{:}; Transfinite Volume{1};")
        still = ("problem=stokes", "mesh={file: shape.geo}", "coefficients={source: [0, 0, -1]}",
                 "boundary={all: {velocity: [0, 0, 0]}}")
        for refine in (0, 1, 2):
            self.warns((*still, f"mesh.refine={refine}"), "pressure", "corner", "(0, 0, ")
        at_rest = self.is_quiet(*still, "mesh={box: {cells: [2, 2, 2]}, refine: 1}")
        self.assertAlmostEqual(at_rest["fields"]["pressure"]["max"], 0.5, 5)
        self.is_quiet(*still, "mesh.refine=1", "boundary={all: {slip: true}}")


class Examples(WarningTest):
    def test_no_example_has_narrow_data_or_faceted_slip(self) -> None:
        self.copy_examples()
        for case in sorted(self.folder.glob("apps/*/cases/*.yaml")):
            with self.subTest(case=case.name):
                self.assertEqual(self.report("check", case)["warnings"], [])

    def test_the_bracket_does_not_lock(self) -> None:
        self.copy_examples()
        self.assertEqual(self.report("run", "apps/elasticity/cases/bracket.yaml", "--set",
                                     "output={}")["warnings"], [])


class MissingRate(CommandTest):
    def test_crank_nicolson_needs_a_time_derivative(self) -> None:
        for scheme, capacity, count in (("crank-nicolson", 0, 1), ("bdf2", 0, 0)):
            said = self.solve(f"time={{end: 1, step: 0.25, scheme: {scheme}}}",
                              f"coefficients.capacity={capacity}")["warnings"]
            self.assertEqual(sum("has no time derivative" in text for text in said), count, said)


if __name__ == "__main__":
    main()
