"""Streamlit's own command, kept from contacting any host, and with the pages' libraries loading early."""

import gc
import importlib
import threading
from typing import Any

from streamlit import net_util
from streamlit.runtime import Runtime

from dlmcore.workspace.location import default_root


def stop_address_lookups() -> None:
    """Streamlit asks a host on the internet for this computer's address, and has no setting against it.

    It does so whenever a page from another origin tries to connect, to see whether that origin is its own.
    """
    for lookup in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, lookup, lambda: None)


def _load_libraries() -> None:
    # Modules last as long as the server, so searching them for garbage is wasted, now and later.
    gc.disable()
    try:
        for module in ("home.sections", "frame.shell", "preloads"):
            importlib.import_module(f"dlmcore.ui.{module}")
        gc.freeze()
    finally:
        gc.enable()
    from dlmcore.workspace.jobs.supervisor import start_worker_soon

    start_worker_soon(default_root())


def _load_while_the_browser_does() -> None:
    """From the moment that the server listens. No page runs until then, or it could meet half a module."""
    loader = threading.Thread(target=_load_libraries, name="libraries", daemon=True)
    start, connect = Runtime.start, Runtime.connect_session

    async def start_then_load(runtime: Runtime) -> None:
        await start(runtime)
        loader.start()

    def connect_once_loaded(*arguments: Any, **options: Any) -> str:
        loader.join()
        return connect(*arguments, **options)

    Runtime.start = start_then_load  # type: ignore[method-assign, assignment]
    Runtime.connect_session = connect_once_loaded  # type: ignore[method-assign]


if __name__ == "__main__":
    from streamlit.web.cli import main

    stop_address_lookups()
    _load_while_the_browser_does()
    main(prog_name="streamlit")
