"""The same diagnostics for every backend: they refit through the plugin interface."""

from comparative.diagnostics.diagnose import diagnose

__all__ = ["diagnose"]
