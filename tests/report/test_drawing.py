"""However a page is drawn, and by whichever process, it has the same pixels."""

import pickle
import threading
from dataclasses import replace

import matplotlib as mpl
import matplotlib.style
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as Canvas

from bayes_pva.report import drawing, easel, panels, population_figures, population_page
from bayes_pva.report.document import Figure


@pytest.fixture
def pages(pair):
    results = pair._results
    return [population_page.figure(results, one.key, one.population) for one in results.series]


def plainly(figure):
    with easel.styled():
        surface = FigureCanvasAgg(easel.filled(Canvas(figsize=figure.size, dpi=200), figure))
        surface.draw()
    return np.asarray(surface.buffer_rgba())[..., :3]


def test_a_page_drawn_after_others_is_as_matplotlib_alone_draws_it(pages):
    other_qet = pickle.loads(pickle.dumps(pages[0]))
    tables = other_qet.draw.args[0].tables
    tables["persistence"] = tables["persistence"].assign(qet=7.0)
    own = easel.Easel()
    own.draw(pages[0])
    for page in (other_qet, pages[1]):
        np.testing.assert_array_equal(own.draw(page)[0], plainly(page))
    assert len(own._backgrounds) == 2


def test_another_process_draws_the_same_in_the_users_font_and_ends_with_its_sender(pages):
    with mpl.rc_context({"font.family": "serif"}), drawing._started(1) as (process,):
        work = drawing._Work(pages[:1], "svg")
        work.send_to(process)
        process.stdin.close()
        assert process.wait(60) == 0
        expected = easel.png(easel.Easel().draw(pages[0])[0])
    assert work.done["Creek 00"].png == expected
    assert b"Creek 00" in work.done["Creek 00"].vector


def test_a_saved_figure_keeps_its_own_colours_under_a_dark_style():
    figure = panels.figure("line", "", lambda ax: ax.plot([1, 2], [3, 4]) and ax.set_xlabel("x"))
    plain, _ = easel.Easel().draw(figure)
    with matplotlib.style.context("dark_background"):
        dark, vector = easel.Easel("svg").draw(figure)
        assert mpl.rcParams["figure.facecolor"] == "black"
    np.testing.assert_array_equal(dark, plain)
    assert dark.getpixel((0, 0)) == (255, 255, 255) and b"fill: #ffffff" in vector


class Unsendable:
    def __init__(self):
        self.tried = threading.Event()

    def __call__(self, canvas):
        canvas.text(0.1, 0.5, "here")

    def __reduce__(self):
        self.tried.set()
        raise pickle.PicklingError


def test_a_page_that_another_process_fails_on_is_drawn_here(monkeypatch):
    monkeypatch.setattr(drawing, "_processes_for", lambda pages: 1)
    page = Figure("page", "", Unsendable(), (1, 1), layout="plain")
    first = Figure("first", "", lambda canvas: page.draw.tried.wait(60), (1, 1))
    drawn = drawing.draw_all([first, page], None)
    assert page.draw.tried.is_set()
    assert drawn["page"].png == easel.png(easel.Easel().draw(page)[0]) != drawn["first"].png


def test_pages_that_were_begun_ahead_are_not_drawn_again(pages, monkeypatch):
    monkeypatch.setattr(drawing, "_processes_for", lambda pages: 1)
    expected = easel.png(easel.Easel().draw(pages[0])[0])
    never = replace(pages[0], draw=lambda canvas: pytest.fail("It was drawn twice."))
    late = Figure("late", "", lambda canvas: canvas.text(0.1, 0.5, "late"), (1, 1))
    with drawing.Helpers() as ahead:
        ahead.begin(pages[:1])
        ((process, serving),) = ahead._serving.items()
        serving.result(120)
        drawn = ahead.finish([late, never], None)
    assert list(drawn) == ["late", "Creek 00"] and drawn["Creek 00"].png == expected
    assert process.poll() is not None


def test_a_program_that_merely_holds_python_is_never_started(monkeypatch):
    monkeypatch.setattr(drawing.os, "cpu_count", lambda: 8)
    assert [drawing._processes_for(pages) for pages in (9, 21, 200)] == [0, 2, 3]
    monkeypatch.setattr(drawing.sys, "executable", "ArcGISPro.exe")
    assert drawing._processes_for(200) == 0


def test_bars_span_their_counts_and_leave_a_gap_for_an_unknown_one():
    ax = Canvas().subplots()
    population_figures.bars(ax, np.array([2000, 2001, 2002]), 5, np.array([30, np.nan, 80]))
    boxes = [path.get_extents() for path in ax.collections[0].get_paths()]
    spans = [(round((box.x0 + box.x1) / 2), box.y0, box.y1) for box in boxes]
    assert spans == [(2000, 5, 30), (2002, 5, 80)]
    assert ax.get_ylim()[1] >= 80
