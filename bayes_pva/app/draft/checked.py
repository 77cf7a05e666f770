"""What `bayes-pva check` would find in the draft."""

from dataclasses import dataclass, replace

from bayes_pva.app import scratch
from bayes_pva.app.draft.uploads import files_of, safe_name, with_files, without_folder
from bayes_pva.broods.prepare import Prepared
from bayes_pva.checking import preview
from bayes_pva.errors import InputError
from bayes_pva.examples.catalogue import EXAMPLES
from bayes_pva.forecast.preflight import prepare_assessment
from bayes_pva.settings.spec import Model
from bayes_pva.support import assumptions, notices


@dataclass(frozen=True, eq=False)
class Checked:
    seen: preview.Preview
    prepared: Prepared | None = None
    problems: tuple[str, ...] = ()
    """Beside the reader's questions, all that stands in the way of an assessment."""
    notices: tuple[str, ...] = ()

    @property
    def ready(self) -> bool:
        return self.prepared is not None and not self.problems

    @property
    def guesses(self) -> list[assumptions.Assumption]:
        """The reader's and, if it got that far, those of the ages."""
        if self.prepared is None:
            return self.seen.guesses
        return assumptions.guesses(self.prepared.assumptions)


def check(source: str, files: dict[str, bytes], model: Model) -> Checked:
    """The reader is given these files in a folder of their own, and is led to no other."""
    with scratch.folder() as folder:
        for name, content in files.items():
            (folder / safe_name(name)).write_bytes(content)
        located = with_files(model, lambda name: str(folder / safe_name(name)))
        path = source if source in EXAMPLES else folder / safe_name(source)
        seen = preview.preview(path, model=located)
        if missing := [name for name in files_of(model) if name not in files]:
            problems = [
                f"The settings name {name}. The app opens only files that you give it, "
                "so add that one as a side table."
                for name in missing
            ]
            return Checked(replace(seen, questions=[], records=None), problems=tuple(problems))
        prepared, problems = None, seen.problems
        if seen.records:
            try:
                prepared = prepare_assessment(seen.records, located)
                prepared.require_usable(located)
            except InputError as error:
                problems = error.problems
    told = prepared.notices if prepared else seen.records.notices if seen.records else ()
    asked = [replace(one, text=without_folder(one.text, folder)) for one in seen.questions]
    return Checked(
        replace(seen, questions=asked),
        prepared,
        tuple(without_folder(text, folder) for text in problems),
        tuple(without_folder(text, folder) for text in notices.summarise(told, most=25)),
    )
