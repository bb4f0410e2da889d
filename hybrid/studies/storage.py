"""Finds and opens a study's storage."""

import sqlite3
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from pathlib import Path

import optuna
from sqlalchemy import make_url
from sqlalchemy.exc import SQLAlchemyError

from hybrid.formats.documents import FORMAT, current
from hybrid.model.errors import InputError, located
from hybrid.studies.tasks import Say
from hybrid.studies.tune_config import TuneConfig

# A trial is pruned when it is worse than the best at this p-value. A larger one saves runs, and
# prunes more good trials by chance.
_PRUNING_P_VALUE = 0.1


@contextmanager
def open_study(config: TuneConfig, out: Path | None, say: Say) -> Iterator[optuna.Study]:
    """The stored study, or a new one; refused if the config no longer describes it."""
    place = "storage" if config.storage or not out else out / "study.db"
    verbosity = optuna.logging.get_verbosity()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        try:
            storage = _storage(config, out, say)
        except (SQLAlchemyError, ImportError, RuntimeError, ValueError) as error:
            raise InputError(f"{place}: cannot be opened: {_cause(error)}") from None
        try:
            optuna.logging.set_verbosity(optuna.logging.ERROR)
            pruner = optuna.pruners.WilcoxonPruner(p_threshold=_PRUNING_P_VALUE)
            study = optuna.create_study(
                storage=storage, study_name=config.name, pruner=pruner, load_if_exists=True
            )
            with located(place):
                _check_definition(study, config)
            yield study
        except (SQLAlchemyError, optuna.exceptions.StorageInternalError) as error:
            raise InputError(f"{place}: the study cannot be saved: {_cause(error)}") from None
        finally:
            optuna.logging.set_verbosity(verbosity)
            if storage:
                storage.engine.dispose()


def _storage(config: TuneConfig, out: Path | None, say: Say) -> optuna.storages.RDBStorage | None:
    if config.storage is None:
        return _sqlite(out / "study.db") if out else None
    url = make_url(config.storage)
    if url.get_backend_name() != "sqlite" or "uri" in url.query:
        return optuna.storages.RDBStorage(config.storage)
    if url.database in (None, "", ":memory:"):
        return None
    path = config.folder / str(url.database)
    earlier = Path(str(url.database))  # version 0.1.0 read the path from the working folder
    if not _holds_study(path, config.name) and _holds_study(earlier, config.name):
        say(f"the study is in {earlier.resolve()}; move it to {path} to find it from any folder")
        path = earlier
    return _sqlite(path)


def _sqlite(path: Path) -> optuna.storages.RDBStorage:
    path = path.resolve()
    if not path.parent.is_dir():
        raise ValueError(f"there is no folder {path.parent}")
    # Through `creator`, since a folder's name may hold what is special in a URL.
    local = {"creator": lambda: sqlite3.connect(path, timeout=30, check_same_thread=False)}
    return optuna.storages.RDBStorage("sqlite:///study.db", engine_kwargs=local)


def _holds_study(path: Path, name: str) -> bool:
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=rw", uri=True)) as database:
            return any(database.execute("select 1 from studies where study_name = ?", [name]))
    except sqlite3.Error:
        return False


def _cause(error: BaseException) -> str:
    return str(error.__cause__ or error).strip().splitlines()[0]


def _check_definition(study: optuna.Study, config: TuneConfig) -> None:
    if "definition" not in study.user_attrs:
        study.set_user_attr("definition", {"format": FORMAT, **config.definition()})
    stored = current(study.user_attrs["definition"])
    if stored.get("params") in config.earlier:
        stored["params"] = asdict(config.base)
    changed = [key for key, value in config.definition().items() if stored.get(key) != value]
    if changed:
        raise InputError(
            f"the study was begun with a different {' and '.join(changed)}, so new scores would "
            "not be comparable; restore that, or give another `name` or --out"
        )
