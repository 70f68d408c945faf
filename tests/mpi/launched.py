"""The command under mpirun: what it prints, how it ends, and its files.

LAUNCH is the launcher's command up to the count of ranks. Without it the command runs alone.
"""

import json
import os
import shlex
import shutil
import subprocess
from typing import Any
from unittest import mock
from xml.etree import ElementTree

from vtkmodules.vtkFiltersParallel import vtkIntegrateAttributes
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader

from command import SOURCE, STRATA, CommandTest, main, set_flags
from layers import MESH, WALL
from periodic_cases import CUBE_GEO, X, XY, XYZ, box, wave

LAUNCH = shlex.split(os.environ["LAUNCH"])
TOTAL = "measure={total: {integral: u}}"
HEAT = ("time={end: 0.04, step: 0.01}", "initial={u: x*y*(1 - x)*(1 - y)*(1 + 9*x)}", TOTAL)
FLOW = ("problem=stokes", "mesh={box: {cells: [1, 1, 1]}, refine: 2}",
        "coefficients={source: [y*z, 0, x^2]}", "boundary={all: {velocity: [0, 0, 0]}}",
        "measure={v: {integral: [x*velocity.y, z*velocity.x, y*pressure]}}")
CORNERED_CUBE = """SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1};
Transfinite Curve{:} = 3; Transfinite Surface{:}; Transfinite Volume{1};
"""


