"""The ball obstacle at 4 million nodes, against PETSc's reduced-space Newton with multigrid."""

from harness import CASES, Peer, Row

ROWS = [
    Row("obstacle", CASES / "obstacle.yaml", Peer("PETSc", "petsc_obstacle"), least_ratio=10,
        most_bytes=200, changes=["mesh.refine=9"], small=["mesh.refine=5"], agreement=1e-5),
]
