"""From a file's bytes to a table whose cells know their place. It knows nothing of stocks."""
