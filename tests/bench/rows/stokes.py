"""The lid-driven cube with 860,000 unknowns, against PETSc's Schur field split."""

from harness import CASES, Peer, Row

CAVITY = CASES.parents[2] / "apps/stokes/cases/cavity.yaml"

ROWS = [
    Row("cavity", CAVITY, Peer("PETSc", "petsc_stokes"), least_ratio=5, most_bytes=300,
        small=["mesh.refine=2"], agreement=1e-5),
]
