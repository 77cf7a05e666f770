"""The process that does one run. It saves the run itself, and ends if the app does."""

import contextlib
import gc
import json
import os
import shutil
import sys
import threading
import time
import warnings
from pathlib import Path

import psutil

MODEL_FILE, OPTIONS_FILE, RESULTS = "model.toml", "options.toml", "results"
TASK, EARLY, SAVED_AS = "task.json", "early.json", "saved-as.txt"
_WATCH_SECONDS = 0.3


def end_descendants(pid: int) -> None:
    with contextlib.suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                process.kill()


def _end_with(app: int) -> None:
    """A killed app cannot say so, and Windows has no signal for it. So it is watched."""
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(app)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_WATCH_SECONDS)
    end_descendants(os.getpid())
    os._exit(1)


def _run(place: Path, wanted: Path) -> None:
    """Does what the stated command does, among the inputs."""
    import bayes_pva as pva
    from bayes_pva.app.work import excerpts, shelf
    from bayes_pva.report import assessment_tables
    from bayes_pva.support import progress

    def show_early(answer: pva.Assessment) -> None:
        excerpts.write(place / EARLY, [assessment_tables.persistence(answer._results)])

    note, results = shelf.Note(**json.loads((place / TASK).read_bytes())), place / RESULTS
    if note.kind == "assess":
        pva.assess(note.source, MODEL_FILE, note.seed, out=results, on_answer=show_early)
    else:
        with progress.shown():
            if note.kind == "status":
                study = pva.status(note.source, MODEL_FILE, note.seed)
            else:
                study = pva.options(wanted.with_name(note.follows), OPTIONS_FILE)
            excerpts.write(place / EARLY, study._headline())
            study.save(results)
        excerpts.write(results / excerpts.FILE, study._document.blocks)
    shutil.copytree(place / shelf.INPUTS, results / shelf.INPUTS)
    (place / SAVED_AS).write_text(shelf.publish(results, wanted, note).name, "utf-8")


def main(app: str, place: str, wanted: str) -> None:
    threading.Thread(target=_end_with, args=(int(app),), daemon=True).start()
    gc.set_threshold(100_000)  # Searching the libraries' objects for garbage takes seconds.
    warnings.simplefilter("ignore")  # The pages show every notice, and mark every poor fit.
    from bayes_pva.errors import InputError

    try:
        _run(Path(place), Path(wanted))
    except (InputError, OSError) as error:
        sys.exit(f"Error: {error}")
    gc.freeze()


if __name__ == "__main__":
    main(*sys.argv[1:])
