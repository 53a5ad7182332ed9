"""The commands that work with simulated stocks."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from comparative.cli.assess import Seed


def simulate(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to")],
    seed: Seed = 0,
    years: Annotated[int, typer.Option(min=5, max=200, help="Length of the series")] = 30,
) -> None:
    """Simulate a brown-shrimp-like stock: landings, logbooks, hauls, lengths and the truth."""
    from comparative.output.folder import as_csv, write_folder
    from comparative.study.shrimp_data import simulate_shrimp

    files = {f"{name}.csv": as_csv(table) for name, table in simulate_shrimp(seed, years).items()}
    write_folder(out, files, {"simulated": True, "seed": seed, "years": years})
    print(f"Simulated data are in {out}: {', '.join(files)}.")
