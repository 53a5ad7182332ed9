"""The constants of the ICES advice rule for production models."""

BLIM, BTRIGGER = 0.3, 0.5  # of Bmsy
CATCH_FRACTILE = 0.35


def stick_multiplier(b_bmsy: float) -> float:
    """The share of Fmsy to fish at."""
    return 0.0 if b_bmsy < BLIM else min(1.0, b_bmsy / BTRIGGER)
