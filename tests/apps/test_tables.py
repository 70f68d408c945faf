"""Tables as functions in expressions, from rows and from CSV files."""

import math
from typing import Any

import numpy

from command import CommandTest, main, set_flags

# No heat leaves, so u is uniform and its enthalpy grows by the source's integral.
INSULATED = ("mesh={box: {cells: [1]}}", "boundary={}", "time={end: 1, step: 0.25}",
             "measure={mean: {mean: u}}", "solver={tolerance: 1e-11}")

FROM_FILE = ("mesh.refine=0", "measure={k: {value: [k(-1), k(500)], at: [0, 0]}}")


class Tables(CommandTest):
    def read(self, content: bytes, columns: str = "") -> Any:
        (self.folder / "k.csv").write_bytes(content)
        return self.solve(*FROM_FILE, f"tables.k={{file: k.csv, {columns}}}")["measures"]["k"]

    def test_the_example_gives_its_known_values(self) -> None:
        self.copy_examples()
        report = self.report("run", "apps/poisson/cases/steel.yaml")
        self.assertAlmostEqual(report["measures"]["heat"], 227500, delta=1)
        self.assertAlmostEqual(report["measures"]["middle"], 263.5192, delta=1e-3)
        self.assertEqual(report["warnings"], [])

    def test_values_slopes_and_names(self) -> None:
        report = self.solve("tables={exp: [[0.25, 1], [0.5, 3], [0.5, 3], [1, 2]]}",
                            "define={exp: exp(2*x)}", "mesh.box.max=[exp(0), 1]",
                            "measure={f: {value: exp, from: [0, 0], to: [1, 0], points: 5},"
                            " d: {value: [dx(exp), EXP(1)], at: [0.2, 0]}}")
        numpy.testing.assert_allclose(report["measures"]["f"], [1, 3, 2, 2, 2])
        numpy.testing.assert_allclose(report["measures"]["d"], [16, math.e])

    def test_steps_land_on_the_rows_of_a_load(self) -> None:
        report = self.solve(*INSULATED, "tables.load=[[0.3, 0], [0.31, 100], [0.33, 0]]",
                            "coefficients.source=load(t)")
        self.assertAlmostEqual(report["measures"]["mean"], 1.5, delta=1e-8)
        self.assertEqual(report["warnings"], [])

    def test_one_step_keeps_the_enthalpy_across_many_rows(self) -> None:
        rows = "".join(f"{i / 1000},{1 + 2 * (i % 2)}\n" for i in range(1201))
        self.write("c.csv", rows)
        report = self.solve(*INSULATED, "tables.c={file: c.csv}", "time.step=1",
                            "time.scheme=backward-euler",
                            "coefficients={capacity: c(u), source: 2.201}")
        self.assertAlmostEqual(report["measures"]["mean"], 1.1 + (5**0.5 - 1) / 2000, delta=1e-8)

    def test_one_warning_where_a_solution_leaves_the_rows(self) -> None:
        table = "tables.k=[[0, 1], [0.5, 1]]"
        bar = (table, "boundary={xmin: {u: 0}, xmax: {u: 1}}", "coefficients={}")
        left = ("mesh.groups.left={cells: x < 0.5}", "regions.left.diffusion=k(u)")
        for changes in (left, ("coefficients.diffusion=if(u < 0.4, k(u), 1)",),
                        ("coefficients.capacity=k(u)",), (*left, "initial.u=7"),
                        ("measure.m={value: k(u), at: [0.3, 0]}",)):
            self.assertEqual(self.solve(*bar, *changes)["warnings"], [], changes)
        for changes in ((*bar, "coefficients.diffusion=k(u)"), (*bar, "measure.m={mean: k(u)}"),
                        (*bar, "boundary.ymin={flux: k(u) - 1}"),
                        (*INSULATED, table, "coefficients.capacity=k(u)")):
            (warning,) = self.solve(*changes)["warnings"]
            self.assert_has(warning, '"k" has rows from 0 to 0.5, and is read at 1, at (')

    def test_files_as_spreadsheets_save_them(self) -> None:
        for content, columns in (
                (b"0,1.5\n1000,2.5", ""),
                ("\ufeffSteel;304\r\n\r\nT [°C];k\r\n0;1,5\r\n1000;2,500\r\n;\r\n".encode(), ""),
                ("T\tk\n0,0\t1,5\n1.000,0\t2,5\n".encode("utf-16"), ""),
                (b'"a, ""b""\nc",k\n"0.0",1.5\n"1,000.0",2.5\n', ""),
                (b"n,k [W],T\n,W,C\n1,1.5,0\n2,2.5,1e3\n", "columns: [T, k]"),
                (b"a;1,5;0\nb;2,5;1 000\n", "columns: [3, 2]")):
            with self.subTest(content=content):
                self.assertEqual(self.read(content, columns), [1.5, 2])

    def test_bad_files_are_refused_at_their_line(self) -> None:
        for text, line, cause in (
                ("T,k\n0,1\n2,1\n1,1\n", 4, "not sorted"), ("T,k\n0,1\n", 2, "two rows"),
                ("0,1\n\n0,2\n", 3, "repeats"), ("T,k\n0,5O\n1,2\n2,3\n", 2, '"5O"'),
                ("T,k\n0,1\n1,\n2,3\n", 3, "empty"), ("T;k\n0;1\n1,000;2\n", 3, "ambiguous"),
                ("T,k\n0,1\n1,000,2\n", 3, "ambiguous"), ("0,1,5\n1,2,5\n", 1, "ambiguous"),
                ("0;1,5\n1;2.5\n", 2, "mixes"), (",T,k\n0,5,1\n1,6,2\n", 1, "no heading")):
            with self.subTest(text=text):
                self.write("k.csv", text)
                self.refuses(["run", "case.yaml", *set_flags("tables.k={file: k.csv}")],
                             f"k.csv:{line}: ", cause)

    def test_bad_entries_are_refused(self) -> None:
        self.write("k.csv", "T,k\n0,1\n1,2\n")
        for table, cause in (("[[0, 1], [1, a]]", '"a"'), ("[0, 1]", "two numbers"),
                             ("k.csv", "{file: NAME.csv}"),
                             ("{file: k.csv, columns: [T, c]}", 'no column "c"')):
            self.refuses(["run", "case.yaml", *set_flags(f"tables.k={table}")], cause)


if __name__ == "__main__":
    main()
