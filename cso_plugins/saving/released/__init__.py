"""Readers for what the first release stored. The inner names of any release are known here and nowhere else."""

from cso_plugins.saving.released.hosts import (
    read_nevergrad_configuration,
    read_nevergrad_optimizer,
    read_pymoo_algorithm,
)
from cso_plugins.saving.released.names import serve_old_names
from cso_plugins.saving.released.options import options_of_release_1
from cso_plugins.saving.released.swarms import is_swarm, read_json, read_swarm

REVISION = 1

__all__ = [
    "REVISION",
    "is_swarm",
    "options_of_release_1",
    "read_json",
    "read_nevergrad_configuration",
    "read_nevergrad_optimizer",
    "read_pymoo_algorithm",
    "read_swarm",
    "serve_old_names",
]
