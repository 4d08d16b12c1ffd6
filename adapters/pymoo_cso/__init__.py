"""Cat Swarm Optimization for pymoo: one algorithm class for each variant."""

from cso_plugins.engine import checks
from cso_plugins.saving.released import serve_old_names
from cso_plugins.variants.registry import REGISTRY

checks.require("pymoo", "pymoo")

from pymoo_cso.classes import PymooNames  # noqa: E402
from pymoo_cso.orders import Permutation  # noqa: E402

__all__ = ["Permutation"]

serve_old_names(__name__)
REGISTRY.mirror_in("pymoo", PymooNames(globals()))
