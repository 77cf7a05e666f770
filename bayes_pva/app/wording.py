"""The library's messages name flags and settings. On a page they must name its boxes."""

import re

from bayes_pva.app.draft import boxes

_FLAGS = {
    "--where": boxes.OWN_CONTROLS["read.populations"],
    "--sheet": boxes.OWN_CONTROLS["read.sheet"],
    "--join": boxes.OWN_CONTROLS["read.join"],
    "--qet": "“QET” on the Settings page",
    "--species": "“Species” on the Data page",
    "--last-year": "“Last year” on the Data page",
    "--first-year": "“First year” on the Data page",
    "--scheme": boxes.OWN_CONTROLS[boxes.SCHEME],
    "the command bayes-pva status": "“Status from counts alone” on the Settings page",
    "bayes-pva status": "“Status from counts alone”",
    "bayes-pva assess": "an assessment",
    "bayes-pva check": "the Data page",
}
_MENUS = boxes.OWN_CONTROLS["read.columns"]
_FLAG = re.compile("|".join(rf"{re.escape(flag)}\b" for flag in _FLAGS))
_KEY = rf"(?<![\w./\\-])((?:{'|'.join([*boxes.SECTIONS, 'ratings', 'report'])})\.[a-z_]+)"
_SET = re.compile(rf"""(?:add )?--set (?:"{_KEY}([^"=]*)=([^"]*)"|{_KEY}=(\S*[^\s.,;)]))""")
_NAMED = re.compile(rf"(?:[Tt]he setting )?{_KEY}(?:\.[a-z_]+)*(=?)")


def plain(text: str) -> str:
    text = _SET.sub(_assignment, text.removeprefix("Settings: "))
    text = _NAMED.sub(_setting, _FLAG.sub(lambda flag: _FLAGS[flag[0]], text))
    return text.replace(f"{_MENUS} or {_MENUS}", _MENUS)


def _control(key: str) -> str:
    if key in boxes.OWN_CONTROLS:
        return boxes.OWN_CONTROLS[key]
    if key not in boxes.everything():
        return ""
    label = f"“{boxes.everything()[key].label}”"
    return label if key in boxes.COMMON else f"{label} under More settings"


def _assignment(found: re.Match[str]) -> str:
    key, entry, value = found[1] or found[4], found[2], found[3] or found[5] or ""
    if key in boxes.OWN_CONTROLS:
        return f"{boxes.OWN_CONTROLS[key]} ({value})"
    if entry:
        value = f"{{'{entry[1:]}' = {value}}}"
    elif re.fullmatch(r"'[^']*'", value):
        value = value[1:-1]
    verb = "put " if found[0].startswith("add") else ""
    return f"{verb}{value} in {_control(key) or key}"


def _setting(found: re.Match[str]) -> str:
    control = _control(found[1])
    return f"{control}{' to ' if found[2] else ''}" if control else found[0]
