"""Where the model files, rating schemes and example data are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds them inside the package; a checkout holds them beside it.
_ROOT = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parent

MODELS = _ROOT / "models"
DATA = _ROOT / "data"
SCHEMES = _PACKAGE / "ratings" / "schemes"
