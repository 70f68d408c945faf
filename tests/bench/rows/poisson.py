"""Poisson problems of about 2 million unknowns, against CG with BoomerAMG."""

from harness import CASES, Peer, Row

BOOMERAMG = Peer("BoomerAMG", "hypre_boomeramg")
BRACKET = CASES / "bracket.yaml"

ROWS = [
    Row("bracket", BRACKET, BOOMERAMG, least_ratio=8),
    Row("bracket-p2", BRACKET, BOOMERAMG, changes=["degree=2", "mesh.refine=3"]),
    Row("ball", CASES / "ball.yaml", BOOMERAMG, least_ratio=4, most_bytes=200),
    Row("varying", BRACKET, BOOMERAMG, least_ratio=4, most_bytes=200,
        changes=["coefficients.diffusion=1 + x^2 + y"]),
    Row("amg", BRACKET, BOOMERAMG, least_ratio=1 / 1.5,
        ours=Peer("Strata AMG", "strata_amg", uses_mpi=False)),
]
