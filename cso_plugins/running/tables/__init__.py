"""The tables that a run gives, and the table of earlier results that it takes."""
