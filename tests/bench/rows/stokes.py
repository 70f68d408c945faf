"""The lid-driven cube with 860,000 unknowns, against PETSc's Schur field split."""

from harness import CASES, Peer, Race

CAVITY = CASES.parents[2] / "apps/stokes/cases/cavity.yaml"

ROWS = [
    Race("cavity", CAVITY, Peer("PETSc", "petsc_stokes"), "upper-one-sided", least_ratio=15,
         most_bytes=300, small=("mesh.refine=2",), agreement=1e-5),
]