class Launched(CommandTest):
    def launch(self, ranks: int, *words: str, status: int = 0) -> subprocess.CompletedProcess[str]:
        path = f"PATH={os.environ['PATH']}"  # a launcher may put its own folder first
        done = subprocess.run([*LAUNCH, str(ranks), "env", path, STRATA, *words], cwd=self.folder,
                              text=True, capture_output=True, timeout=120, check=False)
        self.assertEqual(done.returncode, status, f"{words}\n{done.stderr}")
        return done

    def solve_on(self, ranks: int, *changes: str) -> Any:
        return json.loads(
            self.launch(ranks, "run", "case.yaml", "--json", *set_flags(*changes)).stdout)

    def integrals(self, name: str) -> tuple[float, float]:
        """The area, and the integral of u, as VTK finds them."""
        reader, sums = vtkXMLPUnstructuredGridReader(), vtkIntegrateAttributes()
        reader.SetFileName(str(self.folder / name))
        sums.SetInputConnection(reader.GetOutputPort())
        sums.Update()
        return (sums.GetOutput().GetCellData().GetArray("Area").GetValue(0),
                sums.GetOutput().GetPointData().GetArray("u").GetValue(0))

    def test_modes(self) -> None:
        changes = ("modes=4", "coefficients={}", "boundary={}", "mesh.refine=5")
        for spread, alone in zip(self.solve_on(3, *changes)["eigenvalues"],
                                 self.solve(*changes)["eigenvalues"], strict=True):
            self.assertAlmostEqual(spread, alone, delta=1e-6)

    def test_inputs_from_any_number_of_ranks(self) -> None:
        second = ("mesh={box: {cells: [5, 3]}, refine: 2}", "inputs.w.file=first.h5",
                  "coefficients={source: dx(w), diffusion: 1 + w}", "measure.m.integral=u*x")
        first = ("degree=2", "boundary.all.u=x*y^2", "output.checkpoint=first.h5")
        self.solve(*first)
        alone = self.solve(*second)["measures"]["m"]
        self.solve_on(2, *first)
        self.assertAlmostEqual(self.solve_on(3, *second)["measures"]["m"] / alone, 1, delta=1e-6)
        refusal = self.launch(2, "run", "case.yaml", *set_flags(*second, "mesh.box.max=[1, 2]"),
                              status=2).stderr
        self.assertEqual(refusal.count("does not cover"), 1)

    def test_free_bodies(self) -> None:
        self.write("two.geo", 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1};\n'
                              "Rectangle(2) = {2, 0, 0, 2, 1};\n")
        for mesh in ("{box: {cells: [2, 2, 2]}, refine: 1}",
                     "{file: two.geo, size: 0.4, refine: 1}"):
            for solver in ("{}", "direct"):
                changes = ("problem=elasticity", f"mesh={mesh}", "degree=2", "boundary={}",
                           "coefficients={young: 1, expansion: 1, temperature: x*x*y + z*y}",
                           "measure.m.integral=y*displacement.x + x*x*displacement.y",
                           f"solver={solver}")
                spread, alone = self.solve_on(3, *changes), self.solve(*changes)
                self.assertAlmostEqual(spread["measures"]["m"] / alone["measures"]["m"], 1, 6)
                self.assertLessEqual(spread["solver"]["iterations"],
                                     alone["solver"]["iterations"] + 2)

    def test_periodic_sides(self) -> None:
        self.write("case.yaml", wave(2))
        self.write("cube.geo", CUBE_GEO)
        solid = "define.exact=sin(2*pi*(x + y + z) + 0.3)"
        for ranks, changes in (
                (2, (box([1, 1], 5, XY), "degree=2")),
                (3, (box([60, 60], 1, X), "boundary={all: {u: exact}}")),
                (3, (box([2, 2], 3, XY), "mesh.groups={pin: {point: [1, 1]}}",
                     "boundary={pin: {u: 2*x + y}}")),
                (4, (box([1, 1, 1], 4, XYZ), solid, "coefficients.reaction=0")),
                (3, ("mesh={file: cube.geo, refine: 2, periodic: true}", solid, "degree=2"))):
            with self.subTest(changes=changes):
                spread, alone = self.solve_on(ranks, *changes), self.solve(*changes)
                self.assertEqual(spread["warnings"], [])
                self.assertEqual(spread["unknowns"], alone["unknowns"])
                self.assertLessEqual(spread["solver"]["iterations"],
                                     alone["solver"]["iterations"] + 2)
                for name, value in alone["measures"].items():
                    self.assertAlmostEqual(spread["measures"][name], value, delta=1e-6)

    def test_periodic_files(self) -> None:
        heat = (box([2, 2], 4, XY), "boundary={}", "coefficients={}",
                "time={end: 0.02, step: 0.01}", "initial={u: 2 + sin(2*pi*(x + y))}",
                "measure={side: {value: u, at: [1, 0.25]}}")
        self.solve_on(3, *heat, "time.end=0.01",
                      "output={checkpoint: half.h5, file: [u.pvtu, u.png]}")
        for found, wanted in zip(self.integrals("u.pvtu"), (1, 2)):
            self.assertAlmostEqual(found, wanted, delta=1e-7)
        whole = self.solve(*heat)["measures"]["side"]
        for resumed in (self.solve(*heat, "initial={file: half.h5}"),
                        self.solve_on(2, *heat, "initial={file: half.h5}")):
            self.assertAlmostEqual(resumed["measures"]["side"], whole, delta=1e-7)

    def test_parts_that_are_not_joined(self) -> None:
        self.write("two.msh", "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n6\n1 0 0 0\n2 1 0 0\n"
                              "3 0 1 0\n4 1 0 0\n5 1 1 0\n6 0 1 0\n$EndNodes\n$Elements\n3\n"
                              "1 1 1 7 1 2\n2 2 1 1 1 2 3\n3 2 1 2 4 5 6\n$EndElements\n")
        changes = ("mesh={file: two.msh, refine: 4}", "boundary={7: {u: 1}}", "coefficients={}")
        touching, bare = self.solve_on(3, *changes)["warnings"]
        self.assertEqual([touching, bare], self.solve(*changes)["warnings"])
        self.assertIn("touch at (0.5, 0.5)", touching)
        self.assertIn("no boundary condition", bare)
        done = self.launch(2, "mesh", "two.msh", "--output", "two.html")
        self.assertEqual((done.stderr.count("touch"), done.stdout.count("two.html")), (1, 1))

    def test_extremes_means_and_lines_of_two_materials(self) -> None:
        self.write("wall.msh", MESH)
        self.write("case.yaml", WALL)
        report = self.solve_on(3, """measure={
            top: {max: diffusion*y - x}, size: {mean: cell_size},
            k: {mean: diffusion, over: between},
            slope: {mean: dx(u), over: between, side: foam}, least: {min: heat_flux.x},
            line: {value: u, from: [0, 0], to: [2, 1], points: 3, file: line.csv}}""")
        *scalars, line = report["measures"].values()
        for found, value in zip(scalars + line, (40, 0.125, 20.5, -4, 4, 4.1, 4, 0), strict=True):
            self.assertAlmostEqual(found, value, 8)
        self.assertEqual(report["places"]["top"], [0, 1])
        self.assertEqual(len(self.files()["line.csv"].splitlines()), 4)

    def test_pieces_keep_the_sides_of_an_interface(self) -> None:
        self.write("wall.msh", MESH)
        self.write("case.yaml", WALL)
        for ranks in (2, 3):
            self.solve_on(ranks, "output={file: u.hdf, fields: {k: diffusion, q: heat_flux}}")
            reader, sums = vtkXMLPUnstructuredGridReader(), vtkIntegrateAttributes()
            reader.SetFileName(str(self.folder / "u.pvtu"))
            sums.SetInputConnection(reader.GetOutputPort())
            sums.Update()
            self.assertAlmostEqual(sums.GetOutput().GetPointData().GetArray("k").GetValue(0), 41)
            for value in reader.GetOutput().GetPointData().GetArray("q").GetRange(0):
                self.assertAlmostEqual(value, 4)
            self.assertEqual(reader.GetOutput().GetFieldData().GetArray("foam").GetValue(0), 5)

    def test_a_page_leaves_out_the_moments_that_a_measure_lacks(self) -> None:
        self.solve_on(3, "time={end: 1, step: 0.5}", "output.report=a.html",
                      "measure={root: {min: sqrt(x + t - 0.1)}}")
        self.assert_has(self.files()["a.html"].decode(), "<title>0.5: 0.6325<", "heat_flux")

    def test_results_are_in_pieces(self) -> None:
        done = self.launch(3, "run", "case.yaml", *set_flags(
            TOTAL, "output={file: [out/u.vtu, out/u.png], report: out/u.json, gradient: true}"))
        self.assertEqual(done.stderr.count('write "out/u.pvtu"'), 1)
        self.assertEqual(done.stdout.count("3 ranks of 1 thread"), 1)
        self.assertEqual(sorted(os.listdir(self.folder / "out")),
                         ["u.json", "u.png", "u.pvtu", *(f"u_part{n}.vtu" for n in range(3))])
        area, total = self.integrals("out/u.pvtu")
        self.assertAlmostEqual(area, 1, 12)
        self.assertAlmostEqual(
            total, json.loads(self.files()["out/u.json"])["measures"]["total"], 12)
        self.solve("output={file: [alone.png, alone.pvtu], gradient: true}")
        self.assertAlmostEqual(self.integrals("alone.pvtu")[1], total, 8)
        files = self.files()
        self.assertAlmostEqual(len(files["out/u.png"]) / len(files["alone.png"]), 1, 2)

    def test_one_rank_meshes_a_cad_file(self) -> None:
        self.copy_examples()
        self.write("case.yaml", self.files()["apps/poisson/cases/chip.yaml"].decode())
        self.write("bin/gmsh", f'#!/bin/sh\necho "$*" >>calls\nexec {shutil.which("gmsh")} "$@"\n')
        (self.folder / "bin/gmsh").chmod(0o700)
        with mock.patch.dict(os.environ, PATH=f"{self.folder}/bin:{os.environ['PATH']}"):
            spread = self.solve_on(3, "mesh.file=meshes/chip.step")["measures"]
        self.assertEqual(self.files()["calls"].count(b" -3 "), 1)
        for name, value in self.solve("mesh.file=meshes/chip.step")["measures"].items():
            self.assertAlmostEqual(spread[name], value, 4)
        self.write("bad.step", "no model")
        done = self.launch(2, "run", "case.yaml", "--set=mesh.file=bad.step", status=2)
        self.assertEqual(done.stderr.count("bad.step: error:"), 1)

    def test_too_few_cells_are_written_once(self) -> None:
        self.solve_on(3, "mesh={box: {cells: [1, 1]}, refine: 0}",
                      "output={file: u.pvtu, checkpoint: u.h5}")
        self.assertAlmostEqual(self.integrals("u.pvtu")[0], 1, 12)
        self.solve("mesh.box.cells=[1, 1]", "initial={file: u.h5}")

    def test_steps_resume_on_any_ranks(self) -> None:
        files = "output={file: u.pvd, history: u.csv, checkpoint: u.h5}"
        resumed = (*HEAT, files, "initial={file: u.h5}")
        self.solve_on(4, *HEAT, files, "time.end=0.02")
        self.solve(*resumed, "time.end=0.03")
        total = self.solve_on(2, *resumed)["measures"]["total"]
        self.assertAlmostEqual(total / self.solve(*HEAT)["measures"]["total"], 1, 7)
        frames = [item.attrib["file"] for item in
                  ElementTree.parse(self.folder / "u.pvd").iter("DataSet")]
        self.assertEqual(len(frames), 5)
        self.assertAlmostEqual(self.integrals(frames[-1])[1], total, 12)
        self.assertEqual(len(self.files()["u.csv"].splitlines()), 1 + 5)

    def test_a_flow_is_read_and_interpolated(self) -> None:
        self.solve_on(3, *FLOW, "output.checkpoint=flow.h5")
        self.assertEqual(self.solve(*FLOW, "initial={file: flow.h5}",
                                    "solver.tolerance=1e-7")["solver"]["iterations"], 0)
        finer = (*FLOW, "initial={file: flow.h5}", "mesh.refine=3", "solver.tolerance=0.9")
        alone, together = self.solve(*finer), self.solve_on(2, *finer)
        self.assertEqual(together["solver"]["iterations"], 0)
        for found, expected in zip(together["measures"]["v"], alone["measures"]["v"]):
            self.assertAlmostEqual(found, expected, 13)

    def test_a_failure_has_one_message(self) -> None:
        (self.folder / "u_part1.vtu").mkdir()
        for ranks, change, status, text in (
                (4, "coefficients.diffusion=1.9 - x - y", 2, "diffusion"),
                (2, "output.file=u.pvtu", 2, "u_part1.vtu"),
                (2, "output.matrix=a.mtx", 2, "output.matrix cannot run distributed"),
                (3, "solver={method: jacobi, max_iterations: 2}", 1, "did not converge")):
            with self.subTest(change=change):
                done = self.launch(ranks, "run", "case.yaml", "--set", change, status=status)
                self.assertEqual(done.stderr.count("error: "), 1)
                self.assertIn(text, done.stderr)
        self.assertNotIn("u.pvtu", self.files())

    def test_warnings_are_those_of_one_rank(self) -> None:
        self.write("cube.geo", CORNERED_CUBE)
        for changes, word in (
                (("coefficients.source=exp(-((x - 0.9)^2 + (y - 0.9)^2)/1e-6)",), "narrower"),
                (("coefficients.convection=[900*x^8, 0]", "solver=direct"), "Peclet"),
                (("coefficients.reaction=1e5",), "layer"),
                (("boundary={xmax: {flux: y}}", "time={end: 2e-5, step: 1e-5}"), "lumped"),
                (("boundary={xmax: {flux: y}}", "time={end: 2e-5, step: 1e-5}", "degree=2",
                  "coefficients.capacity=1 + u"), "lumped"),
                ((*FLOW, "mesh={file: cube.geo, refine: 1}"), "corner"),
                (("problem=elasticity", "coefficients={young: 1, poisson: 0.499, source: [0, 1]}",
                  "boundary={xmin: {displacement: [0, 0]}}", "solver=direct"), "degree: 2")):
            with self.subTest(word=word):
                done = self.launch(3, "run", "case.yaml", "--json", *set_flags(*changes))
                self.assertEqual(sum(word in text for text in json.loads(done.stdout)["warnings"]),
                                 1)
                self.assertEqual(sum(word in text for text in done.stderr.split("warning: ")), 1)

    def test_a_sweep_continues_and_outlives_a_failure(self) -> None:
        words = ["study", "case.yaml", "--vary", "define.k=1,50,-9,2", *set_flags(
            TOTAL, "coefficients={source: k*exp(u), diffusion: 'if(u < -0.3, -1, 1)'}")]
        alone = self.report(*words, status=1)["runs"]
        runs = json.loads(self.launch(3, *words, "--json", status=1).stdout)["runs"]
        self.assertEqual([run["solver"]["converged"] for run in runs], [True, False, False, True])
        self.assertEqual((runs[3]["continued"], runs[3]["ranks"]), (True, 3))
        self.assertAlmostEqual(runs[3]["measures"]["total"], alone[3]["measures"]["total"], 8)

    def test_a_body_of_revolution(self) -> None:
        self.write("case.yaml", """\
problem: stokes
mesh: {box: {cells: [4, 4]}, refine: 3, axisymmetric: true}
boundary: {all: {velocity: [0, 1 - x^2]}}
measure: {drag: {force: xmax}, flow: {flux: ymax}}
""")
        spread, alone = self.solve_on(3), self.solve()
        self.assertEqual((spread["warnings"], spread["unknowns"]), ([], alone["unknowns"]))
        self.assertAlmostEqual(spread["measures"]["drag"][1], 8 * alone["measures"]["flow"],
                               delta=1e-5)

    def test_points_conductors_and_radiation(self) -> None:
        changes = ("mesh={box: {cells: [4, 4]}, refine: 3}", TOTAL,
                   "points={a: {at: [0.5, 0.5], source: 300}, b: {at: [0.13, 0.9], source: 70}}",
                   "boundary={xmin: {u: 300}, xmax: {floating: true, total_flux: 50}}")
        for other in ((), ("boundary.ymin={emissivity: 1}",),
                      ("time={end: 0.2, step: 0.1}", "initial.u=300")):
            self.assertAlmostEqual(self.solve_on(3, *changes, *other)["measures"]["total"],
                                   self.solve(*changes, *other)["measures"]["total"], delta=1e-4)

    def test_a_written_form(self) -> None:
        self.strata("new", "weak", "weak")
        (self.folder / "weak/case.yaml").replace(self.folder / "case.yaml")
        spread, alone = self.solve_on(3)["measures"], self.solve()["measures"]
        for name, value in alone.items():
            self.assertAlmostEqual(spread[name], value, 6)

    def test_coupled_fields(self) -> None:
        for name, refine in (("cahn_hilliard", 2), ("consolidation", 1), ("convection", 2)):
            shutil.copy(SOURCE / f"tests/bench/cases/{name}.yaml", self.folder / "case.yaml")
            spread, alone = (self.solve_on(ranks, f"mesh.refine={refine}") for ranks in (2, 1))
            self.assertEqual(spread["warnings"], [])
            self.assertIn("collective-jacobi", json.dumps(spread["solver"]["tree"]))
            counts = [solver.get("inner_iterations", {"most": solver["iterations"]})["most"]
                      for solver in (spread["solver"], alone["solver"])]
            self.assertLessEqual(counts[0], counts[1] + 2)
            for key, value in alone["measures"].items():
                self.assertAlmostEqual(spread["measures"][key] / value, 1, 6)

    def test_other_commands(self) -> None:
        study = self.launch(2, "study", "case.yaml", "--levels", "0:3", "--csv", "s.csv", "--json")
        self.assertEqual([run["ranks"] for run in json.loads(study.stdout)["runs"]], [2] * 4)
        self.assertEqual(len(self.files()["s.csv"].splitlines()), 1 + 4)
        analysis = self.launch(2, "analyze", "case.yaml", "--json")
        self.assertEqual(json.loads(analysis.stdout)["free"], 15 * 15)


main()
