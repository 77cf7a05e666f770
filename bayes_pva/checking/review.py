"""A file as `check` sees it: how it was read, and every guess up to the start of a fit."""

from dataclasses import dataclass
from typing import Any

from bayes_pva.broods.prepare import Prepared
from bayes_pva.checking import preview
from bayes_pva.forecast.preflight import prepare_assessment
from bayes_pva.reading import confirmation
from bayes_pva.settings.model_files import load_model
from bayes_pva.settings.spec import Model
from bayes_pva.support.assumptions import Assumption, guesses


@dataclass(frozen=True)
class Review:
    settings: dict[str, Any]
    """Every `[read]` setting that differs from the default."""
    model: Model
    seen: preview.Preview
    prepared: Prepared | None
    """None if the file could not be read."""

    @property
    def guesses(self) -> list[Assumption]:
        found = self.prepared.assumptions if self.prepared else []
        return guesses(confirmation.settled(found, self.model))

    @property
    def guesses_species(self) -> bool:
        """Whether naming the species would settle a guess."""
        subjects = {one.subject for one in self.guesses}
        return self.seen.needs_species and not subjects.isdisjoint(("species", "ages"))

    @property
    def lacks_ages(self) -> bool:
        """Whether typical ages would let some population be assessed."""
        reasons = self.prepared.unusable.values() if self.prepared else ()
        return any("add --set data.ages=typical" in why for why in reasons)

    def confirmed(self) -> dict[str, Any]:
        return preview.with_confirmed(self.settings, self.seen, self.guesses)


def with_reading(model: Model, settings: dict[str, Any]) -> Model:
    """`settings` take the place of the model's whole `[read]` section."""
    return load_model(model.model_copy(update={"read": load_model().read}), {"read": settings})


def review(source: str, model: Model, settings: dict[str, Any]) -> Review:
    model = with_reading(model, settings)
    seen = preview.preview(source, model=model)
    prepared = prepare_assessment(seen.records, model) if seen.records else None
    return Review(settings, model, seen, prepared)
