"""Tables of lifetimes, of maintenance histories and of a fleet's ages.

`data` is a path, an open file, a DataFrame, a dict of columns or an array. The `options` are `encoding`, `decimal`,
`sheet` and `columns`. Dates become ages in `unit` (days), counted from `start`; `dates` is "dmy", "mdy" or "ymd".
"""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from numeric.errors import InputError
from numeric.samples import CM, END, PM, TYPES, Histories, Lifetimes
from symbolic.fleet.fleet import MAX_UNITS
from wearout.files.cells import Table, distinct, texts
from wearout.files.layout import Layout, fold_heading
from wearout.files.table import read_table
from wearout.files.times import Reading
from wearout.rendering.tables import as_csv

_START = len(TYPES)
_AFTER_END = "is after the END of its system"
_START_HEADINGS = (
    "start_of_service start_date service_start in_service in_service_date commissioned commissioning "
    "commissioning_date installed install_date installation_date mise_en_service date_de_mise_en_service debut"
)
_SYSTEM_HEADINGS = ("systeme system_id", "unit unite asset machine equipment equipement unit_id asset_id machine_id")
_TIME_HEADINGS = (
    "times temps t age lifetime lifetimes life duration duree duree_de_vie failure_time time_to_failure ttf",
    "hours heures days jours cycles",
    "date datetime timestamp failure_date event_date end_date end stop",
)
HISTORIES = Layout(
    ("time", "type"),
    ("system", "start"),
    {
        "time": _TIME_HEADINGS,
        "type": ("event_type maintenance_type type_de_maintenance", "event maintenance kind nature action evenement"),
        "system": _SYSTEM_HEADINGS,
        "start": (_START_HEADINGS,),
    },
    ("system", "type"),
    {2: ("time", "type"), 3: ("system", "time", "type")},
)
LIFETIMES = Layout(
    ("time",),
    ("event", "entry", "censored", "start", "type", "system"),
    {
        "time": _TIME_HEADINGS,
        "event": ("events failed failure status observed delta evenement defaillance statut",),
        "entry": ("entry_age entry_time entry_date entree truncation",),
        "censored": ("is_censored right_censored suspended censure censuree",),
        "start": (_START_HEADINGS,),
        "system": _SYSTEM_HEADINGS[:1],
    },
    ("event", "censored", "type", "system"),
    {1: ("time",), 2: ("time", "event"), 3: ("time", "event", "entry")},
)
AGES = Layout(
    ("age",),
    ("count",),
    {"age": ("ages current_age", f"start {_START_HEADINGS}", "time date"), "count": ("quantity qty nombre effectif",)},
    unnamed={1: ("age",), 2: ("age", "count")},
)


def _meanings(*groups: str) -> dict[str, int]:
    return {word: code for code, words in enumerate(groups) for word in words.split()}


_TYPE_WORDS = _meanings(
    "cm mc corrective correctif corrective_maintenance maintenance_corrective failure panne defaillance",
    "pm mp preventive preventif preventative preventive_maintenance maintenance_preventive",
    "end fin censure censuree censored censoring end_of_observation",
    f"start {_START_HEADINGS}",
)
_NO, _YES = "0 false no n non faux falsch nein", "1 true yes y oui vrai wahr ja"
_EVENT_WORDS = _meanings(
    f"{_NO} censored censure censuree suspended suspension s running pm mp end",
    f"{_YES} failure failed fail panne defaillance cm mc",
)


def read_histories(
    data: Any,
    *,
    start: Any = None,
    unit: str | None = None,
    dates: str | None = None,
    skip_bad: bool = False,
    **options: Any,
) -> Histories:
    """The columns `system`, `time` and `type` (CM, PM or END). `skip_bad` leaves out the systems with a bad row.

    Dates count from a system's START row or `start` column, or else from `start`: a date, or a dict of them by system.
    """
    if isinstance(data, Histories):
        return data
    if isinstance(data, Lifetimes):
        raise InputError("histories are needed here, with a type for each event, not lifetimes")
    return _histories(read_table(data, HISTORIES, **options), start, unit, dates, skip_bad)


