"""strata study --vary."""

import csv
import io
import math
from typing import Any
from xml.etree import ElementTree

from command import CommandTest, main, set_flags

# -u'' = source between two zeros. P2 elements hold the parabola exactly.
ROD = """\
problem: poisson
define: {k: 1}
mesh: {box: {cells: [4]}, refine: 4}
degree: 2
coefficients: {source: k}
boundary: {all: {u: 0}}
measure: {middle: {value: u, at: [0.5]}}
output: {file: rod.vtu, report: rod.json}
"""
BRATU = "coefficients.source=k*exp(u)"


def bratu_middle(k: float, is_upper: bool = False) -> float:
    """2 log cosh(t / 4), where t = sqrt(2 k) cosh(t / 4). The branches meet at t = 4.7987."""
    inside, outside = 4.7987, 40.0 if is_upper else 0.0
    for _ in range(60):
        t = (inside + outside) / 2
        inside, outside = (t, outside) if t > math.sqrt(2 * k) * math.cosh(t / 4) else (inside, t)
    return 2 * math.log(math.cosh(inside / 4))


class Sweep(CommandTest):
    def setUp(self) -> None:
        super().setUp()
        self.write("case.yaml", ROD)

    def runs(self, varied: str, *changes: str, status: int = 0) -> Any:
        return self.report("study", "case.yaml", "--vary", varied, *set_flags(*changes),
                           status=status)["runs"]

    def assert_middles(self, runs: Any, expected: list[float], continued: list[int]) -> None:
        self.assertEqual([run["continued"] for run in runs], continued)
        for run, middle in zip(runs, expected, strict=True):
            self.assertAlmostEqual(run["measures"]["middle"], middle, delta=2e-6)

    def test_numbers_expressions_lists_and_maps(self) -> None:
        runs = self.runs("coefficients.source=1, -2,max(3, min(4, 5)),'if(x < 2, 8, 0)'")
        self.assertEqual([run["value"] for run in runs],
                         [1, -2, "max(3, min(4, 5))", "if(x < 2, 8, 0)"])
        self.assert_middles(runs, [1 / 8, -2 / 8, 4 / 8, 1], [0] * 4)
        runs = self.runs("coefficients={source: 8, diffusion: 2},{source: 4}")
        self.assertEqual(runs[0]["value"], {"source": 8, "diffusion": 2})
        self.assert_middles(runs, [0.5, 0.5], [0, 0])
        self.assert_middles(self.runs("mesh.box.max=[1],[2]"), [1 / 8, 3 / 8], [0, 0])

    def test_a_name_reaches_the_mesh_and_its_groups(self) -> None:
        self.assert_middles(self.runs("define.a=1,2", "mesh.box.max=[a]"), [1 / 8, 3 / 8], [0, 0])
        runs = self.runs("define.a=0.25,0.75", "mesh.groups={left: {cells: x < a}}",
                         "measure={length: {integral: 1, over: left}}")
        self.assertEqual([round(run["measures"]["length"], 12) for run in runs], [0.25, 0.75])

    def test_with_levels_and_solvers(self) -> None:
        study = self.report("study", "case.yaml", "--vary", "define.k=12,24", "--levels", "1:3",
                            "--solvers", "direct,cg",
                            *set_flags("degree=1", "measure={total: {integral: u}}"))
        self.assertEqual(study["vary"], "define.k")
        self.assertEqual([(row["solver"], row["value"], row["refine"]) for row in study["table"]],
                         [(solver, k, refine) for solver in ("direct", "cg") for k in (12, 24)
                          for refine in (1, 2, 3)])
        for row in study["table"][2::3]:
            self.assertAlmostEqual(row["measures"][0]["extrapolated"], row["value"] / 12, 7)

    def test_it_follows_the_branch_that_the_first_start_chooses(self) -> None:
        self.assert_middles(self.runs("define.k=1,2,3.5", BRATU),
                            [bratu_middle(k) for k in (1, 2, 3.5)], [0, 1, 1])
        upper = [BRATU, "initial={u: 2*sin(pi*x)}"]
        self.assert_middles(self.runs("define.k=3,2,1,0.5", *upper),
                            [bratu_middle(k, True) for k in (3, 2, 1, 0.5)], [0, 1, 1, 1])

    def test_a_value_that_changes_the_start_gets_it(self) -> None:
        runs = self.runs("define.a=2,0.1", BRATU, "define.k=3", "initial={u: a*sin(pi*x)}")
        self.assert_middles(runs, [bratu_middle(3, True), bratu_middle(3)], [0, 0])

    def test_the_start_is_the_solution_even_if_regions_renumber_it(self) -> None:
        runs = self.runs("regions={},{left: {diffusion: 1}}", BRATU, "solver=newton",
                         "mesh={box: {cells: [20, 20]}, groups: {left: {cells: x < 0.3}}}",
                         "measure={}")
        self.assertGreater(runs[0]["solver"]["iterations"], 1)
        self.assertTrue(runs[1]["continued"])
        self.assertLess(runs[1]["solver"]["residuals"][0], 1e-7)

    def test_bounds(self) -> None:
        # Under u <= 1 / 32, the contact begins at a = 1 / (4 sqrt(k)), and u = k x (2 a - x) / 2.
        runs = self.runs("define.k=1,4", "problem=obstacle", "coefficients.upper=1/32",
                         "measure.middle.at=[0.0625]")
        self.assert_middles(runs, [7 / 512, 12 / 512], [0, 1])

    def test_runs_that_keep_their_own_start(self) -> None:
        for varied, *changes in (("define.k=1,2", "time={end: 0.02, step: 0.01}"),
                                 ("define.k=1,2", "solver={method: newton, iterations: 1}"),
                                 ("solver=picard,newton",), ("degree=1,2",), ("mesh.refine=2,3",),
                                 ("mesh.box.max=[1],[1.5]",)):
            with self.subTest(varied=varied, changes=changes):
                last = self.runs(varied, BRATU, *changes)[-1]
                alone = self.solve(BRATU, *changes, f"{varied.split('=')[0]}={last['value']}")
                self.assertFalse(last["continued"])
                self.assertEqual(last["measures"], alone["measures"])

    def test_a_start_that_fails_gives_way_to_the_own(self) -> None:
        runs = self.runs("coefficients.source=80 + 0*sqrt(20 - u),1 + 0*sqrt(2 - u)")
        self.assert_middles(runs, [10, 1 / 8], [0, 0])
        self.assertEqual(runs[1]["warnings"], [])

    def test_it_goes_on_after_a_failure_and_writes_only_its_own_files(self) -> None:
        done = self.strata("study", "case.yaml", "--vary", "define.k=1,4,2", "--set", BRATU,
                           "--csv", "s.csv", "--report", "s.html", status=1)
        self.assert_has(done.stderr, "define.k=4 on level 4", "1 of 3 runs")
        heading, _, failed, last = done.stdout.splitlines()
        self.assertEqual(heading.split(),
                         ["define.k", "unknowns", "iterations", "seconds", "middle"])
        self.assert_has(failed, "not converged")
        self.assert_has(last, f"{bratu_middle(2):.6f}"[:-1], "continued")
        self.assertEqual(sorted(self.files()), ["case.yaml", "s.csv", "s.html"])
        rows = list(csv.DictReader(io.StringIO(self.files()["s.csv"].decode())))
        self.assertEqual([(row["value"], row["converged"]) for row in rows],
                         [("1", "true"), ("4", "false"), ("2", "true")])
        self.assertEqual(rows[1]["measures.middle"], "")
        self.assertAlmostEqual(float(rows[2]["measures.middle"]), bratu_middle(2), 6)
        (plot,) = ElementTree.fromstring(self.files()["s.html"]).iter("svg")
        self.assertEqual(plot.attrib["aria-label"], "middle against define.k")
        self.assertEqual([title.text for title in plot.iter("title")],
                         [f"{k}: {bratu_middle(k):.4g}" for k in (1, 2)])

    def test_a_run_that_is_refused_on_its_way_keeps_its_place(self) -> None:
        runs = self.runs("define.k=8,1", "coefficients.diffusion=1 - u",
                         "boundary.all.u=(k - 1)/2", status=1)
        self.assertEqual([run["solver"]["converged"] for run in runs], [False, True])
        self.assertAlmostEqual(runs[1]["measures"]["middle"], 1 - math.sqrt(3 / 4), 6)

    def test_values_stay_text_and_may_bring_their_own_measures(self) -> None:
        self.strata("study", "case.yaml", "--csv", "s.csv", "--report", "s.html", "--levels=1:2",
                    "--vary", "coefficients.source=-x,x<1")
        self.assertIn("x<1", ElementTree.fromstring(self.files()["s.html"]).itertext())
        self.assertIn("\n\"'-x\",", self.files()["s.csv"].decode())
        table = self.report("study", "case.yaml", "--vary",
                            "measure={a: {integral: 1}},{b: {integral: 2}}")["table"]
        self.assertEqual([[item["value"] and round(item["value"], 12) for item in row["measures"]]
                          for row in table], [[1, None], [None, 2]])

    def test_bad_input(self) -> None:
        study = ["study", "case.yaml", "--vary"]
        for varied, *parts in (
                ("coefficients.sorce=1,2", "--vary coefficients.sorce=1:", '"source"'),
                ("define.K=1,2", '"K"', '"k"'), ("degree", "a key and its values"),
                ("", "a key and its values"), ("degree=", "no values"), ("degree=1,,2", "value 2"),
                ("degree=1,3", "--vary degree=3:"), ("define.k=1,max(1,2", "pair up"),
                ("coefficients.diffusion=1,x - 0.5", "--vary coefficients.diffusion=x - 0.5:"),
                ("mesh.refine=1,40", "--vary mesh.refine=40:"), ("output.file=a.vtu", "outputs")):
            with self.subTest(varied=varied):
                self.refuses([*study, varied], "--vary", *parts)
        self.refuses([*study, "define.k=1,-1", "--set", "coefficients.diffusion=k"],
                     "positive", "with --vary define.k=-1")
        self.refuses([*study, "mesh.refine=1,2", "--levels", "1:2"], "--levels")
        self.refuses([*study, "solver=cg,direct", "--solvers", "cg"], "--solvers")
        self.refuses([*study, "degree=1", "--vary", "define.k=1"], "twice")


class Lines(CommandTest):
    def test_a_terminal_shows_five_points_of_a_long_line(self) -> None:
        line = "--set=measure.cut={value: u, from: [0, 0.5], to: [1, 0.5]}"
        for flags in (("--levels", "1:2"), ("--vary", "coefficients.source=1,2")):
            shown = self.strata("study", "case.yaml", line, *flags, "--csv", "a.csv").stdout
            self.assertEqual([word for word in shown.split() if word.startswith("cut.")],
                             [f"cut.{point}" for point in (0, 25, 50, 75, 100)])
            self.assertIn("cut.99", self.files()["a.csv"].decode())


if __name__ == "__main__":
    main()
