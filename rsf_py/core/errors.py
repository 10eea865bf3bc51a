"""These errors and warnings report bad input."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class RsfError(Exception):
    """The input is bad. The message is one line that names the file or parameter and the cause."""


class Attributed(RsfError):
    """This error already names its program, so `about` puts no other name before it."""


class OutOfRange(RsfError):
    """Something would be too large to hold or to compute. The runner adds which of the given numbers look wrong."""


class NotEnoughMemory(OutOfRange):
    """The work would not fit in memory. Parameters and axes can cause that, but the values of samples cannot."""


class NotReal(RsfError):
    """The samples are complex where real ones are needed. Madagascar's program of the same name may take them."""

    def __str__(self) -> str:
        return "the samples are complex, and real ones are needed"


class RsfWarning(UserWarning):
    """The input can be used, but the user should know of something about it."""


def stems_from(error: BaseException | None, kind: type[RsfError]) -> bool:
    """Tell whether an error, or any of its causes, is of this kind. `about` wraps an error in a new one."""
    return error is not None and (isinstance(error, kind) or stems_from(error.__cause__, kind))


# This collects the running program's warnings, so that the checks around it need not repeat them.
warnings_given: ContextVar[list[str] | None] = ContextVar("warnings_given", default=None)


def warn(message: str) -> None:
    if (given := warnings_given.get()) is not None:
        given.append(message)
    warnings.warn(message, RsfWarning, stacklevel=2)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return the end of a message that offers the known word nearest to a mistyped one, if one is near."""
    import difflib

    by_lower_case = {name.lower(): name for name in known}
    near = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    return f"; did you mean {by_lower_case[near[0]]}?" if near else ""


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Put a file's or a program's name before the errors raised inside."""
    try:
        yield
    except Attributed:
        raise
    except RsfError as error:
        raise RsfError(f"{subject}: {error}") from error
    except BrokenPipeError:
        raise
    except OSError as error:
        culprit = f"{error.filename}: " if error.filename and str(error.filename) != str(subject) else ""
        raise RsfError(f"{subject}: {culprit}{error.strerror or error}") from error


# This is the name of the program to which errors and warnings belong at the moment.
speaker: ContextVar[str] = ContextVar("speaker", default="")


def notify(message: str) -> None:
    """Tell the user of a choice that was made for them. Unlike a warning, it does not mean that anything is amiss."""
    print(f"{speaker.get() or 'rsf'}: notice: {message}", file=sys.stderr, flush=True)


@contextmanager
def speaking(name: str) -> Iterator[None]:
    token = speaker.set(name)
    try:
        yield
    finally:
        speaker.reset(token)


@contextmanager
def on_behalf_of(name: str) -> Iterator[None]:
    """Attribute errors and warnings to the named program, even if its lazy work is done while a later one runs."""
    try:
        with speaking(name), about(name):
            yield
    except RsfError as error:
        raise Attributed(str(error)) from error


def one_line(error: BaseException | str) -> str:
    """Return a message as it is printed, so that a line break in a user's text does not start a second line."""
    return str(error).replace("\r", "\\r").replace("\n", "\\n")
