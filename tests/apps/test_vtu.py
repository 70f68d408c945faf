"""What VTK's own reader finds in the output."""

import itertools
import json
import math
from collections import Counter
from typing import Any, Callable

from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkIOHDF import vtkHDFReader
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

from command import SOURCE, CommandTest, main, set_flags
from layers import MESH, WALL

Point = tuple[float, ...]

CELL_TYPES = {(1, 1): 3, (2, 1): 5, (3, 1): 10, (1, 2): 21, (2, 2): 22, (3, 2): 24}
EDGES = [(0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)]


def tuples(array: Any) -> list[Point]:
    return [array.GetTuple(i) for i in range(array.GetNumberOfTuples())]


def names_in(data: Any) -> list[str]:
    return [data.GetArrayName(i) for i in range(data.GetNumberOfArrays())]


def cells_of(grid: Any) -> list[list[Point]]:
    return [tuples(grid.GetCell(i).GetPoints().GetData()) for i in range(grid.GetNumberOfCells())]


def signed_measure(cell: list[Point], dimension: int) -> float:
    a, b, c = ([cell[k + 1][i] - cell[0][i] if k < dimension else float(i == k) for i in range(3)]
               for k in range(3))
    determinant = sum(a[i] * (b[i - 2] * c[i - 1] - b[i - 1] * c[i - 2]) for i in range(3))
    return determinant / math.factorial(dimension)


