"""The routes of the page. Each lies behind a token, and answers only to this machine's own names."""

import hmac
import json
import re
from pathlib import Path

from flask import Flask, Response, abort, redirect, request, send_from_directory
from pydantic import BaseModel, ValidationError
from werkzeug.exceptions import HTTPException
from werkzeug.wrappers import Response as AnyResponse

from ctgexp.errors import InputError
from ctgexp.viewer.catalogue import Item
from ctgexp.viewer.mark_store import Conflict, MarkStore, why_invalid
from ctgexp.viewer.marks import Marks
from ctgexp.viewer.session import Session, reason
from ctgexp.viewer.source import Json
from ctgexp.viewer.survey import Survey

STATIC = Path(__file__).with_name("static")
_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?")  # any port, for a tunnel through ssh
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}  # Windows may guess others
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
_LARGEST_BODY = 4_000_000  # bytes


class _Change(BaseModel):
    marks: Marks
    revision: str  # of the marks that it began from


def make_app(session: Session, survey: Survey, token: str) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = _LARGEST_BODY
    _guard(app, token)
    _explain_errors(app)

    @app.get(f"/{token}")
    def without_slash() -> AnyResponse:
        return redirect(f"{token}/")

    @app.get(f"/{token}/", defaults={"name": "index.html"})
    @app.get(f"/{token}/static/<name>")
    def page(name: str) -> Response:
        return send_from_directory(STATIC, name, mimetype=_TYPES.get(Path(name).suffix))

    @app.get(f"/{token}/api/list")
    def listing() -> Response:
        return _json(session.listing())

    @app.get(f"/{token}/api/facts/<int:count>")
    def facts(count: int) -> Response:
        return _json(survey.since(count))

    @app.get(f"/{token}/api/records/<key>/<part>")
    def part_of_record(key: str, part: str) -> Response:
        with survey.paused():
            return _json((session.parts.get(part) or abort(404))(_item(session, key)))

    if session.store:
        _add_marking(app, f"/{token}/api", session, session.store, survey)
    return app


def _add_marking(app: Flask, root: str, session: Session, store: MarkStore, survey: Survey) -> None:
    @app.get(f"{root}/progress")
    def progress() -> Response:
        rows = store.progress()
        return _json(
            {
                key: {"grade": row["grade"] or None, "saved_at": row.get("saved_at", "")}
                for key, item in session.items.items()
                if (row := rows.get(item.name))
            }
        )

    @app.get(f"{root}/records/<key>/marks")
    def marks(key: str) -> Response:
        return _json(_saved(store.get(_item(session, key).name)))

    @app.put(f"{root}/records/<key>/marks")
    def save(key: str) -> Response:
        item = _item(session, key)
        try:
            change = _Change.model_validate(request.get_json())
            with survey.paused():
                return _json(_saved(store.save(item.name, change.marks, change.revision, session.file(item))))
        except ValidationError as error:
            return _json({"error": why_invalid(error)}, 400)
        except Conflict as conflict:
            return _json(_saved(conflict.saved), 409)


def _guard(app: Flask, token: str) -> None:
    @app.before_request
    def refuse_strangers() -> None:
        if not _LOOPBACK.fullmatch(request.headers.get("Host", "")):
            abort(403, "Open this page as 127.0.0.1 or localhost.")
        if not hmac.compare_digest(request.path.split("/")[1].encode(), token.encode()):
            abort(403, "Open the whole address that ctgexp view printed.")

    @app.after_request
    def restrict(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response


def _explain_errors(app: Flask) -> None:
    @app.errorhandler(Exception)
    def explain(error: Exception) -> Response:
        if isinstance(error, HTTPException):
            return _json({"error": error.description}, error.code or 500)
        if not isinstance(error, InputError | OSError):
            app.logger.error("ctgexp view met an error of its own", exc_info=error)
        return _json({"error": reason(error)}, 422 if isinstance(error, InputError) else 500)


def _item(session: Session, key: str) -> Item:
    return session.items.get(key) or abort(404, "This server was not given that recording.")


def _saved(marks: Marks) -> Json:
    return {"marks": marks.model_dump(), "revision": marks.revision}


def _json(content: object, status: int = 200) -> Response:
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return Response(text, status, mimetype="application/json")