def _histories(table: Table, start: Any, unit: str | None, dates: str | None, skip_bad: bool) -> Histories:
    reading = Reading(table, unit, dates, start.values() if isinstance(start, Mapping) else [start])
    names, system = _systems(reading)
    kinds = reading.codes("type", _TYPE_WORDS, "CM, PM or END")
    time = _system_ages(reading, names, system, kinds == _START, start)
    order = np.lexsort((kinds == END, kinds != _START, time, system))
    earlier, later = order[:-1], order[1:]
    together = (system[earlier] == system[later]) & ~np.isnan(time[later])
    reading.blame(np.isin(np.arange(len(table)), later[together & (kinds[earlier] == END)]), "time", _AFTER_END)
    if skip_bad and "" in names:
        skip_bad = False  # A row without a system may belong to any of them.
    kept = reading.sound_rows(skip_bad, system) & (kinds != _START)
    if not kept.any():
        raise InputError(f"{table.source} holds starts of service, but no event")
    as_written = np.flatnonzero(kept)[np.argsort(system[kept], kind="stable")]
    back = as_written[1:][(np.diff(system[as_written]) == 0) & (np.diff(time[as_written]) < 0)]
    _warn_of(reading, back, "is out of order", "the rows were sorted by time")
    twice = later[together & kept[later] & (time[earlier] == time[later]) & (kinds[earlier] == kinds[later])]
    _warn_of(reading, twice, "repeats another", "both were kept")
    made = Histories(tuple(names), system[order], time[order], kinds[order]).rows(kept[order])
    return replace(made, warnings=tuple(reading.warnings))


def _warn_of(reading: Reading, rows: np.ndarray, what: str, done: str) -> None:
    if len(rows):
        more = f", like {len(rows) - 1:,} more" if len(rows) > 1 else ""
        reading.warnings.append(f"{reading.table.where(rows.min())} {what}{more}; {done}")


def _systems(reading: Reading) -> tuple[list[str], np.ndarray]:
    table = reading.table
    if "system" not in table.places:
        _warn_of_unused(reading, "system", "all rows are of one system")
        return ["1"], np.zeros(len(table), int)
    labels, which = distinct(table.cells("system"))
    keys, merged = distinct([" ".join(label.casefold().split()) for label in labels])
    names = [labels[place] for place in np.unique(merged, return_index=True)[1]]
    if len(keys) < len(labels):
        odd = next(place for place, label in enumerate(labels) if label != names[merged[place]])
        reading.warnings.append(
            f"names that differ only in case or spacing are one system, as {names[merged[odd]]} and {labels[odd]}"
        )
    if "" in labels:
        reading.blame(which == labels.index(""), "system", "is empty")
    return names, merged[which]


def _warn_of_unused(reading: Reading, name: str, consequence: str) -> None:
    if unused := reading.table.unused:
        reading.warnings.append(f"no column is named {name}, so {consequence} (not read: {', '.join(unused[:6])})")


def _system_ages(
    reading: Reading, names: list[str], system: np.ndarray, is_start: np.ndarray, start: Any
) -> np.ndarray:
    starts = np.full(len(names), np.nan)
    if not reading.is_dated("time"):
        _expect_no_start(reading, start)
        time = reading.durations("time")
        reading.blame(is_start & (time != 0), "time", "must be 0 at the start of service")
        return time
    instants = reading.instants("time")
    stated = reading.instants("start", required=False) if "start" in reading.table.places else np.nan
    stated = np.where(is_start, instants, stated)
    np.fmin.at(starts, system, stated)
    reading.blame(stated > starts[system], "time", "comes with a second start of service for its system")
    if isinstance(start, Mapping):
        given = dict(
            zip((str(key).casefold() for key in start), reading.given_instants(start.values(), "start"), strict=True)
        )
        starts = np.where(np.isnan(starts), [given.get(name.casefold(), np.nan) for name in names], starts)
    elif start is not None:
        starts[np.isnan(starts)] = reading.given_instants([start], "start")
    return _since_start(reading, instants, starts[system])


