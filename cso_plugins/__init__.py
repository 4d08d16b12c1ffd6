"""Cat Swarm Optimization: one engine behind every adapter."""

from cso_plugins.engine import checks as checks
from cso_plugins.engine.variables import Binary, Categorical, Integer, Permutation, Real
from cso_plugins.kit_variants import KIT_VARIANTS as _KIT_VARIANTS
from cso_plugins.optimize import minimize, scipy_method
from cso_plugins.saving.released import serve_old_names as _serve_old_names
from cso_plugins.swarm import Batch, Result, Swarm
from cso_plugins.variants import VARIANTS, register_variant

__version__ = "0.4.0"

__all__ = [
    "VARIANTS",
    "Batch",
    "Binary",
    "Categorical",
    "Integer",
    "Permutation",
    "Real",
    "Result",
    "Swarm",
    "minimize",
    "register_variant",
    "scipy_method",
]

for _variant in _KIT_VARIANTS:
    register_variant(_variant)
_serve_old_names(__name__)
