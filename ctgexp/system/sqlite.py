"""Between the path of a SQLite file and its URI, exactly as the installed SQLAlchemy reads one."""

from pathlib import Path

from sqlalchemy.engine import URL, make_url
from sqlalchemy.exc import ArgumentError

from ctgexp.errors import InputError
from ctgexp.system.storage import path_of_uri


def sqlite_file(uri: str) -> Path | None:
    """The absolute path in a SQLite URI; None for any other URI."""
    if not uri.startswith(("sqlite:", "sqlite+")):
        return None
    try:
        url = make_url(uri)
    except ArgumentError:
        url = URL.create("sqlite")
    if not url.database or url.database == ":memory:":
        raise InputError(f"{uri} names no file. Write sqlite:///NAME.db, or sqlite:////PATH/NAME.db.")
    path = path_of_uri(url.database) if url.database.startswith("file:") else Path(url.database)
    return path.expanduser().absolute()


def sqlite_uri(file: Path, like: str = "sqlite://") -> str:
    """The URI of `file`, with the driver and the query of the URI `like`."""
    url = make_url(like)
    if (url.database or "").startswith("file:"):  # SQLite's own form, which goes with ?uri=true
        return like
    uri = url.set(database=file.as_posix()).render_as_string()
    if sqlite_file(uri) != file:
        raise InputError(
            f"SQLAlchemy before 2.1 cannot open {file}, because of the ? in its path. "
            "Rename the folder, or upgrade SQLAlchemy."
        )
    return uri
