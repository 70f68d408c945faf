"""Derived fields, and the measures that read them, against closed forms."""

import itertools
import json
import math
import re
from typing import Any

import numpy

from command import SOURCE, CommandTest, main, set_flags
from layers import MESH, WALL

GRADIENT = numpy.array([[3, 1, -2], [4, -5, 0.5], [1.5, 2, 1]])
ENTRIES = [a + b for a in "xyz" for b in "xyz"]


def linear(matrix: Any) -> str:
    return str([" + ".join(f"({a})*{x}" for a, x in zip(row, "xyz")) for row in matrix])


def box(dimension: int) -> str:
    return f"mesh={{box: {{cells: {[2] * dimension}}}, refine: 1}}"


class ResultTest(CommandTest):
    def take(self, wanted: dict[str, Any], *changes: str) -> Any:
        return self.solve("solver.tolerance=1e-13", f"measure={json.dumps(wanted)}", *changes)

    def assert_close(self, found: Any, expected: Any, bound: float = 1e-9) -> None:
        numpy.testing.assert_allclose(found, expected, rtol=0, atol=bound)

    def assert_gives(self, expected: list[tuple[dict[str, Any], Any]], *changes: str) -> Any:
        report = self.take({f"m{i}": wanted for i, (wanted, _) in enumerate(expected)}, *changes)
        for (wanted, value), found in zip(expected, report["measures"].values(), strict=True):
            with self.subTest(measure=wanted, changes=changes):
                self.assert_close(found, value)
        return report

    def refusal(self, change: str, *parts: str) -> None:
        self.refuses(["check", "case.yaml", *set_flags(change)], *parts)


