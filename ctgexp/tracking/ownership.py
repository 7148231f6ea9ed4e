"""Recording a run's owner and whether it may be running, so that nobody takes over a colleague's."""

import getpass
import json
import os
import socket
from collections.abc import Mapping
from pathlib import Path

import psutil

from ctgexp.system.environment import cache_folder
from ctgexp.tracking.tags import FORMER_FOLDERS_TAG, PROCESS_TAG, USER_TAG


def work_folder(run_id: str) -> Path:
    return cache_folder() / "unfinished" / run_id


def owner_tags() -> dict[str, str]:
    process = {"host": socket.gethostname(), "pid": os.getpid(), "began": psutil.Process().create_time()}
    return {USER_TAG: _user(), PROCESS_TAG: json.dumps(process)}


def owner(tags: Mapping[str, str]) -> str:
    if PROCESS_TAG not in tags:
        return "an unknown user"
    return f"{tags[USER_TAG]} on {json.loads(tags[PROCESS_TAG])['host']}"


def is_colleagues(tags: Mapping[str, str]) -> bool:
    """The runs in a folder that was moved or copied belong to whoever has it now."""
    return tags.get(USER_TAG, _user()) != _user() and FORMER_FOLDERS_TAG not in tags


def is_alive(status: str, tags: Mapping[str, str]) -> bool | None:
    """Whether another process is at work on the run. None if that cannot be seen from this machine."""
    if status != "RUNNING":
        return False
    process = json.loads(tags.get(PROCESS_TAG, "{}"))
    if process.get("host") != socket.gethostname():
        return None
    try:
        found = psutil.Process(process["pid"])
        same = abs(found.create_time() - process["began"]) < 2  # seconds; a later process may have its pid
        return same and found.pid != os.getpid() and found.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return None


def _user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):  # a container's user may have no name
        return "unknown"
