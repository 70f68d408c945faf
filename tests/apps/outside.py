"""What the tests share that use Strata from outside its tree, as a user's project does."""

import json
import os
import re
import subprocess
from pathlib import Path

from command import SOURCE, STRATA, CommandTest

BUILD = STRATA.parents[1]


def files_of_page(page: str) -> dict[str, str]:
    """The blocks of a page of the manual that a `file` comment names."""
    text = (SOURCE / "docs" / page).read_text(encoding="utf-8")
    return dict(re.findall(r"^<!-- file: (\S+) -->\n```\w*\n(.*?)^```$", text, re.M | re.S))


def run(folder: Path, *words: str | Path, status: int = 0, **variables: str) -> str:
    """Runs a program, which must end with that status, and returns its standard output."""
    done = subprocess.run(words, cwd=folder, env={**os.environ, **variables}, encoding="utf-8",
                          capture_output=True, timeout=850, check=False)
    if done.returncode != status:
        raise AssertionError(f"{words}: status {done.returncode}\n{done.stdout}{done.stderr}")
    return done.stdout


class OutsideTest(CommandTest):
    def call(self, *words: str | Path, status: int = 0, **variables: str) -> str:
        return run(self.folder, *words, status=status, **variables)

    def write_tutorial(self) -> None:
        for name, text in files_of_page("write-your-own-pde.md").items():
            self.write(name, text)

    def check_tutorial_app(self, app: Path) -> None:
        """The oxygen that enters is taken up, and less than half is left at the centre."""
        report = json.loads(self.call(app, "run", "case.yaml", "--json"))
        measures = report["measures"]
        self.assertEqual(report["problem"], "my_app")
        self.assertAlmostEqual(measures["supplied"] / measures["taken_up"], 1, delta=1e-4)
        self.assertTrue(0 < measures["centre"] < 0.5)
        self.assertTrue((self.folder / "out/oxygen.vtu").is_file())
