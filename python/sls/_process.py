"""Running a program to its end, or to ours."""

import fcntl
import os
import re
import signal
import subprocess
import tempfile
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from typing import IO, NamedTuple

from ._errors import Error
from ._launch import PROGRAMS, environment

# These lines of a message about bad usage are of use only in a shell.
SHELL_HINTS = re.compile(r"\n+(  tip: to pass |Usage: |For more information, try ).*", re.DOTALL)


class Outcome(NamedTuple):
    """The exit status, standard output and standard error of a program."""

    status: int
    output: bytes
    log: str


@contextmanager
def scratch(content: bytes = b"") -> Iterator[IO[bytes]]:
    """A file without a name, which leaves nothing behind however we end."""
    with tempfile.TemporaryFile() as first:
        # Where a standard stream is closed, the file has its number, which a program cannot share.
        number = fcntl.fcntl(first, fcntl.F_DUPFD_CLOEXEC, 3)
    with open(number, "r+b") as file:
        file.write(content)
        file.seek(0)
        yield file


def path_of(file: IO[bytes]) -> str:
    """The path of a scratch file, for a program that is given it."""
    return f"/dev/fd/{file.fileno()}"


def run(
    command: Sequence[str],
    stdin: bytes = b"",
    files: Sequence[IO[bytes]] = (),
    answers: Container[int] = (0,),
) -> Outcome:
    """Run a program, and raise its message unless its status is one of `answers`.

    Any exception, such as that of Ctrl-C, kills the program, and its own watchdog then stops Yosys.
    """
    try:
        process = subprocess.Popen(
            command,
            executable=PROGRAMS,
            env={**environment(), "SLS_CALLER": str(os.getpid())},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            pass_fds=[file.fileno() for file in files],
        )
    except (OSError, ValueError) as error:
        raise Error(f"error: cannot start {command[0]}: {error}") from None
    with process:
        try:
            output, errors = process.communicate(stdin)
        except BaseException:
            process.kill()
            process.wait()
            raise

    status, log = process.returncode, errors.decode(errors="replace").rstrip("\n")
    if status == -signal.SIGINT:
        # A terminal or a notebook signals the whole group, and only the main thread hears of that.
        raise KeyboardInterrupt
    if status < 0:
        raise Error(f"{log}\nerror: SLS was ended by a signal: {signal.strsignal(-status)}".strip())
    if status not in answers:
        raise Error(SHELL_HINTS.sub("", log))
    return Outcome(status, output, log)
