"""`hybrid init`: the lines of one file's entry in the settings, with the questions on that file."""

import json
import textwrap
from collections import defaultdict
from collections.abc import Iterator

from hybrid.inputs.jobs.columns import ALSO, UNUSED, Columns
from hybrid.model.questions import Question, split_choice
from hybrid.report.tables import printable

_COMMENT_WIDTH = 96


def entry_lines(
    option: str, files: list[str], columns: Columns | None, questions: list[Question]
) -> Iterator[str]:
    """Each column that is not in doubt is under `map` or `ignore`, and each choice a comment."""
    yield f"{option}:"
    yield f"  file: {_quoted(files)}"
    blocks = defaultdict[str, list[str]](list)  # the lines below each key that is a collection
    taken: dict[str, list[str]] = {}
    if columns:
        for field, own in columns.taken.items():
            if headers := [column.header for column in own if column not in columns.doubted]:
                taken[field.name] = headers
                blocks["map"].append(f"{field.name}: {_quoted(headers)}")
        blocks["ignore"] = [
            f"- {_quoted([column.header])}" + ("" if columns.table.filled(column) else "  # empty")
            for column in columns.unused
            if column not in columns.doubted
        ]
    for question in questions:
        _add_question(question, taken, blocks)
    yield from (f"  {line}" for line in blocks.pop("", ()))
    for key, lines in blocks.items():
        yield f"  {key}:"
        yield from (f"    {line}" for line in lines)


def _add_question(
    question: Question, taken: dict[str, list[str]], blocks: dict[str, list[str]]
) -> None:
    """It stands above its first choice. The block without a key is for plain keys."""
    answers = []
    words = defaultdict(list)
    for choice in question.choices:
        path, name, value = split_choice(choice)
        key = path.partition(".")[2]
        if name == UNUSED:
            answers.append(("ignore", f"# - {_quoted([value])}"))
        elif key == "map" and value.startswith(ALSO):
            headers = [*taken.get(name, ()), value.removeprefix(ALSO)]
            answers.append((key, f"# {name}: {_quoted(headers)}"))
        elif name:
            answers.append(
                (key, f"# {name if key != 'where' else _quoted([name])}: {_quoted([value])}")
            )
        else:
            words[key].append(value)
    answers += [("", f"# {key}: {printable('|'.join(values))}") for key, values in words.items()]
    blocks[answers[0][0] if answers else ""] += comment(f"OPEN: {question.reason}")
    for key, line in answers:
        blocks[key].append(line)


def comment(text: str) -> list[str]:
    """Some text as lines of a comment."""
    return textwrap.wrap(
        printable(text), _COMMENT_WIDTH, initial_indent="# ", subsequent_indent="#   "
    )


def _quoted(texts: list[str]) -> str:
    """One text, or a list of them, as YAML reads it back."""
    quoted = json.dumps(texts[0] if len(texts) == 1 else texts, ensure_ascii=False)
    return "".join(char if char.isprintable() else json.dumps(char)[1:-1] for char in quoted)
