"""Which mode each point belongs to. Lost, failed, late and altered points are settled here, so no mode sees a hole."""

import numpy as np

from cso_plugins.engine import ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.memory import keys_of
from cso_plugins.engine.run import Run
from cso_plugins.engine.stateful import Stateful

_TRIES = 3
_OVERDUE = 4  # a point is lost once this many later points for each worker have come back; fewer repeats slow ones
_MOST_OUT = 8192


class Request(Stateful):
    """The points that a mode proposed together. One that is `whole` goes back to it only when all are settled."""

    def __init__(self, mode: int, x: Array, width: int, whole: bool) -> None:
        self.mode, self.x, self.whole = mode, x.copy(), whole
        self.scores = np.full((len(x), width), ranking.MISSING)
        self.open = len(x)


class Ticket(Stateful):
    """A row of a request on its way. `mishap` names what befell the try before, and `serial` orders the issues."""

    def __init__(self, request: Request, row: int, x: Array, tries: int = 1, mishap: str = "") -> None:
        self.request, self.row, self.x, self.tries, self.mishap = request, row, x, tries, mishap
        self.serial = 0


class Mishaps(Stateful):
    """Whether one kind of mishap is an accident, which a second try escapes, or comes with the place."""

    def __init__(self) -> None:
        self.count, self.escapes = 0, 0.6

    @property
    def accidental(self) -> bool:
        return self.escapes > 0.5

    def worth_retrying(self) -> bool:
        """Always for accidents, and otherwise ever more rarely, to see whether that has changed."""
        self.count += 1
        return self.accidental or self.count.bit_count() == 1

    def learn(self, escaped: bool) -> None:
        self.escapes += 0.25 * (escaped - self.escapes)


class Ledger(Stateful):
    """Tickets wait in `queue`, and then in `out` under their point's key. `ready` holds what modes may now have."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.queue: list[Ticket] = []
        self.out: dict[int, list[Ticket]] = {}
        self.ready: list[tuple[Request, int]] = []
        self.mishaps = {"failed": Mishaps(), "altered": Mishaps()}
        self.issued = self.latest_back = 0

    def enter(self, mode: int, x: Array, whole: bool) -> None:
        request = Request(mode, x, self.run.width, whole)
        self.queue += [Ticket(request, row, point) for row, point in enumerate(request.x)]

    def take(self, n: int) -> list[Ticket]:
        tickets, self.queue = self.queue[:n], self.queue[n:]
        for ticket in tickets:
            self.issued += 1
            ticket.serial = self.issued
        return tickets

    def expect(self, tickets: list[Ticket], x: Array) -> None:
        """These will come back by themselves, known only by their points."""
        for ticket, key in zip(tickets, keys_of(self.run.space.snap(x)), strict=True):
            self.out.setdefault(key, []).append(ticket)

    def find(self, x: Array) -> list[Ticket | None]:
        found: list[Ticket | None] = []
        for key in keys_of(self.run.space.snap(x)):
            found.append(self.out[key].pop(0) if key in self.out else None)
            if self.out.get(key) == []:
                del self.out[key]
        return found

    def settle(self, ticket: Ticket, x: Array, score: Array, failed: bool, altered: bool) -> bool:
        """Take a result, or ask for it again. Returns whether it tells anything of its place."""
        self.latest_back = max(self.latest_back, ticket.serial)
        request = ticket.request
        mishap = "failed" if failed else "altered" if altered and request.whole else ""
        if ticket.mishap in self.mishaps:
            self.mishaps[ticket.mishap].learn(mishap != ticket.mishap)
        if mishap and self._retry(ticket, mishap):
            return not failed
        # To a mode that needs just its own points, a repair is part of the objective.
        self._close(ticket, ticket.x if request.whole else x, score)
        return True

    def chase_overdue(self) -> None:
        oldest = self.latest_back - _OVERDUE * self.run.parallel
        while self.out and (self.out[key := next(iter(self.out))][0].serial < oldest or len(self.out) > _MOST_OUT):
            for ticket in self.out.pop(key):
                if ticket.request.whole and not self._retry(ticket, "lost"):
                    self._close(ticket, ticket.x, np.full(self.run.width, ranking.FAILED))

    def _retry(self, ticket: Ticket, mishap: str) -> bool:
        """The next try differs in the last digits, since the engine evaluates no point twice."""
        space = self.run.space
        if ticket.tries == _TRIES or space.discrete.all():
            return False
        if mishap in self.mishaps and not self.mishaps[mishap].worth_retrying():
            return False
        x = space.snap(ticket.x)
        digits = np.spacing(np.where(space.log, np.abs(x) + 1, np.abs(x))) * 2 * ~space.discrete
        x = x + np.where(x + digits < space.high, digits, -digits)
        self.queue.insert(0, Ticket(ticket.request, ticket.row, x, ticket.tries + 1, mishap))
        return True

    def _close(self, ticket: Ticket, x: Array, score: Array) -> None:
        request = ticket.request
        request.x[ticket.row], request.scores[ticket.row] = x, score
        request.open -= 1
        if not (request.whole and request.open):
            self.ready.append((request, ticket.row))
