"""The reference pages are what `strata help` prints."""

from command import SOURCE, CommandTest, main


class Reference(CommandTest):
    def test_the_pages_are_current(self) -> None:
        for topic in ("commands", "keys", "problems", "solvers"):
            with self.subTest(topic=topic):
                self.assertEqual((SOURCE / f"docs/reference/{topic}.md").read_text("utf-8"),
                                 self.strata("help", topic, "--markdown").stdout,
                                 "`make reference` writes the page again")


if __name__ == "__main__":
    main()
