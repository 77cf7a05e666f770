"""How a result hands out its tables."""

from typing import Any

import pandas as pd


class TableCopy:
    """A copy of one of the result's tables, so that editing it changes nothing else."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, instance: Any, owner: type) -> pd.DataFrame:
        if instance is None:
            return self
        return instance._table(self._name).copy()
