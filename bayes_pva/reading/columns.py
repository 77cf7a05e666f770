"""What each column means, from its header."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

from bayes_pva.errors import InputError, suggest
from bayes_pva.reading.cells import RAISED
from bayes_pva.settings.fields import MAX_AGE

# Headers with all but letters and digits taken out. Where a file has two, the earlier one wins.
ALIASES = {
    "population": "population commonpopulationname commonpopname populationname popname "
    "esapopname pop stock stockname river rivername system",
    "population_id": "populationid popid nmfspopid stockid code",
    "esu": "esu esudps esuname dps",
    "species": "species speciesname commonname",
    "run_timing": "runtiming run",
    "stratum": "stratum strata majorpopulationgroup majorpopgroup mpg",
    "series": "series",
    "method": "method methodnumber estimatetype",
    "source": "metaid",
    "stream": "streamname waterbody locationname",
    "coverage": "popfit",
    "year": "year spawningyear spawnyear returnyear runyear calendaryear yr broodyear broodyr by",
    "wild": "wild wildspawners naturaloriginspawners naturalorigin nos nosa nor wildescapement "
    "wildspawnerabundance wildcount",
    "hatchery": "hatchery hatcheryspawners hatcheryoriginspawners hatcheryorigin hos hosa hor",
    "spawners": "spawners totalspawners numberofspawners stotobs sobs escapement totalescapement "
    "spawner spawningescapement spawnerabundance esc",
    "fraction_wild": "fractionwild fracwild proportionwild propwild percentwild pctwild pnos",
    "fraction_hatchery": "fractionhatchery hatcheryfraction phos proportionhatchery "
    "percenthatchery pcthatchery",
    "harvest_rate": "harvestrate exploitationrate frate totalexploitationrate er "
    "fisherymortalityrate",
    "catch": "catch effectivecatch wildcatch",
    "broodstock": "broodstock btakeobs nobroodstockremoved broodstocktake",
    "recruits": "recruits totalrecruits recruitment aeqrecruitment aeqrecruits adultrecruits rec "
    "broodreturn",
    "age_sample": "agesample",
    "origin_sample": "originsample",
    "cv": "cv countcv wildcv spawnercv",
    "qet": "qet quasiextinctionthreshold",
    "size_class": "sizeclass populationsize",
    "spawning_km": "spawningkm spawningkilometres spawningkilometers spawningdistributionkm km",
    "data_origin": "dataorigin",
    "hatchery_sampled": "nhobs",
    "wild_sampled": "nwobs",
    **{name: name for name in ("nosaij", "nosaej", "tsaij", "tsaej", "phosij", "phosej")},
}
_RANKS = {
    alias: (role, rank)
    for role, aliases in ALIASES.items()
    for rank, alias in enumerate(aliases.split())
}
# These are a brood's recruits only in a table by brood year; elsewhere they are a year's run.
_RETURNS = ("return", "returns", "totalreturn", "totalreturns")
_BROOD_YEAR = ("broodyear", "broodyr", "by")
_AGE_PATTERNS = {
    "age_count_{}": r"nage(\d+)(?:obs)?|agecount(\d+)",
    "recruits_age_{}": r"(?:recruits?|rec|returns?|r)(?:at)?(?:age)?(\d+)|age(\d+)recruits",
    "age_{}": r"age(\d+)(?:plus)?(?:prop|proportion|returns?|share|percent)?|(?:prop|p)age(\d+)",
}
_EUROPEAN = re.compile(r"(?:[a-z]{1,9}[ _.]*){0,2}([0-4])[.,]([0-7])", re.IGNORECASE)
_UNITS = re.compile(r"[(\[]\s*(?:%|percent|fish|n|no\.?|counts?|numbers?|proportion)\s*[)\]]")
# Raised, or as in the PFMC's tables: `Wild a/`. The mark in km² is a unit.
_FOOTNOTES = re.compile(rf"(?:(?<!km)[{RAISED}][{RAISED},]*| (?:[a-z1-9]/)+)$")
AS_SHARES = {"wild": "fraction_wild", "hatchery": "fraction_hatchery", "catch": "harvest_rate"}

NAME_ROLES = ("population", "population_id", "esu", "species", "run_timing")
SERIES_ROLES = ("series", "method", "coverage", "stream", "source")
TEXT_ROLES = (*NAME_ROLES, *SERIES_ROLES, "stratum", "size_class", "data_origin")
SHARE_ROLES = ("fraction_wild", "fraction_hatchery", "harvest_rate", "phosij", "phosej")
COUNT_ROLES = ("wild", "spawners", "nosaij", "nosaej", "tsaij", "tsaej")
FISH_ROLES = (*COUNT_ROLES, "hatchery", "catch", "broodstock", "recruits")
AGE = re.compile(r"age_(\d+)")
RECRUITS_AT_AGE = re.compile(r"recruits_age_(\d+)(?:\.(\d))?")


def key(header: str) -> str:
    return re.sub(r"[\W_]+", "", _UNITS.sub("", _FOOTNOTES.sub("", header.lower())))


def says_percent(header: str) -> bool:
    return bool(re.search(r"%|percent|pct", header, re.IGNORECASE))


def is_brood_year(header: str) -> bool:
    return key(header) in _BROOD_YEAR


def age_of(role: str) -> int:
    """The total age in a role's name. European 1.3 is one year in fresh water, three at sea: 5."""
    first, _, sea = role.rpartition("_")[2].partition(".")
    return int(first) + int(sea) + 1 if sea else int(first)


