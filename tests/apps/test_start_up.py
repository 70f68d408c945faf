"""What the libraries do as the command is loaded."""

import fcntl
import os
import select
import subprocess

from command import ENVIRONMENT, STRATA, CommandTest, main


class StartUp(CommandTest):
    def test_openblas_starts_no_threads(self) -> None:
        """The text does not fit the pipe, so the command waits while its threads are counted."""
        reading, writing = os.pipe()
        room = fcntl.fcntl(writing, fcntl.F_SETPIPE_SZ, 4096)
        environment = {name: value for name, value in ENVIRONMENT.items()
                       if not name.endswith("_NUM_THREADS")}
        with subprocess.Popen([STRATA, "help", "solvers", "--markdown"], stdout=writing,
                              env=environment) as command, open(reading, "rb") as pipe:
            os.close(writing)
            select.select([pipe], [], [])
            threads = os.listdir(f"/proc/{command.pid}/task")
            length = len(pipe.read())
        if length <= room:
            self.skipTest("the smallest pipe holds the whole text")
        self.assertEqual(command.returncode, 0)
        self.assertEqual(len(threads), 1)


if __name__ == "__main__":
    main()
