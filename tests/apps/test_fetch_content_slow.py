"""A project gets Strata from a git repository through FetchContent, and so builds all of it."""

import os
import shutil

from command import SOURCE, main
from outside import OutsideTest, files_of_page


class FetchContent(OutsideTest):
    def test_the_tutorial_builds_with_the_lines_of_the_install_page(self) -> None:
        repository = self.folder / "strata"
        shutil.copytree(SOURCE, repository,
                        ignore=shutil.ignore_patterns(".*", "build", "build-*", "out"))
        for words in (["init", "--initial-branch=main"], ["add", "."],
                      ["-c", "user.name=test", "-c", "user.email=", "commit", "-m", "Copy"]):
            self.call("git", "-C", repository, *words, GIT_CONFIG_GLOBAL=os.devnull)
        self.write_tutorial()
        self.write("CMakeLists.txt", files_of_page("install.md")["CMakeLists.txt"])
        self.call("cmake", "-B", "build", f"-DSTRATA_URL={repository.as_uri()}",
                  "-DCMAKE_C_FLAGS=-O0")
        self.call("cmake", "--build", "build", "--parallel", str(os.cpu_count() or 1))
        self.check_tutorial_app(self.folder / "build/my_app")

        self.call("cmake", "--install", "build", "--prefix", "prefix")
        self.assertFalse((self.folder / "prefix").exists(), "a subproject installs nothing")


if __name__ == "__main__":
    main()