def _since_start(reading: Reading, instants: np.ndarray, starts: np.ndarray) -> np.ndarray:
    if np.isnan(starts).all() and not reading.faults:
        raise InputError(
            f"{reading.table.source}: {reading.heading('time')} holds dates, so a start of service is needed: "
            "add a column named start, or give --start"
        )
    reading.blame(np.isnan(starts) & ~np.isnan(instants), "time", "is a date, but there is no start of service")
    reading.blame(instants < starts, "time", "is before the start of service")
    return (instants - starts) / reading.unit


def _expect_no_start(reading: Reading, start: Any) -> None:
    said = f"{reading.heading('time')} holds numbers, which are ages already"
    if start is not None:
        raise InputError(f"{reading.table.source}: {said}; a start of service is only for dates")
    if "start" in reading.table.places:
        if not reading.is_dated("start") and np.nan_to_num(reading.table.numbers("start")[0]).any():
            raise InputError(
                f"{reading.table.source}: {reading.heading('start')} holds numbers, which could be serial dates, "
                "origins or ages at entry: format them as dates, subtract them, or name the column entry"
            )
        reading.warnings.append(f"{said}, so {reading.heading('start')} is not used")


def read_lifetimes(
    data: Any,
    *,
    start: Any = None,
    unit: str | None = None,
    dates: str | None = None,
    skip_bad: bool = False,
    **options: Any,
) -> Lifetimes:
    """The column `time`, and optionally `event` (1 for a failure) and `entry`. `skip_bad` leaves out bad rows.

    Histories give the intervals between their events, of which only those that end in a CM are failures.
    """
    if isinstance(data, Lifetimes | Histories):
        return data if isinstance(data, Lifetimes) else _intervals(data)
    table = read_table(data, LIFETIMES, **options)
    if (histories := _as_histories(table)) is not None:
        return _intervals(_histories(histories, start, unit, dates, skip_bad))
    reading = Reading(table, unit, dates, [start])
    if reading.is_dated("time"):
        time, entry = _dated_lives(reading, start)
    else:
        _expect_no_start(reading, start)
        time = reading.durations("time")
        entry = reading.durations("entry", blank=0) if "entry" in table.places else np.zeros(len(table))
    if "entry" in table.places:
        reading.blame(entry > time, "entry", "is later than the time")
    event = _events(reading)
    kept = reading.sound_rows(skip_bad)
    return Lifetimes.of(time[kept], event[kept], entry[kept], reading.warnings)


def _as_histories(table: Table) -> Table | None:
    """The times of a history add up, so they must never pass for lifetimes."""
    chosen = {name: heading for name, heading in table.layout.chosen.items() if name in HISTORIES.names}
    layout = replace(HISTORIES, chosen=chosen)
    found = layout.matches(table.header)
    if "type" not in found or "entry" in table.places or "event" in table.layout.chosen:
        return None
    words = {fold_heading(word) for word in set(texts(table.columns[found["type"][0]]))}
    if not any(_TYPE_WORDS.get(word) == PM or word in ("cm", "mc", "end", "corrective") for word in words):
        return None
    if "system" in found:
        return replace(table, layout=layout)
    if "event" not in table.places:
        raise InputError(
            f"{table.source} may hold lifetimes or one system's history: "
            "rename type to event for the first, or add a column system for the second"
        )
    return None


def _intervals(histories: Histories) -> Lifetimes:
    note = "the data are histories: every maintenance is taken to renew the unit, and a PM or an END to censor its life"
    return Lifetimes.of(histories.gaps, histories.type == CM, None, (*histories.warnings, note))