class Output(CommandTest):
    def read(self, name: str) -> Any:
        complaints = vtkStringOutputWindow()
        vtkOutputWindow.SetInstance(complaints)
        reader = vtkHDFReader() if name.endswith("hdf") else vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(self.folder / name))
        reader.Update()
        self.assertEqual(complaints.GetOutput(), "")
        return reader.GetOutput()

    def written(self, *changes: str) -> tuple[Any, Any]:
        report = self.solve("output.file=u.vtu", "solver.tolerance=1e-13", *changes)
        return report, self.read("u.vtu")

    def assert_field(self, grid: Any, name: str, expected: Callable[..., Point]) -> None:
        pairs = zip(tuples(grid.GetPoints().GetData()), tuples(grid.GetPointData().GetArray(name)),
                    strict=True)
        self.assertLess(max(math.dist(value, expected(*at)) for at, value in pairs), 1e-9, name)

    def assert_fills(self, grid: Any, dimension: int, degree: int, measure: float) -> None:
        """The cells are straight and positive, and use each point, of which no two coincide."""
        cells = cells_of(grid)
        points = tuples(grid.GetPoints().GetData())
        self.assertEqual(set(tuples(grid.GetCellTypesArray())), {(CELL_TYPES[dimension, degree],)})
        self.assertEqual(sorted({point for cell in cells for point in cell}), sorted(points))
        measures = [signed_measure(cell, dimension) for cell in cells]
        self.assertGreater(min(measures), 0)
        self.assertAlmostEqual(sum(measures), measure, 10)
        for cell in cells:
            for middle, (a, b) in zip(cell[dimension + 1:], EDGES):
                expected = [(p + q) / 2 for p, q in zip(cell[a], cell[b])]
                self.assertLess(math.dist(middle, expected), 1e-12)

    def test_each_dimension_degree_and_encoding(self) -> None:
        for d, degree, encoding in itertools.product((1, 2, 3), (1, 2), ("base64", "raw")):
            with self.subTest(dimension=d, degree=degree, encoding=encoding):
                report, grid = self.written(
                    f"mesh={{box: {{cells: {[3, 2, 1][:d]}, max: {[2, 1, 3][:d]}}}, refine: 2}}",
                    f"degree={degree}", f"coefficients.source={2 - 2 * degree}",
                    f"boundary.all.u=x^{degree} + 2*y - z", f"output.encoding={encoding}",
                    "output.gradient=true", "output.fields.twice=2*u + x")
                self.assertEqual(grid.GetNumberOfPoints(), report["unknowns"])
                self.assertEqual(grid.GetNumberOfCells(), report["cells"])
                self.assert_fills(grid, d, degree, [2, 2, 6][d - 1])
                self.assert_field(grid, "u", lambda x, y, z: (x**degree + 2 * y - z,))
                self.assert_field(grid, "twice", lambda x, y, z: (2 * (x**degree + 2 * y - z) + x,))
                self.assert_field(grid, "grad_u", lambda x, y, z: (
                    degree * x**(degree - 1), 2 * (d > 1), -(d > 2)))
                self.assertEqual(grid.GetPointData().GetScalars().GetName(), "u")
                self.assertEqual(grid.GetPointData().GetVectors().GetName(), "grad_u")

    def test_cells_of_either_orientation_come_out_positive(self) -> None:
        path = SOURCE / "meshes/ball.msh"
        _, grid = self.written(f"mesh={{file: '{path}', curved: false, refine: 1}}")
        self.assert_fills(grid, 3, 1, self.report("mesh", path)["measure"])

    def test_a_coarser_level_has_the_values_of_the_fine_one(self) -> None:
        for degree in (1, 2):
            changes = (f"degree={degree}", "mesh.refine=5", "coefficients.source=exp(x)")
            _, fine = self.written(*changes)
            values = dict(zip(tuples(fine.GetPoints().GetData()),
                              tuples(fine.GetPointData().GetArray("u"))))
            for level in range(5):
                _, grid = self.written(*changes, f"output.level={level}")
                self.assertEqual(grid.GetNumberOfCells(), 8 * 4**level)
                self.assert_fills(grid, 2, degree, 1)
                self.assert_field(grid, "u", lambda *at: values[at])

    def test_regions_and_curves(self) -> None:
        _, grid = self.written(f"mesh={{file: '{SOURCE}/meshes/coated_wire.msh', refine: 1}}",
                               "degree=2")
        cells = cells_of(grid)
        radii = [[math.hypot(*point) for point in cell] for cell in cells]
        self.assertEqual(tuples(grid.GetCellData().GetArray("region")),
                         [(1 if sum(cell) < 3 else 2,) for cell in radii])
        on_skin = [radius for cell in radii for radius in cell if radius > 0.995]
        self.assertGreater(len(on_skin), 100)
        self.assertLess(max(abs(radius - 1) for radius in on_skin), 1e-5)

    def test_arrays_of_many_blocks_are_the_same_on_any_threads(self) -> None:
        for encoding in ("base64", "raw"):
            for threads in ("1", "3"):
                self.strata("run", "case.yaml", "--set=mesh.refine=7", "--threads", threads,
                            "--set=coefficients.source=0", "--set=boundary.all.u=x - y",
                            "--set=solver.tolerance=1e-13", f"--set=output.encoding={encoding}",
                            f"--set=output.file={threads}.vtu")
            self.assertTrue(self.files()["1.vtu"] == self.files()["3.vtu"])
            self.assert_field(self.read("3.vtu"), "u", lambda x, y, z: (x - y,))

    def test_a_field_keeps_its_undefined_values(self) -> None:
        _, grid = self.written("output.fields.root=sqrt(x - 0.3)")
        self.assertEqual([math.isnan(v) for v, in tuples(grid.GetPointData().GetArray("root"))],
                         [x < 0.3 for x, _, _ in tuples(grid.GetPoints().GetData())])

    def test_a_solid_has_its_stresses_by_default(self) -> None:
        solid = ("problem=elasticity", "mesh={box: {cells: [1, 1, 1]}, refine: 1}",
                 "coefficients={young: 2}",
                 "boundary.all={displacement: [x + 4*y + 6*z, 2*y + 5*z, 3*z]}")
        _, grid = self.written(*solid)
        self.assertEqual(names_in(grid.GetPointData()), [
            "displacement", "strain", "stress", "von_mises", "stress.first", "stress.second",
            "stress.third"])
        self.assert_field(grid, "stress", lambda *at: (2, 4, 6, 4, 5, 6))
        self.assert_field(grid, "von_mises", lambda *at: (243**0.5,))
        self.assertEqual(grid.GetPointData().GetScalars().GetName(), "von_mises")
        _, grid = self.written(*solid, "output.fields={}")
        self.assertEqual(names_in(grid.GetPointData()), ["displacement"])
        _, grid = self.written(*solid, "output.fields={e: strain}")
        self.assert_field(grid, "e", lambda *at: (1, 2, 3, 2, 2.5, 3))
        _, grid = self.written(*solid, "define.von_mises=x")
        self.assert_field(grid, "von_mises", lambda x, y, z: (x,))

    def test_each_region_has_its_own_values_on_an_interface(self) -> None:
        self.write("wall.msh", MESH)
        self.write("case.yaml", WALL)
        for degree, name in itertools.product((1, 2), ("u.vtu", "u.hdf")):
            changes = (f"degree={degree}", f"output.file={name}")
            report = self.solve(*changes)
            grid = self.read(name)
            self.assertEqual(grid.GetNumberOfPoints(), report["unknowns"] + 8 * degree + 1)
            self.assert_field(grid, "heat_flux", lambda *at: (4, 0, 0))
            self.assert_field(grid, "u", lambda x, y, z: (min(4.1 - x / 10, 8 - 4 * x),))
            names = grid.GetFieldData()
            self.assertEqual({key: tuples(names.GetArray(key)) for key in names_in(names)},
                             {"steel": [(4,)], "foam": [(5,)], "both": [(6,)]})
            self.solve(*changes, "output.fields={k: diffusion}")
            grid = self.read(name)
            values = tuples(grid.GetPointData().GetArray("k"))
            for cell, (region,) in enumerate(tuples(grid.GetCellData().GetArray("region"))):
                points = grid.GetCell(cell).GetPointIds()
                for corner in range(points.GetNumberOfIds()):
                    found, = values[points.GetId(corner)]
                    self.assertAlmostEqual(found, 40 if region == 4 else 1)
            self.solve(*changes, "output.fields={slope: dx(u)}")
            self.assertEqual(self.read(name).GetNumberOfPoints(), report["unknowns"])

    def test_many_regions_that_meet_in_a_point(self) -> None:
        octants = list(itertools.product("<>", repeat=3))
        groups = {f"g{i}": {"cells": "x {} 0.5 and y {} 0.5 and z {} 0.5".format(*signs)}
                  for i, signs in enumerate(octants)}
        mesh = {"box": {"cells": [2, 2, 2]}, "refine": 2, "groups": groups}
        regions = {name: {"diffusion": 1 + i} for i, name in enumerate(groups)}
        changes = set_flags(f"mesh={json.dumps(mesh)}", f"regions={json.dumps(regions)}",
                            "output.fields={k: diffusion, q: heat_flux}")
        for threads in ("1", "3"):
            self.strata("run", "case.yaml", *changes, f"--set=output.file={threads}.vtu",
                        "--threads", threads)
        self.assertTrue(self.files()["1.vtu"] == self.files()["3.vtu"])
        grid = self.read("3.vtu")
        self.assertEqual(Counter(round(k, 9) for k, in tuples(grid.GetPointData().GetArray("k"))),
                         {1 + i: 5**3 for i in range(8)})
        names = grid.GetFieldData()
        self.assertEqual({tuples(names.GetArray(name))[0] for name in groups},
                         set(tuples(grid.GetCellData().GetArray("region"))))

    def test_a_series_of_hdf_files(self) -> None:
        self.solve("time={end: 1, step: 1}", "initial.u=x", "boundary.all.u=x", "coefficients={}",
                   "output.file=u.hdf.series")
        frames = json.loads(self.files()["u.hdf.series"])["files"]
        self.assertEqual([frame["name"] for frame in frames], ["u_000000.hdf", "u_000001.hdf"])
        self.assert_field(self.read("u_000000.hdf"), "heat_flux", lambda *at: (-1, 0, 0))

    def test_odd_names(self) -> None:
        names = ["a <b> & \"c\" 'd'", "température θ", "100%s"]
        files = ["new folder/deeper/é & %n.vtu", "second.VTU"]
        self.solve(f"output.file={json.dumps(files)}",
                   f"output.fields={json.dumps(dict.fromkeys(names, ['y', 'x']))}")
        for file, name in itertools.product(files, names):
            self.assert_field(self.read(file), name, lambda x, y, z: (y, x, 0))


if __name__ == "__main__":
    main()
