"""The app's addresses: its page, its live connection and its downloads."""

from pathlib import Path, PurePath
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route, WebSocketRoute
from starlette.staticfiles import StaticFiles

from bayes_pva.app import scratch
from bayes_pva.app.background import explain
from bayes_pva.app.live import Live
from bayes_pva.app.pages import frame
from bayes_pva.app.state import Tab
from bayes_pva.app.work import downloads, shelf
from bayes_pva.checking.preview import write_template
from bayes_pva.errors import InputError
from bayes_pva.settings.model_files import dump_model


def build(live: Live) -> Starlette:
    state = live.state

    async def page(request: Request) -> Response:
        name = frame.page_named(request.query_params.get("page"))
        return HTMLResponse(frame.document(Tab(state, name)))

    def template(request: Request) -> Response:
        with scratch.folder() as folder:
            write_template(path := folder / "counts.xlsx")
            return _attachment("bayes-pva template.xlsx", path.read_bytes())

    async def model_file(request: Request) -> Response:
        if state.inputs.problems:
            raise InputError(*state.inputs.problems.values())
        model = state.inputs.model
        name = shelf.folder_name(model.report.title or PurePath(state.inputs.source).stem)
        return _attachment(f"{name} settings.toml", dump_model(model).encode())

    def saved_file(request: Request) -> Response:
        saved, name = state.shelf.find(request.path_params["id"]), request.path_params["name"]
        if earlier := request.query_params.get("since"):
            return _attachment(*downloads.comparison(state.shelf.find(earlier), saved, name))
        return _attachment(*downloads.file(saved, name))

    def figure(request: Request) -> Response:
        saved = state.shelf.find(request.path_params["id"])
        content = saved.read(f"figures/{request.path_params['name']}.png")
        return Response(content, 200 if content else 404, media_type="image/png")

    def refusal(request: Request, error: Exception) -> Response:
        return PlainTextResponse("\n".join(explain(error)), 404)

    routes = [
        Route("/", page),
        WebSocketRoute("/websocket/", live.serve),
        Route("/download/counts.xlsx", template),
        Route("/download/model.toml", model_file),
        Route("/download/{id}/{name}", saved_file),
        Route("/figure/{id}/{name}.png", figure),
        Mount("/", StaticFiles(directory=Path(__file__).with_name("static"))),
    ]
    return Starlette(routes=routes, exception_handlers={InputError: refusal, OSError: refusal})


def _attachment(name: str, content: bytes) -> Response:
    headers = {"Content-Disposition": f"attachment; filename*=utf-8''{quote(name, safe='')}"}
    return Response(content, headers=headers, media_type="application/octet-stream")
