"""Where the shipped cases and R scripts are."""

from pathlib import Path


def shipped(folder: str) -> Path:
    """A wheel holds `cases` and `r_scripts` inside the package, a checkout beside it."""
    package = Path(__file__).parent
    return package / folder if (package / folder).is_dir() else package.parent / folder
