"""Which algorithms take part, and in which hosts."""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cso_plugins import VARIANTS
from cso_plugins.bench.comparison.spec import import_unless_misspelt, labelled, parse_call
from cso_plugins.bench.conditions import Conditions
from cso_plugins.bench.host import ENGINE, Host, Peer
from cso_plugins.bench.hosts.registry import host_names, installed_hosts, load_host
from cso_plugins.bench.problem import Problem
from cso_plugins.bench.runs.entrant import FLOOR, Entrant, call_factory
from cso_plugins.bench.runs.users_files import note_users_files
from cso_plugins.engine import limits
from cso_plugins.engine.checks import unknown
from cso_plugins.engine.stateful import is_foreign
from cso_plugins.engine.strategy import Variant
from cso_plugins.saving.record import options_of
from cso_plugins.variants.declaration import check_class, is_variant_class

_DEFAULT_VARIANTS = ("AutoCSO", "CSO", "ADCSO")
_SIZE_OPTIONS = ("pop_size", "popsize", "population_size", "n_offsprings", "popsize_factor")


def line_up(algorithms: object, host: str, problems: Sequence[Problem], conditions: Conditions) -> list[Entrant]:
    """Resolve and check the user's algorithms, or the host's usual ones, and add random search."""
    home = load_host(host)
    named = labelled(_defaults(home, problems, conditions) if algorithms is None else algorithms)
    if not named:
        raise ValueError("algorithms is empty: name at least one, or leave it out for the host's usual ones")
    entrants = [_resolve(spec, home) for _, spec in named]
    mixed = len({entrant.host for entrant in entrants if (entrant.host, entrant.name) != (ENGINE, FLOOR)}) > 1
    entrants = [
        replace(entrant, label=label or (f"{entrant.host}:{entrant.label}" if mixed else entrant.label))
        for (label, _), entrant in zip(named, entrants, strict=True)
    ]
    if all(entrant.name != FLOOR for entrant in entrants):
        entrants.append(Entrant(FLOOR, ENGINE, FLOOR))
    for label, count in Counter(entrant.label for entrant in entrants).items():
        if count > 1:
            raise ValueError(f"{count} algorithms are called {label!r}; drop one, or in Python give a dict of labels")
    for entrant in entrants:
        if reason := _unfit(entrant, problems, conditions):
            raise ValueError(reason)
        entrant.build(seed=1)  # so that a bad option is refused before any run
    return entrants


def check_sizes(algorithms: object) -> int:
    """Refuse oversized populations before a host is imported. Returns a lower bound on the number of algorithms."""
    specs = [spec for _, spec in labelled(algorithms)]
    for name, options in (parse_call(spec) for spec in specs if isinstance(spec, str)):
        for option in _SIZE_OPTIONS:
            if isinstance(size := options.get(option), int | float):
                limits.check({f"{option} of {name}": size}, limits.POINTS)
    return max(len(specs), 1)


def _defaults(host: Host, problems: Sequence[Problem], conditions: Conditions) -> list[str]:
    variants = ["AutoCSO", "MOCSO"] if problems[0].objectives > 1 else list(_DEFAULT_VARIANTS)
    if conditions.noisy or all(problem.sample for problem in problems):
        variants[0] = "AutoCSO(noisy=True)"
    peers = dict.fromkeys(name for problem in problems for name in host.usual_peers(problem))
    return [*variants, *(name for name in peers if not _unfit(_resolve(name, host), problems, conditions))]


