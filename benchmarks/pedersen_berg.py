"""Our repeat of Pedersen and Berg's (2017) first study, beside their figures.

    comparative study pedersen_berg --out FOLDER
    python -m benchmarks.pedersen_berg FOLDER

Theirs are percentages for 30, 60 and 120 years, read from Figures S3, S5 and S6 of the authors'
manuscript. As there, all but the convergence are of the fits that converged.
"""

from __future__ import annotations

import sys

import comparative

QUANTITIES = ("msy", "fmsy", "b_bmsy", "f_fmsy")
COLUMNS = [
    ("convergence_rate", "msy"),
    *(("coverage", name) for name in QUANTITIES),
    *(("median_relative_error", name) for name in QUANTITIES),
]
THEIRS = {
    "A-all-free": "82/92/96 87/91/92 94/93/94 94/94/96 94/95/95 11/6/2 –/37/11 28/8/3 -34/-14/-6",
    "H-vague-priors": "92/94/98 87/88/93 93/94/95 95/93/95 94/94/96 2/2/3 74/25/9 3/4/3 -4/-6/-6",
    "B-n-right": "97/99/100 84/87/92 79/84/91 84/87/93 89/91/93 2/1/0 45/16/5 -1/0/1 1/1/0",
    "D-all-right": "100/100/100 88/89/93 89/92/95 88/92/96 93/94/95 5/1/0 53/17/6 2/1/1 -5/-2/-2",
    "E-n-wrong": "99/100/100 83/82/68 93/93/85 77/74/69 85/88/85 2/2/4 23/3/-3 -9/-9/-10 8/8/7",
    "F-beta-wrong": "99/100/100 84/88/90 88/89/88 87/92/95 87/89/90 3/1/0 79/29/15 2/0/1 -3/-1/1",
    "G-alpha-wrong": "100/100/100 82/87/87 90/94/86 82/89/90 89/94/94 1/0/-1 17/-7/-11 0/0/-1 "
    "-3/-1/2",
    "schaefer": "77/95/66 69/66/64 66/64/59 62/47/28 64/58/53 3/1/2 -39/-39/-46 -6/1/0 12/-2/-4",
}
WORTH_EXPLAINING = 8  # points of coverage


def main(folder: str) -> None:
    table = comparative.load(folder).performance(by=["years"], fits="converged")
    values = table.set_index(["run", "measure", "quantity", "years"])["value"].sort_index()
    for run, published in THEIRS.items():
        ours = []
        for (measure, quantity), theirs in zip(COLUMNS, published.split(), strict=True):
            found = zip(100 * values[run, measure, quantity], theirs.split("/"), strict=True)
            cells = [
                f"**{x:.0f}**"
                if measure == "coverage" and abs(x - int(other)) > WORTH_EXPLAINING
                else str(round(x))
                for x, other in found
            ]
            ours.append("/".join(cells))
        for label, row in ((f"`{run}`", ours), ("theirs", published.split())):
            print("|", label, "|", " | ".join(row).replace("-", "−"), "|")


if __name__ == "__main__":
    main(sys.argv[1])
