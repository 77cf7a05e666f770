"""One curve's stored fit: a netCDF file in ArviZ's layout, read only as far as it is needed."""

import io
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from bayes_pva.inference.summaries.unpacking import Arrays

if TYPE_CHECKING:
    import xarray as xr

_MOST_UNPACKED = 20  # Times the size of a fit's file. Ours are not compressed at all.


class StoredFit(Mapping[str, "xr.Dataset"]):
    """Its groups, by name. A forecast or a report needs only the posterior's arrays."""

    def __init__(self, content: bytes) -> None:
        import h5py

        self.content = content
        with h5py.File(io.BytesIO(content)) as file:
            if not _self_contained(file, len(content)):
                raise NotSelfContainedError
            group = file["posterior"]
            values = {
                name: (one.asstr() if one.dtype.kind == "O" else one)[()]
                for name, one in group.items()
            }
            pooled_in = group.attrs.get("pooled_in", "")
        self.arrays = Arrays(
            values, pooled_in.decode() if isinstance(pooled_in, bytes) else pooled_in
        )

    def __getitem__(self, name: str) -> "xr.Dataset":
        return self._groups[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._groups)

    def __len__(self) -> int:
        return len(self._groups)

    def __reduce__(self) -> tuple[Any, ...]:
        return StoredFit, (self.content,)

    @cached_property
    def _groups(self) -> "dict[str, xr.Dataset]":
        import xarray as xr

        with xr.open_datatree(io.BytesIO(self.content), engine="h5netcdf") as tree:
            return {name: node.to_dataset().load() for name, node in tree.children.items()}


class NotSelfContainedError(Exception):
    """The file would take values from outside itself."""


def content(groups: "Mapping[str, xr.Dataset]") -> bytes:
    """Made in memory, because HDF5 crashes the process when a write to disk fails."""
    if isinstance(groups, StoredFit):
        return groups.content
    import xarray as xr

    return bytes(xr.DataTree.from_dict(groups).to_netcdf(engine="h5netcdf"))


def posterior_arrays(groups: "Mapping[str, xr.Dataset]") -> Arrays:
    return groups.arrays if isinstance(groups, StoredFit) else Arrays.of(groups["posterior"])


def _self_contained(file: Any, size: int) -> bool:
    """HDF5 has three ways to take values from other files: links, raw storage and virtual sets.

    It can also claim far more values than it holds, which would fill the memory.
    """
    import h5py

    links: list[tuple[str, Any]] = []
    file.visititems_links(lambda name, link: links.append((name, link)))
    if not all(isinstance(link, h5py.HardLink) for _, link in links):
        return False
    datasets = [file[name] for name, _ in links if isinstance(file[name], h5py.Dataset)]
    if sum(dataset.nbytes for dataset in datasets) > _MOST_UNPACKED * size:
        return False
    return not any(dataset.external or dataset.is_virtual for dataset in datasets)
