"""What a header says of its column.

A name is evidence only if every word of it is accounted for: by its subject, a unit, or the name of
a fleet. A subject among other words is a mere claim, which leads to a question.
"""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

from comparative.reading.tables.layout import TIME_HEADERS, YEAR_HEADERS

Words = frozenset[str]


def _words(text: str) -> Words:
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
INDEX = INDEX_ANYWHERE | INDEX_FIRST
ABUNDANCE = _words("biomass abundance ssb biomasa abundancia biomasse abondance")
TOTAL = _words("total totals tot totale totales totaal gesamt sum totalt all")
UNSTANDARDISED = _words("nominal raw unstandardised unstandardized")
VERSIONS = _words("official estimated estimate reported ices wg old new revised corrected adjusted")

WEIGHTS = _words("t ton tons tonne tonnes toneladas mt kt kg kgs g lb lbs pounds weight wt")
PER = _words(
    "per day days hour hours h hr hrs tow haul trip trips hook hooks set km km2 nm2 kw unit"
)
# Words that leave a subject what it is.
PLAIN = WEIGHTS | TOTAL | VERSIONS | UNSTANDARDISED
PLAIN |= _words("in of de en annual obs observed live metric thousand thousands 000 1000 x fishing")
OF_INDEX = ABUNDANCE | _words("relative rel standardised standardized stand std mean")
FLEETS = _words(
    "fleet trawl trawlers otter beam line lines longline handline gillnet net nets seine purse pot "
    "pots trap traps dredge acoustic commercial recreational artisanal industrial domestic foreign "
    "north south east west northern southern eastern western central inshore offshore "
    "spring summer autumn fall winter q1 q2 q3 q4 norway spain portugal france germany denmark "
    "netherlands belgium sweden iceland ireland russia japan china korea taiwan canada usa uk eu "
    "nor esp prt fra deu dnk nld bel swe isl irl gbr rus jpn"
)
MONEY = _words(
    "eur keur meur euro euros usd kusd dollar dollars gbp dkk nok sek isk cad aud nzd jpy yen "
    "kroner income turnover earnings"
)
# Words that make a column something about a series, and not the series.
COMPANIONS = {
    "cv": _words("cv cvs rse"),
    "se": _words("se ses sd sem stderr stdev sterr stddev error err"),
    "lower": _words("lower lwr low lo lcl lci lb lowerci l95 ci025"),
    "upper": _words("upper upr high hi ucl uci ub upperci u95 ci975"),
    "time": frozenset({*YEAR_HEADERS, *TIME_HEADERS, "timei", "timing", "month"}),
    "other": _words(
        "var variance log ln log10 n hauls tows stations sets samples trips records count date day "
        "limit limits tac quota advice advised value price revenue percent pct share proportion "
        "cumulative predicted pred fitted residual residuals anomaly depth numbers millions flag"
    ),
}


def _among(word: str, vocabulary: Words) -> bool:
    return word in vocabulary or word.rstrip("0123456789") in vocabulary


@dataclass(frozen=True)
class Header:
    """`words` leaves out what is in brackets, which is usually a unit; `aside` is that.
    `acronyms` are the words in capitals, in a header that is not."""

    words: tuple[str, ...]
    aside: tuple[str, ...] = ()
    acronyms: Words = frozenset()

    @classmethod
    def of(cls, text: str) -> Header:
        spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z][A-Za-z])|(?<=[A-Z]{3})(?=[A-Z][a-z]{3})", " ", text)
        plain = unicodedata.normalize("NFKD", spaced.lower().replace("%", " percent "))
        plain = re.sub(r"[\u0300-\u036f]", "", plain).replace("s.e.", "se")
        plain = re.sub(r"^catch[\W_]+(per|rate$)", "cpue per", plain.replace("/", " per "))
        aside = " ".join(re.findall(r"[(\[]([^)\]]*)", plain))
        outside = re.sub(r"[(\[][^)\]]*[)\]]?", " ", plain)
        capitals = [] if text.isupper() else re.findall(r"\b[A-Z]{2,}\d*\b", text.replace("_", " "))
        words, units = (tuple(re.findall(r"[^\W_]+", part)) for part in (outside, aside))
        return cls(words, units, frozenset(map(str.lower, capitals)))

    def has(self, vocabulary: Words) -> bool:
        return any(_among(word, vocabulary) for word in self.words)

    @property
    def _before_rate(self) -> tuple[str, ...]:
        """Without a unit such as kg per day."""
        words = self.words
        for n, word in enumerate(words):
            if n and (word == "per" or (word in WEIGHTS and set(words[n + 1 : n + 2]) & PER)):
                return words[:n]
        return words

    @property
    def companion(self) -> str | None:
        """The kind of fact about another series that it claims to be."""
        aside = set() if "per" in self.aside else set(self.aside) - WEIGHTS
        words = {*self._before_rate, *(set(self.words[-1:]) & {"se", "cv", "sd"})}
        for kind, vocabulary in COMPANIONS.items():
            seen = words | aside if kind not in ("time", "other") else words
            if any(_among(word, vocabulary) for word in seen):
                return kind
        return "other" if {"log", "ln"} & aside else None

    @property
    def subject(self) -> tuple[str, ...]:
        """The words that say which series a companion belongs to."""
        about = frozenset().union(*COMPANIONS.values())
        about |= {"ci", "of", "standard", "std", "95", "90"}
        return tuple(word for word in self.words if word not in about)

    def fleet(self, subject: Words) -> tuple[str, ...] | None:
        """The words that name its fleet or survey, if it means just the subject. Else None."""
        if self.companion or not self.has(subject):
            return None
        words, plain = [*self.words, *self.aside], PLAIN
        if subject is INDEX:
            words = [*self._before_rate, *(() if "per" in self.aside else self.aside)]
            plain |= OF_INDEX
        elif subject is EFFORT:
            words, plain = list(self.words), PLAIN | PER | {"at", "sea", "min", "boat"}
        rest = tuple(word for word in words if word not in subject and word not in plain)
        named = (
            _among(w, FLEETS | subject) or w in self.acronyms or re.fullmatch(r"\d+|[a-e]", w)
            for w in rest
        )
        return rest if all(named) else None

    @property
    def is_index(self) -> bool:
        """A claim, as is the next."""
        first = Header(self.words[:1]).has(INDEX_FIRST)
        return first or self.has(INDEX_ANYWHERE) or (self.has(ABUNDANCE) and self.has(INDEX_FIRST))

    @property
    def is_catch(self) -> bool:
        return self.has(CATCH) and not (self.is_index or self.has(DISCARDS | EFFORT))


def is_money(header: str) -> bool:
    """Return whether a header has the sign or the name of a currency."""
    says = Header.of(header)
    has_sign = any(unicodedata.category(character) == "Sc" for character in header)
    return has_sign or not MONEY.isdisjoint((*says.words, *says.aside))
