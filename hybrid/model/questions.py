"""What is open or wrong in the input, as a record, and the flags that would settle it."""

import re
from collections import defaultdict
from dataclasses import dataclass

# The keys that have a flag of their own. Any other is given with --set.
_FLAGS = {
    "date_order": "--date-order",
    "decimal": "--decimal",
    "jobs.map": "--map",
    "jobs.quantity": "--quantity",
    "jobs.where": "--where",
    "load.column": "--load-column",
    "prices.column": "--column",
    "prices.date_order": "--date-order",
    "prices.decimal": "--decimal",
    "prices.rows": "--rows",
    "prices.stamps": "--stamps",
    "prices.timezone": "--timezone",
    "prices.unit": "--unit",
    "solar.column": "--solar-column",
}


@dataclass(frozen=True)
class Question:
    """One thing that the input leaves open, or that is wrong with it.

    Attributes
    ----------
    reason
        The place and the cause.
    choices
        The answers, each as `--set` takes it, such as `jobs.unit=min`. A value in capitals stands
        for one of your own. There are none if the file itself has to change.
    file
        The file that it is about, if any.
    """

    reason: str
    choices: tuple[str, ...] = ()
    file: str | None = None

    @property
    def key(self) -> str | None:
        """The key that the first choice sets, such as `jobs.unit` or `jobs.map`."""
        return split_choice(self.choices[0])[0] if self.choices else None

    def about(self, file: object, option: str | None = None) -> "Question":
        """The question about a file, unless it names one. Its choices get that file's option."""
        choices = tuple(f"{option}.{choice}" if option else choice for choice in self.choices)
        return self if self.file else Question(self.reason, choices, str(file))

    def __str__(self) -> str:
        text = f"{self.file}: {self.reason}" if self.file else self.reason
        if not self.choices:
            return text
        joint = " Give" if text.endswith("?") else "; give"
        return f"{text}{joint} {as_flags(*self.choices)}"


def split_choice(choice: str) -> tuple[str, str, str]:
    """A choice's key, the name within that key if it is a mapping, and the value."""
    path, _, value = choice.partition("=")
    parts = path.split(".", 2)
    return ".".join(parts[:2]), "".join(parts[2:]), value


def as_flags(*choices: str) -> str:
    """Alternatives as they are typed. Words for one key are joined, as in `--stamps start|end`."""
    values_by_flag = defaultdict(list)
    for choice in choices:
        key, name, value = split_choice(choice)
        if key in _FLAGS:
            flag, before_value = _FLAGS[key], f"{name}=" if name else ""
        else:
            flag, before_value = "--set", f"{key}.{name}=" if name else f"{key}="
        values_by_flag[flag, before_value, value if name else None].append(value)
    return " or ".join(
        f"{flag} {_quoted(before_value + '|'.join(values))}"
        for (flag, before_value, _), values in values_by_flag.items()
    )


def _quoted(argument: str) -> str:
    """For a shell, so that a header stays text when the advice is pasted."""
    if re.fullmatch(r"[\w.=/+-]*|[a-z_.]*=?[\w/]+(\|[\w/]+)+", argument):
        return argument
    return "'" + argument.replace("'", "'\"'\"'") + "'"
