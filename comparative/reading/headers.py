"""What a header says of its column. That is only a claim: `roles` weighs it against the values."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

from comparative.reading.tables.layout import TIME_HEADERS, YEAR_HEADERS


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


TOTAL_CATCH = _words(
    "catch catches ct obsc removals capture captures captura capturas prises fang fange fangst "
    "fangster vangst vangsten afli"
)
CATCH = TOTAL_CATCH | _words(
    "landings landing yield harvest desembarque desembarques desembarcos debarquements anlandung "
    "anlandungen aanvoer aanlanding aanlandingen landinger landningar saalis"
)
DISCARDS = _words(
    "discards discard descartes descarte rejets ruckwurf ruckwurfe teruggooi utkast udsmid"
)
EFFORT = _words(
    "effort obse esfuerzo aufwand fischereiaufwand inspanning innsats indsats anstrangning"
)
INDEX_ANYWHERE = _words("cpue lpue survey obsi campana campagne tokt")
INDEX_FIRST = _words("index bt indice indeks idx")  # nao_index is no index of abundance
ABUNDANCE = _words("biomass abundance ssb biomasa abundancia biomasse abondance")
TOTAL = _words("total totals tot totale totales totaal gesamt sum totalt all")
# Words that make a column something about a series, and not the series.
COMPANIONS = {
    "cv": _words("cv cvs rse"),
    "se": _words("se ses sd sem std stderr stdev sterr stddev error err"),
    "lower": _words("lower lwr low lo lcl lci lb lowerci l95 ci025"),
    "upper": _words("upper upr high hi ucl uci ub upperci u95 ci975"),
    "time": frozenset({*YEAR_HEADERS, *TIME_HEADERS, "timei", "timing", "month"}),
    "other": _words(
        "var variance log ln log10 n hauls tows stations sets samples trips records count date day "
        "limit limits tac quota advice advised value price revenue percent pct share proportion "
        "cumulative predicted pred fitted residual residuals anomaly depth numbers millions flag"
    ),
}
UNSTANDARDISED = _words("nominal raw unstandardised unstandardized")
VERSIONS = _words("official estimated estimate reported ices wg old new revised corrected adjusted")


@dataclass(frozen=True)
class Header:
    """`words` leaves out what is in brackets, which is usually a unit; `aside` is that."""

    words: tuple[str, ...]
    aside: tuple[str, ...]

    @classmethod
    def of(cls, text: str) -> Header:
        plain = unicodedata.normalize("NFKD", text.lower().replace("%", " percent "))
        plain = re.sub(r"[\u0300-\u036f]", "", plain).replace("s.e.", "se")
        aside = " ".join(re.findall(r"[(\[]([^)\]]*)", plain))
        outside = re.sub(r"[(\[][^)\]]*[)\]]?", " ", plain)
        words = tuple(re.findall(r"[^\W_]+", outside))
        return cls(words, () if "/" in aside else tuple(re.findall(r"[^\W_]+", aside)))

    def has(self, vocabulary: frozenset[str]) -> bool:
        return any(
            word in vocabulary or word.rstrip("0123456789") in vocabulary for word in self.words
        )

    @property
    def companion(self) -> str | None:
        """The kind of fact about another series that it claims to be."""
        # In a rate such as kg per day, what follows "per" is a unit.
        words = self.words[: self.words.index("per")] if "per" in self.words else self.words
        for kind, vocabulary in COMPANIONS.items():
            in_brackets = kind not in ("time", "other") and vocabulary & set(self.aside)
            if in_brackets or Header(words, ()).has(vocabulary):
                return kind
        return "other" if {"log", "ln"} & set(self.aside) else None

    @property
    def subject(self) -> tuple[str, ...]:
        """The words that say which series a companion belongs to."""
        about = frozenset().union(*COMPANIONS.values()) | {"ci", "of", "standard", "95", "90"}
        return tuple(word for word in self.words if word not in about)

    @property
    def is_index(self) -> bool:
        rate = self.words[:2] in (("catch", "per"), ("catch", "rate"))
        first = Header(self.words[:1], ()).has(INDEX_FIRST)
        return (
            rate
            or first
            or self.has(INDEX_ANYWHERE)
            or (self.has(ABUNDANCE) and self.has(INDEX_FIRST))
        )

    @property
    def is_catch(self) -> bool:
        return self.has(CATCH) and not (self.is_index or self.has(DISCARDS) or self.has(EFFORT))