class Derived(ResultTest):
    def test_strains_and_stresses_obey_hookes_law_in_3d(self) -> None:
        young, nu = 7, 0.3
        mu, lame = young / (2 + 2 * nu), young * nu / (1 + nu) / (1 - 2 * nu)
        bodies = ((1, "strain", -nu), (2, "strain", 0), (2, "stress", nu / (nu - 1)),
                  (3, "stress", 0))
        for (d, plane, across), sign in itertools.product(bodies, (1, -1)):
            gradient = sign * GRADIENT[:d, :d]
            strain = numpy.eye(3) * across * gradient.trace()
            strain[:d, :d] = (gradient + gradient.T) / 2
            stress = 2 * mu * strain + lame * strain.trace() * numpy.eye(3)
            principal = numpy.linalg.eigvalsh(stress)[::-1]
            self.assert_gives([
                ({"mean": [f"strain.{entry}" for entry in ENTRIES]}, strain.flatten()),
                ({"mean": [f"stress.{entry}" for entry in ENTRIES]}, stress.flatten()),
                ({"value": ["stress.first", "stress.second", "stress.third"], "at": [0.3] * d},
                 principal),
                ({"max": "von_mises"}, math.dist(principal, numpy.roll(principal, 1)) / 2**0.5)],
                "problem=elasticity", box(d), f"plane={plane}",
                f"coefficients={{young: {young}, poisson: {nu}}}",
                f"boundary.all={{displacement: {linear(gradient)}}}")

    def test_principal_stresses_that_are_equal(self) -> None:
        for swelling in (0, 2):
            self.assert_gives(
                [({"min": "stress.third"}, swelling), ({"max": "stress.first"}, swelling)],
                "problem=elasticity", box(3), "coefficients={young: 1}",
                f"boundary.all={{displacement: {linear(swelling * numpy.eye(3))}}}")

    def test_heat_flux_with_a_matrix(self) -> None:
        changes = ("coefficients={diffusion: [[2, 1], [0, 3]]}", "boundary.all.u=x + 10*y")
        self.assert_gives([({"mean": ["heat_flux.x", "heat_flux.y", "heat_flux.z", "diffusion.xy"]},
                            [-12, -30, 0, 1])], *changes)
        self.refuses(["check", "case.yaml", *set_flags(*changes, "measure.k.max=diffusion")],
                     "measure.k.max", "is a matrix", "diffusion.xx")

    def test_vorticity(self) -> None:
        for d, names, curl in ((2, "vorticity", 3),
                               (3, [f"vorticity.{x}" for x in "xyz"], [1.5, -3.5, 3])):
            gradient = (GRADIENT - numpy.diag(GRADIENT.diagonal()))[:d, :d]
            self.assert_gives([({"mean": names}, curl)], "problem=stokes", box(d),
                              "coefficients={}", f"boundary.all={{velocity: {linear(gradient)}}}")

    def test_coefficients_the_normal_and_the_cell_size(self) -> None:
        for d, degree in itertools.product((1, 2, 3), (1, 2)):
            self.assert_gives([
                ({"integral": "+".join(f"{x}*normal.{x}" for x in "xyz"[:d]), "over": "all"}, d),
                ({"max": "normal.x + x", "over": "xmin"}, -1),
                ({"mean": "cell_size"}, 0.25), ({"value": "cell_size", "at": [0.3] * d}, 0.25),
                ({"mean": "dx(diffusion)"}, 1), ({"max": "source"}, 1),
                ({"integral": "transfer*ambient", "over": "all"}, 6)],
                box(d), f"degree={degree}", "coefficients.diffusion=1 + x^2",
                "boundary={xmin: {u: 0}, xmax: {transfer: 2, ambient: 3}}")

    def test_the_users_names_win_and_may_read_results(self) -> None:
        self.assert_gives(
            [({"mean": ["diffusion", "cell_size", "heat_flux.x", "a"]}, [5, 7, -10, -21])],
            "define={diffusion: 5, cell_size: 7, a: b - 1, b: 2*heat_flux.x}",
            "coefficients={diffusion: 2*diffusion}", "boundary.all.u=x")

    def test_refusals(self) -> None:
        self.write("bad.yaml", "problem: poisson\nmesh: {box: {cells: [2]}}\n"
                               "define: {q: 2*heat_flux.x}\ncoefficients: {source: 1 + q}\n")
        self.refuses(["run", "bad.yaml"], "bad.yaml:4:28", '"q" is defined by a result')
        self.refusal("coefficients.source=heat_flux.x", "coefficients.source", "only in `measure`")
        self.refusal("boundary.all.u=normal.x", "boundary.all.u", "only in `measure`")
        self.refusal("measure.a={max: normal.x}", "measure.a.max", "only a facet")
        self.refuses(["check", "case.yaml", "--set=boundary.xmin.transfer=2",
                      "--set=measure.a={value: transfer, at: [0, 0]}"], "a boundary coefficient")
        self.refusal("output.fields.a=normal.y", "output.fields.a", "only a facet")
        self.refusal("measure.a={max: dx(normal.x), over: all}", "derivatives of the normal")
        self.refusal("measure.a={max: dx(heat_flux.x)}", "second derivatives")
        self.refusal("measure.a={max: heat_flx.y}", 'Did you mean "heat_flux.y"')


