"""Keeps every open tab in step with the one state: actions come in, and whole pages go out."""

import asyncio
import contextlib
from pathlib import Path
from typing import Any

from starlette.websockets import WebSocket, WebSocketDisconnect

from bayes_pva.app import actions
from bayes_pva.app.pages import frame
from bayes_pva.app.state import State, Tab

_POLL_SECONDS = 0.3
_BEHIND = "Something was changed in another tab just now. Look it over here, and click again."


class Live:
    def __init__(self, folder: Path | None) -> None:
        self.state = State(folder, self._changed_in_thread)
        self._version = 0
        self._wakers: dict[Tab, asyncio.Event] = {}
        self._edits: dict[Tab, int] = {}
        """The version that each tab's last action led to."""
        self._loop: asyncio.AbstractEventLoop | None = None
        self._follower: asyncio.Task[None] | None = None

    async def serve(self, socket: WebSocket) -> None:
        await socket.accept()
        self._loop = asyncio.get_running_loop()
        tab, done = Tab(self.state, frame.page_named(socket.query_params.get("page"))), [0]
        self._wakers[tab] = asyncio.Event()
        self._wakers[tab].set()
        drawing = asyncio.create_task(self._keep_drawing(socket, tab, done))
        try:
            with contextlib.suppress(WebSocketDisconnect):
                while True:
                    asked = await socket.receive_json()
                    value = await socket.receive_bytes() if asked.get("file") else asked["value"]
                    self.act(tab, asked, value)
                    done[0] += 1
        finally:
            drawing.cancel()
            del self._wakers[tab]

    def act(self, tab: Tab, asked: dict[str, Any], value: str | bytes) -> None:
        name = asked["action"]
        unseen = any(at > asked["seen"] for other, at in self._edits.items() if other is not tab)
        if unseen and name in actions.NEED_A_CURRENT_PAGE:
            tab.problems = [_BEHIND]
        else:
            actions.perform(tab, name, asked["item"], value)
        self._changed()
        if name != "go":
            self._edits[tab] = self._version
        if self.state.run and self._loop and (self._follower is None or self._follower.done()):
            self._follower = self._loop.create_task(self._follow_run())

    async def _keep_drawing(self, socket: WebSocket, tab: Tab, done: list[int]) -> None:
        """The page says how many of the tab's actions it includes, so none is ever undone by it."""
        last, waker = "", self._wakers[tab]
        with contextlib.suppress(WebSocketDisconnect, RuntimeError):
            while await waker.wait():
                waker.clear()
                html = frame.body(tab)
                message = {"done": done[0], "version": self._version, "page": tab.page}
                await socket.send_json(message | ({} if html == last else {"html": html}))
                last = html

    async def _follow_run(self) -> None:
        while self.state.run:
            await asyncio.sleep(_POLL_SECONDS)
            if self.state.follow_run():
                self._changed()
        for tab in self._wakers:
            if tab.awaits_changes and tab.page == "results" and not self.state.run_problems:
                tab.page = "changes"
            tab.awaits_changes = False

    def _changed(self) -> None:
        self._version += 1
        for waker in self._wakers.values():
            waker.set()

    def _changed_in_thread(self) -> None:
        if self._loop:
            with contextlib.suppress(RuntimeError):  # The app has stopped.
                self._loop.call_soon_threadsafe(self._changed)
