"""Every case under apps/*/cases runs, the large ones with fewer refinements."""

from typing import Any

import numpy

from command import CommandTest, main

MOST_UNKNOWNS = 10_000


class Examples(CommandTest):
    def test_every_case_runs(self) -> None:
        self.copy_examples()
        cases = sorted(self.folder.glob("apps/*/cases/*.yaml"))
        self.assertTrue(cases)
        for case in cases:
            with self.subTest(case=str(case.relative_to(self.folder))):
                size = self.report("check", case)
                refine, unknowns = size["levels"] - 1, size["unknowns"]
                while refine > 0 and unknowns > MOST_UNKNOWNS:
                    refine, unknowns = refine - 1, unknowns / 2**size["dimension"]
                flags = [f"--set=mesh.refine={refine}"]
                if size["case"].get("output", {}).get("level", 0) > refine:
                    flags.append(f"--set=output.level={refine}")
                if case.stem in ("turing", "cahn_hilliard"):  # run in full below
                    flags.append("--set=time.end=0.002")
                report = self.report("run", case, *flags)
                self.assertTrue(report["solver"]["converged"])
                self.assertEqual(list(report["measures"]), list(size["case"].get("measure", {})))

    def test_the_plate_gives_the_value_that_its_comment_promises(self) -> None:
        self.copy_examples()
        report = self.report("run", "apps/poisson/cases/plate.yaml")
        self.assertAlmostEqual(report["measures"]["probe"], 18.2538, delta=1e-4)

    def test_the_examples_of_results_give_their_known_values(self) -> None:
        self.copy_examples()
        known: dict[str, tuple[float, dict[str, Any]]] = {
            "poisson/cases/wall": (1e-5, {"warmest": 20, "in_foam": -10, "least_flux": 20,
                                          "most_flux": 20, "profile": [20, 17.5, 15, -35]}),
            "poisson/cases/wells": (1e-5, {"head": 0.321189}),
            "poisson/cases/radiator": (1e-6, {"surface": 927.004}),
            "poisson/cases/shield": (1e-4, {"voltage": 5, "charge": 45.3236}),
            "elasticity/cases/end_load": (3e-3, {"on_wall": [0, -1000], "tension": 1.5e4,
                                                 "bending": [-3e5, 0, 3e5]}),
            "elasticity/cases/membrane": (1e-3, {"worst": 92.66e6, "pull": 10e6 * 3.25 / 1.25}),
            "weak/cases/convection": (1e-3, {"nusselt": 4.5216}),
            "weak/cases/turing": (1e-3, {"mean": 1}),
            "weak/cases/cahn_hilliard": (5e-4, {"mean": 0.2}),
            "weak/cases/consolidation": (1e-3, {"base": 0.7723, "sunk": 0.01680}),
            "weak/cases/elastica": (3e-3, {"drop": 0.4935}),
            "weak/cases/joule": (1e-5, {"hottest": 438.70}),
            "stokes/cases/eddy": (1e-6, {"circulation": -8 / 15})}
        for case, (relative, values) in known.items():
            flags = ["--set=mesh.refine=3"] * case.endswith(("turing", "cahn_hilliard"))
            found = self.report("run", f"apps/{case}.yaml", *flags)["measures"]
            for name, value in values.items():
                with self.subTest(case=case, measure=name):
                    self.assertLess(numpy.abs(numpy.subtract(found[name], value)).max(),
                                    relative * numpy.abs(value).max())


if __name__ == "__main__":
    main()
