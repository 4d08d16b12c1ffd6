"""A regular package, or spawned workers would import the `tests` that old versions of ioh install."""
