"""The key `modes`, against spectra that are known."""

import math
from typing import Any

import numpy
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

from command import CommandTest, main, set_flags

DRUM = """\
problem: poisson
modes: 4
degree: 2
mesh: {box: {cells: [2, 2]}, refine: 4}
boundary: {all: {u: 0}}
"""
SOLID = ("problem=elasticity", "coefficients={young: 1, density: 1}", "boundary={}")
PI2 = math.pi**2


class Modes(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        self.write("case.yaml", DRUM)

    def assert_close(self, found: Any, wanted: Any, relative: float) -> None:
        self.assertEqual(len(found), len(wanted))
        self.assertLess(numpy.abs(numpy.subtract(found, wanted)).max(),
                        relative * numpy.abs(wanted).max(), found)

    def test_the_spectra_of_a_square(self) -> None:
        for changes, wanted in (
                ((), [2, 5, 5, 8]),
                (("coefficients.capacity=2", "solver=direct"), [1, 2.5, 2.5, 4]),
                (("coefficients.reaction=-6*pi^2",), [-4, -1, -1, 2]),
                (("boundary={}",), [0, 1, 1, 2]),
                (("boundary={}", "mesh.periodic=[[xmin, xmax]]", "modes=5"), [0, 1, 4, 4, 4])):
            with self.subTest(changes=changes):
                report = self.solve(*changes)
                self.assert_close(report["eigenvalues"], PI2 * numpy.array(wanted), 1e-4)
                self.assertLessEqual(report["solver"]["iterations"], 20)
                self.assertNotIn("frequencies", report)

    def test_every_mode_of_a_string(self) -> None:
        string = ("mesh={box: {cells: [12]}}", "degree=1")
        cosines = numpy.cos(numpy.arange(1, 12) * math.pi / 12)
        self.assert_close(self.solve(*string, "modes=11")["eigenvalues"],
                          6 * 144 * (1 - cosines) / (2 + cosines), 1e-10)
        self.refuses(["run", "case.yaml", *set_flags(*string, "modes=12")], "has only 11")

    def test_a_slender_free_beam_has_three_motions_and_then_bends(self) -> None:
        found = self.solve(*SOLID, "mesh={box: {cells: [100, 1], max: [1, 0.01]}, refine: 1}")
        self.assert_close(found["eigenvalues"], [0, 0, 0, 4.73004**4 * 1e-4 / 12], 2e-3)

    def test_a_very_slender_cantilever_converges_and_warns(self) -> None:
        found = self.solve(*SOLID, "mesh={box: {cells: [100, 1], max: [1, 0.001]}, refine: 1}",
                           "boundary.xmin={displacement: [0, 0]}", "modes=1")
        self.assert_close(found["eigenvalues"], [1.87510**4 * 1e-6 / 12], 0.02)
        self.assert_has(found["warnings"][0], "round-off")

    def test_a_narrow_well_has_the_same_modes_with_any_preconditioner(self) -> None:
        well = ("coefficients.reaction=-1e5*exp(-3000*((x - 0.3)^2 + (y - 0.3)^2))",
                "mesh.refine=3")
        found = self.solve(*well)["eigenvalues"]
        self.assertLess(found[0], -1e4)
        self.assert_close(self.solve(*well, "solver=direct")["eigenvalues"], found, 1e-6)

    def test_the_example_has_the_frequencies_of_its_benchmark(self) -> None:
        self.copy_examples()
        found = self.report("run", "apps/elasticity/cases/tapered_modes.yaml", "--set",
                            "mesh.refine=1")["frequencies"]
        self.assert_close(numpy.divide(found, [44.623, 130.03, 162.70, 246.05, 379.90, 391.44]),
                          [1] * 6, 1e-3)

    def test_a_file_has_the_modes_with_their_norm_and_sign(self) -> None:
        self.solve("mesh.box.max=[1.5, 1]", "modes=2", "output={file: a.vtu, report: a.html}")
        reader = vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(self.folder / "a.vtu"))
        reader.Update()
        x, y, _ = vtk_to_numpy(reader.GetOutput().GetPoints().GetData()).T
        for k in (1, 2):
            mode = vtk_to_numpy(reader.GetOutput().GetPointData().GetArray(f"mode_{k}"))
            self.assert_close(mode, 2 / math.sqrt(1.5) * numpy.sin(k * math.pi * x / 1.5)
                              * numpy.sin(math.pi * y), 1e-3)
        self.assert_has((self.folder / "a.html").read_text("utf-8"), "Eigenvalue", "mode_2")

    def test_threads_change_no_bit(self) -> None:
        one, three = (self.report("run", "case.yaml", "--set=mesh.refine=5", "--threads", threads)
                      for threads in ("1", "3"))
        self.assertEqual(one["eigenvalues"], three["eigenvalues"])

    def test_a_study_extrapolates_the_eigenvalues(self) -> None:
        table = self.report("study", "case.yaml", "--levels", "1:3")["table"]
        first = table[-1]["measures"][0]
        self.assertEqual(first["name"], "eigenvalues.1")
        self.assertAlmostEqual(first["extrapolated"], 2 * PI2, delta=1e-4)

    def test_failures_and_ignored_data_are_told(self) -> None:
        done = self.strata("run", "case.yaml", *set_flags(
            "solver.max_iterations=1", "coefficients.source=1", "boundary.all.u=1"), status=1)
        self.assert_has(done.stderr, "lobpcg did not converge", "source is ignored",
                        "taken as zero")

    def test_what_has_no_modes_is_refused(self) -> None:
        for changes, cause in (
                (("coefficients.convection=[1, 0]",), "convection makes"),
                (("coefficients.reaction=u",), "reaction depends"),
                (("problem=stokes", "boundary={}"), "flows"),
                (("problem=obstacle", "coefficients.lower=0"), "bounds"),
                (("time={end: 1, step: 1}",), "`time`"),
                (("measure.a={integral: u}",), "`measure`"),
                (("output.checkpoint=a.h5",), "`output.checkpoint`"),
                ((*SOLID, "coefficients.density=0"), "coefficients.density")):
            with self.subTest(changes=changes):
                self.refuses(["check", "case.yaml", *set_flags(*changes)], cause)


if __name__ == "__main__":
    main()
