"""Periodic sides."""

import math
import shutil
import subprocess
import unittest
from typing import Any

from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

from command import ENVIRONMENT, CommandTest, main, set_flags
from periodic_cases import CUBE_GEO, SQUARE_GEO, X, XY, XYZ, box, wave

needs_gmsh = unittest.skipUnless(shutil.which("gmsh"), "it needs gmsh")
PAIRS = {1: X, 2: XY, 3: XYZ}
WALLS = "boundary={all: {velocity: [0, 0]}}"


class PeriodicTest(CommandTest):
    def quiet(self, *changes: str) -> Any:
        report = self.solve(*changes)
        self.assertEqual(report["warnings"], [])
        return report

    def measures(self, *changes: str) -> Any:
        return self.quiet(*changes)["measures"]

    def close(self, value: float, wanted: float, relative: float) -> None:
        self.assertAlmostEqual(value / wanted, 1, delta=relative)

    def assert_order(self, meshes: list[str], degree: int) -> None:
        coarse, fine = (self.measures(mesh, f"degree={degree}")["error"] for mesh in meshes)
        self.assertAlmostEqual(math.log2(coarse / fine) / 2, degree + 1, delta=0.25)


class Boxes(PeriodicTest):
    def test_orders_of_convergence_from_one_cell(self) -> None:
        for dimension, pairs in PAIRS.items():
            self.write("case.yaml", wave(dimension))
            for degree in (1, 2):
                with self.subTest(dimension=dimension, degree=degree):
                    self.assert_order([box([1] * dimension, refine - degree, pairs)
                                       for refine in (5, 6)], degree)

    def test_each_node_is_one_unknown_however_the_mesh_is_stored(self) -> None:
        for dimension, sizes in ((2, ((1, 6), (2, 5), (32, 1), (64, 0))),
                                 (3, ((1, 3), (4, 1), (8, 0)))):
            self.write("case.yaml", wave(dimension))
            for degree in (1, 2):
                energies = []
                for cells, refine in sizes:
                    changes = (box([cells] * dimension, refine, PAIRS[dimension]),
                               f"degree={degree}", "coefficients.source=x",
                               "measure={energy: {integral: x*u^2}}")
                    report = self.quiet(*changes)
                    self.assertEqual(report["unknowns"], (degree * cells << refine) ** dimension)
                    energies.append(report["measures"]["energy"])
                self.close(min(energies), max(energies), 1e-7)
            size = self.report("check", "case.yaml", *set_flags(*changes))
            self.assertEqual(size["unknowns"], report["unknowns"])

    def test_the_coarsest_meshes(self) -> None:
        for cells in ([1], [2], [1, 1], [1, 3], [2, 2], [1, 1, 1], [2, 1, 2]):
            for degree, refine in ((1, 0), (1, 1), (2, 0)):
                with self.subTest(cells=cells, degree=degree, refine=refine):
                    found = self.measures(
                        box(cells, refine, PAIRS[len(cells)]), f"degree={degree}", "boundary={}",
                        "coefficients={reaction: 2, source: 6}", "measure={mean: {integral: u}}")
                    self.close(found["mean"], 3, 1e-8)

    def test_iterations_stay_flat_with_a_constant_in_the_null_space(self) -> None:
        for dimension, refinements in ((2, (6, 8)), (3, (4, 5))):
            self.write("case.yaml", wave(dimension))
            reports = [self.quiet(box([1] * dimension, refine, PAIRS[dimension]),
                                  f"coefficients={{source: {dimension}*4*pi^2*exact}}")
                       for refine in refinements]
            few, many = (report["solver"]["iterations"] for report in reports)
            self.assertLessEqual(many, min(few + 1, 12))
            coarse, fine = (report["measures"]["error"] for report in reports)
            self.close(coarse / fine, 16 ** (refinements[1] - refinements[0]), 0.15)

    def test_shifting_the_data_shifts_the_solution(self) -> None:
        def shifted(by: float) -> Any:
            return self.measures(
                box([4, 4], 3, XY), "boundary={}", "degree=2", f"define={{s: x - {by}}}",
                "coefficients={diffusion: 2 + sin(2*pi*s), reaction: 1, convection: [3, 1],"
                " source: exp(cos(2*pi*s) + sin(2*pi*y))}",
                f"measure={{u: {{value: u, at: [{(0.99 + by) % 1}, 0.999]}},"
                f" slope: {{value: dx(u), at: [{(0.99 + by) % 1}, 0.999]}}}}")
        first, second = shifted(0), shifted(0.25)
        self.close(first["u"], second["u"], 1e-7)
        self.close(first["slope"], second["slope"], 1e-5)

    def test_the_same_bits_on_any_number_of_threads(self) -> None:
        self.write("case.yaml", wave(3))
        for mesh in (box([1, 1, 1], 5, XYZ), box([10, 10, 10], 1, XYZ)):
            one, three = (self.report("run", "case.yaml", "--set", mesh,
                                      env={**ENVIRONMENT, "OMP_NUM_THREADS": threads})["measures"]
                          for threads in "13")
            self.assertEqual(one, three)

    def test_other_solvers_agree(self) -> None:
        self.write("case.yaml", wave(2))
        mesh = box([1, 3], 4, XY)
        wanted = self.measures(mesh)["error"]
        for solver in ("direct", "{method: cg, preconditioner: amg}", "multigrid",
                       "{method: cg, preconditioner: jacobi}"):
            with self.subTest(solver=solver):
                self.close(self.measures(mesh, f"solver={solver}")["error"], wanted, 1e-4)

    def test_thin_cells(self) -> None:
        self.write("case.yaml", wave(2))
        report = self.quiet(box([1, 40], 4, XY))
        self.close(report["measures"]["error"],
                   self.measures(box([1, 40], 4, XY), "solver=direct")["error"], 1e-4)
        self.assertLessEqual(report["solver"]["iterations"], 15)

    def test_fluxes_through_the_sides_and_the_walls(self) -> None:
        # u = y + y (1 - y) sin(2 pi x)
        changes = ("boundary={all: {u: y}}",
                   "coefficients={source: (2 + 4*pi^2*y*(1 - y))*sin(2*pi*x)}",
                   "measure={out: {flux: xmax}, back: {flux: xmin}, top: {flux: ymax},"
                   " net: {flux: all}, walls: {integral: 1, over: all},"
                   " side: {integral: x, over: xmax}}")
        for degree, error in ((1, 2e-3), (2, 1e-4)):
            found = self.measures(box([2, 2], 5, X), f"degree={degree}", *changes)
            self.close(abs(found["out"]), math.pi / 3, error)
            self.close(found["back"], -found["out"], 1e-12)
            self.close(found["top"], math.copysign(1, found["out"]), 1e-6)
            self.assertAlmostEqual(found["net"], 0, delta=1e-7)
            self.close(found["walls"], 2, 1e-12)
            self.close(found["side"], 1, 1e-12)

    def test_a_value_that_is_fixed_on_an_image_alone(self) -> None:
        found = self.measures(box([2, 2], 2, XY), "mesh.groups={pin: {point: [1, 1]}}",
                              "coefficients={}", "boundary={pin: {u: 2*x + y}}",
                              "measure={far: {value: u, at: [0.4, 0.3]}}")
        self.close(found["far"], 3, 1e-7)

    def test_groups_by_position(self) -> None:
        self.write("case.yaml", wave(2))
        found = self.measures(box([2, 2], 3, "[right, left], [ymin, ymax]"),
                              "mesh.groups={left: {facets: x < 0.1}, right: {facets: x > 0.9}}")
        self.close(found["error"], self.measures(box([2, 2], 3, XY))["error"], 1e-12)

    def test_a_study(self) -> None:
        self.write("case.yaml", wave(2) + "mesh:\n  box: {cells: [1, 1]}\n"
                   "  groups: {a: {facets: x < 0.1}}\n  periodic: [[a, xmax], [ymin, ymax]]\n")
        runs = self.report("study", "case.yaml", "--levels", "4:5")["runs"]
        self.assertEqual([run["unknowns"] for run in runs], [16 ** 2, 32 ** 2])
        self.close(runs[0]["measures"]["error"] / runs[1]["measures"]["error"], 16, 0.1)

    def test_files_have_both_sides(self) -> None:
        self.write("case.yaml", wave(2))
        for level in (4, 1):
            self.quiet(box([2, 2], 4, XY), f"output={{file: [u.vtu, u.png], level: {level},"
                                           " fields: {place: x}}")
            reader = vtkXMLUnstructuredGridReader()
            reader.SetFileName(str(self.folder / "u.vtu"))
            reader.Update()
            grid = reader.GetOutput()
            self.assertEqual(grid.GetNumberOfPoints(), ((2 << level) + 1) ** 2)
            for i in range(grid.GetNumberOfPoints()):
                x, y, _ = grid.GetPoint(i)
                self.assertAlmostEqual(grid.GetPointData().GetArray("u").GetValue(i),
                                       math.sin(2 * math.pi * (x + y) + 0.3), delta=0.03)
                self.assertAlmostEqual(grid.GetPointData().GetArray("place").GetValue(i), x,
                                       delta=0.2)
            for cell in range(grid.GetNumberOfCells()):
                self.close(grid.GetCell(cell).ComputeArea(), 0.5 / (2 << level) ** 2, 1e-12)


