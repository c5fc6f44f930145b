"""`dlmcore app`: start the dashboard."""

from __future__ import annotations

import argparse
import os
import runpy
import socket
import sys

from dlmcore.errors import InputError
from dlmcore.resources import APP_ROOT
from dlmcore.workspace.listening import LOOPBACK, exposure_warning
from dlmcore.workspace.location import ENVIRONMENT_VARIABLE, default_root, made_ready


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, metavar="N", help="default: 8501, or the next that is free")
    parser.add_argument("--workspace", metavar="DIR", help="the folder that holds the studies")
    parser.add_argument(
        "--host", default=LOOPBACK, help="the address to listen on (default: this computer only)"
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")


def run(arguments: argparse.Namespace) -> None:
    if arguments.port is not None and not 0 < arguments.port < 2**16:
        raise InputError(f"There is no port {arguments.port}. Choose one from 1 to 65535, such as 8501.")
    root = made_ready(arguments.workspace or default_root())
    os.environ[ENVIRONMENT_VARIABLE] = str(root)
    print(f"Studies are kept in {root}", file=sys.stderr)

    sys.argv = ["streamlit", "run", str(APP_ROOT / "app.py"), f"--server.address={arguments.host}"]
    if warning := exposure_warning(arguments.host):
        print(f"Warning: {warning}", file=sys.stderr)
        shown = socket.gethostname() if arguments.host in ("", "0.0.0.0", "::") else arguments.host
        sys.argv.append(f"--browser.serverAddress={shown}")
    # On a network, colleagues may know this computer by any name.
    names = "*" if warning else f"localhost {LOOPBACK} {arguments.host}"
    os.environ.setdefault("STREAMLIT_SERVER_ALLOWED_HOSTS", names)
    if arguments.port is not None:
        sys.argv.append(f"--server.port={arguments.port}")
    if arguments.no_browser:
        sys.argv.append("--server.headless=true")
    # In this process, so that ending the command, however abruptly, leaves no server behind.
    runpy.run_module("dlmcore.ui.frame.server", run_name="__main__")
