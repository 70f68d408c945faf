"""The published JSON Schema is current, and agrees with Strata on good and on wrong cases."""

import json
import re
from typing import Any

import jsonschema
import yaml  # type: ignore[import]

from command import SOURCE, SQUARE, CommandTest, main

PUBLISHED = (SOURCE / "docs/reference/case.schema.json").read_text(encoding="utf-8")
VALIDATOR = jsonschema.Draft7Validator(json.loads(PUBLISHED))

# PyYAML follows YAML 1.1, in which 1e-8 is text. Editors follow 1.2.
yaml.SafeLoader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?[\d.]+[eE][-+]?\d+$"), list("-+.0123456789"))

# Each replaces keys of SQUARE.
WRONG = [
    "problem: poison", "coeficients: {}", "degree: 3", "plane: stress", "mesh: {refin: 1}",
    "mesh: {box: {cells: [2, 2]}, refine: 1.5}", "coefficients: {viscosity: 1}",
    "regions: {a: {sorce: 1}}", "boundary: {all: {velocity: 0}}", "boundary: {all: 0}",
    "exact: {w: x}", "initial: {w: x}", "time: {end: 1, step: 1, scheme: euler}",
    "measure: {m: {integal: u}}", "output: {gradient: perhaps}", "solver: gmers", "solver: [cg]",
    "solver: {smoother: jacobi}", "solver: {tolerance: 2}", "solver: {method: cg, cycle: w}",
    "solver: {method: cg, preconditioner: {iterations: 2}}",
    "solver: {method: cg, preconditioner: {method: multigrid, smoother: jakobi}}",
    "solver: {method: cg, preconditioner: {method: multigrid, cycle: x}}",
]


def faults(case: Any) -> list[str]:
    """The round trip makes text of the numbers that name groups."""
    return [fault.message for fault in VALIDATOR.iter_errors(json.loads(json.dumps(case)))]


class Schema(CommandTest):
    def test_it_is_current_and_is_a_schema(self) -> None:
        self.assertEqual(PUBLISHED, self.strata("help", "schema").stdout,
                         "`make reference` writes it again")
        jsonschema.Draft7Validator.check_schema(json.loads(PUBLISHED))

    def test_it_accepts_the_examples_and_the_starters(self) -> None:
        cases = sorted(SOURCE.glob("apps/*/cases/**/*.yaml"))
        self.assertTrue(cases)
        for problem in ("poisson", "obstacle", "minimize", "stokes", "navier-stokes", "elasticity"):
            self.strata("new", problem, problem)
            cases.append(self.folder / problem / "case.yaml")
        for case in cases:
            with self.subTest(case=str(case)):
                self.assertEqual(faults(yaml.safe_load(case.read_text(encoding="utf-8"))), [])

    def test_it_accepts_the_cases_of_the_manual_and_their_parts(self) -> None:
        for page in sorted([*SOURCE.glob("README.md"), *SOURCE.glob("docs/*.md")]):
            for text in re.findall(r"^```yaml\n(.*?)^```$", page.read_text("utf-8"), re.M | re.S):
                with self.subTest(page=page.name, text=text):
                    found = faults({"mesh": {}, **(yaml.safe_load(text) or {})})
                    self.assertLessEqual(set(found), {"'problem' is a required property"})

    def test_it_accepts_a_resolved_case_with_the_solver_that_ran(self) -> None:
        report = self.solve()
        self.assertEqual(faults({**report["case"], "solver": report["solver"]["tree"]}), [])

    def test_it_rejects_what_strata_refuses(self) -> None:
        for change in WRONG:
            with self.subTest(change=change):
                case = {**yaml.safe_load(SQUARE), **yaml.safe_load(change)}
                self.assertTrue(faults(case))
                self.write("wrong.yaml", json.dumps(case))
                self.refuses(["check", "wrong.yaml"])


if __name__ == "__main__":
    main()
