"""What a variant of your own is built from. docs/kit.md says which methods and attributes later releases keep."""

from cso_plugins.engine import checks
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.ranking import best, better, order
from cso_plugins.engine.run import Run
from cso_plugins.engine.stateful import Stateful
from cso_plugins.strategy import Strategy, Variant, inherited, one_of, option, optional
from cso_plugins.variants.bcso import BCSO, BitCats
from cso_plugins.variants.cats import ClassicCats, FollowingCats, RefiningCats, RememberingCats
from cso_plugins.variants.mocso import ParetoCats
from cso_plugins.variants.moves.schedules import linear
from cso_plugins.variants.moves.seeking import scale, shift
from cso_plugins.variants.moves.tracing import accelerate, leap
from cso_plugins.variants.options import Archived, Classic, Led

__all__ = [
    "BCSO",
    "Archived",
    "Array",
    "BitCats",
    "Classic",
    "ClassicCats",
    "FollowingCats",
    "Led",
    "ParetoCats",
    "RefiningCats",
    "RememberingCats",
    "Run",
    "Stateful",
    "Strategy",
    "Variant",
    "accelerate",
    "best",
    "better",
    "checks",
    "inherited",
    "leap",
    "linear",
    "one_of",
    "option",
    "optional",
    "order",
    "scale",
    "shift",
]
