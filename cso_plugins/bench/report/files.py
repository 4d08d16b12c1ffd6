"""What a comparison's folder holds beside its settings, journal and report."""

FORMAT = 2
SCHEDULE, RUNS, CONVERGENCE, FRONTS = "schedule.json", "runs.csv", "convergence.csv", "fronts.csv"
TABLES = (SCHEDULE, RUNS, CONVERGENCE, FRONTS)
HYPERVOLUMES = ("box", "union")
"""What the hypervolume is a share of."""
GOOD_AT_ORIGIN = (
    "The optimum or a good value lies at the origin, which favours algorithms that start or are drawn there"
)
"""How the note on such problems begins."""
