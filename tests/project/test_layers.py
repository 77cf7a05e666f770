"""Imports point one way."""

import ast

from helpers import ROOT

LAYERS = [
    "errors curves support",
    "settings",
    "reading",
    "examples",
    "sources",
    "broods ratings",
    "inference",
    "forecast",
    "risk",
    "checking evidence",
    "storage",
    "report",
    "assessment",
    "assessing changes pipeline plot",
    "studies",
    "app cli __main__",
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer.split()}


def test_no_layer_imports_from_a_later_one():
    wrong = []
    for path in (ROOT / "bayes_pva").rglob("*.py"):
        own = path.relative_to(ROOT / "bayes_pva").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))) if own in RANK else ():
            if isinstance(node, ast.ImportFrom) and node.module.startswith("bayes_pva"):
                used = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                wrong += [(path.name, name) for name in used if RANK[name] > RANK[own]]
    assert not wrong
