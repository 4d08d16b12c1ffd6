"""The moves on an order."""

import numpy as np
import pytest

from cso_plugins.engine.space import Space
from cso_plugins.engine.variables import Permutation
from cso_plugins.models import order_moves as moves


@pytest.mark.parametrize(
    ("move", "expected"),
    [
        ((moves.REVERSAL, 1, 4, 1), "aedcbf"),
        ((moves.INSERTION, 1, 4, 1), "acdebf"),
        ((moves.INSERTION, 4, 1, 1), "aebcdf"),
        ((moves.SWAP, 4, 1, 1), "aecdbf"),
        ((moves.BLOCK, 0, 4, 2), "cdeabf"),
        ((moves.BLOCK, 5, 1, 3), "adefbc"),
    ],
)
def test_each_kind_of_move(move, expected):
    assert "".join(moves.Moves(*np.array(move)[:, None]).apply(np.array(list("abcdef")))[0]) == expected


@pytest.mark.parametrize("n", [2, 3, 4, 17])
def test_varied_orders_are_valid_and_new_and_the_rest_stays(n):
    space, rng = Space([Permutation(n), (0, 1), Permutation(3)]), np.random.default_rng(0)
    x, partners = space.sample(300, rng), space.sample(300, rng)
    moved, crossed = moves.vary_orders(space, x, None, rng), moves.vary_orders(space, x, partners, rng)
    assert (moved != x).any(axis=1).all()
    for varied in (moved, crossed):
        assert (space.snap(varied) == varied).all()
        assert (varied[:, n] == x[:, n]).all()
