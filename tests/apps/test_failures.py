"""Bad input is refused with its place and cause, and no failure harms an earlier result."""

import resource
import unittest

from command import ENVIRONMENT, SQUARE, STRATA, CommandTest, main, set_flags

IS_SANITIZED = b"__asan_init" in STRATA.read_bytes()

# A change to SQUARE (a text, and what replaces it), the place of the message, and parts of it.
MISTAKES = [
    ("poisson", "poison", "1:10", 'Did you mean "poisson"?'),
    ("refine:", "refin:", "4:3", 'Did you mean "refine"?'),
    ("refine: 3", "refine: -1", "4:11", "mesh.refine"),
    ("refine: 3", "refine: 2.5", "4:11", "mesh.refine"),
    ("refine: 3", "refine: 30", "4:11", "refine", "fits"),
    ("refine: 3", "size: 0.1", "4:9", "mesh.size is for"),
    ("refine: 3", "file: a.msh", "3:3", "not both"),
    ("box: {cells: [2, 2]}", "file: absent.msh", "3:9", "absent.msh"),
    ("[2, 2]", "[2, 0]", "3:16", "whole numbers"),
    ("[2, 2]", "[2, 2, 2, 2]", "3:16", "1, 2 or 3"),
    ("source: 1", "sorce: 1", "6:3", 'Did you mean "source"?'),
    ("source: 1", "source: 1 + sine(x)", "6:15", '"sine"', '"sin"'),
    ("source: 1", "source: log(x - 0.5)", "6:11", "coefficients.source", "at ("),
    ("source: 1", "source: [1, 2]", "6:11", "coefficients.source"),
    ("source: 1", "diffusion: 0", "6:14", "positive"),
    ("source: 1", "diffusion: x - 0.5", "6:14", "positive", "at ("),
    ("source: 1", "diffusion: [[1, 2], [2, 1]]", "6:14", "positive definite"),
    ("source: 1", "convection: [1, 2, 3]", "6:15", "coefficients.convection"),
    ("all:", "xmn:", "8:3", "ymax (4)", 'Did you mean "xmin"?'),
    ("{u: 0}", "{v: 0}", "8:9", '"v"'),
    ("{u: 0}", "{u: 1/x}", "8:12", "boundary.all.u", "at (0, "),
    ("{u: 0}", "{u: 0, flux: 1}", "8:21", "no effect"),
    ("{u: 0}", "{ambient: 1}", "8:18", "transfer"),
    ("{u: 0}", "{transfer: -1}", "8:19", "negative"),
    ("{u: 0}", "{flux: 0}", "6:11", "does not balance", "add up to 1,"),
    ("{u: 0}", "{u: 0", "9:1"),
]

# The same for a ninth line.
BAD_ENDINGS = [
    ("degree: 3", "9:9", "degree"),
    ("mesh: {}", "9:1", "repeated"),
    ("regions: {steel: {source: 2}}", "9:11", '"steel"'),
    ("define: {a: b, b: a}", "9:19", "itself"),
    ("exact: {w: x}", "9:9", '"w"'),
    ("solver: {method: gmers}", "9:18", 'Did you mean "gmres"?'),
    ("measure: {m: {value: u, at: [2, 0]}}", "9:29", "(2, 0) is outside"),
    ("measure: {m: {value: u}}", "9:14", "`at`"),
    ("measure: {m: {integral: u, flux: all}}", "9:14", "exactly one"),
    ("measure: {m: {flux: all, over: xmin}}", "9:26", "`over` goes with `integral`"),
    ("measure: {m: {integral: u, over: top}}", "9:34", '"top"'),
    ("output: {file: u.jpg}", "9:16", ".vtu"),
    ("output: {file: case.yaml/u.vtu}", "9:16", "case.yaml/u.vtu"),
    ("output: {level: 4}", "9:17", "mesh.refine is only 3"),
    ("output: {fields: {u: x}}", "9:19", "already"),
]


def limit_memory() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (300 << 20, 300 << 20))


