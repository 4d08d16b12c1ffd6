# Written by `python -m tools.stubs` from the registry of variants. Do not edit.
from nevergrad_cso.configured import ConfiguredCSO
from nevergrad_cso.orders import Permutation

__all__ = [
    "ADCSO",
    "AICSO",
    "BCSO",
    "CQCSO",
    "CSO",
    "CSOM",
    "CSOMTL",
    "EPCSO",
    "ICSO",
    "MOBCSO",
    "MOCSO",
    "NCSO",
    "PCSO",
    "VMCSO",
    "AutoCSO",
    "ConfiguredCSO",
    "CrazyCSO",
    "LocalCSO",
    "Permutation",
]

CSO: ConfiguredCSO
"""The original cat swarm (Chu, Tsai and Pan 2006), in the form of its inventors' program."""
LocalCSO: ConfiguredCSO
"""Tracing follows the best of a neighbourhood (Moldovan and others 2020)."""
ADCSO: ConfiguredCSO
"""Constants that vary by coordinate, and steps blended across coordinates (Orouskhani and others 2013)."""
CSOM: ConfiguredCSO
"""CSO-M: tracing without velocity (Tsai and others 2021)."""
CSOMTL: ConfiguredCSO
"""CSO-M/τ/λ: CSO-M with a falling tracing share and a final focus boost (Tsai and others 2021)."""
VMCSO: ConfiguredCSO
"""Vibrational mutation: tracing cats get a kick once in each period."""
ICSO: ConfiguredCSO
"""Guided tracing, and a local search around the best point (Kumar and Singh 2018). It does not use c1."""
PCSO: ConfiguredCSO
"""Parallel groups that exchange their best cats (Tsai and others 2008)."""
AICSO: ConfiguredCSO
"""Falling inertia, and steps averaged over two generations (Orouskhani, Mansouri and Teshnehlab 2011)."""
EPCSO: ConfiguredCSO
"""PCSO whose tracing mixes two velocities by an orthogonal array (Tsai and others 2012; a reconstruction)."""
BCSO: ConfiguredCSO
"""Binary cat swarm; other variables are encoded as bits (Sharafi, Khanesar and Teshnehlab 2013)."""
MOCSO: ConfiguredCSO
"""Several objectives, by Pareto dominance and an archive (Pradhan and Panda 2012; a reconstruction)."""
AutoCSO: ConfiguredCSO
"""Our own hybrid, with nothing to tune: modes that learn as they go share the budget."""
CQCSO: ConfiguredCSO
"""Quantum-behaved tracing, and a chaotic search after a stall (Nie, Wang and Nie 2017; a reconstruction)."""
CrazyCSO: ConfiguredCSO
"""Tracing that may reverse, and gets random kicks (Sarangi and others 2015; a reconstruction)."""
NCSO: ConfiguredCSO
"""A changing mixture ratio, and Cauchy mutation (as Kumar and Singh 2018 describe it; a reconstruction)."""
MOBCSO: ConfiguredCSO
"""Several objectives on bits; other variables are encoded as bits (Pappula and Ghosh 2015; a reconstruction)."""

# The variants that users and their packages register.
def __getattr__(name: str) -> ConfiguredCSO: ...
