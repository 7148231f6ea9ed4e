"""Serving a session on loopback."""

import json
import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from werkzeug.serving import WSGIRequestHandler, make_server

from ctgexp.errors import InputError
from ctgexp.system.environment import cache_folder
from ctgexp.system.storage import FORMAT, atomic, fingerprint, read_versioned
from ctgexp.viewer.app import make_app
from ctgexp.viewer.session import Session
from ctgexp.viewer.survey import Survey

_HOST = "127.0.0.1"


class _Quiet(WSGIRequestHandler):
    def log(self, type: str, message: str, *args: object) -> None:
        """Log nothing: every line would hold the token."""


@contextmanager
def serving(session: Session, port: int | None = None) -> Iterator[str]:
    """Serve for the length of the block, and yield the page's address.

    A rater gets the same address each time, so that a tab which outlived its server can still save.
    """
    memory = _address_file(session)
    last_port, token = _remembered(memory)
    with _listen(port, last_port) as listening:
        port = listening.getsockname()[1]
        if memory and not last_port:
            _remember(memory, port, token)
        survey = Survey(session)
        app = make_app(session, survey, token)
        server = make_server(_HOST, port, app, threaded=True, request_handler=_Quiet, fd=listening.fileno())
        thread = threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True)
        thread.start()
        try:
            yield f"http://{_HOST}:{port}/{token}/"
        finally:
            survey.stop()
            server.shutdown()
            thread.join()


def _listen(port: int | None, preferred: int) -> socket.socket:
    if port is None:
        with suppress(OSError):
            return socket.create_server((_HOST, preferred))
    try:
        return socket.create_server((_HOST, port or 0))
    except (OSError, OverflowError) as error:
        raise InputError(
            f"--port {port} cannot be used ({error}). Choose another, or leave it out."
        ) from None


def _address_file(session: Session) -> Path | None:
    """It lies in the user's own cache, since a folder of marks is shared."""
    store = session.store
    if store is None:
        return None
    return cache_folder() / "viewer" / f"{fingerprint([str(store.path), store.blind])}.json"


def _remembered(file: Path | None) -> tuple[int, str]:
    with suppress(InputError, KeyError, ValueError):
        if file:
            content = read_versioned(file)
            return int(content["port"]), str(content["token"])
    return 0, secrets.token_urlsafe(18)


def _remember(file: Path, port: int, token: str) -> None:
    with suppress(OSError), atomic(file) as draft:  # without it, marking still works
        draft.touch(mode=0o600)
        draft.write_text(json.dumps({"format": FORMAT, "port": port, "token": token}), encoding="utf-8")
