"""Within the reader, too, imports point one way."""

import ast

from helpers import ROOT

STAGES = ["words", "questions log confirmation", "standards", "files", "tables", "appearance"]
STAGES += ["roles", "sheet_choice", "records"]
RANK = {name: rank for rank, stage in enumerate(STAGES) for name in stage.split()}


def test_no_stage_imports_from_a_later_one():
    folder, wrong = ROOT / "bayes_pva" / "reading", []
    for path in folder.rglob("*.py"):
        own = RANK.get(path.relative_to(folder).parts[0].removesuffix(".py"), len(STAGES))
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("bayes_pva.reading"):
                used = node.module.split(".")[2:3] or [alias.name for alias in node.names]
                wrong += [(path.name, name) for name in used if RANK.get(name, len(STAGES)) > own]
    assert not wrong
