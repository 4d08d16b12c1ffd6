"""Cat Swarm Optimization for nevergrad. Importing this package registers every variant under its name."""

from cso_plugins.engine import checks
from cso_plugins.saving.released import serve_old_names
from cso_plugins.variants.registry import REGISTRY

checks.require("nevergrad", "nevergrad")

from nevergrad_cso.configured import ConfiguredCSO, NevergradNames  # noqa: E402
from nevergrad_cso.orders import Permutation  # noqa: E402

__all__ = ["ConfiguredCSO", "Permutation"]

serve_old_names(__name__)
REGISTRY.mirror_in("nevergrad", NevergradNames(globals()))
