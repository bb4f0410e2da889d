"""The instances that a config names: files, patterns and recipes."""

import fnmatch
import glob
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hybrid.formats.instances import read
from hybrid.model.errors import InputError, located
from hybrid.model.instance import Instance
from hybrid.model.recipes import PAPER_NAMES, generate, paper_instance
from hybrid.model.shop import Shop
from hybrid.model.values import keyed, shown, text, whole
from hybrid.studies.runs import instance_digest

Named = dict[str, Instance | Shop | InputError]  # a bad file fails only the runs that use it


def some(name: str, value: Any) -> list[Any]:
    """A list that is not empty and has no repeats; a single value counts as a list of one."""
    items = list(value) if isinstance(value, list | tuple | range | np.ndarray) else [value]
    if not items:
        raise InputError(f"{name} is empty")
    keys = {
        instance_digest(item) if isinstance(item, Instance | Shop) else repr(item) for item in items
    }
    if len(keys) < len(items):
        raise InputError(f"{name} has the same entry twice")
    return items


def load_instances(key: str, entries: Any, folder: Path) -> Named:
    """Each instance by its name, in the config's order."""
    loaded: list[tuple[str | Path, Instance | Shop | InputError]] = []
    for index, entry in enumerate(some(key, entries)):
        with located(f"{key}[{index}]"):
            if isinstance(entry, Instance | Shop):
                loaded.append((f"{key}-{index}", entry))
            else:
                loaded += _expand(entry, folder)
    stems = Counter(label.stem for label, _ in loaded if isinstance(label, Path))
    found: Named = {}
    for label, instance in loaded:
        if isinstance(label, Path):  # files of one name are told apart by their folders
            label = label.stem if stems[label.stem] == 1 else label.with_suffix("").as_posix()
        if label in found:
            raise InputError(f"{key}: the instance {label!r} is listed twice")
        found[label] = instance
    return found


def _expand(entry: Any, folder: Path) -> Iterator[tuple[str | Path, Instance | Shop | InputError]]:
    if isinstance(entry, str | Path):
        for path in _matching(text("a file's name", str(entry)), folder):
            try:
                yield path, read(folder / path)
            except InputError as error:
                yield path, error
    elif "paper" in keyed(entry, [], ["paper", "generate", "jobs", "seeds", "stretch", "machine"]):
        pattern = text("paper", keyed(entry, ["paper"])["paper"])
        names = fnmatch.filter(PAPER_NAMES, f"{pattern}*")
        if not names:
            raise InputError(
                f"{shown(pattern)} matches none of {PAPER_NAMES[0]} .. {PAPER_NAMES[-1]}"
            )
        yield from ((name, paper_instance(name)) for name in names)
    else:
        keyed(entry, ["generate", "jobs"], ["seeds", "stretch", "machine"])
        extras = {key: entry[key] for key in ("stretch", "machine") if key in entry}
        for jobs in some("jobs", entry["jobs"]):
            for seed in some("seeds", entry.get("seeds", 0)):
                instance = generate(entry["generate"], jobs, seed, **extras)
                words = (
                    entry["generate"],
                    f"n{len(instance.jobs)}",
                    *extras.values(),
                    f"s{whole('seed', seed)}",
                )
                yield "-".join(map(str, words)), instance


def _matching(pattern: str, folder: Path) -> list[Path]:
    if glob.glob(glob.escape(pattern), root_dir=folder):  # a file has this very name
        matches = [pattern]
    else:
        matches = glob.glob(pattern, root_dir=folder, recursive=True)
    if not matches:
        raise InputError(f"no file matches {shown(pattern)}, from {folder.resolve()}")
    return [Path(match) for match in sorted(matches)]
