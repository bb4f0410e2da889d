"""Opens a workbook of any kind, and loads its sheets."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from zipfile import ZipFile

from hybrid.inputs.tables.delimited import unwrapped
from hybrid.inputs.tables.ods import ods_tabs
from hybrid.inputs.tables.page import Tab
from hybrid.inputs.tables.sheet import Sheet
from hybrid.inputs.tables.xls import xls_tabs
from hybrid.inputs.tables.xlsx import xlsx_tabs
from hybrid.model.errors import InputError
from hybrid.model.limits import MAX_FILE_BYTES


def is_workbook(data: bytes) -> bool:
    """Whether the content is a spreadsheet's own format, whatever the file is called."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def tabs_of(data: bytes) -> list[Tab]:
    """A workbook's sheets, hidden ones too."""
    with _damage_explained():
        if not data.startswith(b"PK"):
            return xls_tabs(data)
        archive = ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
            raise InputError(f"unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MB")
        if "content.xml" in archive.namelist():
            return ods_tabs(archive)
        if "xl/workbook.xml" in archive.namelist():
            return xlsx_tabs(data, archive)
        raise InputError("is an archive, but no xlsx or ods file; unpack it, or save it as one")


def load_sheet(tab: Tab, warn: Callable[[str], None]) -> Sheet | None:
    """A sheet's rows; None if it is empty."""
    with _damage_explained():
        page = tab.load()
        if page.strays:
            row, column = page.strays[0]
            warn(
                f"cells far to the right of the table were left out ({len(page.strays)}), such as "
                f"that in row {row + 1}, column {column + 1}"
            )
        has_values = any(value != "" for row in page.rows.values() for value in row)
        return unwrapped(page.to_sheet()) if has_values else None


@contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # damage can fail in any layer below, even as a Rust panic
        cause = str(error).strip().split("\n")[0]
        raise InputError(
            f"is not a readable workbook ({type(error).__name__}: {cause}); if it has a password, "
            "save it without"
        ) from None
