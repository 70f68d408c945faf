"""Time steps: their orders, what they conserve, and the files that grow with them."""

import csv
import json
import math
import os
import pty
import resource
from typing import Any
from xml.etree import ElementTree

from vtkmodules.vtkIOHDF import vtkHDFReader
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

from command import CommandTest, main, set_flags

ORDERS = {"backward-euler": 1, "bdf2": 2, "crank-nicolson": 2}

# The elements are exact for the solutions of these cases, so all the error is that of the steps.
HEAT = """\
problem: poisson
define: {w: (1 + x^2 + x*y)*(2 + sin(3*t)), rate: (1 + x^2 + x*y)*3*cos(3*t), c: 1, k: 0.1}
mesh: {box: {cells: [2, 2]}, refine: 2}
degree: 2
coefficients: {capacity: c, diffusion: k, source: c*rate - k*(dx(dx(w)) + dy(dy(w)))}
boundary: {xmin: {u: w}, ymin: {u: w}, xmax: {flux: k*dx(w)}, ymax: {flux: k*dy(w)}}
initial: {u: w}
exact: {u: w}
time: {end: 1, step: 0.1}
solver: {tolerance: 1e-11}
"""

FLOW = """\
problem: stokes
define: {g: 1 + sin(3*t), a: g*y^2, b: g*x^2, p: cos(2*t)*(x - y), carried: 0}
mesh: {box: {cells: [2, 2]}, refine: 1}
coefficients:
  viscosity: 0.1
  source:
    - 3*cos(3*t)*y^2 - 0.2*g + dx(p) + carried*b*dy(a)
    - 3*cos(3*t)*x^2 - 0.2*g + dy(p) + carried*a*dx(b)
boundary: {all: {velocity: [a, b]}}
initial: {velocity: [a, b]}
exact: {velocity: [a, b], pressure: p}
time: {end: 1, step: 0.1}
solver: {tolerance: 1e-11}
"""

SHORT = "time={end: 0.5, step: 0.1}"
TOTAL = "measure={total: {integral: u}}"


