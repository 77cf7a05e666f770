"""NOAA's public files, fetched once from their pinned commits and checked."""

import os
from dataclasses import dataclass
from pathlib import Path

from bayes_pva.errors import InputError
from bayes_pva.support import cache

_HOST = "https://raw.githubusercontent.com"
_TIMEOUT_SECONDS = 30


@dataclass(frozen=True)
class Remote:
    repository: str
    commit: str
    path: str
    sha256: str

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def url(self) -> str:
        host = os.environ.get("BAYES_PVA_MIRROR", _HOST).rstrip("/")
        return f"{host}/{self.repository}/{self.commit}/{self.path}"


NOAA_2016 = Remote(
    "nwfsc-math-bio/NWCTrends",
    "9f5ba34900bec62fa57e6b4401cc84bef9a35a83",
    "inst/extdata/PNW_Listed_Salmonids_2016.csv",
    "4e3a51c391bdfd6cf604f87decb8352974ce5da9eb8561e1c97b2d9f5926a98e",
)
COHO_2020 = Remote(
    "nwfsc-math-bio/VRData",
    "1511807c895c5adfd1b146a92023a9f93bffde31",
    "docs/data/Salmon-coho-Oregon-Coast-ESU-OCcoho2020.csv",
    "52d16bcb6ef33332a221bfde2496880a0511892c9c4f1a0aecf632b58195a802",
)


def fetch(remote: Remote) -> Path:
    """The cached copy, downloaded first if there is none that matches the checksum."""
    import pooch

    folder = cache.folder("data")
    pooch.get_logger().setLevel("WARNING")
    try:
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
        return Path(
            pooch.retrieve(remote.url, remote.sha256, remote.name, folder, None, downloader)
        )
    except ValueError:
        cause = "what arrived does not match its checksum"
    except OSError as error:
        cause = f"{type(error).__name__}; this computer may be offline"
    damaged = " The copy there now does not match it." if (folder / remote.name).exists() else ""
    raise InputError(
        f"{remote.name} could not be downloaded ({cause}). Get it from {remote.url} and put it, "
        f"without opening it in Excel, in the folder {folder}.{damaged}"
    )
