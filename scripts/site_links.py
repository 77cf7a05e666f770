"""A MkDocs hook. The site holds only docs/, so a link that leads out of it becomes plain text."""

import logging
import re
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
_LEADS_OUT = re.compile(r"\[([^\]]+)\]\(\.\./([^)#]+)[^)]*\)")
_log = logging.getLogger("mkdocs.hooks.site_links")


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    def as_text(link: re.Match[str]) -> str:
        words, path = link.groups()
        if not (ROOT / path).exists():
            _log.warning("%s links to %s, which does not exist.", page.file.src_uri, path)
        if words.strip("`") == path:
            return f"`{path}` (in the bayes-pva folder)"
        return f"{words} (`{path}` in the bayes-pva folder)"

    return _LEADS_OUT.sub(as_text, markdown)
