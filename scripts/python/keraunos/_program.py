"""Finds and runs the program, and turns what it prints into values or exceptions."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PathLike = str | os.PathLike[str]
_PLACE = re.compile(r"(.+?):(\d+):(\d+): (.*)")


class Error(Exception):
    """The work failed. `file`, `line` and `column` give the place, where the message has all three."""

    def __init__(self, message: str) -> None:
        super().__init__(message)
        headline = message.partition("\n")[0]
        place = _PLACE.fullmatch(headline)
        self.file = Path(place[1]) if place else None
        self.line = int(place[2]) if place else None
        self.column = int(place[3]) if place else None
        self.cause = place[4] if place else headline


class InputError(Error):
    """A file or an argument is at fault."""


def program() -> str:
    """The program in the environment variable KERAUNOS, or the one installed with this package."""
    schemes = [sysconfig.get_default_scheme(), sysconfig.get_preferred_scheme("user")]
    # `pip install --target` puts it beside the package.
    folders = [str(Path(__file__).parents[1] / "bin")]
    folders += [sysconfig.get_path("scripts", scheme) for scheme in schemes]
    found = os.environ.get("KERAUNOS") or shutil.which("keraunos", path=os.pathsep.join(folders))
    if found := found or shutil.which("keraunos"):
        return found
    raise Error("the keraunos program is not installed: name it in the environment variable KERAUNOS")


def path_argument(path: PathLike) -> str:
    text = os.fspath(path)
    return os.path.join(os.curdir, text) if text.startswith("-") else text


def _plain(value: object) -> object:
    """NumPy's numbers and arrays, and paths, as Python's own types."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _toml(value: object) -> str:
    value = _plain(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(str(key))} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple | range):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if isinstance(value, str | int | float):
        return json.dumps(value, ensure_ascii=False)
    raise TypeError(f"a study's key cannot take {value!r}")


def _flags(options: Mapping[str, object]) -> Iterable[str]:
    for name, value in options.items():
        flag, value = "--" + name.replace("_", "-"), _plain(value)
        if isinstance(value, Mapping):
            yield from (f"{flag}={key}={_toml(item)}" for key, item in value.items())
        elif isinstance(value, list | tuple | range):
            yield from (f"{flag}={_plain(item)}" for item in value)
        elif value is True:
            yield flag
        elif value is not None and value is not False:
            yield f"{flag}={value}"


@dataclass(frozen=True)
class Answer:
    value: Any
    notices: list[str]
    #: What the program gave as an error beside its result, such as failed cases.
    complaint: str | None


def _stop(process: subprocess.Popen[str]) -> None:
    """Ctrl-C in a terminal has reached the program too. One in a notebook may not have."""
    ask = process.terminate if sys.platform == "win32" else lambda: process.send_signal(signal.SIGINT)
    for patience, urge in [(0.5, ask), (10.0, process.kill)]:
        try:
            process.wait(patience)
            return
        except subprocess.TimeoutExpired:
            urge()
    process.wait()


def call(words: Iterable[str], options: Mapping[str, object], quiet: bool) -> Answer:
    arguments = [program(), *words, *_flags(options), "--json"]
    notices: list[str] = []
    error: list[str] = []
    # The result goes to a file, since a full pipe would stall the program while its messages are read.
    with tempfile.TemporaryFile() as output:
        try:
            process = subprocess.Popen(
                arguments,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.PIPE,
                encoding="utf-8",
                errors="replace",
            )
        except OSError as failure:
            raise Error(f"{arguments[0]} cannot be started: {failure}") from failure
        with process:
            try:
                for line in process.stderr or ():
                    if error or line.startswith("error: "):
                        error.append(line)
                        continue
                    if line.startswith("notice: "):
                        notices.append(line.removeprefix("notice: ").rstrip())
                    if not quiet:
                        print(line, end="", file=sys.stderr, flush=True)
                process.wait()
            except BaseException:
                _stop(process)
                raise
        output.seek(0)
        text = output.read()
    message = "".join(error).removeprefix("error: ").rstrip()
    if process.returncode not in (0, 1) or not text:
        kind = InputError if process.returncode == 2 else Error
        raise kind(message or f"keraunos ended with code {process.returncode}")
    complaint = (message or "keraunos ended with code 1") if process.returncode else None
    return Answer(json.loads(text), notices, complaint)


def command(name: str, *arguments: PathLike, quiet: bool = False, **options: object) -> Any:
    """The JSON of any command. `max_current=1e5` is `--max-current=1e5`, and a list repeats its flag."""
    return checked(call([*name.split(), *map(path_argument, arguments)], options, quiet))


def checked(answer: Answer) -> Any:
    """A result that is not whole must not pass in silence."""
    if answer.complaint is not None:
        warnings.warn(answer.complaint, RuntimeWarning, stacklevel=3)
    return answer.value
