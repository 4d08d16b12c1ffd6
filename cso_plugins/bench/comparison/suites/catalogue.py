"""The suites by name."""

from cso_plugins.bench.comparison.suites import (
    bbob,
    cec,
    coco,
    flat,
    hard_tuning,
    lennard_jones,
    mixed,
    orders,
    pbo,
    structures,
    tuning,
)

_ALL = (
    bbob.BBOB,
    bbob.IDLE_CONSTRAINT,
    bbob.MA_BBOB,
    coco.CONSTRAINED,
    structures.STRUCTURES,
    coco.MIXINT,
    *cec.COMPETITIONS,
    lennard_jones.CLUSTERS,
    flat.FLAT,
    pbo.PBO,
    mixed.MIXED,
    orders.ORDERS,
    tuning.TUNING,
    tuning.NOISY_TUNING,
    hard_tuning.HARD_TUNING,
    hard_tuning.NOISY_HARD_TUNING,
    hard_tuning.LEARNERS,
    hard_tuning.PRUNING,
)
FAMILIES = {family.name: family for family in _ALL}
