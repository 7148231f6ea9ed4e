"""Browse the runs in MLflow, on this machine only."""

import os
import socket
import subprocess
import sys
from argparse import ArgumentParser, Namespace

from ctgexp.errors import InputError, RunError, without_password

_HOST = "127.0.0.1"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=5000, help="default: %(default)s")


def run(arguments: Namespace) -> None:
    from ctgexp.tracking.store import Store, tracking_uri
    from ctgexp.tracking.view import start_page

    if tracking_uri().startswith("http"):
        address = without_password(tracking_uri()).rstrip("/") + start_page(Store())
        print(f"Your runs are on a server with its own UI: open {address}")
        return
    try:
        socket.create_server((_HOST, arguments.port)).close()
    except (OSError, OverflowError) as error:
        raise InputError(f"--port {arguments.port} cannot be used ({error}). Choose another.") from error
    store = Store()
    print("Open this in a few seconds. Ctrl-C stops the server.")
    print(f"http://{_HOST}:{arguments.port}{start_page(store)}", flush=True)
    options = ["--backend-store-uri", store.uri, "--host", _HOST, "--port", str(arguments.port)]
    options += ["--workers", "1", "--uvicorn-opts", "--log-level warning"]
    os.environ.setdefault("MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false")  # saves a dozen processes
    _become([sys.executable, "-m", "mlflow", "ui", *options])


def _become(command: list[str]) -> None:
    if sys.platform != "win32":
        os.execv(command[0], command)
    # On Windows, execv splits arguments at their spaces, and returns to the prompt with the server running.
    elif status := subprocess.call(command):
        raise RunError(f"MLflow's server ended with status {status}. Its own message is above.")
