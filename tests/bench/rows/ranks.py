"""Ranks against threads on the same cores."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Iterable

from harness import (BRACKET, CORES, Changes, Failure, Figure, Options, Run, check_close, launched,
                     median_seconds, our_series, output_of, series, time_figure)


@dataclass(frozen=True)
class OnRanks:
    """The command of the folder build-mpi beside the benchmarks' own, on one rank a core."""

    name: str = f"{CORES} ranks"

    def solve(self, build: Path, case: Path, changes: Changes, setting: str) -> list[Run]:
        command = build.resolve().parent / "build-mpi/bin/strata"
        if not command.exists():
            raise Failure(f"there is no {command}: `make MPI=1` builds it")
        flags = [f"--set={change}" for change in changes]
        return [Run.of(json.loads(output_of(launched(command, "run", case, "--json", *flags), 1)))]


class Ranks:
    """The memory of a run on ranks is that of the rank which had the most."""

    name = "ranks"

    def figures(self, given: Options) -> Iterable[Figure]:
        size = f"mesh.refine={2 if given.small else 5}"
        threads = our_series(given, BRACKET, size)
        ranks = series(OnRanks(), given.build, BRACKET, (size, *given.changes), "default",
                       given.rounds)
        for name, value in ranks[0].measures.items():
            check_close(name, value, threads[0].measures[name], 1e-6)
        alone, each = (max(run.peak_bytes for run in runs) for runs in (threads, ranks))
        yield Figure("unknowns", ranks[0].unknowns)
        yield time_figure(f"{CORES} threads", threads)
        yield time_figure(OnRanks.name, ranks)
        yield Figure("time", median_seconds(ranks) / median_seconds(threads),
                     "times that of the threads", most=1.15)
        yield Figure("memory", 100 * each / alone,
                     f"% on each rank: {each / 1e6:.0f} of {alone / 1e6:.0f} MB", most=60)


ROWS = [Ranks()]
