"""Other raters' marks, which are only shown."""

import threading
from pathlib import Path

from ctgexp.errors import InputError
from ctgexp.viewer.mark_store import RaterFolder, rater_folders
from ctgexp.viewer.source import Json


class Raters:
    def __init__(self, folder: Path, but: str | None = None) -> None:
        if but is None and not rater_folders(folder):
            raise InputError(
                f"{folder} holds no marks. Name the folder above the raters' own, or add --rater NAME."
            )
        self._folder, self._but, self._lock = folder, but, threading.Lock()
        self._tables: dict[Path, RaterFolder] = {}

    def of(self, record: str) -> list[Json]:
        """Give each rater's marks of a record. Damaged tables hide only their own."""
        found = []
        with self._lock:
            for path in rater_folders(self._folder):
                if path.name == self._but:
                    continue
                tables = self._tables.setdefault(path, RaterFolder(path))
                try:
                    tables.refresh()
                    if record in tables.grades:
                        found.append({"rater": path.name, **tables.marks(record).model_dump()})
                except InputError as error:
                    found.append({"rater": path.name, "note": str(error), "events": []})
        return found