def _dated_lives(reading: Reading, start: Any) -> tuple[np.ndarray, np.ndarray]:
    table, instants = reading.table, reading.instants("time")
    starts = reading.instants("start", required=False) if "start" in table.places else np.full(len(table), np.nan)
    if start is not None:
        starts = np.where(np.isnan(starts), reading.given_instants([start], "start"), starts)
    time = _since_start(reading, instants, starts)
    if reading.is_dated("entry"):  # A unit that was installed after the watch began enters new.
        return time, np.fmax(reading.instants("entry", required=False) - starts, 0) / reading.unit
    return time, reading.durations("entry", blank=0) if "entry" in table.places else np.zeros(len(table))


def _events(reading: Reading) -> np.ndarray:
    table, allowed = reading.table, "1 (a failure) or 0 (censored)"
    if "censored" in table.places:
        event = reading.codes("censored", _meanings(_NO, _YES), "1 (censored) or 0 (a failure)") == 0
        if "event" in table.places:
            reading.blame(reading.codes("event", _EVENT_WORDS, allowed) != event, "event", "contradicts the censoring")
        return event
    if "event" in table.places:
        return reading.codes("event", _EVENT_WORDS, allowed) == 1
    if "type" in table.places:
        if not any(fold_heading(word) in _EVENT_WORDS and len(word) > 1 for word in set(table.cells("type"))):
            reading.warnings.append(
                f"no column is named event, so all are failures (not read: {reading.heading('type')})"
            )
            return np.ones(len(table), bool)
        return reading.codes("type", _EVENT_WORDS, "failure or censored") == 1
    _warn_of_unused(reading, "event", "all are failures")
    return np.ones(len(table), bool)


def read_ages(
    data: Any,
    *,
    on: Any = None,
    unit: str | None = None,
    dates: str | None = None,
    skip_bad: bool = False,
    **options: Any,
) -> np.ndarray:
    """A fleet's ages: the column `age`, or the dates in `start` as seen `on` a date. `count` repeats a row."""
    table = read_table(data, AGES, **options)
    reading, counts = Reading(table, unit, dates, [on]), np.ones(len(table))
    if reading.is_dated("age") != (on is not None):
        said = "dates: give the date of the forecast with --on" if on is None else "ages already, so --on is not needed"
        raise InputError(f"{table.source}: {reading.heading('age')} holds {said}")
    if on is None:
        ages = reading.durations("age")
    else:
        ages = (reading.given_instants([on], "on") - reading.instants("age")) / reading.unit
        reading.blame(ages < 0, "age", f"is later than {on}")
    if "count" in table.places:
        counts, faults = table.numbers("count")
        reading.faults = faults | reading.faults
        reading.blame((counts < 0) | (counts != np.floor(counts)), "count", "is not a whole number, 0 or more")
    kept = reading.sound_rows(skip_bad)
    if not 0 < counts[kept].sum() <= MAX_UNITS:
        raise InputError(f"{table.source} has {counts[kept].sum():,.0f} units, but a fleet has 1 to {MAX_UNITS:,}")
    for said in reading.warnings:
        warnings.warn(said, stacklevel=2)
    return np.repeat(ages[kept], counts[kept].astype(int))


def columns_of(records: Histories | Lifetimes) -> dict[str, list[Any]]:
    """The columns of the file that reads back as `records`."""
    if isinstance(records, Histories):
        names, kinds = np.array(records.names, object)[records.system], np.array(TYPES, object)[records.type]
        return {"system": names.tolist(), "time": records.time.tolist(), "type": kinds.tolist()}
    columns = {"time": records.time.tolist(), "event": records.event.astype(int).tolist()}
    return columns | ({"entry": records.entry.tolist()} if records.entry.any() else {})


def csv_of(records: Histories | Lifetimes) -> str:
    columns = columns_of(records)
    return as_csv([list(columns)]) + as_csv(zip(*([*map(str, cells)] for cells in columns.values()), strict=True))
