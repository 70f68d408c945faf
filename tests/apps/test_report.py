"""The fields of the JSON report."""

import json
import math

from command import ENVIRONMENT, CommandTest, main


class Report(CommandTest):
    def test_sizes(self) -> None:
        for degree, side in ((1, 17), (2, 33)):
            report = self.solve(f"degree={degree}")
            heading = {"format": 1, "problem": "poisson", "dimension": 2, "levels": 4,
                       "cells": 512, "unknowns": side**2, "ranks": 1}
            self.assertEqual({key: report[key] for key in heading}, heading)
            field = report["fields"]["u"]
            self.assertEqual((field["unknowns"], field["free"]), (side**2, (side - 2)**2))
            self.assertEqual(field["min"], 0)
            self.assertAlmostEqual(field["max"], 0.07367, delta=3e-4)

    def test_solver(self) -> None:
        solver = self.solve("mesh.refine=5", "solver.tolerance=1e-10")["solver"]
        self.assertEqual((solver["converged"], solver["at_round_off"]), (True, False))
        self.assertEqual(len(solver["residuals"]), solver["iterations"] + 1)
        self.assertLessEqual(solver["residuals"][-1], 1e-10)
        self.assertGreater(solver["residuals"][-2], 1e-10)
        again = self.solve("mesh.refine=5", f"solver={json.dumps(solver['tree'])}")["solver"]
        self.assertEqual(again["residuals"], solver["residuals"])

    def test_the_condition_of_the_five_point_laplacian(self) -> None:
        solver = self.solve("solver=cg", "coefficients.source=exp(x + 2*y)")["solver"]
        self.assertEqual(solver["residuals"][0], 1)
        self.assertAlmostEqual(solver["condition"] * math.tan(math.pi / 32)**2, 1, delta=0.02)

    def test_the_round_off_floor_counts_as_converged(self) -> None:
        solver = self.solve("solver.tolerance=1e-30")["solver"]
        self.assertEqual((solver["converged"], solver["at_round_off"]), (True, True))

    def test_a_run_that_stops_short_has_a_report_but_no_result(self) -> None:
        report = self.solve("solver={method: jacobi, max_iterations: 3}", "output.file=u.vtu",
                            "measure.area.integral=1", status=1)
        self.assertEqual((report["solver"]["converged"], report["solver"]["iterations"]),
                         (False, 3))
        self.assertAlmostEqual(report["measures"]["area"], 1, 12)
        self.assertEqual(list(self.files()), ["case.yaml"])
        counted = self.solve("solver={method: jacobi, iterations: 3}")
        self.assertEqual(counted["solver"]["residuals"], report["solver"]["residuals"])

    def test_errors_and_measures(self) -> None:
        report = self.solve("coefficients.source=0", "boundary.all.u=x", "exact.u=x + 3*y",
                            "solver.tolerance=1e-13", "measure.out.flux=xmin",
                            "measure.größe.integral=[u, 3]")
        self.assertAlmostEqual(report["errors"]["u"]["l2"], math.sqrt(3), 10)
        self.assertAlmostEqual(report["errors"]["u"]["h1"], 3, 10)
        self.assertAlmostEqual(report["measures"]["out"], -1, 10)
        self.assertAlmostEqual(math.dist(report["measures"]["größe"], [0.5, 3]), 0, 10)

    def test_resources(self) -> None:
        report = self.report("run", "case.yaml", env={**ENVIRONMENT, "STRATA_SIMD": "portable",
                                                      "OMP_NUM_THREADS": "3"})
        self.assertEqual((report["simd"], report["threads"]), ("portable", 3))
        self.assertGreater(report["peak_bytes"], 2**20)
        seconds = report["seconds"]
        self.assertLessEqual({"total", "read", "setup", "solve", "measure", "output"}, set(seconds))
        self.assertGreaterEqual(min(seconds.values()), 0)
        self.assertGreaterEqual(seconds.pop("total"), sum(seconds.values()))

    def test_the_resolved_case_runs_to_the_same_result(self) -> None:
        report = self.solve("Degree=2", "problem=POISSON", "output.report=r.json")
        self.assertEqual(report["case"]["degree"], 2)
        self.assertEqual(report["case"]["coefficients"]["diffusion"], 1)
        saved = json.loads((self.folder / "r.json").read_text())
        self.write("again.json", json.dumps(saved["case"]))
        again = self.report("run", "again.json")
        for key in ("fields", "solver", "case"):
            self.assertEqual(saved[key], report[key])
            self.assertEqual(again[key], report[key])


if __name__ == "__main__":
    main()
