"""The order of a report, its marks and notes, and how its Word and Excel files print."""

import datetime
import io
import re
import zipfile

import docx
import openpyxl
import pytest
from helpers import populations
from pages import rows, with_rows

import bayes_pva as pva
from bayes_pva.report import (
    assessment_report,
    assessment_tables,
    closing,
    evidence_tables,
    html,
    plain,
    spreadsheets,
    word,
)
from bayes_pva.report.document import (
    Bullets,
    Column,
    Document,
    Heading,
    Paragraph,
    Table,
    footnotes,
    letter,
)
from bayes_pva.settings.spec import Model
from bayes_pva.support.assumptions import Assumption
from bayes_pva.support.notices import Notice


def tables(*lengths, columns=3):
    made = [
        Table("T", "Title", "Words. " * 80, [Column("Size", range(rows), ".0f")] * columns)
        for rows in lengths
    ]
    return Document("A title", "A subtitle", made, author="A. Writer")


def printed(table):
    """A table of persistence from made-up rows."""
    return table.assign(model="weighted", mc_se=0.001, meets_goal=False)


def test_notes_have_letters_and_one_on_nearly_every_row_is_said_once():
    cautions = ["it is flat; it is short", *["it is flat"] * 6, "", "not assessed: no ages"]
    marks, notes = footnotes(cautions, list("ABCDEFGHI"), [False] * 8 + [True])
    assert marks.values == ["a", *[""] * 7, "b"]
    assert notes == ["a. It is short.", "b. Not assessed: no ages.", "For all but H: it is flat."]
    assert [letter(n) for n in (1, 26, 27, 52, 53)] == ["a", "z", "aa", "az", "ba"]


def test_the_terminal_and_a_notebook_show_the_risk_and_which_guess_a_row_rests_on(pair):
    table = rows(["Alder", "Birch"], risk_20_years=[0.25, None])
    table["risk_20_years_note"] = ["", "its last count is of 1990"]
    guess = Assumption("species", "coho", "guess", "Birch")
    shown = assessment_tables.headlines(with_rows(pair, printed(table), [guess]))
    text = plain.tables(shown)
    assert re.search(r"Alder .* 0\.250\n", text) and re.search(r"Birch .*  provisional, a\n", text)
    for form in (" ".join(text.split()), html.fragment(shown)):
        assert "(PROVISIONAL)" in form and "Species: coho [Birch]" in form
        assert "a. No 20-year risk: its last count is of 1990." in form
    assert "provisional" not in repr(pair).lower() and "20-year risk" in repr(pair)


def test_any_study_of_a_guessed_column_is_provisional(write):
    frame = populations(1).assign(species="coho")
    assert "provisional" not in repr(pva.reference_points(frame, resamples=100)).lower()
    guessed = frame.rename(columns={"harvest_rate": "Fishing"})
    study = pva.reference_points(write(guessed.to_csv(index=False)), resamples=100)
    assert "Column 'Fishing' is read as harvest rate" in " ".join(repr(study).split())
    first, *rest = study._document.blocks
    assert first.lead == "Provisional." and "'Fishing'" in first.text
    titles = [one.title for one in rest if isinstance(one, Table) and one.name != "Provenance"]
    assert all(title.endswith("(PROVISIONAL)") for title in titles)


def test_the_body_is_short_and_names_no_setting_and_the_appendices_have_letters(pair):
    table = pair._results.tables["persistence"].copy()
    reason = "not assessed: it has too few broods; a fit needs 8 (data.min_broods)"
    table.loc[1, ["persistence", "cautions"]] = float("nan"), reason
    results = with_rows(pair, table, **pair._results.tables | {"persistence": table})
    blocks = [block for block, _ in assessment_report.build(results).numbered()]
    first = next(i for i, one in enumerate(blocks) if isinstance(one, Heading) and one.appendix)
    assert blocks[first].text == "Appendix A. Assumptions" and blocks[first].new_page
    body = [one for one in blocks[:first] if isinstance(one, Table)]
    assert [one.name for one in body] == ["Persistence", "Robustness"]
    prose = [one.text for one in blocks[:first] if isinstance(one, Paragraph)]
    prose += [item for one in blocks[:first] if isinstance(one, Bullets) for item in one.items]
    text = " ".join([*prose, plain.tables(body)])
    assert "a fit needs 8" in " ".join(text.split())
    assert not re.search(rf"\b({'|'.join(Model.model_fields)})\.[a-z]|\w_\w", text)


def test_the_table_of_other_choices_has_no_pooling_and_other_ages_but_no_repeat(pair):
    own = [0.2, 0.9]
    frame = rows(["Alder", "Birch"], persistence=own)[["population", "period", "persistence"]]
    frame = frame.assign(pooled=own, unpooled=[0.53, 0.995], ages_younger=0.1, ages_older=0.3)
    frame = frame.assign(verdict_depends_on=["", "unpooled"], converged=True)
    table = evidence_tables.robustness(with_rows(pair, frame, robustness=frame))
    assert [column.header for column in table.columns][2:5] == [
        "Unpooled",
        "Ages younger",
        "Ages older",
    ]
    assert list(table.rows())[1] == ["Birch", "0.900", "0.995", "0.100", "0.300", "Unpooled"]


def test_a_notice_that_matters_stands_before_the_routine_ones():
    unfinished = "Broods with returns still to come are not fitted."
    given = [Notice(unfinished, f"Creek {i}", 2019) for i in range(30)]
    given += [Notice("A count was filled in.", f"Creek {i}", 2019) for i in range(29)]
    given.append(Notice("A count was filled in.", "Creek 29", 1995))
    _, notable, routine, *_ = closing.appendices(given, {})
    assert notable.items == ["A count was filled in. [29 populations, 2019; Creek 29 1995]"]
    assert routine.text == f"{unfinished} [30 populations, 2019]"


def test_the_word_file_has_todays_date_and_is_of_todays_word():
    content = word.file(tables(1), {})
    properties = docx.Document(io.BytesIO(content)).core_properties
    age = datetime.datetime.now(datetime.UTC) - properties.created
    assert abs(age) < datetime.timedelta(hours=1) and properties.author == "A. Writer"
    settings = zipfile.ZipFile(io.BytesIO(content)).read("word/settings.xml").decode()
    assert re.findall(r'"compatibilityMode"[^>]*w:val="(\d+)"', settings) == ["15"]


@pytest.mark.parametrize("length", [1, 2, 14, 15, 60])
def test_no_word_table_can_split_near_either_end(length):
    (table,) = docx.Document(io.BytesIO(word.file(tables(length), {}))).tables
    kept = [row.cells[0].paragraphs[0].paragraph_format.keep_with_next for row in table.rows]
    may_split_after = [number for number, keep in enumerate(kept[:-1]) if not keep]
    assert may_split_after == ([] if length <= 14 else list(range(4, length - 3)))


@pytest.mark.parametrize(("columns", "orientation"), [(1, "portrait"), (30, "landscape")])
def test_each_sheet_prints_one_page_wide_with_its_legend_wrapped(columns, orientation):
    content = spreadsheets.workbook(tables(80, columns=columns))
    sheet = openpyxl.load_workbook(io.BytesIO(content)).active
    assert sheet.sheet_properties.pageSetUpPr.fitToPage and sheet.page_setup.fitToHeight == 0
    assert sheet.page_setup.fitToWidth in (None, 1)
    assert (sheet.page_setup.orientation or "portrait") == orientation
    assert sheet["A2"].alignment.wrap_text and "A2" in sheet.merged_cells
    assert sheet.print_title_rows == "$4:$4"
