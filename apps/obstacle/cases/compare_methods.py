"""Prints the iterations and seconds of every method for bounds, by level, as Markdown tables."""

import argparse
import json
import subprocess
from pathlib import Path

METHODS: dict[str, dict[str, object]] = {
    "default (`tnnmg`, `full`)": {},
    "`tnnmg`": {"method": "tnnmg"},
    "`pfas`": {"method": "pfas"},
    "`pfas`, W-cycle": {"method": "pfas", "cycle": "w"},
    "`pfas`, `full`": {"method": "pfas", "full": True},
    "`monotone-multigrid`": {"method": "monotone-multigrid"},
    "`monotone-multigrid`, `full`": {"method": "monotone-multigrid", "full": True},
    "`monotone-multigrid`, plain": {"method": "monotone-multigrid", "truncated": False},
    "`constraint-decomposition`": {"method": "constraint-decomposition"},
    "`interior-point`": {"method": "interior-point"},
    "`active-set`": {"method": "active-set"},
    "`active-set`, `full`": {"method": "active-set", "full": True},
    "`projected-gauss-seidel`": {"method": "projected-gauss-seidel"},
    "`projected-gauss-seidel`, damping 1.9": {"method": "projected-gauss-seidel", "damping": 1.9},
}
MOST_ITERATIONS = 10000


def entry(strata: str, case: Path, level: int, tree: dict[str, object], timed: bool) -> str:
    solver = json.dumps({**tree, "tolerance": 1e-8, "max_iterations": MOST_ITERATIONS})
    command = [strata, "run", str(case), "--json", "--quiet",
               "--set", f"mesh.refine={level}", "--set", f"solver={solver}"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode not in (0, 1):
        raise SystemExit(done.stderr)
    report = json.loads(done.stdout)
    count = f"{'' if report['solver']['converged'] else 'over '}{report['solver']['iterations']}"
    seconds = report["seconds"]["setup"] + report["seconds"]["solve"]
    return f"{count} ({seconds:.2g} s)" if timed else count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--strata", default="strata", help="the command")
    parser.add_argument("--levels", type=int, nargs="+", default=[3, 4, 5, 6])
    parser.add_argument("--counts", action="store_true", help="leave the seconds out")
    given = parser.parse_args()
    for name in ("ball", "spiral"):
        case = Path(__file__).with_name(f"{name}.yaml")
        nodes = [f"{(4 * 2**level + 1)**2:,}" for level in given.levels]
        print(f"| Nodes of the {name} | {' | '.join(nodes)} |")
        print("| --- |" + " ---: |" * len(nodes))
        for label, tree in METHODS.items():
            row = [entry(given.strata, case, level, tree, not given.counts)
                   for level in given.levels]
            print(f"| {label} | {' | '.join(row)} |", flush=True)
        print()


if __name__ == "__main__":
    main()
