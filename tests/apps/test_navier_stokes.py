"""The Navier-Stokes equations against Kovasznay's solution and Schaefer and Turek's benchmark."""

import math
from typing import Any

from command import SOURCE, CommandTest, main, set_flags


class NavierStokes(CommandTest):
    def example(self, name: str, *changes: str) -> Any:
        return self.report("run", SOURCE / f"apps/navier_stokes/cases/{name}.yaml",
                           *set_flags("output={}", *changes))

    def test_kovasznay_orders(self) -> None:
        coarse, fine = (self.example("kovasznay", f"mesh.refine={refine}")["errors"]
                        for refine in (2, 3))
        for field, norm, order in (("velocity", "l2", 3), ("velocity", "h1", 2),
                                   ("pressure", "l2", 2)):
            self.assertAlmostEqual(math.log2(coarse[field][norm] / fine[field][norm]), order,
                                   delta=0.15, msg=f"{field} {norm}")

    def test_drag_and_lift_of_a_cylinder(self) -> None:
        drag, lift = self.example("channel", "mesh.refine=2")["measures"]["drag"]
        self.assertAlmostEqual(500 * drag / 5.57953523384, 1, delta=1e-4)
        self.assertAlmostEqual(500 * lift / 0.010618948146, 1, delta=5e-3)

    def test_newton_and_picard_agree(self) -> None:
        newton, picard = (
            self.example("kovasznay", "mesh.refine=1",
                         f"solver={{method: {method}, linear: direct, tolerance: 1e-11}}")
            for method in ("newton", "picard"))
        self.assertLess(2 * newton["solver"]["iterations"], picard["solver"]["iterations"])
        self.assertAlmostEqual(newton["errors"]["velocity"]["l2"],
                               picard["errors"]["velocity"]["l2"], delta=1e-9)


if __name__ == "__main__":
    main()
