"""The model file's `[count_based]` section, for `status`."""

from typing import Literal

from bayes_pva.settings.fields import Section


class CountBased(Section):
    priors: Literal["learnt", "wide"] = "learnt"
    """Learnt from real series, or so wide that a past trend runs on for ever."""
