"""The loops that evaluate the swarm's points, in this thread or on workers, and how signals stop them."""
