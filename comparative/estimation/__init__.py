"""Maximum likelihood for any model in `comparative.models`: the fit, intervals and verdict."""
