"""Usage: dolfinx_case.py SOLVER CASE [KEY=VALUE...]. Solves a case with DOLFINx and PETSc.

Numbering, assembly and the solve are timed; reading, refining and compiling forms are not.
Coefficients must be constant, and fixed values zero.
"""

import itertools
import json
import sys
import time
from pathlib import Path
from typing import Any, Callable

import meshio
import numpy as np
import ufl
import yaml  # type: ignore[import]
from dolfinx import fem, mesh
from mpi4py import MPI
from petsc4py import PETSc
from scipy.spatial import KDTree

WORLD = MPI.COMM_WORLD
BOOMER = {"pc_type": "hypre", **{f"pc_hypre_boomeramg_{key}": value for key, value in dict(
    coarsen_type="HMIS", interp_type="ext+i", P_max="4", no_CF="true",
    relax_type_down="l1-Gauss-Seidel", relax_type_up="backward-l1-Gauss-Seidel").items()}}
SOLVERS = {"boomer": BOOMER, "boomer-aggressive": {**BOOMER, "pc_hypre_boomeramg_agg_nl": "1"},
           "boomer-strong": {"pc_type": "hypre", "pc_hypre_boomeramg_strong_threshold": "0.6",
                             **{key: BOOMER[key] for key in list(BOOMER)[1:4]}},
           "gamg": {"pc_type": "gamg", "pc_gamg_threshold": "0.01", "mg_levels_pc_type": "jacobi"},
           "mumps": {"ksp_type": "preonly", "pc_type": "cholesky",
                     "pc_factor_mat_solver_type": "mumps", "mat_mumps_icntl_14": "100"}}
KINDS = {1: "line", 2: "triangle", 3: "tetra"}
SECONDS = {"setup": 0.0, "solve": 0.0}


def timed(function: Callable[..., Any], *arguments: Any, phase: str = "setup") -> Any:
    started = time.perf_counter()
    result = function(*arguments)
    SECONDS[phase] += time.perf_counter() - started
    return result


def children(points: Any, nodes: Any) -> Any:
    """From a simplex's corners and then the middles of its edges. A tetrahedron's inner octahedron
    is cut along its shortest diagonal."""
    if nodes.shape[1] < 10:
        cuts = {3: [[0, 2], [1, 2]], 6: [[0, 3, 4], [1, 3, 5], [2, 4, 5], [3, 4, 5]]}
        return nodes[:, cuts[nodes.shape[1]]]
    ways = np.array([[[0, 4, 5, 6], [1, 4, 7, 8], [2, 5, 7, 9], [3, 6, 8, 9]]
                     + [[a, b, ring[i - 1], ring[i]] for i in range(4)] for a, b, *ring in
                     ((4, 9, 5, 6, 8, 7), (5, 8, 4, 6, 9, 7), (6, 7, 4, 5, 9, 8))])
    lengths = np.linalg.norm(points[nodes[:, [4, 5, 6]]] - points[nodes[:, [9, 8, 7]]], axis=2)
    return np.take_along_axis(nodes, ways[lengths.argmin(1)].reshape(-1, 32), 1).reshape(-1, 8, 4)


def refined(points: Any, parts: list[Any]) -> tuple[Any, list[Any]]:
    """Halves each edge of the cells and of the tagged facets."""
    pairs = [np.sort(part[:, list(itertools.combinations(range(part.shape[1]), 2))])
             @ [len(points), 1] for part in parts]
    edges = np.unique(pairs[0])
    fine = np.vstack([points, points[np.array(np.divmod(edges, len(points)))].mean(0)])
    return fine, [children(fine, np.hstack([part, len(points) + np.searchsorted(edges, keys)]))
                  .reshape(-1, part.shape[1]) for part, keys in zip(parts, pairs)]


