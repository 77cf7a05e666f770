"""Starting the app on this computer, and clearing up when it stops."""

import os
import secrets
import signal
import socket
import sys
import tempfile
import threading
import warnings
import webbrowser
from pathlib import Path

import uvicorn

from bayes_pva.app import server
from bayes_pva.app.guard import HOST, Guard
from bayes_pva.app.state import State
from bayes_pva.errors import DataWarning, InputError


def serve(port: int, open_browser: bool) -> None:
    """Runs until it is interrupted."""
    warnings.simplefilter("ignore", DataWarning)  # The pages show every notice.
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: sys.exit())
    with (
        _listen(port) as listener,
        tempfile.TemporaryDirectory(prefix="bayes-pva-app-", ignore_cleanup_errors=True) as folder,
    ):
        port, key = listener.getsockname()[1], secrets.token_hex(16)
        address, state = f"http://{HOST}:{port}/{key}/", State(Path(folder))
        config = uvicorn.Config(
            Guard(server.build(state), key, port, server.inline_scripts(state)),
            lifespan="off",
            log_level="error",
            proxy_headers=False,
            ws_ping_interval=None,  # A laptop that sleeps, or a long read, must not end the page.
            timeout_graceful_shutdown=2,
        )
        print(address, flush=True)
        print(
            "The app is at that address; paste it into your browser if no page opens.\n"
            "Keep this window open while you work, and press Ctrl+C here to stop. "
            "Download your results first.",
            file=sys.stderr,
        )
        if open_browser:
            _open(address, Path(folder))
        try:
            uvicorn.Server(config).run([listener])
        except KeyboardInterrupt:
            pass
        finally:
            state.cancel()


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used: {os.strerror(error.errno or 0)}. "
            "Leave out --port, and a free one is chosen."
        ) from None


def _open(address: str, folder: Path) -> None:
    """Through a private file, since other users can read a browser's command line."""
    page = folder / "open.html"
    page.write_text(
        f'<!doctype html><meta http-equiv="refresh" content="0; url={address}">'
        f'<a href="{address}">Open bayes-pva</a>',
        "utf-8",
    )
    # Some browsers do not return until they are closed.
    threading.Thread(target=webbrowser.open, args=(page.as_uri(),), daemon=True).start()
