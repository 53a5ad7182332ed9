"""The options that lbspr shares with the R package, and those of its intervals."""

from __future__ import annotations

from typing import Any, Literal

from pydantic import Field

from comparative.estimation.settings import declared, when
from comparative.methods.life_history import OfLengths

# Heuristics: the log sds of what is given, and of the usual values that stand in for what is not.
LINF_SD, M_K_SD, L50_SD = 0.05, 0.25, 0.1
USUAL_M_K_SD, USUAL_L50_SD = 0.5, 0.2


class LbsprModel(OfLengths):
    linf_cv: float = Field(0.1, ge=0.01, le=0.3, description="How L∞ varies among animals")
    level: float = declared("level", 0.95)


class LbsprOptions(LbsprModel):
    effort_options = frozenset(
        {"level", "uncertainty", "linf_sd", "m_k_sd", "l50_sd", "sample_size"}
    )

    uncertainty: Literal["life-history", "sampling", "none"] = Field(
        "life-history", description="What the intervals carry; the first has sampling too"
    )
    as_package: bool = Field(
        False, description="Copy LBSPR, whose SPR is too high with wide classes"
    )
    linf_sd: float = Field(LINF_SD, ge=0, le=0.3, description="Log sd of the uncertainty in linf")
    m_k_sd: float | None = Field(None, ge=0, le=1, description="Of M/k: 0.25, or 0.5 if not given")
    l50_sd: float | None = Field(None, ge=0, le=1, description="Of l50: 0.1, or 0.2 if not given")
    sample_size: float | None = Field(
        None, gt=1, description="Independent animals a year; by default from the fit's scatter"
    )

    def idle(self, stock: Any) -> dict[str, str]:
        exact = "the intervals take the life history as exact"
        return when(
            self.uncertainty != "life-history", exact, "linf_sd", "m_k_sd", "l50_sd"
        ) | when(self.uncertainty == "none", "there are no intervals", "level", "sample_size")

    def log_sds(self) -> list[float]:
        """Of linf, M/k and l50."""
        m_k = M_K_SD if self.known_m_k() else USUAL_M_K_SD
        l50 = L50_SD if self.l50 else USUAL_L50_SD
        given = [(self.linf_sd, 0), (self.m_k_sd, m_k), (self.l50_sd, l50)]
        counts = self.uncertainty == "life-history"
        return [counts * (usual if own is None else own) for own, usual in given]