class Measures(ResultTest):
    def use_wall(self) -> None:
        self.write("wall.msh", MESH)
        self.write("case.yaml", WALL)

    def test_each_region_keeps_its_side(self) -> None:
        self.use_wall()
        for degree in (1, 2):
            self.assert_gives([
                ({"max": "heat_flux.x"}, 4), ({"min": "-diffusion*dx(u)"}, 4),
                ({"integral": "heat_flux.x", "over": "between"}, 4),
                ({"mean": "diffusion", "over": "between"}, 20.5), ({"mean": "diffusion"}, 20.5),
                ({"min": "dx(u)", "over": "between"}, -4),
                ({"max": "dx(u)", "over": "between"}, -0.1),
                ({"max": "dx(u)", "over": "between", "side": "foam"}, -4),
                ({"mean": ["dx(u)", "normal.x"], "over": "between", "side": "steel"}, [-0.1, 1]),
                ({"mean": ["dx(u)", "normal.x"], "over": "between", "side": "foam"}, [-4, -1]),
                ({"integral": 1, "over": "all", "side": "foam"}, 3),
                ({"min": "u", "over": "steel"}, 4), ({"mean": "u", "over": "foam"}, 2),
                ({"value": "diffusion", "from": [0, 0.3], "to": [2, 0.3], "points": 4},
                 [40, 40, 1, 1]),
                ({"flux": "left", "field": "u"}, 4)], f"degree={degree}")

    def test_extremes_have_their_places(self) -> None:
        changes = ("measure={top: {max: u}, low: {min: (x - 0.25)^2 + y, over: ymax}}",
                   "mesh.refine=5")
        reports = [self.report("run", "case.yaml", *set_flags(*changes), "--threads", threads)
                   for threads in ("1", "3")]
        self.assertEqual(reports[0]["places"], {"top": [0.5, 0.5], "low": [0.25, 1]})
        self.assertEqual(reports[0]["measures"],
                         {"top": reports[0]["fields"]["u"]["max"], "low": 1})
        for key in ("places", "measures"):
            self.assertEqual(reports[0][key], reports[1][key])
        self.assertRegex(self.strata("run", "case.yaml", *set_flags(*changes)).stdout,
                         r"(?m)^low +1 at \(0.25, 1\)$")

    def test_the_mean_of_a_constant_on_a_curved_boundary(self) -> None:
        self.assert_gives([({"mean": 3, "over": "skin"}, 3)], "degree=2",
                          f"mesh={{file: '{SOURCE}/meshes/coated_wire.msh'}}")

    def test_a_line_and_its_file(self) -> None:
        line = {"value": "u", "from": [0, 1], "to": [0.6, 0.2], "file": "out/line.csv"}
        found = self.take({"a,b": line}, "boundary.all.u=x", "coefficients={}")["measures"]["a,b"]
        header, *rows = self.files()["out/line.csv"].decode().splitlines()
        self.assertEqual(header, 'distance,x,y,"a,b"')
        along = numpy.linspace(0, 1, 101)
        self.assert_close(found, 0.6 * along)
        self.assert_close(numpy.loadtxt(rows, delimiter=",").T,
                          [along, 0.6 * along, 1 - 0.8 * along, found])

    def test_in_time_and_in_a_study(self) -> None:
        wanted = {"top": {"max": "u"}, "k": {"mean": "diffusion"},
                  "line": {"value": "u*x", "from": [0, 0], "to": [1, 0], "points": 2}}
        self.take(wanted, "time={end: 1, step: 0.5}", "boundary={}", "output.history=h.csv",
                  "coefficients.diffusion=1 + t")
        header, *rows = self.files()["h.csv"].decode().splitlines()
        self.assertEqual(header, "t,top,k,line.0,line.1")
        self.assert_close(numpy.loadtxt(rows, delimiter=","),
                          [[t, t, 1 + t, 0, t] for t in (0, 0.5, 1)])
        study = self.report("study", "case.yaml", "--levels=1:2", "--set=measure.h.max=cell_size")
        self.assertEqual([run["measures"]["h"] for run in study["runs"]], [0.25, 0.125])

    def test_refusals(self) -> None:
        self.use_wall()
        line = "value: u, from: [0, 0], to: [1, 1]"
        for measure, cause in (
                ("max: u, min: u", "exactly one of"), ("max: [u, u]", "max"),
                ("max: u, at: [0, 0]", "`at` goes with `value`"),
                ("mean: u, field: u", "`field` goes with"), ("flux: left, field: v", "are: u"),
                ("mean: u, over: foam, side: foam", "`side` needs `over`"),
                ("mean: u, over: left, side: foam", "touches none"),
                ("mean: u, over: between, side: both", "on both sides"),
                ("mean: normal.x, over: between", "add `side`"),
                ("value: u, from: [0, 0]", "`from` and `to`"),
                ("value: [u, u], from: [0, 0], to: [1, 1]", "one expression"),
                ("value: u, from: [0, 0], to: [3, 0]", "(3, 0) is outside"),
                (f"{line}, at: [0, 0]", "cannot go with `at`"), (f"{line}, points: 1", "points"),
                (f"{line}, file: a.txt", "must end in .csv")):
            with self.subTest(measure=measure):
                self.refusal(f"measure.a={{{measure}}}", cause)
        self.refusal(f"measure={{a: {{{line}, file: a.csv}}, b: {{{line}, file: a.csv}}}}", "twice")
        self.refuses(["run", "case.yaml", "--set=measure.a.max=1/x"], "measure.a.max is infinite")


