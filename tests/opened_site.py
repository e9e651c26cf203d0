"""A site's wind as a run makes it, with what the run would report of it."""

import tempfile
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace

import numpy as np

from windyield import correct_long_term, open_climate, open_wind, wind_climate
from windyield.library.arguments import caller
from windyield.library.climate import Hubs, contexts
from windyield.library.frequency_tables import tab_facts
from windyield.library.masts import MastTables
from windyield.library.results import notes_of, origin_of
from windyield.library.site_figures import measured_series, wind_facts
from windyield.library.wind import listed_files, source_kind
from windyield.runner.workspace import started


@dataclass
class OpenedSite:
    files: list
    study: object

    def __post_init__(self):
        self.keys, self.record, self.tables = self.study.arguments(), None, None
        if source_kind(listed_files(self.files, "test")[0]) != "tab":
            self.record = self._in_a_run(open_wind, self.files, **self.keys.wind)
            self.tables = origin_of(self.record, MastTables)
            self.wind, self.source = self.tables.levels, self.record.wind_source
            self.in_utc = self.tables.facts["utc_offset_hours"] is not None
        if self.study.long_term:
            self.record = self._in_a_run(correct_long_term, self.record, **self.keys.long_term)
        first = self.record or self._climate(None)
        self.warnings = notes_of(first)
        self.position = (
            (first.lat.item(), first.lon.item()) if np.isfinite(first.get("lat", np.nan)) else None
        )

    def _in_a_run(self, function, *given, **keys):
        with tempfile.TemporaryDirectory() as folder, started(self.study.writing_to(folder)) as run:
            token = caller.set(run.caller)
            try:
                return function(*given, **keys)
            finally:
                caller.reset(token)

    def _climate(self, height):
        if self.record is None:
            return self._in_a_run(open_climate, self.files, height, **self.keys.frequency_table)
        return self._in_a_run(wind_climate, self.record, height, self.keys.sectors, **self.keys.profile)

    @cached_property
    def statistics(self):
        if self.record is None:
            return tab_facts(self.files, [self._climate(None)])[0]
        return wind_facts(self.record, self.tables, [self._climate(max(self.wind.speed))], self.keys.profile)[
            0
        ]

    def at_hub(self, height):
        climate = self._climate(height)
        hub = SimpleNamespace(climate=climate, context=contexts(climate)[0][0])
        if self.record is not None:
            hubs = Hubs.of(self.record, height, self.keys.profile, "test")
            facts, notes = wind_facts(self.record, self.tables, [climate], self.keys.profile)
            hub.plan, hub.series = hubs.plans[0], measured_series(hubs, self.tables)[height]
            hub.statistics = facts["hubs"][0]
            read = notes_of(self._in_a_run(open_wind, self.files, **self.keys.wind))
            hub.warnings = [note for note in (*notes, *notes_of(climate)) if note not in read]
        return hub