class Problems(PeriodicTest):
    def test_a_wave_travels_around_and_a_run_resumes(self) -> None:
        self.write("case.yaml", """\
problem: poisson
degree: 2
mesh: {box: {cells: [2]}, refine: 5, periodic: [[xmin, xmax]]}
coefficients: {diffusion: 0.05, convection: [1]}
initial: {u: sin(2*pi*x)}
time: {end: 0.5, step: 0.005}
measure: {crest: {value: u, at: [0.75]}}
""")
        whole = self.measures()["crest"]
        self.close(whole, math.exp(-0.1 * math.pi ** 2), 2e-3)
        self.quiet("time.end=0.25", "output.checkpoint=half.h5")
        self.close(self.measures("initial={file: half.h5}")["crest"], whole, 1e-7)

    def test_flow_rate_of_a_channel(self) -> None:
        for problem in ("stokes", "navier-stokes"):
            found = self.measures(f"problem={problem}", box([1, 2], 3, X), WALLS,
                                  "coefficients={source: [12, 0]}",
                                  "measure={rate: {flux: xmax}, back: {flux: xmin},"
                                  " drag: {force: all}, p: {integral: pressure^2}}")
            self.close(found["rate"], 1, 1e-6)
            self.close(found["back"], -1, 1e-6)
            self.close(found["drag"][0], 12, 1e-6)
            self.assertLess(found["p"], 1e-10)

    def test_taylor_green_vortices_decay(self) -> None:
        found = self.measures(
            "problem=navier-stokes", box([2, 2], 3, XY), "boundary={}",
            "coefficients={viscosity: 0.05}", "time={end: 0.1, step: 0.01}",
            "initial={velocity: [sin(2*pi*x + 1)*cos(2*pi*y), -cos(2*pi*x + 1)*sin(2*pi*y)]}",
            "measure={energy: {integral: velocity.x^2 + velocity.y^2}}")
        self.close(found["energy"], 0.5 * math.exp(-0.08 * math.pi ** 2), 5e-3)

    def test_kolmogorov_flow_has_no_walls(self) -> None:
        found = self.measures("problem=stokes", box([1, 1, 1], 3, XYZ), "boundary={}",
                              "coefficients={source: [4*pi^2*sin(2*pi*z), 0, 0]}",
                              "measure={energy: {integral: velocity.x^2}}")
        self.close(found["energy"], 0.5, 5e-3)

    def test_a_sheared_layer(self) -> None:
        found = self.measures(
            "problem=elasticity", box([1, 1], 3, X), "coefficients={young: 2.6, poisson: 0.3}",
            "boundary={ymin: {displacement: [0, 0]}, ymax: {traction: [0.01, 0]}}",
            "measure={top: {value: displacement.x, at: [1, 1]}, side: {force: xmax}}")
        self.close(found["top"], 0.01, 1e-6)
        self.close(abs(found["side"][1]), 0.01, 1e-6)

    def test_sides_stop_the_turns_across_them(self) -> None:
        body = ("problem=elasticity", "boundary={}", "degree=2")
        found = self.measures(
            *body, box([1, 1], 4, X), "measure={u: {integral: displacement.x^2}}",
            "coefficients={young: 1, poisson: 0, source: [4*pi^2*sin(2*pi*x), 0]}")
        self.close(found["u"], 0.5, 1e-3)
        self.refuses(["run", "case.yaml", *set_flags(*body, box([1, 1, 1], 1, X),
                                                     "coefficients={young: 1, poisson: 0}",
                                                     "coefficients.source=[0, 0.5 - z, y - 0.5]")],
                     "(1, 0, 0) add up to 0.166667", "free to rotate")

    def test_an_obstacle_across_the_side(self) -> None:
        for degree in (1, 2):
            first, second = (self.measures(
                "problem=obstacle", box([2, 2], 3, X), f"degree={degree}",
                f"coefficients={{lower: 0.3*cos(2*pi*(x - {by})) - 4*(y - 0.5)^2}}",
                "measure={volume: {integral: u}}", "output.file=u.vtu")["volume"]
                for by in (0, 0.5))
            self.assertGreater(first, 0.05)
            self.close(first, second, 1e-6)

    def test_an_energy(self) -> None:
        found = self.measures(
            "problem=minimize", box([2], 7, X), "boundary={}", "define={w: sin(2*pi*x + 1)}",
            "coefficients={energy: dx(u)^2/2 + u^2/2 + u^4/4 - ((1 + 4*pi^2)*w + w^3)*u}",
            "measure={error: {integral: (u - w)^2}}")
        self.assertLess(found["error"], 1e-7)


