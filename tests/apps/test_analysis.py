"""strata study, analyze and lfa, pictures and pages."""

import base64
import csv
import io
import math
from xml.etree import ElementTree

from command import SOURCE, CommandTest, main, set_flags

KNOWN = set_flags("define={w: sin(pi*x)*sin(pi*y)}", "coefficients.source=2*pi^2*w", "exact.u=w",
                  "measure={total: {integral: u}}", "solver.tolerance=1e-12")
HOSTILE = '=1+1,"</td><script>alert(1)</script>&'


class Study(CommandTest):
    def test_orders_and_the_extrapolated_measure(self) -> None:
        for degree, levels in ((1, "3:5"), (2, "2:4")):
            first, _, last = self.report("study", "case.yaml", "--levels", levels, *KNOWN,
                                         "--set", f"degree={degree}")["table"]
            self.assertIsNone(first["errors"][0]["order"])
            self.assertEqual([error["name"] for error in last["errors"]], ["u.l2", "u.h1"])
            self.assertAlmostEqual(last["errors"][0]["order"], degree + 1, delta=0.05)
            self.assertAlmostEqual(last["errors"][1]["order"], degree, delta=0.05)
            total = last["measures"][0]
            error = abs(total["value"] - 4 / math.pi**2)
            self.assertAlmostEqual(total["order"], 2 * degree, delta=0.1)
            self.assertAlmostEqual(total["error_estimate"] / error, 1, delta=0.1)
            self.assertLess(abs(total["extrapolated"] - 4 / math.pi**2), error / 10)

    def test_measures_that_are_exact_or_do_not_converge(self) -> None:
        measures = "measure={area: {integral: 1}, spike: {integral: dx(u)^2}}"
        area, spike = self.report("study", "case.yaml", "--levels", "1:3", *set_flags(
            measures, "boundary.all.u=if(y == 1, sin(8*pi*x)^2, 0)"))["table"][2]["measures"]
        self.assertAlmostEqual(area["extrapolated"], 1, delta=1e-13)
        self.assertIsNone(spike["extrapolated"])

    def test_solvers(self) -> None:
        words = ["study", "case.yaml", "--levels", "2:3", "--set", "solver.tolerance=1e-5"]
        runs = self.report(*words, "--solvers", "bpx,{method: multigrid, cycle: w},default")["runs"]
        trees = [run["solver"]["tree"] for run in runs]
        self.assertEqual([run["unknowns"] for run in runs], [81, 289] * 3)
        self.assertEqual((trees[0]["method"], trees[0]["preconditioner"]["method"]), ("cg", "bpx"))
        self.assertEqual((trees[2]["method"], trees[2]["cycle"]), ("multigrid", "w"))
        self.assertEqual({tree["tolerance"] for tree in trees}, {1e-5})
        runs = self.report(*words, "--solvers", "hb", "--set", "coefficients.convection=[1, 0]")
        self.assertEqual(runs["runs"][0]["solver"]["tree"]["method"], "gmres")

    def test_it_goes_on_after_a_failure_and_writes_only_its_own_files(self) -> None:
        self.write("own.yaml", (self.folder / "case.yaml").read_text()
                   + "output: {file: a.vtu, report: a.html, matrix: a.mtx}\n")
        table = self.report("study", "own.yaml", "--levels", "1:4", "--solvers", "jacobi,cg",
                            "--csv", "s.csv", "--report", "s.html", status=1)["table"]
        self.assertEqual([row["converged"] for row in table], [True] * 2 + [False] * 2 + [True] * 4)
        self.assertEqual(sorted(self.files()), ["case.yaml", "own.yaml", "s.csv", "s.html"])
        rows = list(csv.DictReader(io.StringIO(self.files()["s.csv"].decode())))
        self.assertEqual([int(row["iterations"]) for row in rows],
                         [row["iterations"] for row in table])

    def test_bad_input(self) -> None:
        study = ["study", "case.yaml", "--levels"]
        self.refuses(study[:2], "--levels")
        for levels in ("3:1", "a:b", "1:", "-1:2", "1:2:3", "0:99999999999999"):
            self.refuses([*study, levels], "no range of levels")
        self.refuses([*study, "1:30"], "--levels", "memory")
        self.refuses([*study, "1:2", "--solvers", "cg,multigird"], "--solvers", '"multigrid"')
        self.refuses([*study, "1:2", "--solvers", ""], "no solver")
        self.refuses([*study, "1:2", "--solvers", "[cg]"], "list")
        self.refuses([*study, "1:2", "--csv", "case.yaml"], ".csv")
        self.refuses([*study, "1:2", "--report", "case.yaml/a.html"], "a.html")


