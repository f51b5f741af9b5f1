"""Dates in one column and times of day in another, joined as text."""

import pandas as pd

HOLDS_DATE = r"\d[-/. ]\d+[-/.] ?\d\d|[A-Za-z]{3}.*\d\d|^\d{5}(?:[.,]\d+)?$|^\d{8}"
# Excel gives a time of day the date on which its calendar starts, and a date the time of midnight.
EXCEL_EPOCH = r"^(?:1899-12-3[01]|1900-01-0[01])[ T]"
MIDNIGHT = r"[ T](?:0?0:00(?::00(?:\.0+)?)?Z?|12:00(?::00)? AM)$"


def holds_dates(cells: pd.Series) -> pd.Series:
    return cells.str.contains(HOLDS_DATE) & ~cells.str.contains(EXCEL_EPOCH)


def join_date_and_clock(day: pd.Series, clock: pd.Series) -> pd.Series:
    """A row with no time of day gives its date alone."""
    day, clock = _without(day, MIDNIGHT), _without(clock, EXCEL_EPOCH)
    if (serial := day.str.fullmatch(r"[2-5]\d{4}")).any():
        dates = pd.to_datetime(day[serial].astype(int), unit="D", origin="1899-12-30")
        day = day.mask(serial, dates.dt.strftime("%Y-%m-%d"))
    fraction = clock.str.fullmatch(r"0(?:[.,]\d+)?")
    if fraction.any() and not clock.str.fullmatch(r"[1-9]\d?[.,]\d\d").any():  # not 0.30 beside 22.30
        seconds = (clock[fraction].str.replace(",", ".").astype(float) * 86_400).round().clip(upper=86_399)
        clock = clock.mask(fraction, pd.to_datetime(seconds, unit="s").dt.strftime("%H:%M:%S"))
    joined = day + " " + clock
    return joined.fillna(day) if clock.hasnans else joined


def _without(cells: pd.Series, pattern: str) -> pd.Series:
    return cells.str.replace(pattern, "", regex=True) if cells.str.contains(pattern).any() else cells