@needs_gmsh
class Files(PeriodicTest):
    def mesh(self, script: str, *flags: str) -> None:
        self.write("shape.geo", script)
        subprocess.run(["gmsh", "shape.geo", "-3", *flags, "-o", "shape.msh"], cwd=self.folder,
                       capture_output=True, check=True)

    def test_every_format_and_named_groups_agree(self) -> None:
        common = ("boundary={rod: {u: 0}}", "coefficients={source: 1 + sin(2*pi*(x + y))}",
                  "measure={total: {integral: u}, corner: {value: u, at: [1, 1]},"
                  " origin: {value: u, at: [0, 0]}}", "degree=2")
        results = []
        for flags in (["msh22"], ["msh22", "-bin"], ["msh40"], ["msh41", "-bin"], ["msh41"]):
            self.mesh(SQUARE_GEO, "-order", "2", "-format", *flags)
            results.append(
                self.measures(*common, "mesh={file: shape.msh, refine: 2, periodic: true}"))
        results.append(self.measures(
            *common, "mesh={file: shape.msh, refine: 2, periodic: [[left, right], [top, bottom]]}"))
        for found in results:
            self.close(found["total"], results[0]["total"], 1e-7)
            self.close(found["corner"], found["origin"], 1e-12)
        warning, = self.solve(*common, "mesh={file: shape.msh}")["warnings"]
        self.assert_has(warning, "$Periodic is not applied", "mesh.periodic")

    def test_tetrahedra_converge_and_keep_a_checkpoint(self) -> None:
        self.write("case.yaml", wave(3))
        self.mesh(CUBE_GEO)
        meshes = [f"mesh={{file: shape.msh, refine: {refine}, periodic: true}}"
                  for refine in (2, 3)]
        coarse, fine = (self.measures(mesh, "degree=2", "measure={e: {integral: dx(u - exact)^2}}")
                        for mesh in meshes)
        self.assertAlmostEqual(math.log2(coarse["e"] / fine["e"]) / 2, 2, delta=0.1)
        heat = (meshes[0], "initial={u: exact}", "time={end: 0.02, step: 0.01}")
        self.quiet(*heat, "time.end=0.01", "output.checkpoint=half.h5")
        self.close(self.measures(*heat, "initial={file: half.h5}")["error"],
                   self.measures(*heat)["error"], 1e-6)

    def test_slivers_on_the_sides(self) -> None:
        self.write("case.yaml", wave(3))
        self.mesh(CUBE_GEO.replace("0.4", "0.15") + "Mesh.Optimize = 0;\n")
        periodic, walled = (self.solve(f"mesh={{file: shape.msh, refine: 2, periodic: {is_on}}}",
                                       f"boundary={{{held}}}")
                            for is_on, held in (("true", ""), ("false", "all: {u: exact}")))
        self.assertLessEqual(periodic["solver"]["iterations"], walled["solver"]["iterations"] + 2)
        other = self.solve("mesh={file: shape.msh, refine: 2, periodic: true}",
                           "solver={method: cg, preconditioner: jacobi, max_iterations: 5000}")
        self.close(periodic["measures"]["error"], other["measures"]["error"], 1e-4)

    def test_curved_sides(self) -> None:
        self.write("case.yaml", wave(2))
        script = """\
Point(1) = {0, 0, 0}; Point(2) = {0, 1, 0}; Point(3) = {-1, 0.5, 0};
Point(4) = {1, 1, 0}; Point(5) = {1, 0, 0}; Point(6) = {0, 0.5, 0};
Circle(1) = {1, 3, 2}; Circle(2) = {4, 6, 5}; Line(3) = {1, 5}; Line(4) = {2, 4};
Curve Loop(1) = {3, -2, -4, -1}; Plane Surface(1) = {1}; Mesh.MeshSizeMax = 0.4;
Periodic Curve{2} = {1} Translate{1, 0, 0}; Periodic Curve{4} = {3} Translate{0, 1, 0};
Physical Surface(1) = {1}; Physical Curve("xmin") = {1}; Physical Curve("xmax") = {2};
"""
        self.mesh(script, "-order", "2")
        self.assert_order([f"mesh={{file: shape.msh, refine: {refine}, periodic: true}}"
                           for refine in (2, 3)], 2)

    def test_a_sector_turns_scalars_only(self) -> None:
        self.mesh("""\
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {0, 1, 0};
Line(1) = {1, 2}; Circle(2) = {2, 1, 3}; Line(3) = {3, 1}; Mesh.MeshSizeMax = 0.3;
Curve Loop(1) = {1, 2, 3}; Plane Surface(1) = {1};
Periodic Curve{3} = {1} Rotate{{0, 0, 1}, {0, 0, 0}, Pi/2};
""", "-order", "2")
        mesh = "mesh={file: shape.msh, refine: 3, periodic: true}"
        found = self.measures(mesh, "degree=2", "define={exact: x*y*(x^2 - y^2) + 1}",
                              "coefficients={}", "boundary={all: {u: exact}}",
                              "measure={error: {integral: (u - exact)^2}}")
        self.assertLess(found["error"], 1e-10)
        flow = set_flags(mesh, "problem=stokes", WALLS, "coefficients={}")
        self.refuses(["run", "case.yaml", *flow],
                     "shape.msh", "rotational periodicity", "velocity is a vector")

    def test_sides_join_parts(self) -> None:
        self.mesh("""\
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0}; Point(4) = {3, 0, 0};
Line(1) = {1, 2}; Line(2) = {3, 4}; Physical Curve(1) = {1, 2};
Physical Point("a") = {1}; Physical Point("b") = {2}; Physical Point("c") = {3};
""")
        found = self.measures("mesh={file: shape.msh, refine: 2, periodic: [[b, c]]}",
                              "boundary={a: {u: 0}}", "measure={end: {value: u, at: [3]}}")
        self.close(found["end"], 2, 1e-7)

    def test_sides_that_do_not_match(self) -> None:
        free = SQUARE_GEO.replace("Periodic Curve{2} = {4} Translate{1, 0, 0};",
                                  "Transfinite Curve{2} = 4; Transfinite Curve{4} = 3;")
        self.mesh(free.replace("Periodic", "// Periodic"))
        for periodic, parts in (("[[left, right]]", ["do not match", "(1, 0.333333)", "no image"]),
                                ("true", ["no $Periodic"])):
            self.refuses(["check", "case.yaml", "--set",
                          f"mesh={{file: shape.msh, periodic: {periodic}}}"], "shape.msh", *parts)

    def test_the_array_of_rods_has_its_known_permeability(self) -> None:
        self.copy_examples()
        report = self.report("run", "apps/stokes/cases/rods.yaml", "--set=mesh.refine=1")
        self.assertEqual(report["warnings"], [])
        self.close(report["measures"]["flow"], 1 / 102.90, 1e-3)
        self.close(report["measures"]["drag"][0], 0.7, 1e-4)


