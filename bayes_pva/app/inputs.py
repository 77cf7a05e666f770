"""What the next run will be given: the data, the choices on how to read them, and the settings."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bayes_pva.app.uploads import Uploads, files_of, safe_name, with_files
from bayes_pva.broods.prepare import Prepared
from bayes_pva.checking import preview
from bayes_pva.errors import InputError
from bayes_pva.examples.catalogue import EXAMPLES
from bayes_pva.forecast.preflight import prepare_assessment
from bayes_pva.reading.questions import Answer
from bayes_pva.settings.model_files import load_model, shipped_models, validate
from bayes_pva.settings.reading import combine, side_table
from bayes_pva.settings.schemes import NO_SCHEME, Scheme, shipped_schemes
from bayes_pva.settings.spec import Model
from bayes_pva.support import seeds

SEED, SCHEME = "seed", "ratings.scheme"


@dataclass(frozen=True)
class Checked:
    """What `bayes-pva check` would find."""

    seen: preview.Preview
    prepared: Prepared | None = None
    problems: tuple[str, ...] = ()
    """Beside the reader's questions, all that stands in the way of a run."""

    @property
    def ready(self) -> bool:
        return self.prepared is not None and not self.problems


class Inputs:
    def __init__(self, folder: Path) -> None:
        self.uploads = Uploads(folder)
        self.source = ""
        """An uploaded file's name, or an example's."""
        self.side_files: list[str] = []
        self.choices: dict[str, Any] = {}
        """Keys of `[read]`, from the menus and the answers."""
        self.model_name = "default"
        self.own_models: dict[str, Model] = {}
        self.own_schemes: dict[str, Scheme | None] = {}
        self.changes: dict[str, Any] = {}
        """Dotted keys of the model, as they were typed. They may be wrong."""
        self.seed: Any = 1
        self.revision = 0
        """Counts the uploads, since a new file may have the name of an old one."""
        self._earlier_choices: dict[str, dict[str, Any]] = {}
        self._last_check: tuple[Any, Checked] | None = None

    # The data

    def use_file(self, given: str, content: Path) -> None:
        headers = self._last_check[1].seen.headers if self._last_check else []
        self._use(self._keep(given, content), headers)

    def use_example(self, name: str) -> None:
        if name in EXAMPLES:
            self._last_check = None  # A download that failed is tried again.
            self._use(name, [])

    def add_side_file(self, given: str, content: Path) -> None:
        if safe_name(given) == self.source:
            raise InputError(f"{given} has the name of the counts file. Give it another.")
        name = self._keep(given, content)
        if name not in self.side_files:
            self.side_files.append(name)

    def remove_side_file(self, name: str) -> None:
        self.side_files = [other for other in self.side_files if other != name]
        join = [side for side in self.choices.get("join", ()) if side_table(side)["path"] != name]
        self._choose(self.choices | {"join": join})

    def set_role(self, header: str, role: str) -> None:
        self._choose(preview.with_role(self.choices, header, role))

    def answer(self, answer: Answer) -> None:
        # An answer about one side table lists them all, and must meet the same list here.
        settled = self.choices | {"join": self._joined()} if "join" in answer.settings else None
        self._choose(preview.with_answer(settled or self.choices, answer))

    def set_reading(self, **keys: Any) -> None:
        self._choose(self.choices | keys)

    def forget(self, key: str, entry: str = "") -> None:
        """Takes back a choice, or one entry of it."""
        choices = dict(self.choices)
        if entry and isinstance(choices.get(key), dict):
            choices[key] = {name: value for name, value in choices[key].items() if name != entry}
        else:
            choices.pop(key, None)
        self._choose(choices)

    # The settings

    def use_model(self, name: str) -> None:
        if name in (*shipped_models(), *self.own_models):
            self.model_name = name

    def use_model_file(self, given: str, content: Path) -> None:
        self.use_own_model(f"{given} (your file)", self.uploads.model(given, content))

    def use_own_model(self, name: str, model: Model) -> None:
        """It replaces what was typed and the last model's `[read]`, but no choice from a menu."""
        inherited = _choices_of(self.base)
        own = {key: value for key, value in self.choices.items() if value != inherited.get(key)}
        self.own_models[name] = with_files(model, safe_name)
        self.model_name, self.changes = name, {}
        self._choose(combine(own, _choices_of(self.own_models[name])))

    def use_scheme(self, name: str) -> None:
        if name in self.own_schemes:
            self.changes[SCHEME] = self.own_schemes[name]
        elif name in (NO_SCHEME, *shipped_schemes()):
            self.changes[SCHEME] = name
        else:  # The model's own.
            self.changes.pop(SCHEME, None)

    def use_scheme_file(self, given: str, content: Path) -> None:
        name = f"{given} (your file)"
        self.own_schemes[name] = self.uploads.scheme(given, content)
        self.use_scheme(name)

    def change(self, key: str, value: Any) -> None:
        if key == SEED:
            self.seed = value
        else:
            self.changes[key] = value

    @property
    def base(self) -> Model:
        return self.own_models.get(self.model_name) or load_model(self.model_name)

    def model(self) -> Model:
        """The whole model, in which files have only their names. Raises `InputError`."""
        return load_model(self._with_choices(self.choices | {"join": self._joined()}), self.changes)

    def setting_problems(self) -> list[str]:
        found = []
        for check in (self.model, lambda: seeds.checked(self.seed)):
            try:
                check()
            except InputError as error:
                found += error.problems
        return found

    def fingerprint(self) -> Any:
        """Differs whenever a run would."""
        model = None if self.setting_problems() else self.model()
        return self.source, self.revision, model, self.seed

    def checked(self) -> Checked:
        if not self.source:
            return Checked(preview.Preview())
        try:
            model = self.model()
        except InputError:  # The form shows what is wrong, and the data can still be read.
            model = self._with_choices(self.choices | {"join": self._joined()})
        key = self.source, self.revision, model
        if self._last_check is None or self._last_check[0] != key:
            self._last_check = key, self._check(model)
        return self._last_check[1]

    def _check(self, model: Model) -> Checked:
        source = self.source if self.source in EXAMPLES else self.uploads.path(self.source)
        located = self.uploads.located(model)
        seen = preview.preview(source, model=located)
        if missing := [name for name in files_of(model) if name not in self.side_files]:
            return Checked(
                replace(seen, questions=[], records=None),
                problems=tuple(
                    f"The model file names {name}. The app opens only files that you give it, "
                    "so add that one as a side table."
                    for name in missing
                ),
            )
        prepared, problems = None, seen.problems
        if seen.records:
            try:
                prepared = prepare_assessment(seen.records, located)
                prepared.require_usable(located)
            except InputError as error:
                problems = error.problems
        return Checked(seen, prepared, tuple(map(self.uploads.without_paths, problems)))

    def _keep(self, given: str, content: Path) -> str:
        self.revision += 1
        return self.uploads.keep(given, content)

    def _use(self, source: str, headers: list[str]) -> None:
        """Choices stay with their file. They pass to another only if it has the same headers."""
        before = self._earlier_choices[self.source] = self.choices
        self.source = source
        self.side_files = [name for name in self.side_files if name != source]
        self.choices = self._earlier_choices.get(source, _choices_of(self.base))
        new = source not in self._earlier_choices
        if new and before and headers and self._has_headers(headers, before):
            self.choices = before

    def _has_headers(self, headers: list[str], choices: dict[str, Any]) -> bool:
        model = self._with_choices(choices | {"join": []})
        return preview.preview(self.uploads.path(self.source), model=model).headers == headers

    def _joined(self) -> list[dict[str, Any]]:
        """Every side file is joined, but for those that the model reads as covariates."""
        join = [side_table(side) for side in self.choices.get("join", ())]
        named = {side["path"] for side in join} | {c.file for c in self.base.covariates.values()}
        return join + [{"path": name} for name in self.side_files if name not in named]

    def _with_choices(self, choices: dict[str, Any]) -> Model:
        read = load_model().read.model_dump() | choices
        return validate(self.base.model_dump() | {"read": read}, "Settings")

    def _choose(self, choices: dict[str, Any]) -> None:
        self.choices = _choices_of(with_files(self._with_choices(choices), safe_name))


def _choices_of(model: Model) -> dict[str, Any]:
    """The keys of its `[read]` section that are not at their defaults."""
    default = load_model().read
    values = model.read.model_dump(mode="json", exclude_defaults=True)
    return {key: values[key] for key, value in model.read if value != getattr(default, key)}
