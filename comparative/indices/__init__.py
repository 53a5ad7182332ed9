"""From logbooks, survey hauls and length frequencies to the series that a Stock holds.

Each function takes a DataFrame or a path, and returns a `MadeIndex`.
"""

from collections.abc import Callable

from comparative.indices.combine import combine
from comparative.indices.common import MadeIndex
from comparative.indices.cpue import cpue
from comparative.indices.spread import spread
from comparative.indices.stages import stages
from comparative.indices.swept_area import swept_area

__all__ = ["MadeIndex", "combine", "cpue", "spread", "stages", "swept_area"]

STEPS: dict[str, Callable[..., MadeIndex]] = {
    "cpue": cpue,
    "combine": combine,
    "swept-area": swept_area,
    "stages": stages,
    "spread": spread,
}
