"""A tidy table with the role of each column."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import pandas as pd

from bayes_pva.reading.standards import cax, noaa, salmonipm
from bayes_pva.reading.standards.standard import Standard
from bayes_pva.reading.tables import columns
from bayes_pva.reading.tables.profiles import Profile
from bayes_pva.reading.tables.table import Table
from bayes_pva.reading.words import age_codes

OWN, BROODS, WIDE = "records", "brood table", "wide sheet"
NOAA, CAX, IPM = noaa.STANDARD.name, cax.STANDARD.name, salmonipm.STANDARD.name
_WORKED_OUT = ("run", "totalrun", "yield", "rs", "rps", "lnrs", "logrs", "recruitsperspawner")


@dataclass(frozen=True)
class Layout:
    table: Table
    standard: Standard
    roles: dict[str, str]
    """Each role's header."""
    parts: dict[str, list[str]] = field(default_factory=dict)
    """For a role that is the sum of several columns, their headers."""
    inferred: frozenset[str] = frozenset()
    """The roles that rest on evidence, and not on a setting or a header that always means them."""

    @property
    def name(self) -> str:
        if self.table.wide:
            return WIDE
        return self.standard.name or (BROODS if self.has_recruits else OWN)

    @property
    def has_counts(self) -> bool:
        return bool(self.count_headers)

    @property
    def is_named(self) -> bool:
        return bool({"population", "population_id"} & self.roles.keys())

    @property
    def count_headers(self) -> list[str]:
        return [self.roles[role] for role in columns.COUNT_ROLES if role in self.roles]

    @property
    def has_recruits(self) -> bool:
        return any(role.startswith("recruits") for role in self.roles)

    @property
    def has_harvest(self) -> bool:
        return self.has("harvest_rate", "catch", "run", "wild_run")

    @property
    def has_origins(self) -> bool:
        """Whether the spawners can be split into wild and hatchery fish."""
        own = [name for name, role in self.standard.roles.items() if role.kind == "share"]
        split = ("hatchery", "fraction_wild", "fraction_hatchery", "hatchery_sampled", *own)
        return self.has(*split) or (self.has("wild") and self.has("spawners"))

    @property
    def by_brood_year(self) -> bool:
        return columns.is_brood_year(self.roles.get("year", ""))

    @property
    def unused(self) -> list[str]:
        used = {*self.roles.values(), *(header for own in self.parts.values() for header in own)}
        return [header for header in self.table.cells if header not in used]

    @property
    def open_columns(self) -> list[str]:
        """Unused columns of numbers that might yet have a role."""
        return [h for h in self.unused if self.standard.needs(h) and self.table[h].is_numeric]

    @property
    def extras(self) -> list[str]:
        """Columns that may be covariates. Compilations have none."""
        if self.standard.compiled:
            return []
        return [
            header
            for header in self.unused
            if columns.key(header) not in _WORKED_OUT and not columns.role_of(header)
        ]

    def profiles(self, headers: Iterable[str]) -> list[Profile]:
        return [self.table[header] for header in headers]

    def has(self, *roles: str) -> bool:
        """Whether any of these roles has a column with a number in it."""
        return any(role in self.roles and self.values(role).notna().any() for role in roles)

    def ages(self, *families: str) -> list[str]:
        return [role for role in self.roles if age_codes.family(role) in families]

    def headers_of(self, role: str) -> list[str]:
        return self.parts.get(role) or [self.roles[role]]

    def values(self, role: str) -> pd.Series:
        """A first look at a role's numbers; all unknown if no column has it."""
        if role not in self.roles:
            return pd.Series(float("nan"), range(len(self.table.cells)))
        return sum(self.table[header].numbers for header in self.headers_of(role))

    def spawners(self) -> pd.Series:
        """A first look at all the spawners in each row."""
        total = self.values("spawners")
        total = total.fillna(self.values("wild") + self.values("hatchery").fillna(0))
        for role in columns.COUNT_ROLES:
            total = total.fillna(self.values(role)) if role in self.roles else total
        return total

    def keys(self) -> pd.DataFrame:
        """The labels and the year that tell one row from another."""
        labels = (*columns.NAME_ROLES, "series", "method", "reach", "age")
        found = {role: self.table[self.roles[role]].texts for role in labels if role in self.roles}
        year = self.table[self.roles["year"]].years if "year" in self.roles else self.values("year")
        return pd.DataFrame(found | {"year": year})

    def inferring(self, roles: Mapping[str, str]) -> Self:
        """With these roles too. Their columns give up any role that they had."""
        kept = {role: h for role, h in self.roles.items() if h not in roles.values()}
        return replace(self, roles=kept | dict(roles), inferred=self.inferred.union(roles))

    def without(self, headers: list[str]) -> Self:
        """Without these unused columns, which have been accounted for."""
        return replace(
            self, table=replace(self.table, cells=self.table.cells.drop(columns=headers))
        )

    def role_by_header(self) -> dict[str, str]:
        found = {header: role for role in self.roles for header in self.headers_of(role)}
        if self.has_recruits and "year" in self.roles and not self.standard.name:
            found[self.roles["year"]] = "brood_year"
        return found

    def understood(self, covariates: list[str]) -> dict[str, str]:
        """What became of each of the sheet's columns, and of any that reshaping made."""
        meanings = dict.fromkeys(covariates, "candidate covariate")
        meanings |= self.role_by_header() | self.table.reshaped
        made = [header for header in self.table.cells if header not in self.table.given.values()]
        headers = dict.fromkeys([*self.table.header.names, *made])
        return {header: meanings.get(header, "not read") for header in headers}