class Theory(CommandTest):
    def test_a_predicted_two_grid_factor_is_measured(self) -> None:
        predicted = self.report("lfa", "--smoother", "jacobi", "--damping", "0.6", "--anisotropy",
                                "0.5", "--variant", "strata")["two_grid"]
        changes = ["mesh.refine=6", "coefficients.diffusion=[[0.5, 0], [0, 1]]",
                   "solver={method: multigrid, levels: 2, iterations: 40, "
                   "smoother: {method: jacobi, damping: 0.6}}"]
        residuals = self.solve(*changes)["solver"]["residuals"]
        self.assertAlmostEqual(residuals[-1] / residuals[-2], predicted, delta=0.02)
        found = self.report("analyze", "case.yaml", *set_flags(*changes))
        self.assertAlmostEqual(found["contraction"], predicted, delta=1e-3)
        self.assertAlmostEqual(found["two_grid"]["norm"], predicted, delta=1e-3)
        self.assertIsNone(found["two_grid"]["k"])

    def test_the_identity_for_quadratic_elements_with_a_jump(self) -> None:
        found = self.report("analyze", "case.yaml", *set_flags(
            f"mesh={{file: {SOURCE}/meshes/lshape.msh}}", "degree=2", "solver=multigrid",
            "coefficients.diffusion=if(x > 0.3, 100, 1)"))["two_grid"]
        self.assertAlmostEqual(found["norm"], 1 - 1 / found["k"], delta=1e-5)
        self.assertLess(found["optimal"], found["norm"])

    def test_bad_input(self) -> None:
        self.refuses(["lfa", "--dimension", "4"], "dimension")
        self.refuses(["lfa", "--smoother", "jacoby"], "jacobi")
        self.refuses(["lfa", "--anisotropy", "0"], "anisotropy")
        analyze = ["analyze", "case.yaml", "--set"]
        self.refuses([*analyze, "mesh.refine=6", "--two-grid", "dense"], "4000", "16129")
        self.refuses([*analyze, "coefficients.diffusion=1 + u^2"], "nonlinear")
        self.refuses([*analyze, "mesh={box: {cells: [1, 1]}}"], "no unknown is free")


class Pages(CommandTest):
    def page(self, name: str, pictures: int = 1) -> list[str]:
        """The texts of a page, which must be well formed, inert and whole."""
        root = ElementTree.fromstring(self.files()[name])
        self.assertEqual([item for item in root.iter() if item.tag in ("script", "link", "a")], [])
        sources = [item.attrib["src"] for item in root.iter() if "src" in item.attrib]
        self.assertEqual(len(sources), pictures)
        for source in sources:
            png = base64.b64decode(source.removeprefix("data:image/png;base64,"), validate=True)
            self.assertEqual((png[:4], png[-8:-4]), (b"\x89PNG", b"IEND"))
        self.assertLess(len(self.files()[name]), 400_000)
        return list(root.itertext())

    def test_a_run_has_all_its_parts_and_names_stay_text(self) -> None:
        report = self.solve(f"measure={{'{HOSTILE}': {{integral: u}}}}", "mesh.refine=5",
                            "solver={method: cg, preconditioner: bpx}",
                            "output={report: a.html, file: a.png}")
        texts = self.page("a.html", pictures=2)
        for text in ("Residual history", "Where the time went", "bpx", "4,225", "1,089", HOSTILE,
                     f"{report['measures'][HOSTILE]:.9g}"):
            self.assertIn(text, texts)
        self.assertTrue(any("problem: poisson" in text and "script" in text for text in texts))
        self.assertIn(base64.b64encode(self.files()["a.png"]), self.files()["a.html"])

    def test_a_study_shows_the_contact_set_as_a_run_does(self) -> None:
        changes = ["problem=obstacle", "coefficients.upper=0.05"]
        self.solve(*changes, "output.file=a.png")
        self.strata("study", "case.yaml", "--levels", "2:3", "--report", "s.html",
                    *set_flags(*changes))
        self.assertIn(base64.b64encode(self.files()["a.png"]), self.files()["s.html"])

    def test_names_stay_text_in_a_study(self) -> None:
        self.strata("study", "case.yaml", "--levels", "1:4", "--csv", "s.csv", *KNOWN, *set_flags(
            f"measure={{'{HOSTILE}': {{integral: u}}}}", "output.report=s.html"))
        texts = self.page("s.html")
        for text in ("Iterations", "Errors", "u.l2", HOSTILE, "1,089"):
            self.assertIn(text, texts)
        heading = next(csv.reader(io.StringIO(self.files()["s.csv"].decode())))
        self.assertIn(f"measures.{HOSTILE}", heading)


if __name__ == "__main__":
    main()
