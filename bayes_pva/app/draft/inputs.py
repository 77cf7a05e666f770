"""The draft of the next run: the data, the choices on how to read them, and the settings."""

from functools import cache
from typing import Any

from bayes_pva.app.draft import boxes
from bayes_pva.app.draft.boxes import AGES, SCHEME, SEED, TITLE
from bayes_pva.app.draft.checked import Checked, check
from bayes_pva.app.draft.uploads import Uploads, files_of, safe_name, with_files
from bayes_pva.checking import preview
from bayes_pva.errors import InputError
from bayes_pva.examples.catalogue import EXAMPLES
from bayes_pva.reading.questions import Answer
from bayes_pva.settings.model_files import load_model, shipped_models, validate
from bayes_pva.settings.reading import combine, side_table
from bayes_pva.settings.schemes import NO_SCHEME, Scheme, shipped_schemes
from bayes_pva.settings.spec import Model
from bayes_pva.support import seeds

_OF_ONE_FILE = (AGES, TITLE, "data.last_complete_brood")
"""Beside all of `[read]`, the settings that would mislead if they passed to unrelated data."""


class Inputs:
    def __init__(self) -> None:
        self.uploads = Uploads()
        self.source = ""
        """An uploaded file's name, or an example's."""
        self.side_files: list[str] = []
        self.choices: dict[str, Any] = {}
        """Keys of `[read]`, from the menus, the boxes and the answers."""
        self.model_name = "default"
        self.own_models: dict[str, Model] = {}
        self.own_schemes: dict[str, Scheme | None] = {}
        self.scheme = ""
        """Empty for the model's own."""
        self.typed: dict[str, str] = {}
        """What stands in the other boxes, by dotted key. It may be wrong."""
        self.follows = ""
        """The name of the last cycle's run."""
        self._of_files: dict[str, tuple[dict[str, Any], dict[str, str]]] = {}
        self._settled: tuple[str, Model, int, dict[str, str]] | None = None
        self._checked: tuple[Any, Checked] | None = None

    # The data

    def use_file(self, given: str, content: bytes) -> None:
        headers = self.checked().seen.headers
        self._use(self.uploads.keep(given, content), headers)

    def use_example(self, name: str) -> None:
        if name in EXAMPLES:
            self._checked = None  # A download that failed is tried again.
            self._use(name, [])

    def add_side_file(self, given: str, content: bytes) -> None:
        if safe_name(given) == self.source:
            raise InputError(f"{given} has the name of the counts file. Give it another.")
        name = self.uploads.keep(given, content)
        if name not in self.side_files:
            self.side_files.append(name)

    def remove_side_file(self, name: str) -> None:
        self.side_files = [other for other in self.side_files if other != name]
        join = [side for side in self.choices.get("join", ()) if side_table(side)["path"] != name]
        self.set_reading(join=join)

    def set_role(self, header: str, role: str) -> None:
        self.choose(preview.with_role(self.choices, header, role))

    def answer(self, answer: Answer) -> None:
        # An answer about one side table lists them all, and must meet the same list here.
        settled = self.choices | {"join": self._joined()} if "join" in answer.settings else None
        self.choose(preview.with_answer(settled or self.choices, answer))

    def set_reading(self, **keys: Any) -> None:
        self.choose(self.choices | keys)

    def forget(self, key: str, entry: str = "") -> None:
        """Takes back a choice, or one entry of it."""
        choices = dict(self.choices)
        if entry and isinstance(choices.get(key), dict):
            choices[key] = {name: value for name, value in choices[key].items() if name != entry}
        else:
            choices.pop(key, None)
        self.choose(choices)

    def choose(self, choices: dict[str, Any]) -> None:
        self.choices = _choices_of(with_files(self._with_choices(choices), safe_name))

    # The settings

    def use_model(self, name: str) -> None:
        if name in (*shipped_models(), *self.own_models):
            self.model_name = name

    def use_model_file(self, given: str, content: bytes) -> None:
        self.use_own_model(f"{given} (your file)", self.uploads.model(given, content))

    def use_own_model(self, name: str, model: Model) -> None:
        """It replaces what was typed and the last model's `[read]`, but no choice on the data."""
        inherited = _choices_of(self.base)
        own = {key: value for key, value in self.choices.items() if value != inherited.get(key)}
        self.own_models[name] = with_files(model, safe_name)
        self.model_name, self.scheme = name, ""
        self.typed = {
            key: text
            for key, text in self.typed.items()
            if key == SEED or (key in _OF_ONE_FILE and _value(model, key) == _value(_usual(), key))
        }
        self.choose(combine(own, _choices_of(self.own_models[name])))

    def take_over(self, name: str, model: Model, seed: int) -> None:
        """An earlier run's settings. Those about its file become choices, which stay with it."""
        own = {key: boxes.everything()[key].text(_value(model, key)) for key in _OF_ONE_FILE}
        values: dict[str, Any] = model.model_dump() | {"read": _usual().read}
        for section, key in (dotted.split(".") for dotted in own):
            values[section][key] = _value(_usual(), f"{section}.{key}")
        base = validate(values, name)
        self.model_name = next((one for one in shipped_models() if load_model(one) == base), name)
        if self.model_name == name:
            self.own_models[name] = base
        self.scheme, self.typed = "", {key: text for key, text in own.items() if text}
        self.typed[SEED] = str(seed)
        self.choose(_choices_of(model))

    def use_scheme(self, name: str) -> None:
        self.scheme = name if name in (NO_SCHEME, *shipped_schemes(), *self.own_schemes) else ""

    def use_scheme_file(self, given: str, content: bytes) -> None:
        name = f"{given} (your file)"
        self.own_schemes[name] = self.uploads.scheme(given, content)
        self.use_scheme(name)

    def type(self, key: str, text: str) -> None:
        box, text = boxes.everything()[key], text.strip()
        self.typed[key] = text
        if key.startswith("read."):  # Answers add to these too, so they are kept among them.
            name = key.removeprefix("read.")
            try:
                self.set_reading(**{name: box.read(text)}) if text else self.forget(name)
            except InputError:
                return
            del self.typed[key]
        elif not text and box.blank is None:
            del self.typed[key]

    def text(self, key: str) -> str:
        """What the setting's box shows."""
        if key in self.typed:
            return self.typed[key]
        value = self.seed if key == SEED else _value(self._settle()[0], key)
        return boxes.everything()[key].text(value)

    def is_unusual(self, key: str) -> bool:
        return key in self.problems or _value(self.model, key) != _value(_usual(), key)

    # What follows from them

    @property
    def base(self) -> Model:
        return self.own_models.get(self.model_name) or load_model(self.model_name)

    @property
    def model(self) -> Model:
        """It lacks any setting that is among the `problems`. Its files have only their names."""
        return self._settle()[0]

    @property
    def seed(self) -> int:
        return self._settle()[1]

    @property
    def problems(self) -> dict[str, str]:
        """What is wrong with each box."""
        return self._settle()[2]

    @property
    def files(self) -> dict[str, str]:
        """The checksum of each file that a run would read."""
        names = [self.source, *files_of(self.model)]
        return {name: self.uploads.digests[name] for name in names if name in self.uploads.files}

    def checked(self) -> Checked:
        if not self.source:
            return Checked(preview.Preview())
        model = self.model.model_copy(update={"report": None})  # A title need not wait for this.
        key = self.source, self.files, model
        if self._checked is None or self._checked[0] != key:
            files = {name: self.uploads.files[name] for name in self.files}
            self._checked = key, check(self.source, files, self.model)
        return self._checked[1]

    def whole_file(self) -> Checked:
        """As it would be read with every population."""
        if not self.model.read.populations:
            return self.checked()
        files = {name: self.uploads.files[name] for name in self.files}
        return check(self.source, files, _changed(self.model, {"read.populations": ()}))

    def _settle(self) -> tuple[Model, int, dict[str, str]]:
        own = self.own_models.get(self.model_name), self.own_schemes.get(self.scheme)
        key = repr((self.choices, self.side_files, self.typed, self.model_name, self.scheme, own))
        if self._settled is None or self._settled[0] != key:
            self._settled = key, *self._with_typed()
        return self._settled[1:]

    def _with_typed(self) -> tuple[Model, int, dict[str, str]]:
        model = self._with_choices(self.choices | {"join": self._joined()})
        if self.scheme:
            model = load_model(model, {SCHEME: self.own_schemes.get(self.scheme, self.scheme)})
        seed, problems, values = 1, {}, {}
        for key, text in self.typed.items():
            box = boxes.everything()[key]
            try:
                value = box.read(text) if text else box.blank
                if key == SEED:
                    seed = seeds.checked(value)
                else:
                    values[key] = value
            except InputError as error:
                problems[key] = f"{box.label}: {error}"
        try:  # Some settings are right only together.
            return with_files(_changed(model, values), safe_name), seed, problems
        except InputError:
            for key, value in values.items():
                try:
                    model = _changed(model, {key: value})
                except InputError as error:
                    problems[key] = " ".join(error.problems)
        return with_files(model, safe_name), seed, problems

    def _use(self, source: str, headers: list[str]) -> None:
        """Choices stay with their file. They pass to another only if it has the same headers."""
        own = {k: text for k, text in self.typed.items() if k.startswith(("read.", *_OF_ONE_FILE))}
        known = source in self._of_files
        self._of_files[self.source] = self.choices, own
        first, same, self.source = not self.source, source == self.source, source
        self.side_files = [name for name in self.side_files if name != source]
        if first or same or (not known and headers and self._has_headers(headers)):
            return
        self.choices, typed = self._of_files.get(source, (_choices_of(self.base), {}))
        self.typed = {key: text for key, text in self.typed.items() if key not in own} | typed
        self.follows = ""

    def _has_headers(self, headers: list[str]) -> bool:
        model = self._with_choices(self.choices | {"join": []})
        files = {self.source: self.uploads.files[self.source]}
        return check(self.source, files, model).seen.headers == headers

    def _joined(self) -> list[dict[str, Any]]:
        """Every side file is joined, but for those that the model reads in another way."""
        join = [side_table(side) for side in self.choices.get("join", ())]
        named = {side["path"] for side in join} | set(files_of(self._with_choices({})))
        return join + [{"path": name} for name in self.side_files if name not in named]

    def _with_choices(self, choices: dict[str, Any]) -> Model:
        read = _usual().read.model_dump() | choices
        return validate(self.base.model_dump() | {"read": read}, "Settings")


@cache
def _usual() -> Model:
    return load_model()


def _value(model: Model, key: str) -> Any:
    section, name = key.split(".")
    return getattr(model, section).model_dump(include={name})[name]


def _changed(model: Model, values: dict[str, Any]) -> Model:
    """A box shows its setting whole, so what is typed replaces it, and is not laid over it."""
    whole = model.model_dump()
    for dotted, value in values.items():
        section, name = dotted.split(".")
        whole[section][name] = value
    return validate(whole, "Settings")


def _choices_of(model: Model) -> dict[str, Any]:
    """The keys of its `[read]` section that are not at their defaults."""
    values = model.read.model_dump(mode="json", exclude_defaults=True)
    return {key: values[key] for key, value in model.read if value != getattr(_usual().read, key)}
