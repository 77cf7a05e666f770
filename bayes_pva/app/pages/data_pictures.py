"""The sheet as it stands, and the spawners and broods as they were read from it."""

from htmltools import TagChild, TagList, tags

from bayes_pva.app import pictures, widgets
from bayes_pva.app.draft.checked import Checked
from bayes_pva.app.state import Tab
from bayes_pva.app.widgets import field, menu, sends
from bayes_pva.checking.preview import ROLES
from bayes_pva.report import data_tables, document

_MOST_COLUMNS = 120


@widgets.kept
def sheet(found: Checked) -> TagChild:
    seen = found.seen
    rows = seen.rows if seen.headers else seen.grid
    if not rows and not seen.headers:
        return None
    heads = []
    for i, header in enumerate(seen.headers[:_MOST_COLUMNS]):
        role = seen.roles.get(header, "")
        options = ROLES if role in ROLES else {role: role} | ROLES
        named = {"aria-label": f"Role of {header}", "title": options[role]}
        options = {name: meaning.removeprefix("the ") for name, meaning in options.items()}
        understood = seen.understood.get(header, "")
        heads.append(
            tags.th(
                menu(f"role_{i}", options, role, sends("set_role", header), named),
                tags.div(header),
                tags.div("" if understood == role else understood, class_="help"),
                scope="col",
            )
        )
    body = [tags.tr([tags.td(cell[:60]) for cell in row[:_MOST_COLUMNS]]) for row in rows]
    caption = f"The first {len(rows)} rows."
    if seen.headers:
        caption += " The menu above each column says what it holds; change any that is wrong."
    if len(seen.headers) > _MOST_COLUMNS:
        caption += f" Only the first {_MOST_COLUMNS} columns are shown, but all are read."
    table = tags.table(tags.thead(tags.tr(heads)), tags.tbody(body), class_="sheet")
    return TagList(tags.div(caption, class_="help"), widgets.scrolling("sheet_box", "Sheet", table))


@widgets.kept
def population(found: Checked, name: str) -> TagChild:
    records = found.seen.records
    assert records is not None
    broods = listing = None
    if found.prepared:
        broods = found.prepared.broods[found.prepared.broods["population"] == name]
        own = broods.drop(columns=["population", "data_origin"], errors="ignore").dropna(
            axis="columns", how="all"
        )
        if len(own):
            table = data_tables.listing(f"Brood table of {name}", own)
            shown = widgets.blocks(document.labelled([table], records.simulated))
            listing = widgets.scrolling("broods_box", "Brood table", shown)
    names = {one: one for one in records.populations}
    description = f"{name}: spawners by year, and recruits against spawners"
    return tags.div(
        tags.div(
            field("Population", menu("look_at", names, name, sends("look_at"))),
            widgets.image(pictures.counts(records, broods, name), description),
        ),
        listing,
        class_="beside",
    )


def overview(tab: Tab, found: Checked, name: str) -> TagChild:
    records = found.seen.records
    assert records is not None
    shown, everyone = TagList(_understanding(found)), records.populations
    if len(everyone) > 1:
        first = everyone.index(name) // pictures.MOST_PANELS * pictures.MOST_PANELS
        names = everyone[first : first + pictures.MOST_PANELS]
        title = "Spawners by year in every population"
        if len(names) < len(everyone):
            title = f"Spawners by year in the {len(names)} populations around the chosen one"
        # It takes seconds, and stands low on the page.
        drawn = tab.state.background.ask(
            "all counts", (records, first), lambda: pictures.all_counts(records, names)
        )
        picture = widgets.image(drawn.value, title) if drawn.value else tags.p("Drawing...")
        shown.extend([tags.h2(title), widgets.alert(drawn.problems) or picture])
    return shown


@widgets.kept
def _understanding(found: Checked) -> TagChild:
    if not (found.seen.records and found.prepared):
        return None
    return widgets.table(data_tables.understanding(found.seen.records, found.prepared)[1])