class Totals(ResultTest):
    def test_a_total_flux_is_spread_over_the_facets_that_its_entry_keeps(self) -> None:
        for d in (1, 2, 3):
            self.assert_gives(
                [({"flux": "xmin"}, -6), ({"max": "flux", "over": "xmax"}, 6 / (2 * d - 1))],
                box(d), "coefficients={}", "boundary={all: {total_flux: 6}, xmin: {u: 0}}")

    def test_curved_facets_get_the_whole_of_it(self) -> None:
        for mesh, degree in itertools.product(("coated_wire", "ball"), (1, 2)):
            report = self.take({"in": {"flux": "all"}}, f"degree={degree}",
                               f"mesh={{file: '{SOURCE}/meshes/{mesh}.msh', refine: {2 - degree}}}",
                               "coefficients={reaction: 1}", "boundary={all: {total_flux: 1}}")
            self.assert_close(report["measures"]["in"], 1, 1e-12 if degree == 1 else 1e-5)

    def test_in_time(self) -> None:
        self.assert_gives([({"integral": "u"}, 2)], "coefficients={}",
                          "time={end: 1, step: 0.5, scheme: crank-nicolson}",
                          "boundary={xmin: {total_flux: 4*t}}")

    def test_a_force_on_a_solid_and_on_a_flow(self) -> None:
        for problem, field, given in (("elasticity", "displacement", "{young: 5}"),
                                      ("stokes", "velocity", "{}")):
            self.assert_gives([({"force": "xmin", "field": field}, [3, -1])], f"problem={problem}",
                              "mesh={box: {cells: [2, 2], max: [1, 4]}, refine: 1}",
                              f"coefficients={given}",
                              f"boundary={{xmin: {{{field}: [0, 0]}}, xmax: {{force: [3, -1]}}}}")

    def test_refusals(self) -> None:
        for boundary, cause in (("xmin: {total_flux: x}", "only on the time"),
                                ("xmin: {total_flux: 1, flux: 1}", "one of the two"),
                                ("xmin: {total_flux: 1, u: 1}", "no effect"),
                                ("xmin: {total_flux: 1}, all: {u: 0}", "no facets")):
            self.refusal(f"boundary={{{boundary}}}", "total_flux", cause)


class Presentation(ResultTest):
    def test_the_summary_leads_with_the_measures_and_names_the_methods(self) -> None:
        linear_solver = "{method: cg, preconditioner: {method: multigrid, smoother: jacobi}}"
        lines = self.strata("run", "case.yaml", *set_flags(
            "measure={area: {integral: 1}, line: {value: x, from: [0, 0], to: [1, 0]}}",
            "coefficients.source=exp(u)", f"solver={{method: newton, linear: {linear_solver}}}"
        )).stdout.splitlines()
        self.assertEqual([line.split()[0] for line in lines],
                         ["area", "line", "u", "extent", "solver", "converged", "time"])
        self.assertIn("101 values along a line, between 0 and 1", lines[1])
        self.assert_has(lines[4], "newton, each step by cg, preconditioned by multigrid (",
                        "smoother jacobi", "coarse direct")

    def test_the_page_plots_the_measures_and_draws_each_field(self) -> None:
        self.take({"<top>": {"max": "u + x"}, "log": {"mean": "log(u)"},
                   "line": {"value": "x", "from": [0, 0], "to": [1, 0], "points": 7}},
                  "time={end: 1, step: 0.25}", "boundary={}", "output.report=a.html",
                  "output.gradient=true")
        page = self.files()["a.html"].decode()
        titles = re.findall(r"<h2>(.*?)</h2>", page)
        self.assertEqual(titles[0], "Measures")
        self.assertEqual(titles[2:7], ["log over time", "line from (0, 0) to (1, 0)", "u", "grad_u",
                                       "heat_flux"])
        self.assertNotIn("<top>", page)
        self.assertRegex(page, r"2 at \(1, ")
        marks = re.findall(r"<title>([\d.]+): ([-\d.e]+)</title>", page)
        self.assert_close([[float(number) for number in mark] for mark in marks[:8]],
                          [[t / 4, 1 + t / 4] for t in range(1, 5)]  # log(u) lacks t = 0
                          + [[t / 4, math.log(t / 4)] for t in range(1, 5)], 1e-3)


if __name__ == "__main__":
    main()
