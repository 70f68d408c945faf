"""Checkpoints as a user meets them: resuming, signals, full disks and files that do not suit."""

import os
import resource
import signal
import subprocess
import time

from command import ENVIRONMENT, SOURCE, STRATA, CommandTest, main, set_flags

STEPS = "time={end: 0.5, step: 0.0625}"
SAVE = "output.checkpoint=state.h5"
RESUME = "initial={file: state.h5}"
FLOW = ("problem=stokes", "mesh.refine=1", "coefficients={source: [t*y, 0]}",
        "boundary={all: {velocity: [0, 0]}, ymax: {velocity: [x*(1 - x)*t, 0]}}")
MEASURES = "measure={a: {integral: u}, b: {integral: x*dy(u)^2}}"


class Resuming(CommandTest):
    def test_two_halves_give_the_files_of_the_whole(self) -> None:
        for problem in (("measure={in: {flux: all}}",), (*FLOW, "measure={drag: {force: ymax}}")):
            for scheme in ("backward-euler", "bdf2", "crank-nicolson"):
                with self.subTest(problem=problem, scheme=scheme):
                    self.setUp()
                    case = (*problem, STEPS, f"time.scheme={scheme}", "output.history=h.csv",
                            "output.file=[u.pvd, u.vtkhdf.series]", "output.every=2")
                    self.solve(*case)
                    whole = self.files()
                    self.setUp()
                    self.solve(*case, "time.end=0.25", SAVE)
                    self.solve(*case, "time.end=0.4375", RESUME)  # lost, as after a kill
                    clock = self.solve(*case, RESUME)["time"]
                    self.assertEqual((clock["start"], clock["steps"]), (0.25, 4))
                    halves = self.files()
                    self.assertEqual([name for name in whole if whole[name] != halves[name]], [])

    def test_another_step_starts_afresh_at_the_same_time(self) -> None:
        case = ("boundary={}", "coefficients.source=2*t", "exact={u: t^2}", STEPS)
        for end, step, steps in ((0.25, 0.05, 5), (0.2, 0.0625, 5)):
            self.solve(*case, f"time.end={end}", SAVE)
            report = self.solve(*case, f"time.step={step}", RESUME)
            self.assertEqual((report["time"]["start"], report["time"]["steps"]), (end, steps))
            self.assertLess(report["errors"]["u"]["l2"], 1e-7)

    def test_a_finer_level_or_degree_starts_from_the_same_function(self) -> None:
        first = self.solve(STEPS, MEASURES, SAVE)["measures"]
        for change in ("mesh.refine=5", "degree=2"):
            self.solve(STEPS, "time.end=0.6", MEASURES, RESUME, change, "output.history=h.csv")
            row = (self.folder / "h.csv").read_text(encoding="utf-8").splitlines()[1]
            for found, expected in zip(row.split(","), (0.5, first["a"], first["b"]), strict=True):
                self.assertAlmostEqual(float(found), expected, delta=1e-13)
            (self.folder / "h.csv").unlink()

    def test_a_steady_checkpoint_is_a_start_value(self) -> None:
        steady = self.solve(SAVE, MEASURES, "solver.tolerance=1e-12")["measures"]["a"]
        self.assertEqual(self.solve(RESUME, "solver=cg")["solver"]["iterations"], 0)
        report = self.solve(RESUME, MEASURES, "time={end: 0.001, step: 0.001}")
        self.assertEqual(report["time"]["start"], 0)
        self.assertAlmostEqual(report["measures"]["a"], steady, delta=1e-10)

    def test_the_bytes_do_not_depend_on_the_threads(self) -> None:
        files = []
        for threads in ("1", "3"):
            self.strata("run", "case.yaml", "--threads", threads,
                        *set_flags(STEPS, SAVE, "mesh.refine=5", "output.file=u.vtkhdf"))
            files.append(self.files())
        self.assertTrue(files[0] == files[1])

    def test_the_sample_of_format_1_opens(self) -> None:
        samples = SOURCE / "tests/apps/samples"
        for refine, setups in ((2, 1), (3, 2)):  # with its history, BDF2 needs no first step
            report = self.report("run", samples / "cube.yaml", *set_flags(
                f"initial={{file: '{samples}/checkpoint_format_1.h5'}}", f"mesh.refine={refine}"))
            self.assertEqual((report["time"]["start"], report["time"]["setups"]), (0.5, setups))
            self.assertLess(report["errors"]["u"]["l2"], 1e-10)


