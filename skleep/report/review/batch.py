"""The nights of one command, of which only a few are in memory at once."""

import threading
from collections import OrderedDict

from skleep.report.review.desk import Desk
from skleep.report.review.settings import NightFiles, Settings
from skleep.report.review.triage import Triage

_MOST_OPEN = 3


class Batch:
    def __init__(
        self, nights: list[NightFiles], settings: Settings, triages: list[Triage] | None = None
    ) -> None:
        """Without `triages` there is one night, and no list."""
        self.nights, self.settings, self.triages = nights, settings, triages
        # The one that was used last comes last.
        self._desks: OrderedDict[int, Desk] = OrderedDict()
        self._looking, self._opening = threading.Lock(), threading.Lock()
        # Every night that was open, with its outputs and what went wrong in writing them.
        self.outputs: dict[int, list[str]] = {}
        self.errors: dict[int, str] = {}

    def desk(self, number: int) -> Desk:
        """Opening one night keeps no other night's page waiting."""
        if desk := self._open_desk(number):
            return desk
        with self._opening:
            if desk := self._open_desk(number):
                return desk
            desk = Desk(self.nights[number], self.settings)
            with self._looking:
                self._desks[number] = desk
            while len(self._desks) > _MOST_OPEN:
                self._close_oldest()
            return desk

    def close(self) -> None:
        with self._opening:
            while self._desks:
                self._close_oldest()

    def _open_desk(self, number: int) -> Desk | None:
        with self._looking:
            if number in self._desks:
                self._desks.move_to_end(number)
            return self._desks.get(number)

    def _close_oldest(self) -> None:
        with self._looking:
            number, desk = self._desks.popitem(last=False)
        desk.close()
        self.errors.pop(number, None)
        if desk.unwritten:
            self.errors[number] = desk.unwritten
        elif desk.journal.revision:
            self.outputs[number] = [str(desk.results.table), str(desk.results.report)]
