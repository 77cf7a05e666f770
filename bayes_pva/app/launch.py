"""Starting the app on this computer, and clearing up when it stops."""

import mimetypes
import os
import secrets
import signal
import socket
import sys
import threading
import warnings
import webbrowser
from pathlib import Path

import uvicorn

from bayes_pva.app import scratch, server
from bayes_pva.app.guard import HOST, Guard
from bayes_pva.app.live import Live
from bayes_pva.errors import DataWarning, InputError
from bayes_pva.reading.files.sheets import MAX_FILE_BYTES


def serve(port: int, open_browser: bool, folder: Path | None = None) -> None:
    """Runs until it is interrupted."""
    warnings.simplefilter("ignore", DataWarning)  # The pages show every notice.
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: sys.exit())
    # Windows' registry often calls a script plain text, which a browser then will not run.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    scratch.sweep()
    with _listen(port) as listener, scratch.folder() as private:
        port, key = listener.getsockname()[1], secrets.token_hex(16)
        address, live = f"http://{HOST}:{port}/{key}/", Live(folder)
        config = uvicorn.Config(
            Guard(server.build(live), key, port),
            lifespan="off",
            log_level="error",
            proxy_headers=False,
            ws_max_size=MAX_FILE_BYTES,  # Files come by the live connection.
            ws_per_message_deflate=False,
            ws_ping_interval=None,  # A laptop that sleeps, or a long read, must not end the page.
            timeout_graceful_shutdown=2,
        )
        print(address, flush=True)
        print(
            "The app is at that address; paste it into your browser if no page opens.\n"
            f"Each run is saved in {live.state.shelf.folder}.\n"
            "Keep this window open while you work, and press Ctrl+C here to stop.",
            file=sys.stderr,
        )
        if open_browser:
            _open(address, private)
        try:
            uvicorn.Server(config).run([listener])
        except KeyboardInterrupt:
            pass
        finally:
            live.state.end_run()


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
