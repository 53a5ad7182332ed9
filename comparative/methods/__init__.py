"""The plugin interface, the registry, and the native methods."""
