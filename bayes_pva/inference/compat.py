"""Every difference between the two Python lines.

Python 3.11 gets PyMC 5, ArviZ 0.23 and an older nutpie; later ones get PyMC 6 and ArviZ 1.
"""

import sys
import tempfile
import threading
import warnings
from functools import cache
from importlib.metadata import version
from typing import Any

import platformdirs
import xarray as xr

OLD_ARVIZ = version("arviz").startswith("0.")
_IMPORTING = threading.Lock()


def import_nutpie() -> Any:
    """Call this before importing PyMC or ArviZ, too."""
    with _IMPORTING:
        if OLD_ARVIZ and "arviz" not in sys.modules:
            _import_old_arviz()
        import nutpie

    return nutpie


def _import_old_arviz() -> None:
    """ArviZ 0.23 announces its successor, and fails unless it can note the day in the home folder.

    Two processes that note it at once fail too. So it is shown a folder that is thrown away.
    """
    warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
    usual = platformdirs.user_cache_dir
    with tempfile.TemporaryDirectory() as scratch:

        def cache_folder(name: Any = None, *arguments: Any, **named: Any) -> str:
            return scratch if name == "arviz" else usual(name, *arguments, **named)

        platformdirs.user_cache_dir = cache_folder  # type: ignore[assignment]
        try:
            import arviz  # noqa: F401
        finally:
            platformdirs.user_cache_dir = usual


def arviz_tree(groups: dict[str, xr.Dataset]) -> xr.DataTree:
    """A DataTree that the installed ArviZ accepts as it is."""
    kind = _old_tree() if OLD_ARVIZ else xr.DataTree
    return kind(children={name: xr.DataTree(group) for name, group in groups.items()})


class _Groups(tuple[str, ...]):
    """xarray's `groups` is a tuple of paths; ArviZ 0.23 calls it for a list of names."""

    def __call__(self) -> list[str]:
        return [path.lstrip("/") for path in self if path != "/"]


class _OldTree(xr.DataTree):
    """ArviZ 0.23 takes only its InferenceData, whose groups are plain datasets."""

    __slots__ = ()

    def __getattr__(self, name: str) -> Any:
        if name == "_groups_all":
            return self.groups()
        return self[name] if name in self.children else super().__getattr__(name)

    def __getitem__(self, key: Any) -> Any:
        found = super().__getitem__(key)
        return found.to_dataset() if isinstance(found, xr.DataTree) else found

    def __reduce__(self) -> tuple[Any, ...]:
        # Another process must also tell its ArviZ of this class.
        return _old_from_plain, (xr.DataTree.from_dict(self.to_dict()),)

    @property
    def groups(self) -> _Groups:
        return _Groups(super().groups)


def _old_from_plain(tree: xr.DataTree) -> xr.DataTree:
    return arviz_tree({name: node.to_dataset() for name, node in tree.children.items()})


@cache
def _old_tree() -> type[xr.DataTree]:
    import_nutpie()
    import arviz

    arviz.InferenceData.register(_OldTree)
    return _OldTree
