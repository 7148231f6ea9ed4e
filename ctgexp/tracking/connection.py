"""Opening an MLflow store, or saying within seconds why that cannot be done."""

import os
import socket
from contextlib import AbstractContextManager
from urllib.parse import urlparse

from mlflow import MlflowClient

from ctgexp.errors import InputError, without_password
from ctgexp.system.environment import variables

_SECONDS = 6
_PORTS = {"postgresql": 5432, "mysql": 3306, "mssql": 1433}


def impatient() -> AbstractContextManager[None]:
    """MLflow retries for minutes, which carries a long run across a server's restart. Not inside this."""
    timeout = os.environ.get("MLFLOW_HTTP_REQUEST_TIMEOUT", str(_SECONDS))
    return variables({"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0", "MLFLOW_HTTP_REQUEST_TIMEOUT": timeout})


def connect(uri: str) -> MlflowClient:
    try:
        parts = urlparse(uri)
        if parts.hostname and (port := _PORTS.get(parts.scheme.split("+")[0])):
            socket.create_connection((parts.hostname, parts.port or port), _SECONDS).close()
        with impatient():
            client = MlflowClient(uri)
            client.search_experiments(max_results=1)
    except Exception as error:  # each driver and kind of store has its own types
        if "out-of-date database schema" in str(error):
            raise InputError(
                f"the MLflow store {without_password(uri)} was made by another version of MLflow. Install "
                f"that version, or back the store up and run: mlflow db upgrade {without_password(uri)}"
            ) from error
        remedy = "Restore it from a copy" if uri.startswith("sqlite") else "Check that its server is running"
        raise InputError(
            f"the MLflow store {without_password(uri)} cannot be reached ({first_line(_root(error))}). "
            f"{remedy}, or change MLFLOW_TRACKING_URI."
        ) from error
    return client


def first_line(error: BaseException) -> str:
    return without_password(str(error).strip().partition("\n")[0])[:300]


def _root(error: BaseException) -> BaseException:
    """The system's own few words, where a socket failed, under the layers that wrap them."""
    cause = error.__cause__ or error.__context__
    root = _root(cause) if cause else error
    return root if isinstance(root, OSError) else error