class Refusals(PeriodicTest):
    def test_each_has_its_place_and_cause(self) -> None:
        halves = "groups: {a: {facets: y < 0.1 && x < 0.6}, b: {facets: y < 0.1 && x > 0.4}}"
        for periodic, boundary, cause in (
                ("[[xmin, xmin]]", "all", "with itself"),
                ("[[xmin, 1]]", "all", "with itself"),
                ("[[xmin, xmax], [xmax, xmin]]", "all", "a second time"),
                ("[[xmin, ymax]]", "all", "has no image"),
                ("[[xmin, xmux]]", "all", "Did you mean"),
                (f"[[a, b]], {halves}", "all", "face the same way"),
                ("[xmin, xmax]", "all", "a list of pairs"),
                ("[[xmin, xmax, ymin]]", "all", "a list of pairs"),
                ("sure", "all", "a list of pairs"),
                ("true", "all", "no $Periodic"),
                (f"[{X}]", "xmax", "is on a periodic side"),
                (f"[{XY}]", "all", "every side is periodic")):
            with self.subTest(periodic=periodic):
                self.write("case.yaml", f"problem: poisson\nboundary: {{{boundary}: {{u: 0}}}}\n"
                                        f"mesh: {{box: {{cells: [2, 2]}}, periodic: {periodic}}}\n")
                self.refuses(["check", "case.yaml"], "case.yaml:", cause)

    def test_false_is_no_periodic_side(self) -> None:
        self.assertEqual(self.solve("mesh.periodic=false")["unknowns"], self.solve()["unknowns"])


if __name__ == "__main__":
    main()
