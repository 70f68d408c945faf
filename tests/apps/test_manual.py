"""Every `strata` command in a fenced `sh` block of README.md and docs/ runs, and succeeds.

The blocks of a page run in order, in one new folder that has copies of meshes/ and apps/*/cases/,
and a small system as A.mtx and b.mtx. `cd` is followed, a script with `--strata` is run, and other
commands are passed over.
A comment on the line before a fence changes what is done with the block:

    <!-- not run: WHY -->          its commands need what only the reader has
    <!-- the test adds: FLAGS -->  its commands are too slow without those flags
    <!-- file: NAME -->            it is saved under that name, for the commands that follow
    <!-- exit status: N -->        its commands are meant to end with that status

The multilevel tutorial shows the output of its commands, which must be what they print.
"""

import re
import shlex
import subprocess
from pathlib import Path

from command import ENVIRONMENT, SOURCE, STRATA, CommandTest, main

BLOCK = re.compile(r"^(?:<!-- ([a-z ]+): ([^\n]*) -->\n+)?```(\w*)\n(.*?)^```$", re.M | re.S)
COMMAND = re.compile(r"((?:\w+=\S+ +)*|python3 .*--strata )(?:\S*/bin/)?strata (.*)")
NUMBER = re.compile(r"-?\d+(?:\.(\d+))?(?:e([-+]\d+))?")


class Manual(CommandTest):
    def follow(self, page: Path) -> int:
        """Returns how many commands the page has run."""
        folder, count = self.folder, 0
        for mark, value, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
            self.assertIn(mark, ("", "not run", "the test adds", "file", "exit status"))
            if mark == "file":
                (folder / value).write_text(text, encoding="utf-8")
            if language != "sh" or mark in ("not run", "file"):
                continue
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("cd "):
                    folder = folder / shlex.split(line)[1]
                elif command := COMMAND.fullmatch(line):
                    flags = value if mark == "the test adds" else ""
                    script = f"{command[1]}{shlex.quote(str(STRATA))} {command[2]} {flags}"
                    done = subprocess.run(["sh", "-c", script], cwd=folder, env=ENVIRONMENT,
                                          capture_output=True, text=True, check=False)
                    self.assertEqual(done.returncode, int(value) if mark == "exit status" else 0,
                                     f"{line}\n{done.stderr}")
                    count += 1
        return count

    def test_commands(self) -> None:
        count = 0
        for page in sorted([*SOURCE.glob("README.md"), *SOURCE.glob("docs/**/*.md")]):
            with self.subTest(page=str(page.relative_to(SOURCE))):
                self.setUp()
                (self.folder / "case.yaml").unlink()
                self.copy_examples()
                self.write("A.mtx", "%%MatrixMarket matrix coordinate real symmetric\n"
                                    "2 2 3\n1 1 2\n2 1 -1\n2 2 2\n")
                self.write("b.mtx", "%%MatrixMarket matrix array real general\n2 1\n1\n0\n")
                count += self.follow(page)
        self.assertGreater(count, 0)


class Tutorial(CommandTest):
    def assert_same_word(self, found: str, written: str) -> None:
        """Numbers may differ by one in the last digit."""
        number = NUMBER.fullmatch(written)
        if number:
            unit = 10.0**(int(number[2] or 0) - len(number[1] or ""))
            self.assertAlmostEqual(float(found), float(written), delta=1.01 * unit)
        else:
            self.assertEqual(found, written)

    def test_the_output_is_as_printed(self) -> None:
        self.copy_examples()
        page = (SOURCE / "docs/multilevel-tutorial.md").read_text(encoding="utf-8")
        steps = re.findall(r"^\$ strata (.*)\n((?:[^$`].*\n|\n)*)",
                           page.replace("\\\n", "").replace("\n\n", "\n"), re.M)
        self.assertEqual(len(steps), page.count("$ strata"))
        self.assertGreater(len(steps), 10)
        for words, written in steps:
            with self.subTest(command=words):
                found = self.strata(*shlex.split(words)).stdout.replace("\n\n", "\n").splitlines()
                self.assertEqual(len(found), len(written.splitlines()))
                for lines in zip(found, written.splitlines()):
                    rows = [line.split() for line in lines]
                    if rows[1][0].isdigit():
                        del rows[0][4], rows[1][4]  # the seconds
                    self.assertEqual(len(rows[0]), len(rows[1]))
                    for pair in zip(*rows):
                        self.assert_same_word(*pair)


if __name__ == "__main__":
    main()
