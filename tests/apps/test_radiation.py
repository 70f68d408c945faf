"""`emissivity`: radiation to the surroundings, against the balances of slabs and small bodies."""

import random
from typing import Callable

from command import CommandTest, main, set_flags

SIGMA = 5.670374419e-8


def root(rising: Callable[[float], float]) -> float:
    low, high = 0.0, 1e5
    for _ in range(80):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < 0 else (low, middle)
    return low


class Radiation(CommandTest):
    def test_a_slab_under_any_load(self) -> None:
        draw = random.Random("radiation")
        for _ in range(12):
            k, flux, held = 10 ** draw.uniform(-2, 3), 10 ** draw.uniform(-1, 7), draw.uniform(3,
                                                                                               3000)
            emissivity, ambient = draw.choice((1, draw.uniform(0.02, 1))), draw.choice((0, 3, 300,
                                                                                        2000))
            transfer, is_held = draw.choice((0, 10)), draw.random() < 0.5
            changes = (f"coefficients={{diffusion: {k}}}", f"degree={draw.choice((1, 2))}",
                       "boundary={xmin: " + (f"{{u: {held}}}" if is_held else f"{{flux: {flux}}}")
                       + f", xmax: {{emissivity: {emissivity}, ambient: {ambient}, "
                       f"transfer: {transfer}}}}}",
                       "measure={u: {mean: u, over: xmax}, out: {flux: xmax}}")
            surface = root(lambda u: emissivity * SIGMA * (u ** 4 - ambient ** 4)
                           + transfer * (u - ambient) - (k * (held - u) if is_held else flux))
            with self.subTest(changes):
                report = self.solve(*changes)
                self.assertEqual(report["warnings"], [])
                self.assertAlmostEqual(report["measures"]["u"] / surface, 1, 5)
                self.assertAlmostEqual(
                    -report["measures"]["out"] / (k * (held - surface) if is_held else flux), 1, 4)

    def test_a_small_body_cools(self) -> None:
        report = self.solve("coefficients={diffusion: 1e7, capacity: 1000}", "initial.u=1000",
                            "mesh.refine=1", "boundary.all={emissivity: 0.5}",
                            "time={end: 10, step: 0.05}", "measure.u={mean: u}")
        self.assertAlmostEqual(report["measures"]["u"],
                               (1e-9 + 3 * 4 * 0.5 * SIGMA * 10 / 1000) ** (-1 / 3), delta=0.05)

    def test_an_emissivity_that_depends_on_the_temperature(self) -> None:
        report = self.solve("boundary={xmin: {flux: 1e4}, xmax: {emissivity: u/1000}}",
                            "coefficients={diffusion: 100}", "measure.u={mean: u, over: xmax}")
        self.assertAlmostEqual(report["measures"]["u"], (1e7 / SIGMA) ** 0.2, 3)

    def test_a_case_without_it_stays_linear(self) -> None:
        for boundary in ("{u: 0}", "{transfer: 1, emissivity: 0}"):
            tree = self.solve("mesh.refine=5", f"boundary.all={boundary}")["solver"]["tree"]
            self.assertEqual(tree["method"], "cg")

    def test_bad_input(self) -> None:
        for change, part in (("boundary.xmax={emissivity: 90}", "emissivity"),
                             ("boundary.xmax={emissivity: -0.1}", "emissivity"),
                             ("boundary.xmax={emissivity: 1, ambient: -10}", "in kelvin"),
                             ("boundary={xmin: {u: -20}, xmax: {emissivity: 1}}", "below 0 K")):
            self.refuses(["run", "case.yaml", *set_flags(change)], part)
        self.refuses(["run", "case.yaml", *set_flags("boundary.xmax={emissivity: 1}", "modes=1")],
                     "boundary.xmax.emissivity makes it nonlinear")


if __name__ == "__main__":
    main()
