"""Prints our iteration counts beside those of Reusken's Tables 3 to 5, as Markdown."""

import argparse
import json
import subprocess
from pathlib import Path
from typing import Any

Tree = dict[str, Any]
CASE = Path(__file__).resolve().parent / "reusken.yaml"
MOST_ITERATIONS = 40

# For each reaction and viscosity: his counts with two smoothers at h = 1/16, then at h = 1/32.
FULL_AND_DIAGONAL = {
    (0, 1): (4, 10, 5, 13), (0, 0.1): (4, 10, 5, 13),
    (0, 0.01): (4, 10, 5, 13), (0, 0.001): (5, 11, 5, 13)}
VANKA_AND_BRAESS_SARAZIN = {
    (0, 1): (5, 11, 5, 14), (0, 0.1): (5, 11, 5, 14), (0, 0.001): (5, 8, 5, 11),
    (10, 1): (5, 11, 5, 13), (10, 0.1): (4, 11, 5, 10), (10, 0.001): (3, 7, 3, 7),
    (100, 1): (4, 11, 5, 13), (100, 0.1): (3, 7, 4, 13), (100, 0.001): (3, 6, 2, 9)}


def w_cycle(steps: int, **smoother: str) -> Tree:
    return {"method": "multigrid", "cycle": "w", "pre": steps, "post": steps, "smoother": smoother}


def iterations(strata: Path, refine: int, reaction: float, viscosity: float, tree: Tree) -> str:
    solver = {**tree, "tolerance": 1e-10, "max_iterations": MOST_ITERATIONS}
    changes = {"mesh.refine": refine, "define.xi": reaction, "define.nu": viscosity,
               "solver": json.dumps(solver), "exact": "{}"}
    flags = [f"--set={key}={value}" for key, value in changes.items()]
    done = subprocess.run([strata, "run", CASE, "--json", *flags], capture_output=True, text=True,
                          check=False)
    if done.returncode > 1:
        raise SystemExit(done.stderr)
    outcome = json.loads(done.stdout)["solver"]
    return str(outcome["iterations"]) if outcome["converged"] else f"over {MOST_ITERATIONS}"


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_table(strata: Path, refine: int, his: dict[Any, tuple[int, int, int, int]],
                trees: dict[str, Tree]) -> None:
    """The first two trees are the ones that he has counts for."""
    print(f"\nh = 1/{2 << refine}\n")
    print_row("Reaction", "Viscosity", *trees)
    print_row(*["---"] * (2 + len(trees)))
    for (reaction, viscosity), counts in his.items():
        ours = [iterations(strata, refine, reaction, viscosity, tree) for tree in trees.values()]
        for column in range(2):
            ours[column] += f" ({counts[2 * (refine - 3) + column]})"
        print_row(reaction, viscosity, *ours)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("strata", type=Path, help="the command")
    parser.add_argument("--refine", type=int, choices=(3, 4), action="append",
                        help="3 is h = 1/16 and 4 is h = 1/32; both by default")
    given = parser.parse_args()
    for refine in given.refine or (3, 4):
        print_table(given.strata, refine, VANKA_AND_BRAESS_SARAZIN, {
            "Diagonal Vanka, 4 + 4": w_cycle(4, method="vanka"),
            "Braess-Sarazin, 2 + 2": w_cycle(2, method="braess-sarazin"),
            "The same in FGMRES": {"method": "fgmres",
                                   "preconditioner": w_cycle(2, method="braess-sarazin")}})
        print_table(given.strata, refine, FULL_AND_DIAGONAL, {
            "Full Vanka, 2 + 2": w_cycle(2, method="vanka", patch="full"),
            "Diagonal Vanka, 2 + 2": w_cycle(2, method="vanka")})


if __name__ == "__main__":
    main()
