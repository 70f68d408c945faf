"""The ball obstacle at 4 million nodes, against PETSc's reduced-space Newton with multigrid."""

from harness import CASES, Peer, Race

ROWS = [
    Race("obstacle", CASES / "obstacle.yaml", Peer("PETSc", "petsc_obstacle"), "sor-1-tight",
         least_ratio=20, most_bytes=200, changes=("mesh.refine=9",), small=("mesh.refine=4",),
         agreement=1e-5),
]
