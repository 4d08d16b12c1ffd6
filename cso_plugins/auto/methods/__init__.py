"""The search methods, each a module or a package with its helpers inside. None imports another."""
