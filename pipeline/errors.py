"""Errors that a user can cure, and how they are shown."""

import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_LONGEST_CAUSE = 500
_SECRET_NAME = re.compile("TOKEN|SECRET|PASSWORD|ACCESS_KEY")
_URL_SECRETS = re.compile(r"(?<=://)[^/\s]*@|(?<=\w)\?[\w-]+=[^\s'\"]*")


class UserError(Exception):
    """Invalid settings or arguments, or a run that failed.

    The message gives the cause and the cure. The command line shows it without a traceback.
    """


def secrets() -> dict[str, str]:
    """The environment variables that seem to hold one."""
    return {
        name: value
        for name, value in os.environ.items()
        if len(value) >= 8 and _SECRET_NAME.search(name) and not name.endswith(("PATH", "FILE"))
    }


def redact(text: str) -> str:
    """Take out URL credentials, and the value of any secret in the environment."""
    for value in secrets().values():
        text = text.replace(value, "***")
    return _URL_SECRETS.sub("", text)


def first_line(error: BaseException) -> str:
    """Without a final full stop, so that it can stand inside a sentence."""
    line = (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")
    return line if len(line) <= _LONGEST_CAUSE else line[:_LONGEST_CAUSE] + " […]"


def duration(seconds: float) -> str:
    units = {"years": 31_557_600, "days": 86_400, "h": 3600, "min": 60}
    name, size = next(((n, s) for n, s in units.items() if seconds >= 2 * s), ("s", 1))
    return f"{max(seconds / size, 1):,.0f} {name}"


def warn(message: str) -> None:
    print(f"warning: {redact(message)}", file=sys.stderr, flush=True)


@contextmanager
def explained(when_stopped: str = "Stopped.") -> Iterator[None]:
    """End the process with a plain message on a user's error, a file error or Ctrl-C."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # the terminal may know only ASCII
    try:
        yield
    except UserError as error:
        sys.exit(f"error: {redact(str(error))}")
    except BrokenPipeError:
        sys.exit(1)
    except OSError as error:
        sys.exit(
            f"error: {redact(str(error))}. Check the path, its permissions and the free disk space."
        )
    except KeyboardInterrupt:
        print(f"\n{when_stopped}", file=sys.stderr)
        sys.exit(130)
