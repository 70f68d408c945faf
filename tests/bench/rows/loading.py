"""Reading a binary mesh of 5 million tetrahedra, against Gmsh, which makes it first."""

import json
import statistics
import tempfile
import time
from pathlib import Path
from typing import Iterable

from harness import CORES, Figure, Options, check_close, output_of

CUBE = """SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Physical Volume("inside") = {1};
Physical Surface("sides") = {1:6};
"""


def seconds_of(rounds: int, *command: str | Path) -> float:
    """The median, from the start of the process to its exit."""
    times = []
    for _ in range(max(rounds, 1)):
        started = time.perf_counter()
        output_of(command, CORES)
        times.append(time.perf_counter() - started)
    return statistics.median(times)


class Loading:
    """Strata also finds the edges, faces, boundary and quality. Gmsh only parses."""

    name = "loading"

    def figures(self, given: Options) -> Iterable[Figure]:
        with tempfile.TemporaryDirectory(prefix="strata-bench-") as folder:
            script, mesh = Path(folder, "cube.geo"), Path(folder, "cube.msh")
            script.write_text(CUBE, encoding="utf-8")
            output_of(["gmsh", script, "-3", "-algo", "hxt", "-bin", "-o", mesh,
                       "-clmax", "0.2" if given.small else "0.0092"], CORES)
            ours: list[str | Path] = [given.build / "bin/strata", "mesh", mesh, "--json"]
            report = json.loads(output_of(ours, CORES))
            check_close("measure", [report["measure"]], [1], 1e-12)
            our_time = seconds_of(given.rounds, *ours)
            their_time = seconds_of(given.rounds, "gmsh", mesh, "-parse_and_exit")
        yield Figure("cells", report["cells"])
        yield Figure("Strata", our_time, "s")
        yield Figure("Gmsh", their_time, "s")
        yield Figure("ratio", their_time / our_time, least=1)


ROWS = [Loading()]
