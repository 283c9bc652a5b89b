"""Times as positions: read from headers such as 08:30 or Jan, and put into words."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

# The units of time. Those that repeat run on past the end of their period.
CLOCK = "time of day"  # hours since the midnight before the first point
DATE = "date"  # days since EPOCH
DAY = "day of the year"  # 1 January is 1, and 1 March is 60
MONTH = "month"  # January is 1
WEEKDAY = "weekday"  # Monday is 1
TIMES = (CLOCK, DATE, DAY, MONTH, WEEKDAY)

EPOCH = datetime(1970, 1, 1)
MONTHS = (
    "January February March April May June July August September October November "
    "December"
).split()
WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday".split()
# A range of fewer days is given to the minute, and one of fewer hours to the second.
FEW_DAYS, FEW_HOURS = 3.0, 0.1

LONGEST = 100  # characters; a longer header is prose
PUNCTUATION = " _.,-:=()[]"
CENTURY_TURN = 69  # POSIX reads the year 68 as 2068, and 69 as 1969


def say_range(start: float, end: float, unit: str | None) -> str:
    """Put a range of positions into words.

    Examples
    --------
    >>> say_range(23, 25.5, "time of day"), say_range(850, 900, "nm")
    ('23:00 to 01:30', '850 to 900 nm')
    >>> say_range(18652, 18661, "date")
    '2021-01-25 to 2021-02-03'
    """
    if unit not in TIMES:
        # Enough digits to tell the ends apart, and to write 1200000 in full.
        spelt = ([f"{t:.{digits}g}" for t in (start, end)] for digits in range(6, 17))
        ends = next(
            (e for e in spelt if e[0] != e[1] and "e+" not in e[0] + e[1]),
            [f"{start:g}", f"{end:g}"],
        )
        return f"{ends[0]} to {ends[1]} {unit or ''}".strip()
    if unit == DATE:
        fine = end - start < FEW_DAYS and bool(start % 1 or end % 1)
    else:
        fine = end - start < FEW_HOURS
    first, last = (say_position(t, unit, fine=fine) for t in (start, end))
    return first if first == last and end - start < 1 else f"{first} to {last}"


def say_position(t: float, unit: str | None, *, fine: bool = False) -> str:
    """Spell one position; ``fine`` adds a date's time, or a time's seconds."""
    if unit == CLOCK:
        moment = EPOCH + timedelta(seconds=round(t * 3600) + (0 if fine else 30))
        return f"{moment:%H:%M:%S}" if fine else f"{moment:%H:%M}"
    if unit == DATE:
        moment = EPOCH + timedelta(minutes=round(t * 1440) if fine else round(t) * 1440)
        return f"{moment:%Y-%m-%d %H:%M}" if fine else f"{moment:%Y-%m-%d}"
    if unit == DAY:
        moment = EPOCH + timedelta(days=(round(t) - 1) % 365)
        return f"{moment.day} {MONTHS[moment.month - 1][:3]}"
    if unit in (MONTH, WEEKDAY):
        names = MONTHS if unit == MONTH else WEEKDAYS
        return names[(round(t) - 1) % len(names)][:3]
    return f"{t:g}"


def _any_of(field: str, names: list[str]) -> str:
    spellings = "|".join(f"{name}|{name[:4]}|{name[:3]}" for name in names)
    return rf"(?<![a-z])(?P<{field}>{spellings})(?![a-z])"


def _clock(separator: str) -> str:
    half = r"\s?(?P<half>[ap])\.?m\b\.?"
    return (
        rf"(?P<hour>\d\d?)(?:{separator}(?P<minute>[0-5]\d)"
        rf"(?:{separator}(?P<second>[0-5]\d(?:\.\d+)?))?|(?=\s?[ap]\.?m\b))"
        rf"(?:{half})?(?:\s?(?P<zone>[+-][01]\d:?[034][05])|Z\b)?"
    )


_NAME, _WEEKDAY = _any_of("name", MONTHS), _any_of("weekday", WEEKDAYS)
_YEAR = r"(?P<year>(?:1[89]|2[01])\d\d)"
_ANY_YEAR = r"(?P<year>(?:1[89]|2[01])?\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_MM = r"(?P<month>0[1-9]|1[0-2])"
_AT = rf"(?:[T _.,]+{_clock('[:.h]?')})?"
_GAP = r"[-/_., ]{0,2}"
# Each form's unit and pattern, and whether it may be plain numbering, as dec_1 is.
# The fields a and b are the day and the month, in an order that is still to be found.
FORMS = [
    (unit, re.compile(rf"(?<!\d)(?<!\d[.,:]){pattern}(?=\D*$)", re.IGNORECASE), loose)
    for unit, pattern, loose in [
        (DATE, rf"{_YEAR}[-/._](?P<month>\d\d?)[-/._]{_DAY}{_AT}", False),
        (DATE, rf"{_YEAR}{_MM}(?P<day>0[1-9]|[12]\d|3[01]){_AT}", False),
        (DATE, rf"(?P<a>\d\d?)[-/.](?P<b>\d\d?)[-/.]{_ANY_YEAR}{_AT}", False),
        (DATE, rf"{_DAY}{_GAP}{_NAME}{_GAP}{_ANY_YEAR}{_AT}", False),
        (DATE, rf"{_NAME}{_GAP}{_DAY}[-/_., ]+{_YEAR}{_AT}", False),
        (DATE, rf"{_YEAR}{_GAP}{_NAME}(?:{_GAP}{_DAY})?", False),
        (DATE, rf"{_YEAR}[-/_M]{_MM}", False),
        (DATE, rf"{_YEAR}{_GAP}(?:Q(?P<quarter>[1-4])|W(?P<week>\d\d?))", False),
        (DATE, rf"(?:{_NAME}|Q(?P<quarter>[1-4])|{_MM}(?=[-/])){_GAP}{_YEAR}", True),
        (CLOCK, _clock("[:h]"), False),
        (DAY, rf"{_DAY}{_GAP}{_NAME}", True),
        (DAY, rf"{_NAME}{_GAP}(?P<late>){_DAY}", True),
        (DAY, r"(?P<a>\d\d?)(?:/|(?<=\d\d)-(?=\d\d))(?P<b>\d\d?)", True),
        (MONTH, _NAME, False),
        (WEEKDAY, _WEEKDAY, False),
        (CLOCK, r"(?P<hour>[01]\d|2[0-3])(?P<bare>[._]?)(?P<minute>[0-5]\d)", False),
    ]
]


class Stamp(NamedTuple):
    """A header taken apart."""

    name: str  # its text apart from the time
    unit: str
    fields: dict[str, str]
    loose: bool


def stamp(header: object) -> Stamp | None:
    """Take apart a header that could spell a time."""
    text = str(header)
    for unit, pattern, loose in FORMS if len(text) <= LONGEST else []:
        if match := pattern.search(text):
            rest = [text[: match.start()], text[match.end() :]]
            if unit == DATE:
                rest = [re.sub(_WEEKDAY, "", part, flags=re.I) for part in rest]
            name = " ".join(part.strip(PUNCTUATION) for part in rest).strip()
            fields = {k: v for k, v in match.groupdict().items() if v is not None}
            return Stamp(name, unit, fields, loose)
    return None


def time_families(headers: Sequence[str]) -> dict[tuple[str, str], list[str]]:
    """Group the headers that spell times, by their other text and their unit."""
    groups: dict[tuple[str, str], dict[str, Stamp]] = defaultdict(dict)
    for header in headers:
        if found := stamp(header):
            groups[found.name, found.unit][header] = found
    return {key: list(group) for key, group in groups.items() if _are_times(group)}


def read_times(
    headers: Sequence[object], day_first: bool | None
) -> tuple[np.ndarray, str | None] | None:
    """Return the positions and their unit, or None if the headers are not times."""
    stamps = {}
    for header in map(str, headers):
        if (found := stamp(header)) is None:
            return None
        stamps[header] = found
    units = {found.unit for found in stamps.values()}
    if len(units) != 1 or len(stamps) < len(headers) or not _are_times(stamps):
        return None
    unit, fields = units.pop(), [found.fields for found in stamps.values()]
    if unit == CLOCK:
        hours = np.array([_hours(each, fields[0]) for each in fields])
        if hours.max() > 24 and hours.min() < 12:
            return hours, None  # time elapsed, perhaps in minutes and seconds
        return _unwrap(hours, 24), CLOCK
    if unit == MONTH:
        return _unwrap(np.array([_place(f["name"], MONTHS) for f in fields]), 12), unit
    if unit == WEEKDAY:
        days = np.array([_place(each["weekday"], WEEKDAYS) for each in fields])
        return _unwrap(days, 7), unit
    if _are_months_of_years(fields):
        unit, fields = DATE, [{"name": f["name"], "year": f["day"]} for f in fields]
    days = _dates(dict(zip(stamps, fields, strict=True)), day_first)
    return (days, DATE) if unit == DATE else (_unwrap(days + 1, 365), DAY)


def readings(headers: Sequence[object]) -> list[tuple[np.ndarray, str | None]]:
    """Return each way of reading the headers as times: none, one or two."""
    found: list[tuple[np.ndarray, str | None]] = []
    for day_first in (True, False):
        with suppress(ValueError):
            if (times := read_times(headers, day_first)) is None:
                break
            if not found or not np.array_equal(times[0], found[0][0]):
                found.append(times)
    return found


def find_unit(headers: Sequence[object], grid: np.ndarray) -> str | None:
    """Return the unit of time in which the headers spell this grid, if they do."""
    for times, unit in readings(headers):
        if np.allclose(times, grid, rtol=0, atol=1e-6):
            return unit
    return None


def _are_times(stamps: dict[str, Stamp]) -> bool:
    """Tell a run of times from headers that look like them by chance."""
    fields = [found.fields for found in stamps.values()]
    if len(fields) < 2 or any("half" in f and int(f["hour"]) > 12 for f in fields):
        return False
    if any("bare" in each for each in fields):
        # 0830 and X10.30 are times only if that makes uneven numbers even.
        hours = np.array([_hours(each, fields[0]) for each in fields])
        digits = [int(each["hour"] + each.get("minute", "00")) for each in fields]
        even = np.ptp(np.diff(_unwrap(hours, 24))) < 1e-9 < np.ptp(np.diff(digits))
        marked = any(f.get("bare") or f["hour"][0] == "0" for f in fields)
        return bool(even and marked and len(set(hours % 1)) > 1)
    if any(found.loose for found in stamps.values()):
        pairs = [sorted((int(f["a"]), int(f["b"]))) for f in fields if "a" in f]
        if not all(1 <= low <= 12 and high <= 31 for low, high in pairs):
            return False
        return len({re.sub(r"\d+(?=\D*$)", "", header) for header in stamps}) > 1
    return True


def _are_months_of_years(fields: list[dict[str, str]]) -> bool:
    """Tell Jan-21, Feb-21, ..., as Excel writes months, from Jan-21, Jan-22, ..."""
    return all("late" in each and len(each["day"]) == 2 for each in fields) and all(
        one["name"] != other["name"]
        for one, other in zip(fields, fields[1:], strict=False)
    )


def _place(word: str, names: list[str]) -> int:
    return [name[:3] for name in names].index(word[:3].title()) + 1


def _hours(fields: dict[str, str], first: dict[str, str]) -> float:
    """Return the hours since midnight, in the time zone of the ``first`` header."""
    hour = float(fields.get("hour", 0))
    if "half" in fields:
        hour = hour % 12 + 12 * (fields["half"].lower() == "p")
    for sign, zone in [(1, first.get("zone")), (-1, fields.get("zone"))]:
        if zone:
            hour += sign * (int(zone[:3]) + int(zone[0] + zone[-2:]) / 60)
    return (
        hour + int(fields.get("minute", 0)) / 60 + float(fields.get("second", 0)) / 3600
    )


def _unwrap(times: np.ndarray, period: int) -> np.ndarray:
    """Let times that pass the end of a day, a week or a year run on beyond it."""
    times = times.astype(float)
    if (np.diff(times) > 0).sum() < (np.diff(times) < 0).sum() > 1:
        return _unwrap(times[::-1], period)[::-1]
    falls = np.flatnonzero(np.diff(times) < 0)
    if len(falls) == 1 and times[-1] < times[0]:
        times[falls[0] + 1 :] += period
    elif len(falls):  # in no order: they start after a pause that stands out
        rising = np.sort(times)
        pauses = np.diff(rising)
        if pauses.max() > 2 * max(period - np.ptp(times), np.median(pauses)):
            times[times <= rising[pauses.argmax()]] += period
    return times


def _dates(headers: dict[str, dict[str, str]], day_first: bool | None) -> np.ndarray:
    """Return days since the epoch, if the headers can be read in one way only."""
    first, found, fault = next(iter(headers.values())), {}, ""
    for order in (True, False) if day_first is None else (day_first,):
        days = []
        for header, fields in headers.items():
            try:
                days.append(_days(fields, order) + _hours(fields, first) / 24)
            except ValueError:
                fault = fault or header
                break
        else:
            found[tuple(days)] = np.array(days)
    if not found:
        swappable = day_first is not None and "a" in headers[fault]
        remedy = f", or give day_first={not day_first}" if swappable else ""
        raise ValueError(f"the header {fault!r} is not a date. Correct it{remedy}.")
    example = next((h for h, f in headers.items() if f.get("a") != f.get("b")), None)
    if all("a" in each and len(each.get("year", "")) == 2 for each in headers.values()):
        with suppress(ValueError):  # 21-01-25, 21-01-26, ... are days, not years
            turned = [f | {"a": f["year"], "year": f["a"]} for f in headers.values()]
            days = [_days(f, True) + _hours(f, first) / 24 for f in turned]
            if all(np.ptp(days) < np.ptp(other) for other in found.values()):
                return np.array(days)
    if len(found) > 1:
        raise ValueError(
            f"in headers such as {example!r}, either the day or the month could come "
            "first. Give day_first=True or day_first=False."
        )
    return found.popitem()[1]


def _days(fields: dict[str, str], day_first: bool) -> float:
    if "a" in fields:
        names = ("day", "month") if day_first else ("month", "day")
        fields = fields | dict(zip(names, (fields["a"], fields["b"]), strict=True))
    month = int(fields.get("month", 3 * int(fields.get("quarter", 1)) - 2))
    month = _place(fields["name"], MONTHS) if "name" in fields else month
    year, day = int(fields.get("year", EPOCH.year)), int(fields.get("day", 1))
    if "year" not in fields and (month, day) == (2, 29):
        return 58.5  # between its neighbours, so that the other days keep their number
    if year < 100:
        year += 2000 if year < CENTURY_TURN else 1900
    if "week" in fields:
        return (datetime.fromisocalendar(year, int(fields["week"]), 1) - EPOCH).days
    return (datetime(year, month, day) - EPOCH).days
