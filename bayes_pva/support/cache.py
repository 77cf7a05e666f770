"""The user's cache. Anything in it can be deleted at any time."""

import os
from pathlib import Path

import platformdirs


def folder(name: str) -> Path:
    root = os.environ.get("BAYES_PVA_CACHE") or platformdirs.user_cache_dir("bayes-pva", False)
    return Path(root) / name
