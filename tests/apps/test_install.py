"""An installation in a temporary prefix, and the Debian package, as their users see them."""

import json
import math
import re
import shlex
import shutil
import tempfile
from pathlib import Path

from command import SOURCE, main
from outside import BUILD, OutsideTest, files_of_page, run

STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"]

SOLID_MAIN = """
#include <strata/app.h>

int main(int argc, char **argv)
{
    return strata_app_main("solid", NULL, elasticity_declare, argc, argv);
}
"""


class Installed(OutsideTest):
    prefix: Path
    library: Path
    flags: list[str]

    @classmethod
    def setUpClass(cls) -> None:
        """The prefix is moved afterwards, so nothing can depend on where it was."""
        home = Path(tempfile.mkdtemp(prefix="strata-prefix-"))
        cls.addClassCleanup(shutil.rmtree, home)
        run(home, "cmake", "--install", BUILD, "--prefix", home / "first")
        cls.prefix = (home / "first").rename(home / "moved")
        cls.library = next(cls.prefix.rglob("libstrata.so"))
        cls.flags = [*shlex.split(run(home, "pkg-config", "--cflags", "--libs", "strata",
                                      PKG_CONFIG_PATH=str(cls.library.parent / "pkgconfig"))),
                     f"-Wl,-rpath,{cls.library.parent}", "-lm"]

    def installed(self, *words: str | Path) -> str:
        return self.call(self.prefix / "bin/strata", *words)

    def compile(self, source: str, *compiler: str) -> Path:
        self.call(*(compiler or ("cc", "-std=c11")), source, "-Wall", "-Werror", "-o", "program",
                  *self.flags)
        return self.folder / "program"

    def test_the_library_exports_the_listed_symbols_and_no_others(self) -> None:
        listed = (SOURCE / "tests/apps/symbols.txt").read_text(encoding="utf-8").split()
        exported = self.call("nm", "--dynamic", "--defined-only", self.library)
        self.assertCountEqual([line.split()[-1] for line in exported.splitlines()], listed)
        self.assertRegex(self.call("objdump", "-p", self.library), r"SONAME +libstrata\.so\.0\n")
        headers = "".join(path.read_text(encoding="utf-8")
                          for path in self.prefix.glob("include/strata/*.h"))
        self.assertCountEqual(re.findall(r"STRATA_API [\w *]*?(strata_\w+)\(", headers), listed)
        manual = (SOURCE / "docs/c-api.md").read_text(encoding="utf-8")
        self.assertEqual([name for name in listed if not re.search(rf"{name}\b", manual)], [])

    def test_each_header_stands_alone_in_c_and_cxx(self) -> None:
        headers = sorted(self.prefix.glob("include/strata/*.h"))
        self.assertIn("strata.h", [header.name for header in headers])
        for compiler in (["cc", "-xc", "-std=c99"], ["c++", "-xc++", "-std=c++11"]):
            self.call(*compiler, *STRICT, "-fsyntax-only", f"-I{self.prefix}/include", *headers)

    def test_new_app_writes_the_tutorial_which_builds_with_cmake(self) -> None:
        self.installed("new", "app", "mine")
        self.folder /= "mine"
        shown = files_of_page("write-your-own-pde.md")
        del shown["oxygen.yaml"]
        self.assertEqual({name: text.decode() for name, text in self.files().items()}, shown)
        self.refuses(["new", "app"], "is there already")
        self.call("cmake", "-B", "build", f"-DCMAKE_PREFIX_PATH={self.prefix}",
                  f"-DCMAKE_C_FLAGS={' '.join(STRICT)}")
        self.call("cmake", "--build", "build")
        self.check_tutorial_app(self.folder / "build/my_app")

    def test_the_tutorial_builds_with_pkg_config_and_is_a_whole_command(self) -> None:
        self.write_tutorial()
        app = self.compile("my_app.c")
        self.check_tutorial_app(app)
        self.assert_has(self.call(app, "help"), "my_app run CASE")
        self.assert_has(self.call(app, "help", "my_app"), "half + |u|",
                        "How fast the gases spread.")
        self.assert_has(self.call(app, "check", "case.yaml"), "problem: my_app")
        self.call(app, "run", "case.yaml", "--set", "coefficients.half=0", status=2)
        steady, late = (json.loads(self.call(app, "run", "case.yaml", "--json", *flags))["measures"]
                        for flags in (["--quiet"], ["--set=time={end: 2, step: 0.25}"]))
        self.assertAlmostEqual(late["centre"], steady["centre"], delta=1e-4)
        for name, value in self.report("run", "oxygen.yaml")["measures"].items():
            self.assertAlmostEqual(steady[name], value, 5)
        for problem in ("my_app", "poisson"):
            self.call(app, "new", problem, problem)
            self.assertEqual(json.loads(self.call(app, "run", f"{problem}/case.yaml",
                                                  "--json"))["problem"], problem)
        runs = json.loads(self.call(
            app, "study", "case.yaml", "--levels", "2:3", "--json", "--set=exact.u=exp(x)",
            "--set=boundary.all={u: exp(x), c: 3 - exp(x)}",
            "--set=coefficients.uptake=(0.2 + exp(x))*(4 - exp(x))"))["runs"]
        coarse, fine = (report["errors"]["u"]["l2"] for report in runs)
        self.assertAlmostEqual(math.log2(coarse / fine), 2, delta=0.1)

    def test_the_program_of_the_reference_runs_as_c_and_cxx(self) -> None:
        self.write("sweep.c", files_of_page("c-api.md")["sweep.c"])
        for compiler in (["cc", "-std=c11"], ["c++", "-xc++"]):
            rows = [[float(word) for word in re.findall(r"[\d.]+", line)]
                    for line in self.call(self.compile("sweep.c", *compiler)).splitlines()]
            self.assertEqual([row[0] for row in rows], [1, 2, 4])
            for diffusion, total, centre in rows:
                self.assertAlmostEqual(total * diffusion, 0.035144, delta=1e-5)
                self.assertAlmostEqual(centre * diffusion, 0.073671, delta=1e-5)

    def test_the_built_in_apps_need_only_the_public_headers(self) -> None:
        for name in ("poisson", "obstacle", "minimize", "stokes", "navier_stokes", "elasticity"):
            shutil.copytree(SOURCE / "apps" / name, self.folder / "apps" / name,
                            ignore=shutil.ignore_patterns("cases"))
        with open(self.folder / "apps/elasticity/elasticity.c", "a", encoding="utf-8") as source:
            source.write(SOLID_MAIN)
        self.call("cc", "-I.", *self.folder.glob("apps/*/*.c"), "-o", "solid", *self.flags)
        self.call("./solid", "new", "solid", "starter")
        self.call("./solid", "run", "starter/case.yaml", "--set=plane=stress")

    def test_the_examples_find_their_meshes(self) -> None:
        examples = self.prefix / "share/strata"
        cases = [case.relative_to(SOURCE) for case in SOURCE.glob("apps/*/cases/**/*.yaml")]
        self.assertCountEqual([case.relative_to(examples) for case in examples.rglob("*.yaml")],
                              cases)
        meshes = [(examples / case).parent / mesh for case in cases for mesh in re.findall(
            r"file: (\S+\.(?:msh|geo))", (examples / case).read_text(encoding="utf-8"))]
        self.assertTrue(meshes)
        self.assertEqual([mesh for mesh in meshes if not mesh.is_file()], [])

    def test_the_man_page_has_every_command_and_flag(self) -> None:
        page = self.prefix / "share/man/man1/strata.1"
        self.assertEqual(self.call("sh", "-c", 'groff -man -ww -z "$0" 2>&1', page), "")
        text = self.call("groff", "-man", "-Tascii", "-P-cbou", page)
        reference = self.installed("help", "commands", "--markdown")
        self.assert_has(text, *re.findall(r"(?m)^## (strata \w+)", reference),
                        *re.findall(r"(?m)^\| `(--[\w-]+)`", reference), "elasticity", "multigrid")

    def test_completion(self) -> None:
        # zsh's completion system needs a terminal, so two of its functions are stood in for.
        scripts = {
            "bash": ('source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1));'
                     '_strata strata "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}"',
                     "bash-completion/completions/strata"),
            "zsh": ('compadd() { print -r -- ${(M)candidates:#$PREFIX*} }; _files() { };'
                    'words=("$@"); CURRENT=$#; PREFIX=$words[-1]; file=$0; () { source $file }',
                    "zsh/site-functions/_strata")}
        for shell, (script, path) in scripts.items():
            for line, expected in (("ch", "check"), ("run a.yaml --th", "--threads"),
                                   ("new el", "elasticity"), ("help probl", "problems problem"),
                                   ("run --set mesh.re", "mesh.refine"), ("run a.y", "")):
                found = self.call(shell, "-c", script, self.prefix / "share" / path, "strata",
                                  *line.split())
                self.assertEqual(found.split(), expected.split(), f"{shell}: {line}")


class Package(OutsideTest):
    def test_the_deb_runs_the_demo_with_no_checkout(self) -> None:
        self.call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.folder)
        package, = self.folder.glob("strata_*.deb")
        self.assert_has(self.call("dpkg-deb", "--field", package, "Depends"), "libyaml", "libgomp",
                        "libumfpack", "libjansson")
        self.call("dpkg-deb", "--extract", package, "root")
        strata = self.folder / "root/usr/bin/strata"
        self.assertRegex(self.call("ldd", strata), rf"libstrata\S+ => {self.folder.resolve()}/root")
        report = json.loads(self.call(
            strata, "run", "root/usr/share/strata/apps/poisson/cases/bracket.yaml", "--json",
            "--set=mesh.refine=1", "--set=output.file=bracket.vtu"))
        self.assertTrue(report["solver"]["converged"])
        self.assertTrue((self.folder / "bracket.vtu").is_file())


if __name__ == "__main__":
    main()
