"""What the reading rests on and nobody has confirmed: each guess with its menu, and one button."""

from htmltools import Tag, TagChild, TagList, tags

from bayes_pva.app import widgets
from bayes_pva.app.actions import on_current_page
from bayes_pva.app.draft import boxes
from bayes_pva.app.draft.checked import Checked
from bayes_pva.app.draft.inputs import Inputs
from bayes_pva.app.state import Tab
from bayes_pva.app.widgets import field, menu, sends
from bayes_pva.app.wording import plain
from bayes_pva.checking import preview
from bayes_pva.reading import confirmation
from bayes_pva.reading.questions import quoted

_AGES = {"": "As the file says", "typical": "Typical of the species"}
_AGES |= {str(age): f"All return at age {age}" for age in range(2, 7)}
_SETTLED_BY = {
    "species": boxes.SPECIES,
    "ages": boxes.AGES,
    "the sheet's numbers": "read.values",
    "rows under read.range": "read.range",
}


def panel(inputs: Inputs, found: Checked) -> TagChild:
    if not found.guesses:
        confirmed = inputs.model.read.confirmed
        return widgets.note("The reading is confirmed, and rests on no guess." if confirmed else "")
    columns = [one for one in found.seen.columns if one.guess]
    rows = [_column(number, one) for number, one in enumerate(columns)]
    listed = {confirmation.subject(one.header) for one in columns}
    unnamed = found.seen.needs_species and found.seen.records and not found.seen.records.context
    others: dict[str, dict[str, list[str]]] = {"species": {}} if unnamed else {}
    for guess in found.guesses:
        if guess.subject not in listed:
            values = others.setdefault(guess.subject, {})
            values.setdefault(guess.value, []).append(guess.population)
    rows += [_other(inputs, subject, values) for subject, values in others.items()]
    confirm = widgets.button("Confirm", "confirm", main=True, id="confirm")
    said = tags.p(
        tags.b("These are guesses. "),
        "Correct any that is wrong, and confirm them. Until then the results are provisional.",
    )
    return tags.div(
        tags.div(said, confirm, class_="spread"),
        tags.table(tags.tbody(rows), class_="guesses"),
        class_="alert warning",
    )


def _column(number: int, column: preview.ColumnReading) -> Tag:
    roles = {role: preview.ROLES[role] for role in column.menu} or dict(preview.ROLES)
    roles.setdefault(column.role, preview.ROLES.get(column.role, column.meaning))
    named = {"aria-label": f"Guess at {column.header}"}
    control = menu(f"guess_{number}", roles, column.role, sends("set_role", column.header), named)
    return tags.tr(
        tags.th(column.header, " ", tags.span(column.values, class_="help"), scope="row"),
        tags.td(control),
        tags.td(plain(column.reason), class_="help"),
    )


def _other(inputs: Inputs, subject: str, values: dict[str, list[str]]) -> Tag:
    said = [
        f"{value} for {quoted(names, most=3)}" if len(values) > 1 and all(names) else value
        for value, names in values.items()
    ]
    key, control = _SETTLED_BY.get(subject), None
    if key:
        kind, text = boxes.everything()[key], inputs.text(key)
        choices = _age_choices(text) if key == boxes.AGES else kind.choices
        choices = choices | ({"": "Choose..."} if "" in choices else {})
        own = sends("type_setting", key), {"aria-label": f"Guess at {subject}"}
        id = f"guess_{key.replace('.', '_')}"
        control = menu(id, choices, text, *own) if choices else widgets.text_box(id, text, *own)
    taken = f"Taken as: {'; '.join(said)}" if said else "The file does not say."
    if subject == "ages" and "all at age 3" in values:
        taken += ", which suits only coho"
    title = plain(subject[0].upper() + subject[1:])
    return tags.tr(tags.th(title, scope="row"), tags.td(control), tags.td(plain(taken)))


def ages(inputs: Inputs) -> TagChild:
    """A menu and a box for the one setting."""
    text, own = inputs.text(boxes.AGES), sends("type_setting", boxes.AGES)
    shares = widgets.text_box(
        "age_shares", "" if text in _AGES else text, own, placeholder=boxes.COMMON[boxes.AGES].help
    )
    return TagList(
        field("Ages", menu("ages", _age_choices(text), text, own)),
        field("Or shares by age", shares, problem=inputs.problems.get(boxes.AGES, "")),
    )


def _age_choices(text: str) -> dict[str, str]:
    return _AGES | ({} if text in _AGES else {text: "The shares that you typed"})


@on_current_page
def confirm(tab: Tab, _item: str, _value: str) -> None:
    inputs, found = tab.inputs, tab.inputs.checked()
    inputs.choose(preview.with_confirmed(inputs.choices, found.seen, found.guesses))