def _resolve(spec: object, home: Host) -> Entrant:
    if isinstance(spec, Variant):  # a class with options
        changed = {key: value for key, value in options_of(spec).items() if value != getattr(type(spec), key)}
        return _variant(repr(spec).removesuffix("()"), home, type(spec), changed)
    if isinstance(spec, type) and issubclass(spec, Variant):
        return _variant(spec.__name__, home, spec, {})
    if not isinstance(spec, str):
        name = getattr(spec, "__name__", None) or getattr(spec, "name", None)
        name = name if isinstance(name, str) else type(spec).__name__
        return Entrant(name, _host_of(spec, {}, home, name), name, source=spec)
    prefix, colon, rest = spec.strip().partition(":")
    host, text = (load_host(prefix), rest) if colon and prefix in host_names() else (home, spec.strip())
    name, options = parse_call(text)
    if reserved := {"seed", "budget"} & set(options):
        raise ValueError(f"{text}: {' and '.join(sorted(reserved))} must be the same for all; set it on the comparison")
    if ":" in name:
        source = import_unless_misspelt(name)
        label = name.rpartition(":")[2] + text[len(name) :]
        if is_variant_class(source):
            return _variant(label, host, source, options)
        return Entrant(label, _host_of(source, options, host, name), name, options, source)
    if name in VARIANTS and name in host.peers:
        module = VARIANTS[name].__module__
        warnings.warn(f"{name} is {host.name}'s own here. For the variant, write {module}:{name}.", stacklevel=2)
    elif name in VARIANTS:
        return _variant(text, host, VARIANTS[name], options)
    if host.find_peer(name):
        return Entrant(text, host.name, name, options)
    if name == FLOOR:
        return Entrant(text, ENGINE, name, options)
    error = unknown(f"algorithm in {host.name}", name, [*VARIANTS, *host.peers])
    raise ValueError(f"{error} {host.note} `cso list` shows the other hosts' algorithms.")


def _variant(label: str, host: Host, cls: type[Variant], options: Mapping[str, Any]) -> Entrant:
    """A user's variant travels as its class, since a worker may never have registered it."""
    if not is_foreign(check_class(cls)):
        return Entrant(label, host.name, cls.__name__, options)
    note_users_files([base.__module__ for base in cls.__mro__ if is_foreign(base)], Path.cwd())
    return Entrant(label, host.name, cls.__name__, options, cls)


def _host_of(source: object, options: Mapping[str, Any], home: Host, name: str) -> str:
    def find(algorithm: object) -> str | None:
        if home.accepts(algorithm):
            return home.name
        return next((host.name for host in installed_hosts() if host.accepts(algorithm)), None)

    if host := find(source):
        if options:
            raise ValueError(f"{name} is ready-made and takes no options; got {', '.join(options)}")
        return host
    if callable(source):
        try:
            host = find(call_factory(source, options, seed=1))
        except TypeError as error:
            raise ValueError(f"cannot make an algorithm from {name}: {error}") from error
    if host is None:
        raise ValueError(
            f"{name} is no algorithm of an installed host: expected a name, a variant's class, a pymoo algorithm, a "
            "nevergrad optimizer class, an optuna sampler, or a function of `seed` that returns one"
        )
    return host


def _unfit(entrant: Entrant, problems: Sequence[Problem], conditions: Conditions) -> str | None:
    """Why the entrant cannot run one of the problems. A user's own object is left to try."""
    host, label = load_host(entrant.host), entrant.label
    for setting in ("workers", "hide_budget"):
        if setting in conditions.unusual and setting not in host.simulates:
            return f"{label} runs in {host.name}, which cannot simulate `{setting}`; leave one of them out"
    if is_variant_class(entrant.source):
        able: Peer | None = Peer("", multi_objective=entrant.source.multi_objective)
    elif entrant.source is not None:
        return None
    elif entrant.name in VARIANTS and entrant.name not in host.peers:
        able = Peer("", multi_objective=VARIANTS[entrant.name].multi_objective)
    else:
        able = host.find_peer(entrant.name)
    if able is None:
        return None
    if able.needs_budget and conditions.hide_budget:
        return f"{label} shrinks its population over the budget, so it cannot run with `hide_budget`"
    for problem in problems:
        if problem.objectives > 1 and not able.multi_objective:
            fit = [name for name, variant in VARIANTS.items() if variant.multi_objective]
            return f"{label} takes one objective and {problem.name} has several; use {', '.join(fit)} or NSGA-II"
        if problem.objectives == 1 and not able.single_objective:
            return f"{label} takes several objectives and {problem.name} has one"
        if problem.constraints and not able.constraints:
            return f"{label} takes no constraints and {problem.name} has some; use engine:SLSQP or pymoo:SRES"
        if able.orders_only and not problem.is_order:
            return f"{label} takes only problems of one order, and {problem.name} is none"
    return None
