"""Which points are out, and whose they are. Lost, failed, late and altered points are settled here for all modes."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from cso_plugins.engine import ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.run import Run
from cso_plugins.engine.stateful import Stateful

# The most attempts to evaluate one proposed point.
_MOST_TRIES = 3
# A point counts as lost once this many later points for each worker have come back. With fewer, slow ones are repeated.
_OVERDUE = 4
# Beyond this many points out at once, the oldest count as lost.
_MOST_OUT = 8192


class Request(Stateful):
    """The points that a mode proposed together. One that is `whole` goes back to it only when all are settled."""

    def __init__(self, mode: int, x: Array, notes: Sequence[Any] | None, width: int, whole: bool) -> None:
        self.mode, self.x, self.whole = mode, x.copy(), whole
        self.notes = [None] * len(x) if notes is None else list(notes)
        self.scores = np.full((len(x), width), ranking.MISSING)


class Ticket(Stateful):
    """One proposed point. `mishap` is why it is being retried (failed, altered or lost), and `id` is the engine's."""

    def __init__(self, request: Request, row: int, x: Array, tries: int = 1, mishap: str = "") -> None:
        self.request, self.row, self.x, self.tries, self.mishap = request, row, x, tries, mishap
        self.id: int | None = None


class Mishaps(Stateful):
    """Estimates whether one kind of mishap is random, so that a retry escapes it, or is caused by the point."""

    def __init__(self) -> None:
        self.count, self.escape_rate = 0, 0.6

    def worth_retrying(self) -> bool:
        """Always if most retries succeed. Otherwise the 1st, 2nd, 4th, 8th... time, to notice if that has changed."""
        self.count += 1
        return self.escape_rate > 0.5 or self.count.bit_count() == 1

    def learn(self, escaped: bool) -> None:
        self.escape_rate += 0.25 * (escaped - self.escape_rate)


class TicketLedger(Stateful):
    """Tickets wait in `queue`, then in `out` under their id, and then in `ready` until their mode takes them."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.queue: list[Ticket] = []
        self.out: dict[int, Ticket] = {}
        self.lost: dict[int, int] = {}  # the mode of each id that was given up, and may yet come back
        self.ready: list[tuple[Request, int]] = []
        self.open_rows: list[int] = []  # for each mode, its points that are not settled yet
        self.mishaps = {"failed": Mishaps(), "altered": Mishaps()}
        self.latest_back = 0

    def begin(self, n_modes: int) -> None:
        self.open_rows = [0] * n_modes

    def awaited(self, most: int) -> Array:
        """The latest points that have been proposed and have no result yet."""
        tickets = [*self.out.values(), *self.queue][-most:]
        return self.run.space.snap(np.reshape([ticket.x for ticket in tickets], (-1, self.run.space.dim)))

    def enter(self, mode: int, x: Array, notes: Sequence[Any] | None, whole: bool) -> None:
        request = Request(mode, x, notes, self.run.width, whole)
        self.queue += [Ticket(request, row, point) for row, point in enumerate(request.x)]
        self.open_rows[mode] += len(x)

    def take(self, n: int) -> list[Ticket]:
        tickets, self.queue = self.queue[:n], self.queue[n:]
        return tickets

    def expect(self, tickets: list[Ticket], first_id: int) -> None:
        for id_, ticket in enumerate(tickets, first_id):
            ticket.id, self.out[id_] = id_, ticket

    def mode_of(self, id_: int) -> int | None:
        """None for a point that was handed out before the modes began."""
        return self.out[id_].request.mode if id_ in self.out else self.lost.get(id_)

    def claim(self, id_: int) -> Ticket | None:
        """The ticket of a point that has come back, unless it was given up."""
        self.lost.pop(id_, None)
        return self.out.get(id_)

    def settle(self, ticket: Ticket, x: Array, score: Array, failed: bool, altered: bool) -> bool:
        """Take a result, or queue a retry. Returns False for a retried failure, which the models should not see."""
        if ticket.id is not None:
            if self.out.pop(ticket.id, None) is None:  # it was given up while its round was open
                self.lost.pop(ticket.id, None)
                return True
            self.latest_back = max(self.latest_back, ticket.id)
        whole = ticket.request.whole
        mishap = "failed" if failed else "altered" if altered and whole else ""
        if ticket.mishap in self.mishaps:
            self.mishaps[ticket.mishap].learn(mishap != ticket.mishap)
        if mishap and self._retry(ticket, mishap):
            return not failed
        # A stepwise mode needs its exact points back, so it treats the caller's repair as part of the objective.
        self._close(ticket, ticket.x if whole else x, score)
        return True

    def give_up_overdue(self) -> None:
        oldest = self.latest_back - _OVERDUE * self.run.parallel
        while self.out and ((id_ := next(iter(self.out))) < oldest or len(self.out) > _MOST_OUT):
            self.lost[id_] = self.out[id_].request.mode
            self.give_up(self.out.pop(id_))

    def give_up(self, ticket: Ticket) -> None:
        if not ticket.request.whole:
            self.open_rows[ticket.request.mode] -= 1
        elif not self._retry(ticket, "lost"):
            self._close(ticket, ticket.x, np.full(self.run.width, ranking.FAILED))

    def collect(self) -> list[tuple[int, tuple[Array, Array, list[Any]]]]:
        """For each mode that has results ready, their points, scores and notes."""
        collected, pooled = [], defaultdict(list)
        for request, row in self.ready:
            if request.whole:
                collected.append((request.mode, (request.x, request.scores, request.notes)))
            else:
                pooled[request.mode].append((request.x[row], request.scores[row], request.notes[row]))
        for mode, rows in pooled.items():
            x, scores, notes = zip(*rows, strict=True)
            collected.append((mode, (np.array(x), np.array(scores), list(notes))))
        self.ready = []
        return collected

    def _retry(self, ticket: Ticket, mishap: str) -> bool:
        """The next try differs in the last digits, since the engine evaluates no point twice."""
        space = self.run.space
        if ticket.tries == _MOST_TRIES or space.discrete.all():
            return False
        if mishap in self.mishaps and not self.mishaps[mishap].worth_retrying():
            return False
        x = space.snap(ticket.x)
        nudge = np.spacing(np.where(space.log, np.abs(x) + 1, np.abs(x))) * 2 * ~space.discrete
        x = x + np.where(x + nudge < space.high, nudge, -nudge)
        self.queue.insert(0, Ticket(ticket.request, ticket.row, x, ticket.tries + 1, mishap))
        return True

    def _close(self, ticket: Ticket, x: Array, score: Array) -> None:
        request = ticket.request
        request.x[ticket.row], request.scores[ticket.row] = x, score
        self.open_rows[request.mode] -= 1
        if not (request.whole and self.open_rows[request.mode]):
            self.ready.append((request, ticket.row))