class BadInput(CommandTest):
    def test_run_and_check_give_the_place_and_the_cause(self) -> None:
        cases = [(SQUARE.replace(old, new), *rest) for old, new, *rest in MISTAKES]
        cases += [(f"{SQUARE}{line}\n", *rest) for line, *rest in BAD_ENDINGS]
        for text, place, *parts in cases:
            self.write("bad.yaml", text)
            for command in ("run", "check"):
                with self.subTest(text=text, command=command):
                    self.refuses([command, "bad.yaml", "--json"], f"bad.yaml:{place}: error: ",
                                 *parts)

    def test_files_that_are_no_case(self) -> None:
        self.refuses(["run", "absent.yaml"], "absent.yaml")
        self.refuses(["run", "."], "folder")
        for text in ("", "words", "[1, 2]", "mesh: {}", "problem: poisson", "\0\1\2"):
            self.write("bad.yaml", text)
            self.refuses(["run", "bad.yaml"], "bad.yaml")

    def test_small_files_that_ask_for_very_much(self) -> None:
        """Each is refused in a small address space, unless that is too small for a sanitizer."""
        aliases = "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))
        mesh = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n2000000000\n1 0 0 0\n"
        for command, text, cause in (
                ("run", "a0: &a0 [1]\n" + aliases, "limit"),
                ("run", "a: " + "[" * 100_000, "nested too deeply"),
                ("run", SQUARE + "#" * (5 << 20), "too large"),
                ("run", SQUARE.replace("source: 1", "source: " + "(" * 100_000), "too deeply"),
                ("run", SQUARE.replace("[2, 2]", "[99999, 99999]"), "limit"),
                ("run", SQUARE.replace("refine: 3", f"refine: {30 if IS_SANITIZED else 11}"),
                 "the largest refine that fits"),
                ("mesh", mesh, "announces 2000000000 nodes"),
                ("solve", "%%MatrixMarket matrix array real general\n99999 99999\n1\n", "after 1")):
            with self.subTest(cause=cause):
                self.write("input", text)
                done = self.strata(command, "input", status=2,
                                   env={**ENVIRONMENT, "OMP_NUM_THREADS": "2"},
                                   preexec_fn=None if IS_SANITIZED else limit_memory)
                self.assertIn(cause, done.stderr)

    @unittest.skipIf(IS_SANITIZED, "a sanitizer needs terabytes of address space")
    def test_more_threads_than_fit(self) -> None:
        done = self.strata("run", "case.yaml", "--threads=1000", "--set=solver=cg",
                           "--set=mesh.refine=6", preexec_fn=limit_memory)
        self.assertIn("of the 1000 threads", done.stderr)

    def test_a_mistake_in_set_names_the_flag(self) -> None:
        self.refuses(["run", "case.yaml", *set_flags("mesh.refin=2")], "--set", '"refine"')


class EarlierResults(CommandTest):
    def fail_to_replace(self, key: str, name: str, *changes: str, status: int,
                        most_bytes: int = resource.RLIM_INFINITY) -> str:
        def limit_files() -> None:
            resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

        self.solve(f"output.{key}={name}")
        before = self.files()
        flags = set_flags(f"output.{key}={name}", "degree=2", *changes)
        done = self.strata("run", "case.yaml", *flags, status=status, preexec_fn=limit_files)
        self.assertEqual(self.files(), before)
        return done.stderr

    def test_a_full_disk(self) -> None:
        for key, name in (("file", "u.vtu"), ("file", "u.vtkhdf"), ("file", "u.png"),
                          ("matrix", "a.mtx"), ("report", "r.json"), ("report", "r.html")):
            self.assertIn(name, self.fail_to_replace(key, name, status=3, most_bytes=500))
        self.fail_to_replace("file", "u.vtu", "output.encoding=raw", status=3, most_bytes=5000)

    def test_no_convergence(self) -> None:
        self.fail_to_replace("file", "u.vtu", "solver={method: cg, max_iterations: 2}", status=1)

    def test_bad_input_that_shows_late(self) -> None:
        self.fail_to_replace("file", "u.vtu", "coefficients.source=log(0.99 - x)", status=2)

    def test_standard_output_is_full(self) -> None:
        with open("/dev/full", "wb") as full:
            done = self.strata("run", "case.yaml", "--json", status=3, stdout=full)
        self.assertIn("cannot write to standard output", done.stderr)


if __name__ == "__main__":
    main()
