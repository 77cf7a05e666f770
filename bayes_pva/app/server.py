"""The app put together: its four pages, and the addresses of its downloads."""

import re
import tempfile
from pathlib import Path
from typing import Any

from htmltools import HTMLDocument, tags
from shiny import App, Inputs, Outputs, Session, ui
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route

from bayes_pva.app import data_page, results_page, settings_page, take_away_page
from bayes_pva.app.state import State
from bayes_pva.checking.preview import write_template
from bayes_pva.errors import InputError
from bayes_pva.reading.files.sheets import MAX_FILE_BYTES
from bayes_pva.settings.model_files import dump_model

_STOPPED = (
    "The page has lost touch with the app. Reload it. If that fails, the app has been stopped: "
    "start it again, and use its new address."
)


def build(state: State) -> Starlette:
    def server(input: Inputs, output: Outputs, session: Session) -> None:
        for page in (data_page, settings_page, results_page, take_away_page):
            page.serve(input, output, state)

    def template(request: Request) -> Response:
        with tempfile.TemporaryDirectory() as folder:
            write_template(path := Path(folder) / "counts.xlsx")
            return _attachment(path.name, path.read_bytes())

    def model_file(request: Request) -> Response:
        return _attachment("model.toml", dump_model(state.inputs.model()).encode())

    def result_file(request: Request) -> Response:
        number, name = request.path_params["number"], request.path_params["name"]
        content = state.results[number].file(name) if number < len(state.results) else None
        if content is None:
            return PlainTextResponse("There is no such file.", 404)
        return _attachment(name, content)

    def refusal(request: Request, error: Exception) -> Response:
        return PlainTextResponse(str(error), 400)

    static = Path(__file__).with_name("static")
    routes = [
        Route("/download/counts.xlsx", template),
        Route("/download/model.toml", model_file),
        Route("/download/{number:int}/{name}", result_file),
        Mount("/", App(lambda request: _page(state), server, static_assets=static)),
    ]
    return Starlette(routes=routes, exception_handlers={InputError: refusal})


def inline_scripts(state: State) -> list[str]:
    """Those that Shiny puts in the page. It holds no text of the user's until it is live."""
    page = HTMLDocument(_page(state)).render()["html"]
    return re.findall(r"<script>(.*?)</script>", page, re.DOTALL)


def _page(state: State) -> Any:
    first = "settings" if state.run else "results" if state.shown else "data"
    return ui.page_fluid(
        ui.head_content(
            tags.link(rel="icon", href="data:,"),
            tags.link(rel="stylesheet", href="app.css"),
            tags.script(src="app.js", defer=True, data_most_bytes=MAX_FILE_BYTES),
        ),
        ui.busy_indicators.use(spinners=False, fade=False),
        tags.div(_STOPPED, id="stopped", class_="alert alert-danger", role="alert", hidden=True),
        tags.h1("bayes-pva"),
        tags.main(
            ui.navset_underline(
                ui.nav_panel("1 Data", data_page.layout(), value="data"),
                ui.nav_panel("2 Settings", settings_page.layout(), value="settings"),
                ui.nav_panel("3 Results", results_page.layout(), value="results"),
                ui.nav_panel("4 Take away", take_away_page.layout(), value="take_away"),
                id="page",
                selected=first,
            )
        ),
        title="bayes-pva",
        lang="en",
    )


def _attachment(name: str, content: bytes) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, headers=headers, media_type="application/octet-stream")
