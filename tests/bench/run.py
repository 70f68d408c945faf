"""Times Strata beside other solvers on the same systems, and holds it to its targets.

Each side first warms up, which also finds its fastest setting, and then has its timed runs, so that
neither pays for memory that the other gave back. The medians of set-up plus solve are compared.
The exit status is 1 if a row fails or misses a target.
"""

import argparse
import math
import runpy
import statistics
import sys
from pathlib import Path

from harness import Failure, Row, Run, Side


def all_rows() -> dict[str, Row]:
    modules = sorted((Path(__file__).parent / "rows").glob("*.py"))
    return {row.name: row for module in modules for row in runpy.run_path(str(module))["ROWS"]}


def fastest(row: Row, side: Side, runs: list[Run]) -> Run:
    converged = [run for run in runs if run.residual <= row.tolerance]
    if not converged:
        residuals = ", ".join(f"{run.residual:.2g} ({run.setting})" for run in runs)
        raise Failure(f"{side.name} did not reach {row.tolerance:g}: {residuals}")
    return min(converged, key=lambda run: run.seconds)


def check_same_answer(row: Row, ours: Run, theirs: Run) -> None:
    if ours.unknowns != theirs.unknowns:
        raise Failure(f"the systems differ: {ours.unknowns} and {theirs.unknowns} unknowns")
    if not ours.measures:
        raise Failure(f"{row.case} has no measure by which to compare the answers")
    for name, value in ours.measures.items():
        if not math.dist(value, theirs.measures[name]) <= row.agreement * math.hypot(*value):
            raise Failure(f"the answers differ: {name} is {value} and {theirs.measures[name]}")


def race(row: Row, build: Path, small: bool, rounds: int,
         setting: str) -> list[tuple[Run, Run]]:
    changes = [*row.changes, *(row.small if small else ())]

    def series(side: Side, first_setting: str) -> list[Run]:
        def run(chosen: str) -> Run:
            return fastest(row, side, side.solve(build, row.case, changes, chosen))

        best = run(first_setting).setting
        return [run(best) for _ in range(rounds)]

    pairs = list(zip(series(row.ours, "all"), series(row.peer, setting)))
    for ours, theirs in pairs:
        check_same_answer(row, ours, theirs)
    return pairs


def print_side(side: Side, runs: list[Run]) -> float:
    """Returns the median time."""
    times = [run.seconds for run in runs]
    median = statistics.median(times)
    print(f"  {side.name:<12}{median:8.3f} s  ({min(times):.3f} to {max(times):.3f})"
          f"{runs[0].iterations:5} iterations  {runs[0].setting}")
    return median


def print_row(row: Row, rounds: list[tuple[Run, Run]], judges: bool) -> bool:
    """Returns whether the targets are met."""
    def show(label: str, value: str, target: str, is_met: bool) -> bool:
        verdict = f"  target: {target}, {'met' if is_met else 'MISSED'}"
        print(f"  {label:<12}{value}{verdict if judges and target else ''}")
        return is_met or not judges

    ours, theirs = [run for run, _ in rounds], [run for _, run in rounds]
    print(f"  {'unknowns':<12}{ours[0].unknowns:8,}")
    our_time = print_side(row.ours, ours)
    ratio = print_side(row.peer, theirs) / our_time
    target = f"at least {row.least_ratio:.3g}" if row.least_ratio else ""
    holds = show("ratio", f"{ratio:8.2f}", target, ratio >= row.least_ratio)
    sizes = [run.peak_bytes / run.unknowns for run in ours if run.peak_bytes]
    if sizes:
        target = f"at most {row.most_bytes:g}" if math.isfinite(row.most_bytes) else ""
        holds &= show("memory", f"{max(sizes):8.0f} bytes an unknown", target,
                      max(sizes) <= row.most_bytes)
    return holds


def main() -> int:
    rows = all_rows()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a folder built with -DSTRATA_BENCHMARKS=ON")
    parser.add_argument("rows", nargs="*", metavar="row",
                        help=f"of {', '.join(rows)}; all by default")
    parser.add_argument("--setting", default="all",
                        help="the peer's setting, if its fastest is known; else all are tried")
    parser.add_argument("--rounds", type=int, default=3, help="timed runs of each side")
    parser.add_argument("--small", action="store_true",
                        help="check on small systems that the rows work, and judge no target")
    given = parser.parse_intermixed_args()
    for name in set(given.rows) - set(rows):
        parser.error(f"there is no row {name}; the rows are {', '.join(rows)}")
    if given.rounds < 1:
        parser.error("--rounds must be at least 1")

    failed = []
    for name in given.rows or rows:
        print(name, flush=True)
        try:
            rounds = race(rows[name], given.build, given.small, 1 if given.small else given.rounds,
                          given.setting)
            if not print_row(rows[name], rounds, judges=not given.small):
                failed.append(name)
        except (Failure, OSError) as failure:
            print(f"  FAILED: {failure}")
            failed.append(name)
    print(f"Failed or missed: {', '.join(failed)}" if failed else "All rows hold.")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
