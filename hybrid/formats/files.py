"""Reading text within the size limit, and writing files whole or not at all."""

import codecs
import os
import shutil
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from hybrid.model.errors import InputError
from hybrid.model.limits import MAX_FILE_BYTES

PathLike = str | os.PathLike[str]
_SAMPLE_BYTES = 200  # enough to recognise UTF-16 that has no byte order mark
_LOCK_SECONDS = 60
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: PathLike) -> bytes:
    """A file's content. Errors leave it to the caller to name the file."""
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES // 2**20} MB")
    if not data.strip():
        raise InputError("is empty")
    return data


def decode(data: bytes, legacy: Callable[[bytes, int], str] | None = None) -> str:
    """The text in UTF-8, UTF-16 or UTF-32 data.

    Data that should be UTF-8 but is not goes to `legacy`, with the first line at fault.
    """
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8")
    sample = data[:_SAMPLE_BYTES]
    # In UTF-16, every other byte of Latin text is zero.
    if encoding == "utf-8" and sample.count(0) > len(sample) // 4:
        encoding = "utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if legacy is None or encoding != "utf-8":
            raise InputError(f"line {line} is not {encoding} text; save it as UTF-8") from None
        text = legacy(data, line)
    if "\0" in text:
        raise InputError("is not a text file")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace a file in one step, so that a crash or a full disk leaves the old one."""
    write_together({Path(path): content})


def write_together(files: Mapping[Path, str | bytes]) -> None:
    """Replace all of the files or none: if one cannot be replaced, the others are put back."""
    drafts = {path: path.with_name(_temporary_name()) for path in files}
    backups = {path: path.with_name(_temporary_name()) for path in files}
    replaced: list[Path] = []
    try:
        for target, content in files.items():
            with open(drafts[target], "xb") as file:
                data = content.encode(errors="replace") if isinstance(content, str) else content
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if len(files) > 1 and target.exists():
                shutil.copy2(target, backups[target])
        for target in files:
            os.replace(drafts[target], target)
            replaced.append(target)
    except BaseException as error:
        for done in replaced:
            if backups[done].exists():
                os.replace(backups[done], done)
            else:
                done.unlink()
        if not isinstance(error, OSError):
            raise
        advice = "; if it is open, close it. No file was changed" if len(files) > 1 else ""
        raise InputError(f"{target}: cannot be written: {error.strerror}{advice}") from None
    finally:
        for leftover in (*drafts.values(), *backups.values()):
            with suppress(OSError):
                leftover.unlink()


@contextmanager
def one_at_a_time(folder: Path) -> Iterator[None]:
    """Other threads and processes wait meanwhile, if they ask for the same folder."""
    from filelock import FileLock

    with ExitStack() as held:
        # Some network drives have no locks. To save without one is better than not to save.
        with suppress(OSError, NotImplementedError):
            held.enter_context(FileLock(folder / ".lock", timeout=_LOCK_SECONDS))
        yield


def prepare_folder(path: PathLike) -> Path:
    """Create an output folder and prove that it takes files, before any work is done."""
    folder = Path(path)
    probe = folder / _temporary_name()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            probe.write_bytes(b"probe")
        finally:
            probe.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot write to this folder: {error.strerror}") from None
    return folder


def _temporary_name() -> str:
    return f".{uuid.uuid4().hex}.tmp"
