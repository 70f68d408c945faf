"""Every `strata` command in a fenced `sh` block of README.md and docs/ runs, and succeeds.

The blocks of a page run in order, in one new folder that has copies of meshes/ and apps/*/cases/,
and a small system as A.mtx and b.mtx. `cd` is followed, and other commands are passed over.
A comment on the line before a fence changes what is done with the block:

    <!-- not run: WHY -->    its commands are too slow, or need files that only the reader has
    <!-- file: NAME -->      it is saved under that name, for the commands that follow
    <!-- exit status: N -->  its commands are meant to end with that status
"""

import re
import shlex
import subprocess
from pathlib import Path

from command import ENVIRONMENT, SOURCE, STRATA, CommandTest, main

BLOCK = re.compile(r"^(?:<!-- ([a-z ]+): ([^\n]*) -->\n+)?```(\w*)\n(.*?)^```$", re.M | re.S)
COMMAND = re.compile(r"((?:\w+=\S+ +)*)(?:\S*/bin/)?strata (.*)")


class Manual(CommandTest):
    def follow(self, page: Path) -> int:
        """Returns how many commands the page has run."""
        folder, count = self.folder, 0
        for mark, value, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
            self.assertIn(mark, ("", "not run", "file", "exit status"))
            if mark == "file":
                (folder / value).write_text(text, encoding="utf-8")
            if language != "sh" or mark in ("not run", "file"):
                continue
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("cd "):
                    folder = folder / shlex.split(line)[1]
                elif command := COMMAND.fullmatch(line):
                    script = f"{command[1]}{shlex.quote(str(STRATA))} {command[2]}"
                    done = subprocess.run(["sh", "-c", script], cwd=folder, env=ENVIRONMENT,
                                          capture_output=True, text=True, check=False)
                    self.assertEqual(done.returncode, int(value or 0), f"{line}\n{done.stderr}")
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


if __name__ == "__main__":
    main()