class Schemes(CommandTest):
    def assert_orders(self, *changes: str, field: str = "u", step: float = 0.025) -> None:
        for scheme, expected in ORDERS.items():
            with self.subTest(scheme=scheme, changes=changes, field=field):
                coarse, fine = (
                    self.solve(*changes, f"time.scheme={scheme}",
                               f"time.step={size}")["errors"][field]["l2"]
                    for size in (step, step / 2))
                self.assertAlmostEqual(math.log2(coarse / fine), expected, delta=0.15)

    def test_loads_and_boundary_values_that_move(self) -> None:
        self.write("case.yaml", HEAT)
        self.assert_orders()

    def test_an_end_that_is_no_multiple_of_the_step(self) -> None:
        self.write("case.yaml", HEAT)
        self.assert_orders("time.end=1.006")
        for end, steps in ((0.25, 3), (0.3, 3), (0.3001, 3), (0.01, 1)):
            time = self.solve(f"time.end={end}")["time"]
            self.assertEqual((time["end"], time["steps"]), (end, steps))

    def test_coefficients_that_move(self) -> None:
        self.write("case.yaml", HEAT)
        self.assert_orders("define.c=1 + 2*t", "define.k=0.1 + t/5")

    def test_a_capacity_that_depends_on_u(self) -> None:
        self.write("case.yaml", HEAT)
        self.assert_orders("define.c=w", "coefficients.capacity=u", "mesh.refine=0")

    def test_flows_and_their_pressure(self) -> None:
        self.write("case.yaml", FLOW)
        self.assert_orders(field="pressure")
        self.assert_orders("problem=navier-stokes", "define.carried=1", "mesh.refine=0",
                           field="pressure")

    def test_a_flow_that_starts_at_once_settles_to_the_steady_one(self) -> None:
        wall = ("problem=stokes", "coefficients={source: [-y, x]}", "mesh.refine=1",
                "boundary={all: {slip: true}}", "measure={a: {value: velocity.x, at: [0.5, 0]}}")
        late = self.solve(*wall, "time={end: 2, step: 0.1}")["measures"]["a"]
        self.assertAlmostEqual(late / self.solve(*wall)["measures"]["a"], 1, delta=1e-6)

    def test_solvers_that_read_the_coarser_levels(self) -> None:
        self.write("case.yaml", HEAT)
        nonlinear = ["define.c=w", "coefficients.capacity=u"]
        for changes, solver, delta in ((["define.c=1"], "{tolerance: discretization}", 0.05),
                                       (nonlinear, "{method: fas, full: true}", 1e-3)):
            found = self.solve(*changes, f"solver={solver}")["errors"]["u"]["l2"]
            expected = self.solve(*changes)["errors"]["u"]["l2"]
            self.assertAlmostEqual(found / expected, 1, delta=delta)

    def test_an_obstacle_that_rises_carries_u(self) -> None:
        for scheme in ORDERS:
            report = self.solve("problem=obstacle", "coefficients={lower: t, source: -1}",
                                "boundary={}", SHORT, f"time.scheme={scheme}", "output.file=u.vtu")
            self.assertAlmostEqual(report["fields"]["u"]["min"], 0.5, delta=1e-9)
            self.assertAlmostEqual(report["fields"]["u"]["max"], 0.5, delta=1e-9)
            self.assertEqual(report["contact"]["nodes"], report["unknowns"])
            grid = read_grid(self.folder / "u.vtu")
            for force in grid.GetPointData().GetArray("contact_pressure").GetRange():
                self.assertAlmostEqual(force, 2, delta=1e-6)

    def test_the_set_up_is_kept_while_the_operator_stays(self) -> None:
        for setups, change in ((1, "coefficients.source=t"), (1, "boundary.all.u=t^2"),
                               (1, "boundary={all: {transfer: 1, ambient: t^2}}"),
                               (2, "coefficients.diffusion=if(t < 0.2, 1, 2)"),
                               (4, "coefficients.diffusion=if(t < 0.25, 1, 2)"),
                               (5, "coefficients.capacity=1 + t"), (2, "time.end=0.55"),
                               (2, "time.scheme=bdf2"), (1, "time.scheme=crank-nicolson")):
            with self.subTest(change=change):
                time = self.solve(SHORT, "time.scheme=backward-euler", change)["time"]
                self.assertEqual(time["setups"], setups)
                self.assertGreaterEqual(time["iterations"], time["steps"])

    def test_a_flux_counts_the_time_derivative(self) -> None:
        self.write("case.yaml", HEAT)
        exact = 0.2 * (2 + math.sin(3))
        for capacity in ("1", "1 + 0.001*(u - w)"):
            for scheme in ("bdf2", "crank-nicolson"):
                report = self.solve("measure={in: {flux: all}}", f"time.scheme={scheme}",
                                    "time.step=0.02", "mesh.refine=1",
                                    f"coefficients.capacity={capacity}")
                self.assertAlmostEqual(report["measures"]["in"], exact, delta=1e-3)

    def test_backward_euler_balances_at_each_step(self) -> None:
        self.solve(SHORT, "time.scheme=backward-euler", "solver.tolerance=1e-13",
                   "measure={total: {integral: u}, in: {flux: all}}", "output.history=h.csv")
        rows = [[float(cell) for cell in row] for row in read_rows(self.folder / "h.csv")[1:]]
        self.assertEqual(len(rows), 6)
        for before, after in zip(rows, rows[1:]):
            self.assertAlmostEqual((after[1] - before[1]) / 0.1, after[2] + 1, delta=1e-11)


def read_rows(path: os.PathLike[str]) -> list[list[str]]:
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def read_grid(path: os.PathLike[str]) -> Any:
    reader = vtkXMLUnstructuredGridReader() if str(path).endswith(".vtu") else vtkHDFReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def content_of(grid: Any) -> list[Any]:
    data = grid.GetPointData()
    names = sorted(data.GetArrayName(i) for i in range(data.GetNumberOfArrays()))
    arrays = [grid.GetPoints().GetData(), grid.GetCells().GetConnectivityArray(),
              grid.GetCells().GetOffsetsArray(), grid.GetCellTypesArray(),
              grid.GetCellData().GetArray("region"), *map(data.GetArray, names)]
    return [names, *(memoryview(array).tolist() for array in arrays)]