class Problem:
    """Each kind of problem is a method, which returns the solver's report and the first field."""

    def __init__(self, case: dict[str, Any], solver: dict[str, str]) -> None:
        self.case, self.solver = case, solver
        file = meshio.read(case["mesh"]["file"], "gmsh")
        self.dimension = top = 3 if "tetra" in file.cells_dict else 2
        points, tags = file.points[:, :top], file.cell_data_dict["gmsh:physical"]
        parts = [file.cells_dict.get(KINDS[k], np.zeros((0, k + 1))).astype("i8")
                 for k in (top, top - 1)]
        for _ in range(case["mesh"].get("refine", 0)):
            points, parts = refined(points, parts)
        mine = slice(0 if WORLD.rank else None)
        shape = ufl.VectorElement("Lagrange", "tetrahedron" if top == 3 else "triangle", 1)
        self.grid = mesh.create_mesh(WORLD, parts[0][mine], points[mine], ufl.Mesh(shape))
        self.grid.topology.create_connectivity(top - 1, top)
        cells, facets = (self.marks(k, points[part].mean(1), tags.get(KINDS[k], np.zeros(1)))
                         for k, part in zip((top, top - 1), parts))
        self.dx = ufl.Measure("dx", self.grid, subdomain_data=cells)
        self.ds = ufl.Measure("ds", self.grid, subdomain_data=facets)
        self.tag = {name: int(tag) for name, (tag, _) in file.field_data.items()}
        self.facets = {name: facets.indices[facets.values == tag] for name, tag in self.tag.items()}
        self.facets["all"] = mesh.exterior_facet_indices(self.grid.topology)

    def marks(self, dimension: int, middles: Any, tags: Any) -> Any:
        """The entities at those middles, each with the tag of the simplex that it came from."""
        known = self.grid.topology.index_map(dimension)
        entities = np.arange(known.size_local + known.num_ghosts, dtype="i4")
        gap, nearest = KDTree(middles).query(
            mesh.compute_midpoints(self.grid, dimension, entities)[:, :self.dimension],
            distance_upper_bound=1e-11)
        tags = tags.repeat(len(middles) // len(tags)).astype("i4")
        return mesh.meshtags(self.grid, dimension, entities[np.isfinite(gap)],
                             tags[nearest[np.isfinite(gap)]])

    def constant(self, value: Any) -> Any:
        return fem.Constant(self.grid, np.array(value, dtype=float))

    def integral(self, form: Any) -> float:
        return WORLD.allreduce(fem.assemble_scalar(fem.form(form)))

    def space(self, kind: Any, degree: int) -> tuple[Any, Any, Any]:
        element = kind("Lagrange", self.grid.ufl_cell(), degree)
        fem.FunctionSpace(self.grid, element)  # compiles it
        space = timed(fem.FunctionSpace, self.grid, element)
        return space, ufl.TrialFunction(space), ufl.TestFunction(space)

    def fixed(self, space: Any, field: str) -> list[Any]:
        facets = [self.facets[name] for name, entry in self.case["boundary"].items()
                  if field in entry]
        if not facets:
            return []
        held = fem.locate_dofs_topological(space, self.dimension - 1, np.concatenate(facets))
        return [fem.dirichletbc(fem.Function(space), held)]

    def traction(self, v: Any) -> Any:
        return sum(ufl.dot(self.constant(entry["traction"]), v) * self.ds(self.tag[name])
                   for name, entry in self.case["boundary"].items() if "traction" in entry)

    def matrix(self, form: Any, fixed: list[Any]) -> Any:
        matrix = timed(fem.petsc.assemble_matrix, fem.form(form), fixed)
        timed(matrix.assemble)
        return matrix

    def vector(self, form: Any, fixed: list[Any]) -> Any:
        vector = timed(fem.petsc.assemble_vector, fem.form(form))
        vector.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        fem.petsc.set_bc(vector, fixed)
        return vector

    def solve(self, ksp: Any, b: Any, space: Any, options: dict[str, str]) -> tuple[Any, Any]:
        for key, value in {"ksp_rtol": "1e-8", "ksp_max_it": "400", **options}.items():
            PETSc.Options()[key] = value
        ksp.setFromOptions()
        x, u = b.duplicate(), fem.Function(space)
        timed(ksp.solve, b, x, phase="solve")
        u.vector.array[:] = x.array[:u.vector.local_size]
        u.x.scatter_forward()
        residual = ksp.norm / b.norm() if ksp.reason > 0 else None  # a factorization gives 0
        return {"unknowns": b.size, "solver": {"iterations": ksp.its, "residuals": [residual]}}, u

    def definite(self, space: Any, form: Any, load: Any, field: str) -> tuple[Any, Any]:
        fixed = self.fixed(space, field)
        matrix, b = self.matrix(form, fixed), self.vector(load, fixed)
        if matrix.getBlockSize() == 3:
            nodes = space.tabulate_dof_coordinates()[:b.local_size // 3].copy()
            matrix.setNearNullSpace(
                PETSc.NullSpace().createRigidBody(PETSc.Vec().createWithArray(nodes, bsize=3)))
        ksp = PETSc.KSP().create(WORLD)
        ksp.setOperators(matrix)
        if self.solver is SOLVERS["mumps"]:
            return self.solve(ksp, b, space, self.solver)
        return self.solve(ksp, b, space, {"ksp_type": "cg", "ksp_norm_type": "unpreconditioned",
                                          "ksp_divtol": "1e30", **self.solver})

    def poisson(self, **coefficients: float) -> tuple[Any, Any]:
        """A flux on a group replaces a transfer on `all`."""
        space, u, v = self.space(ufl.FiniteElement, self.case.get("degree", 1))
        regions = [(self.dx(self.tag[name]), entry)
                   for name, entry in self.case.get("regions", {}).items()]
        form, load = 0, 0
        for dx, entry in regions or [(ufl.dx, coefficients)]:
            stiffness = ufl.inner(ufl.grad(u), ufl.grad(v))
            form += self.constant(entry.get("diffusion", 1)) * stiffness * dx
            load += self.constant(entry.get("source", 0)) * v * dx
        skin = self.case["boundary"].get("all", {})
        if "transfer" in skin:
            transfer, ambient = self.constant(skin["transfer"]), self.constant(skin["ambient"])
            form += transfer * u * v * self.ds
            load += transfer * ambient * v * self.ds
            for name, entry in self.case["boundary"].items():
                if "flux" in entry:
                    ds = self.ds(self.tag[name])
                    form -= transfer * u * v * ds
                    load += (self.constant(entry["flux"]) - transfer * ambient) * v * ds
        return self.definite(space, form, load, "u")

    def elasticity(self, young: float, poisson: float) -> tuple[Any, Any]:
        space, u, v = self.space(ufl.VectorElement, self.case["degree"])
        form = self.constant(young / (1 + poisson)) * (
            ufl.inner(ufl.sym(ufl.grad(u)), ufl.grad(v))
            + self.constant(poisson / (1 - 2 * poisson)) * ufl.div(u) * ufl.div(v))
        return self.definite(space, form * ufl.dx, self.traction(v), "displacement")

    def stokes(self, viscosity: float) -> tuple[Any, Any]:
        """The pressure is scaled by a typical cell's width, so that the plain norm is fair."""
        space, u, v = self.space(ufl.VectorElement, 2)
        _, p, q = self.space(ufl.FiniteElement, 1)
        fixed, dx = self.fixed(space, "velocity"), ufl.dx(self.grid)
        cells = self.grid.topology.index_map(self.dimension).size_global
        s = self.constant((cells / self.integral(self.constant(1) * dx)) ** (1 / self.dimension))
        forms = fem.form([[ufl.inner(ufl.grad(u), ufl.grad(v)) * dx, -s * p * ufl.div(v) * dx],
                          [-s * q * ufl.div(u) * dx, None]])
        whole = timed(fem.petsc.assemble_matrix_nest, forms, fixed)
        timed(whole.assemble)
        block = whole.getNestSubMatrix
        # The zeros between components would only slow the peer down.
        starts, columns, values = block(0, 0).getValuesCSR()
        kept = np.flatnonzero(values)
        sizes = block(0, 0).getSizes()
        viscous = PETSc.Mat().createAIJ(sizes, self.dimension, comm=WORLD, csr=(
            np.searchsorted(kept, starts).astype(starts.dtype), columns[kept], values[kept]))
        matrix = PETSc.Mat().createNest([[viscous, block(0, 1)], [block(1, 0), None]])
        b = PETSc.Vec().createNest([self.vector(self.traction(v), fixed),
                                    self.vector(self.constant(0) * q * dx, [])])
        ksp = PETSc.KSP().create(WORLD)
        if self.solver is SOLVERS["mumps"]:
            ksp.setOperators(matrix.convert("aij", PETSc.Mat()))
            plain = ksp.getOperators()[0].createVecLeft()
            plain.array[:] = b.array
            report, velocity = self.solve(ksp, plain, space, self.solver)
            return report, velocity / self.constant(viscosity)
        ksp.setOperators(matrix)
        ksp.pc.setType("fieldsplit")
        ksp.pc.setFieldSplitType(PETSc.PC.CompositeType.SCHUR)
        ksp.pc.setFieldSplitIS(*zip("up", matrix.getNestISs()[0]))
        mass = self.matrix(-s * s * p * q * dx, [])
        ksp.pc.setFieldSplitSchurPreType(PETSc.PC.SchurPreType.USER, mass)
        report, velocity = self.solve(ksp, b, space, {
            "ksp_type": "fgmres", "ksp_gmres_restart": "100",
            "pc_fieldsplit_schur_fact_type": "upper", "fieldsplit_u_ksp_type": "preonly",
            "fieldsplit_p_ksp_type": "preonly", "fieldsplit_p_pc_type": "bjacobi",
            **{f"fieldsplit_u_{key}": value for key, value in self.solver.items()}})
        return report, velocity / self.constant(viscosity)

    def measure(self, entry: dict[str, str], u: Any) -> float:
        if "flux" in entry:
            ds = self.ds(self.tag[entry["flux"]])
            return self.integral(ufl.dot(u, ufl.FacetNormal(self.grid)) * ds)
        axis = entry["integral"].partition(".")[2]
        dx = self.dx(self.tag[entry["over"]]) if "over" in entry else ufl.dx
        return self.integral((u["xyz".index(axis)] if axis else u) * dx)


def main(solver: str, path: str, *changes: str) -> None:
    with open(path, encoding="utf-8") as file:
        case = yaml.safe_load(file)
    case["mesh"]["file"] = Path(path).parent / case["mesh"]["file"]
    for change in changes:
        key, value = change.split("=", 1)
        section, _, key = key.rpartition(".")
        (case[section] if section else case)[key] = yaml.safe_load(value)
    problem = Problem(case, SOLVERS[solver])
    report, u = getattr(problem, case["problem"])(**case.get("coefficients", {}))
    measures = {name: problem.measure(entry, u) for name, entry in case["measure"].items()}
    if WORLD.rank == 0:
        print(json.dumps({**report, "setting": solver, "seconds": SECONDS, "measures": measures}))


if __name__ == "__main__":
    main(*sys.argv[1:])
