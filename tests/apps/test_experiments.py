"""The flags and results of `strata study`, `analyze` and `lfa`."""

import csv
import math

from command import CommandTest, main, set_flags


class Study(CommandTest):
    def test_each_run_is_that_of_strata_run(self) -> None:
        runs = self.report("study", "case.yaml", "--levels", "2:3", "--solvers", "cg,bpx",
                           "--set", "degree=2", "--csv", "t.csv", "--report", "t.html")["runs"]
        expected = [self.solve("degree=2", f"mesh.refine={refine}", f"solver={tree}")
                    for tree in ("cg", "{method: cg, preconditioner: bpx}") for refine in (2, 3)]
        self.assertEqual([run["solver"] for run in runs], [run["solver"] for run in expected])
        rows = csv.DictReader((self.folder / "t.csv").read_text().splitlines())
        self.assertEqual([int(row["iterations"]) for row in rows],
                         [run["solver"]["iterations"] for run in expected])
        self.assertIn(b"<svg", self.files()["t.html"])

    def test_quiet_prints_nothing(self) -> None:
        done = self.strata("study", "case.yaml", "--levels=1:2", "--quiet", "--threads=1")
        self.assertEqual(done.stdout + done.stderr, "")

    def test_refusals(self) -> None:
        self.refuses(["study", "case.yaml"], "--levels")
        for levels in ("3:1", "a:b", "-1:2"):
            self.refuses(["study", "case.yaml", "--levels", levels], "--levels")
        self.refuses(["study", "case.yaml", "--levels=1:2", "--solvers=gmers"], '"gmres"')


class Analyze(CommandTest):
    def test_the_spectrum_of_jacobi(self) -> None:
        found = self.report("analyze", "case.yaml", "--threads", "1",
                            *set_flags("solver={method: jacobi, damping: 1}"))
        radius = math.cos(math.pi / 16)
        self.assertAlmostEqual(found["contraction"], radius, 6)
        self.assertAlmostEqual(found["lambda_min"], 1 - radius, 6)
        self.assertAlmostEqual(found["lambda_max"], 1 + radius, 6)

    def test_two_grid(self) -> None:
        words = ["analyze", "case.yaml", *set_flags("solver=multigrid", "mesh.refine=2")]
        constants = self.report(*words, "--two-grid", "dense")["two_grid"]
        self.assertAlmostEqual(constants["norm"], 1 - 1 / constants["k"], 6)
        self.assertLess(constants["optimal"], constants["norm"])
        self.assertNotIn("two_grid", self.report(*words, "--two-grid", "none"))


class FourierAnalysis(CommandTest):
    def test_damped_jacobi(self) -> None:
        words = ["lfa", "--dimension", "2", "--smoother", "jacobi", "--damping", "0.8"]
        self.assertAlmostEqual(self.report(*words)["smoothing"], 0.6, 6)
        self.assertAlmostEqual(self.report(*words, "--pre=2", "--post=0")["two_grid"], 0.36, 6)
        stretched = self.report(*words, "--anisotropy", "9", "--variant", "strata")
        self.assertAlmostEqual(stretched["smoothing"], 1 - 0.8 / 10, 6)

    def test_refusals(self) -> None:
        self.refuses(["lfa", "--smoother", "jacobi", "--dimension", "4"], "dimension")
        self.refuses(["lfa", "--smoother", "jacobbi"], '"jacobi"')


if __name__ == "__main__":
    main()
