"""The estimator: scikit-learn's conventions around the engine and its clustering problem."""

import warnings
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, ClusterMixin, TransformerMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_array, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from cso_plugins.engine import checks, limits
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.strategy import Variant
from cso_plugins.problems.clustering import distances_to, nearest
from cso_plugins.saving import foreign
from cso_plugins.variants import DEFAULT, configure
from sklearn_cso.centre_search import CentreSearch
from sklearn_cso.polish import assign
from sklearn_cso.rows import Rows, as_table, as_weights, distinct_rows

_STARTS = 3
_ACCEPTED: dict[str, Any] = {"accept_sparse": "csr", "dtype": [np.float64, np.float32]}


class CSOClustering(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator):
    """Find the centres with the lowest sum of distances from each row to its nearest centre, with a cat swarm.

    The swarms' best centres are polished, and then whole centres are moved for as long as that gains. ``X`` may be
    sparse, and float32 is kept.

    Parameters
    ----------
    n_clusters : int, default=8
        The number of centres.
    variant : str or type, default="AutoCSO"
        A name in ``cso_plugins.VARIANTS``, or a variant's class.
    options : dict, default=None
        The variant's options, such as ``{"pop_size": 40}``.
    squared : bool, default=False
        Sum the squared distances, as k-means does.
    budget : int, default=None
        Evaluations for all the swarms together. With None, each runs only while it gains, and by default none
        runs where the centres have over 100 coordinates in all.
    n_init : int or "auto", default=3
        Independent swarms that share the budget. "auto" means 3, or 1 where ``init`` gives the centres.
    init : "k-means++", "random" or array of shape (n_clusters, n_features), default="k-means++"
        Where the cats start: at k-means++ seeds, anywhere within the data's range, or one of them at these centres.
    polish : bool, default=True
        Finish by local descent (Weiszfeld's steps, or Lloyd's if ``squared``) and by moves of whole centres.
    max_samples : int or None, default=2000
        With more distinct rows than this, each swarm searches on a weighted sample of this size, which favours far
        and rare rows. All that follows uses every row. None means that the swarms do too.
    random_state : int, RandomState instance or None, default=None
        Pass an int for a repeatable fit.

    Attributes
    ----------
    cluster_centers_ : ndarray of shape (n_clusters, n_features)
        The centres.
    labels_ : ndarray of shape (n_samples,)
        The index of each row's nearest centre.
    inertia_ : float
        The weighted sum of distances (squared if ``squared``) over all rows.
    n_evaluations_ : int
        The evaluations that the swarms spent.
    n_iter_ : int
        The steps of descent that led to the centres; without ``polish``, the rounds of the best swarm.
    n_features_in_ : int
        The number of columns.
    feature_names_in_ : ndarray of shape (n_features,)
        The columns' names, where ``X`` has any.

    Examples
    --------
    >>> model = CSOClustering(2, squared=True, budget=60, random_state=0).fit([[0, 0], [0, 2], [9, 0], [9, 2]])
    >>> sorted(model.cluster_centers_.round(3).tolist()), round(model.inertia_, 3)
    ([[0.0, 1.0], [9.0, 1.0]], 4.0)
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        variant: str | type[Variant] = DEFAULT,
        options: Mapping[str, Any] | None = None,
        squared: bool = False,
        budget: int | None = None,
        n_init: int | str = _STARTS,
        init: str | ArrayLike = "k-means++",
        polish: bool = True,
        max_samples: int | None = 2000,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.variant = variant
        self.options = options
        self.squared = squared
        self.budget = budget
        self.n_init = n_init
        self.init = init
        self.polish = polish
        self.max_samples = max_samples
        self.random_state = random_state

    def __getstate__(self) -> dict[str, Any]:
        variant = foreign.for_pickle(self.variant) if isinstance(self.variant, type) else self.variant
        return super().__getstate__() | {"variant": variant}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state | {"variant": foreign.unwrapped(state["variant"])})

    def fit(self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Find the centres. `y` is ignored, and `sample_weight` is a weight for each row or one for all."""
        checked = check_array(X, estimator=self, input_name="X", **_ACCEPTED)
        self._check_parameters(*checked.shape)
        table, weights, k = as_table(checked), as_weights(sample_weight, checked.shape[0]), int(self.n_clusters)
        rows, origin = distinct_rows(table, weights, self.squared)
        search = self._search(rows, origin)
        if len(rows) < k:
            message = f"X has {len(rows)} distinct rows, fewer than n_clusters={k}: some centres repeat."
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        best = assign(rows, rows.take(np.arange(k) % len(rows))) if len(rows) <= k else search.run()
        validate_data(self, X, skip_check_array=True)  # last, so that a refused fit leaves the earlier one whole
        self.cluster_centers_ = (best.centres + origin).astype(checked.dtype)
        self.labels_, distances = nearest(table, self.cluster_centers_)
        self.inertia_ = self._total(distances, weights)
        self.n_evaluations_, self.n_iter_ = search.evaluations, max(best.steps, 1)
        self._n_features_out = k
        return self

    def predict(self, X: ArrayLike) -> Array:
        """The index of each row's nearest centre."""
        return nearest(as_table(self._checked(X)), self.cluster_centers_)[0]

    def transform(self, X: ArrayLike) -> Array:
        """The distance from each row to each centre."""
        checked = self._checked(X)
        return distances_to(as_table(checked), self.cluster_centers_).astype(checked.dtype, copy=False)

    def score(self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None) -> float:
        """The objective on `X`, negated so that higher is better."""
        distances = nearest(as_table(self._checked(X)), self.cluster_centers_)[1]
        return -self._total(distances, as_weights(sample_weight, len(distances)))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _checked(self, X: ArrayLike) -> Any:
        check_is_fitted(self)
        return validate_data(self, X, reset=False, **_ACCEPTED)

    def _total(self, distances: Array, weights: Array) -> float:
        return float(weights @ (distances**2 if self.squared else distances))

    def _search(self, rows: Rows, origin: Array) -> CentreSearch:
        named = isinstance(self.init, str)
        return CentreSearch(
            rows,
            origin,
            n_clusters=int(self.n_clusters),
            variant=self.variant,
            options=self.options or {},
            budget=self.budget and int(self.budget),
            n_init=(_STARTS if named else 1) if self.n_init == "auto" else int(self.n_init),
            init=str(self.init) if named else checks.numbers("init", self.init) - origin,
            polish=self.polish,
            max_samples=self.max_samples and int(self.max_samples),
            rng=np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1)),
        )

    def _check_parameters(self, n_samples: int, n_features: int) -> None:
        n_clusters = checks.whole("n_clusters", self.n_clusters)
        if n_samples < n_clusters:
            raise ValueError(f"n_samples={n_samples} must be at least n_clusters={n_clusters}.")
        if not isinstance(self.options, Mapping | None):
            raise ValueError(f"options must be a dict such as {{'pop_size': 40}}, got {self.options!r}.")
        configure(self.variant, self.options or {})
        if not isinstance(self.n_init, str):
            limits.count("n_init", self.n_init, limits.RUNS)
        elif self.n_init != "auto":
            raise ValueError(f'n_init must be a whole number or "auto", got {self.n_init!r}.')
        checks.flag("squared", self.squared)
        checks.flag("polish", self.polish)
        if self.budget is not None:
            checks.whole("budget", self.budget)
        if self.max_samples is not None:
            checks.whole("max_samples", self.max_samples, n_clusters)
        if isinstance(self.init, str):
            if self.init not in ("k-means++", "random"):
                raise checks.unknown("init", self.init, ["k-means++", "random"])
        elif (shape := checks.numbers("init", self.init).shape) != (n_clusters, n_features):
            raise ValueError(f"init must have shape (n_clusters, n_features) = {n_clusters, n_features}, got {shape}.")
        else:
            check_array(self.init, input_name="init")