def role_of(header: str) -> tuple[str, int] | None:
    """A header's role, and its rank among the spellings of that role."""
    header = unicodedata.normalize("NFKC", _FOOTNOTES.sub("", header))
    if re.fullmatch(r"\d[.,]\d{12,}", header):  # 1.1000000000000001, as a spreadsheet saved it
        header = f"{float(header.replace(',', '.')):.10g}"
    if european := _EUROPEAN.fullmatch(header):
        return f"recruits_age_{european[1]}.{european[2]}", 0
    name = key(header)
    role = "catch" if name == "harvest" else _RANKS.get(name, ("",))[0]
    if role in FISH_ROLES and (says_percent(header) or "proportion" in header.lower()):
        return (AS_SHARES[role], 9) if role in AS_SHARES else None
    if name in _RANKS:
        return _RANKS[name]
    # 1_2, 6 & 7 and R12 are not ages 12, 67 and 12.
    if re.search(r"\d\D+\d", header) or re.fullmatch(r"r\d\d", name):
        return None
    for role, pattern in _AGE_PATTERNS.items():
        if (match := re.fullmatch(pattern, name)) and 1 <= int(match[1] or match[2]) <= MAX_AGE:
            return role.format(int(match[1] or match[2])), 0
    return None


def find(wanted: str, headers: Iterable[str]) -> str | None:
    """The header that a setting names: exactly, or but for case, spaces and punctuation."""
    headers = list(headers)
    near = [header for header in headers if key(header) == key(wanted)]
    return wanted if wanted in headers else near[0] if len(near) == 1 else None


def assign(headers: list[str], mapping: Mapping[str, str]) -> dict[str, str]:
    """Each role's header. `mapping`, from the model file, comes before any guess."""
    roles = _mapped(headers, mapping)
    ranked = [(found, h) for h in headers if h not in roles.values() and (found := role_of(h))]
    best: dict[str, tuple[int, str]] = {}
    for (role, rank), header in sorted(ranked):
        if role in roles:
            continue
        if role in best and best[role][0] == rank:
            raise InputError(
                f"The columns '{best[role][1]}' and '{header}' both look like {role}. "
                f"Choose one with the setting read.columns.{role}."
            )
        best.setdefault(role, (rank, header))
    roles |= {role: header for role, (_, header) in best.items()}
    by_age = any(RECRUITS_AT_AGE.fullmatch(role) for role in roles)
    by_brood = [header for header in headers if is_brood_year(header)]
    if by_brood and "year" not in mapping and (by_age or "recruits" in roles):
        roles["year"] = by_brood[0]
    if "recruits" not in roles and (by_age or is_brood_year(roles.get("year", ""))):
        returns = [header for header in headers if key(header) in _RETURNS]
        roles |= {"recruits": returns[0]} if returns else {}
    return roles


def _mapped(headers: list[str], mapping: Mapping[str, str]) -> dict[str, str]:
    roles, problems = {}, []
    for given, wanted in mapping.items():
        role = "year" if given == "brood_year" else given
        if role not in ALIASES and (role_of(role) or [""])[0] != role:
            choices = [*ALIASES, "brood_year", "age_3", "age_count_3", "recruits_age_3"]
            problems.append(f"read.columns: '{role}' is not a role. {suggest(role, choices)}")
        elif header := find(wanted, headers):
            roles[role] = header
        else:
            problems.append(
                f"read.columns.{given}: there is no column '{wanted}'. {suggest(wanted, headers)}"
            )
    if problems:
        raise InputError(*problems)
    return roles
