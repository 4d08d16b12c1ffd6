"""Variants that import nothing of ours but the kit, as a user's would."""

from cso_plugins.kit_variants.cqcso import CQCSO
from cso_plugins.kit_variants.crazy import CrazyCSO
from cso_plugins.kit_variants.mobcso import MOBCSO
from cso_plugins.kit_variants.ncso import NCSO

KIT_VARIANTS = (CQCSO, CrazyCSO, NCSO, MOBCSO)