class Accidents(CommandTest):
    def stop(self, number: signal.Signals, *changes: str) -> str:
        """Signals a long run once it has taken a step, and gives what it said."""
        history = self.folder / "h.csv"
        flags = set_flags("time={end: 1e6, step: 0.125}", MEASURES, SAVE, "output.history=h.csv",
                          "output.file=u.vtu", *changes)
        with subprocess.Popen([STRATA, "run", "case.yaml", *flags], cwd=self.folder,
                              env=ENVIRONMENT, stderr=subprocess.PIPE, text=True) as run:
            while run.poll() is None and not (history.exists() and
                                              history.read_bytes().count(b"\n") > 4):
                time.sleep(0.005)
            run.send_signal(number)
            said = run.communicate(timeout=300)[1]
        self.assertEqual(run.returncode, -number, said)
        return said

    def test_a_signal_writes_the_last_step(self) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            self.setUp()
            self.assert_has(self.stop(number), f"stopped by {number.name} at t = ", "state.h5")
            self.assertEqual(sorted(self.files()), ["case.yaml", "h.csv", "state.h5"])
            last = float(self.files()["h.csv"].splitlines()[-1].split(b",")[0])
            report = self.solve(f"time={{end: {last + 0.125}, step: 0.125}}", RESUME)
            self.assertEqual((report["time"]["start"], report["time"]["steps"]), (last, 1))

    def test_a_kill_leaves_a_good_checkpoint(self) -> None:
        self.stop(signal.SIGKILL, "output.every=1")
        self.strata("check", "case.yaml", *set_flags("time={end: 2e6, step: 0.125}", RESUME))

    def test_a_full_disk_leaves_the_earlier_files(self) -> None:
        for change in (SAVE, "output.file=u.vtkhdf"):
            self.solve(change)
            before = self.files()
            done = self.strata(
                "run", "case.yaml", *set_flags(change, "mesh.refine=5"), status=3,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)))
            self.assert_has(done.stderr, "cannot write", change.split("=")[1])
            self.assertNotIn("HDF5", done.stderr)
            self.assertTrue(self.files() == before)

    def refused(self, cause: str, *changes: str) -> None:
        for command in ("check", "run"):
            said = self.refuses([command, "case.yaml", *set_flags(RESUME, *changes)], cause)
            self.assertNotIn("HDF5-DIAG", said)

    def test_a_case_that_does_not_suit(self) -> None:
        self.solve(STEPS, SAVE)
        self.refused("9 vertices and 8 cells in 2D, not 12 and 12", "mesh.box.cells=[2, 3]")
        self.refused("its vertices lie elsewhere", "mesh.box.max=[1, 1.001]")
        self.refused("has 3 refinements", "mesh.refine=2")
        self.refused("no vector field velocity", *FLOW, "mesh.refine=3")
        self.refused("no step is left", STEPS)
        self.refused("both `file` and `u`", "initial.u=1")

    def test_curved_edges_count(self) -> None:
        self.copy_examples()
        wire = "mesh={file: meshes/coated_wire.msh}"
        self.solve(wire, SAVE)
        self.solve(wire, RESUME)
        self.refused("curved otherwise", wire, "mesh.curved=false")

    def test_files_that_are_no_whole_checkpoint(self) -> None:
        self.solve(SAVE, "output.file=u.vtkhdf")
        files, path = self.files(), self.folder / "state.h5"
        whole = files["state.h5"]
        for content, cause in ((b"", "cut short"), (whole[:20], "cut short"),
                               (whole[:-1], f"{len(whole) - 1} of its {len(whole)} bytes"),
                               (whole[:-2] + b"\1\1", "fields/u does not match its checksum"),
                               (files["case.yaml"], "not an HDF5 file"),
                               (files["u.vtkhdf"], "HDF5 file of another kind")):
            path.write_bytes(content)
            self.refused(cause)
        path.unlink()
        self.refused("cannot read")
        os.mkfifo(path)
        self.refused("not a regular file")


if __name__ == "__main__":
    main()