class Files(CommandTest):
    def frames(self, name: str) -> list[tuple[float, str]]:
        return [(float(item.attrib["timestep"]), item.attrib["file"])
                for item in ElementTree.parse(self.folder / name).iter("DataSet")]

    def test_a_series_has_the_start_every_nth_step_and_the_end(self) -> None:
        self.solve(SHORT, "boundary={}", "output.every=2",
                   """output.file=['out/a&"b.pvd', 'out/a&"b.vtkhdf.series']""")
        frames = self.frames('out/a&"b.pvd')
        self.assertEqual(frames, [(n / 10, f'a&"b_{n:06}.vtu') for n in (0, 2, 4, 5)])
        index = json.loads((self.folder / 'out/a&"b.vtkhdf.series').read_text(encoding="utf-8"))
        self.assertEqual(len(index["files"]), 4)
        for time, name in frames + [(item["time"], item["name"]) for item in index["files"]]:
            for value in read_grid(self.folder / "out" / name).GetPointData().GetArray(
                    "u").GetRange():
                self.assertAlmostEqual(value, time, delta=1e-6)

    def test_vtkhdf_has_what_vtu_has(self) -> None:
        for cells, refine, degree in (("[3]", 2, 2), ("[5, 5]", 5, 1), ("[1, 2, 1]", 2, 2)):
            self.solve(f"mesh={{box: {{cells: {cells}}}, refine: {refine}}}", f"degree={degree}",
                       "output={file: [u.vtu, u.vtkhdf], gradient: true}")
            found = content_of(read_grid(self.folder / "u.vtkhdf"))
            self.assertEqual(found[0], ["grad_u", "heat_flux", "u"])
            self.assertTrue(found == content_of(read_grid(self.folder / "u.vtu")))

    def test_a_picture_and_a_page(self) -> None:
        self.solve(SHORT, "output={file: u.png, report: u.html}")
        files = self.files()
        self.assertTrue(files["u.png"].startswith(b"\x89PNG"))
        self.assertIn(b"data:image/png", files["u.html"])

    def test_names_in_the_history_stay_text(self) -> None:
        names = ["=1+1", " @x", 'a,"b"', "two\nlines"]
        measures: dict[str, Any] = {name: {"integral": "t"} for name in names}
        measures["-v"] = {"integral": [1, 2]}
        self.solve(SHORT, f"measure={json.dumps(measures)}", "output.history=h.csv")
        rows = read_rows(self.folder / "h.csv")
        self.assertEqual(rows[0], ["t", "'=1+1", "' @x", 'a,"b"', "two\nlines", "'-v.x", "'-v.y"])
        for cell, expected in zip(rows[-1], [0.5] * 5 + [1, 2], strict=True):
            self.assertAlmostEqual(float(cell), expected)

    def test_a_step_that_fails_tells_its_time_and_leaves_the_files_whole(self) -> None:
        changes = set_flags(SHORT, TOTAL, "coefficients.source=if(t < 0.25, 0, 1)",
                            "solver={method: jacobi, max_iterations: 2}",
                            "output={file: [u.pvd, u.vtu], history: h.csv}")
        done = self.strata("run", "case.yaml", "--json", *changes, status=1)
        self.assert_has(done.stderr, "step 3, from t = 0.2 to t = 0.3")
        report = json.loads(done.stdout)
        self.assertEqual((report["solver"]["converged"], report["time"]["end"]), (False, 0.2))
        self.assertEqual(len(self.frames("u.pvd")), 3)
        self.assertEqual(len(read_rows(self.folder / "h.csv")), 4)
        self.assertNotIn("u.vtu", self.files())

    def test_a_full_disk_leaves_whole_lines(self) -> None:
        done = self.strata("run", "case.yaml", *set_flags(SHORT, TOTAL, "output.history=h.csv"),
                           status=3,
                           preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (70, 70)))
        self.assert_has(done.stderr, "h.csv")
        self.assertRegex(self.files()["h.csv"], rb"\At,total\n([\d.]+,[\d.]+\n){2,}\Z")

    def test_a_terminal_shows_a_bar(self) -> None:
        screen, line = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, line)
        self.strata("run", "case.yaml", "--set", SHORT, stderr=line)
        self.assertRegex(os.read(screen, 4096).decode(),
                         r"\[#### +\] step 1 of 5, t = 0.1, \d+:\d\d:\d\d left")

    def test_refusals(self) -> None:
        for changes, cause in (
                (["time={end: 1}"], "time needs `step`"),
                (["time={end: 1, step: 0}"], "time.step must be a positive constant"),
                (["time={end: x, step: 1}"], "time.end must be a positive constant"),
                (["time={end: 1, step: 1e-12}"], "1e+12 steps"),
                ([SHORT, "problem=minimize", "coefficients={energy: u^2}"], "no time derivative"),
                ([SHORT, "output.matrix=a.mtx"], "for steady problems"),
                ([SHORT, "output.history=h.csv"], "no `measure`"),
                ([SHORT, "coefficients.source=sqrt(0.05 - t)"], "coefficients.source"),
                (["output.file=u.pvd"], "no `time`"),
                (["output.every=2"], "needs a case with `time`"),
                (["output={file: u.vtkhdf, fields: {u/2: u/2}}"], "no slash")):
            for command in ("check", "run"):
                with self.subTest(command=command, changes=changes):
                    self.refuses([command, "case.yaml", *set_flags(*changes)], cause)


if __name__ == "__main__":
    main()
