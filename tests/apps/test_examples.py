"""Every case under apps/*/cases runs, the large ones with fewer refinements."""

from command import CommandTest, main

MOST_UNKNOWNS = 10_000


class Examples(CommandTest):
    def test_every_case_runs(self) -> None:
        self.copy_examples()
        cases = sorted(self.folder.glob("apps/*/cases/*.yaml"))
        self.assertTrue(cases)
        for case in cases:
            with self.subTest(case=str(case.relative_to(self.folder))):
                size = self.report("check", case)
                refine, unknowns = size["levels"] - 1, size["unknowns"]
                while refine > 0 and unknowns > MOST_UNKNOWNS:
                    refine, unknowns = refine - 1, unknowns / 2**size["dimension"]
                flags = [f"--set=mesh.refine={refine}"]
                if size["case"].get("output", {}).get("level", 0) > refine:
                    flags.append(f"--set=output.level={refine}")
                report = self.report("run", case, *flags)
                self.assertTrue(report["solver"]["converged"])
                self.assertEqual(list(report["measures"]), list(size["case"].get("measure", {})))

    def test_the_plate_gives_the_value_that_its_comment_promises(self) -> None:
        self.copy_examples()
        report = self.report("run", "apps/poisson/cases/plate.yaml")
        self.assertAlmostEqual(report["measures"]["probe"], 18.2538, delta=1e-4)


if __name__ == "__main__":
    main()
