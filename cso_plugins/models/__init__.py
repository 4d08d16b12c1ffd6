"""Models and estimates that AutoCSO and the summary of a run share. They know nothing of rounds or modes."""
