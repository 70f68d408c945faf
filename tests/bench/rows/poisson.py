"""Poisson problems against CG with hypre's multigrid methods, and against one thread of our own."""

from harness import BRACKET, CASES, Peer, Race, Strata

BOOMERAMG = Peer("BoomerAMG", "hypre_boomeramg")
HMIS = "hmis-aggressive"

ROWS = [
    Race("bracket", BRACKET, BOOMERAMG, HMIS, least_ratio=25),
    Race("bracket-p2", BRACKET, BOOMERAMG, HMIS, least_ratio=20,
         changes=("degree=2", "mesh.refine=3"), small=("mesh.refine=0",)),
    Race("cube", CASES / "cube.yaml", Peer("PFMG", "hypre_pfmg"), "red-black-skip", least_ratio=3,
         small=("mesh.refine=2",)),
    Race("ball", CASES / "ball.yaml", BOOMERAMG, HMIS, least_ratio=8, most_bytes=200),
    Race("varying", BRACKET, BOOMERAMG, HMIS, least_ratio=8, most_bytes=200,
         changes=("coefficients.diffusion=1 + x^2 + y",)),
    Race("amg", BRACKET, BOOMERAMG, HMIS, least_ratio=1 / 1.5,
         ours=Peer("Strata AMG", "strata_amg", uses_mpi=False), our_setting="all"),
    Race("threads", BRACKET, Strata("One thread", threads=1), "default", least_ratio=1.7,
         changes=("mesh.refine=5",), small=("mesh.refine=2",), agreement=0),
]
