"""Start values by region."""

from command import CommandTest, main, set_flags

# No heat leaves, so the body keeps what it starts with.
QUENCH = ("boundary={}", "coefficients={}", "regions.core.capacity=3",
          "mesh={box: {cells: [4, 2]}, refine: 2, groups: {core: {cells: x < 0.25}}}",
          "time={end: 1e-3, step: 1e-3}", "solver={tolerance: 1e-11}",
          "measure={heat: {integral: capacity*u}}")


class StartRegions(CommandTest):
    def test_the_start_has_the_heat_of_the_regions(self) -> None:
        for degree in (1, 2):
            for initial, heat in (("{u: 20, regions: {core: {u: 100}}}", 90),
                                  ("{regions: {core: {u: 100 + 0.1*floor(sqrt(0.3 - x))}}}", 75)):
                with self.subTest(degree=degree, initial=initial):
                    report = self.solve(*QUENCH, f"degree={degree}", f"initial={initial}")
                    self.assertAlmostEqual(report["measures"]["heat"], heat, delta=1e-7)

    def test_an_unknown_region_is_refused(self) -> None:
        self.refuses(["run", "case.yaml", *set_flags(*QUENCH, "initial.regions.cor.u=1")],
                     'Did you mean "core"?')


if __name__ == "__main__":
    main()
