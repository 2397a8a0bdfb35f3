"""The nights of one command, of which only a few are in memory at once."""

import threading
from collections import OrderedDict

from skleep.review_app.session import ReviewSession
from skleep.review_app.settings import NightFiles, Settings
from skleep.review_app.triage import Triage

_MOST_OPEN = 3


class OpenSessions:
    def __init__(
        self, nights: list[NightFiles], settings: Settings, triages: list[Triage] | None = None
    ) -> None:
        """Without `triages` there is one night, and no list."""
        self.nights, self.settings, self.triages = nights, settings, triages
        # The one that was used last comes last.
        self._sessions: OrderedDict[int, ReviewSession] = OrderedDict()
        self._looking, self._opening = threading.Lock(), threading.Lock()
        # Every night that was open, with its outputs and what went wrong in writing them.
        self.outputs: dict[int, list[str]] = {}
        self.errors: dict[int, str] = {}

    def open(self, number: int) -> ReviewSession:
        """Opening one night keeps no other night's page waiting."""
        if session := self._if_open(number):
            return session
        with self._opening:
            if session := self._if_open(number):
                return session
            session = ReviewSession(self.nights[number], self.settings)
            with self._looking:
                self._sessions[number] = session
            while len(self._sessions) > _MOST_OPEN:
                self._close_oldest()
            return session

    def write_tables(self) -> None:
        """Wait for the outputs of the last keys, which tell whether a night is done."""
        with self._looking:
            sessions = list(self._sessions.values())
        for session in sessions:
            session.write_table()

    def close(self) -> None:
        with self._opening:
            while self._sessions:
                self._close_oldest()

    def _if_open(self, number: int) -> ReviewSession | None:
        with self._looking:
            if number in self._sessions:
                self._sessions.move_to_end(number)
            return self._sessions.get(number)

    def _close_oldest(self) -> None:
        with self._looking:
            number, session = self._sessions.popitem(last=False)
        session.close()
        self.errors.pop(number, None)
        if session.unwritten:
            self.errors[number] = session.unwritten
        elif session.journal.revision:
            self.outputs[number] = [str(session.outputs.table), str(session.outputs.report)]
