"""The one exception for bad input, and ways to say where it was found."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Self

from hybrid.model.questions import Question


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause.

    Attributes
    ----------
    questions
        Each thing that is open or wrong, with its `file`, its `reason`, and the `key` and the
        `choices` that settle it. [When a file leaves doubt](files.md#questions) explains them.

    Examples
    --------
    >>> hybrid.Job(0)
    Traceback (most recent call last):
    hybrid.model.errors.InputError: duration must be at least 1, not 0
    """

    def __init__(self, *args: object) -> None:
        super().__init__(*args)
        self.questions: tuple[Question, ...] = (Question(str(self)),)


def refusal(questions: Iterable[Question]) -> InputError:
    """One error for several questions."""
    different = tuple(dict.fromkeys(questions))
    error = InputError(". Also, ".join(map(str, different)))
    error.questions = different
    return error


def ask(reason: str, *choices: str) -> InputError:
    """A question with its answers, such as `unit=min`. `about_file` adds whose keys they are."""
    return refusal([Question(reason, choices)])


def options_for(key: str, values: Iterable[str]) -> list[str]:
    """A choice for each value of one key."""
    return [f"{key}={value}" for value in values]


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        placed = (replace(one, reason=f"{place}: {one.reason}") for one in error.questions)
        raise refusal(placed) from None


@contextmanager
def about_file(file: object, option: str | None = None) -> Iterator[None]:
    """Questions inside are about this file, unless they name another. `option` gives the file."""
    try:
        yield
    except InputError as error:
        raise refusal(one.about(file, option) for one in error.questions) from None


class Questions:
    """Gathers what is open or wrong in the input, so that one message names it all.

    Each inner `with` may fail without stopping the rest. The outermost one raises all the errors.
    """

    def __init__(self) -> None:
        self.open: list[Question] = []
        self._depth = 0

    def add(self, error: InputError) -> None:
        """Keep an error's questions for the message."""
        self.open += error.questions

    def __enter__(self) -> Self:
        self._depth += 1
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        self._depth -= 1
        if isinstance(error, InputError):
            self.add(error)
        elif error is not None:
            return False
        if self.open and not self._depth:
            raise refusal(self.open) from None
        return True


class InvalidSchedule(ValueError):
    """A schedule breaks a rule of the problem. `check` raises it, with that rule as its message.

    Examples
    --------
    >>> hybrid.check(hybrid.generate(jobs=2), [6, 6])
    Traceback (most recent call last):
    hybrid.model.errors.InvalidSchedule: job 0 overlaps job 1
    """
