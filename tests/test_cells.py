"""What spreadsheet programs store: the same cells give the same shop from every kind of file."""

import csv
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from odf import opendocument, table, text
from shops import ROOT

import mrfjsp_lib as mr

CELLS = ROOT / "tests/inputs/cells"
DATED = {"plan_start": "2026-03-02 08:00", "time_unit": "h"}
FORMATS = {
    datetime: "yyyy-mm-dd hh:mm",
    date: "yyyy-mm-dd",
    time: "hh:mm",
    timedelta: "[h]:mm:ss",
}


def times(shop):
    return [dict(on) for job in shop.jobs for on in job.operations.values()]


def test_formats_that_no_file_spells_out():
    assert [job.due for job in mr.load(CELLS / "chinese-date.xlsx", **DATED).jobs] == [40, 64]
    assert times(mr.load(CELLS / "chinese-duration.xlsx", **DATED)) == [{"M1": 1.5}, {"M1": 3}]
    assert mr.load(CELLS / "chinese-clock.xlsx", **DATED).downtime == {"M1": ((1, 4),)}


@pytest.mark.parametrize("name", ["midnight.xlsx", "midnight.xls"])
def test_a_midnight_that_is_shown_is_no_whole_day(name):
    shop = mr.load(CELLS / name, **DATED)
    assert shop.downtime == {"M1": ((10, 16),)}
    assert [job.due for job in shop.jobs] == [16, 28]


def test_an_escaped_carriage_return_is_no_part_of_a_name():
    assert mr.load(CELLS / "carriage-return.xlsx").machines == ("Saw",)


def test_tenths_of_a_second_are_kept():
    shop = mr.load(CELLS / "tenths-of-a-second.xlsx", time_unit="s")
    assert times(shop) == [{"M1": Decimal("12.4")}, {"M1": Decimal("0.4")}]


def test_files_that_the_libraries_stumble_over():
    assert times(mr.load(CELLS / "empty-fill.xlsx")) == [{"M1": 2}, {"M1": 3}]
    assert times(mr.load(CELLS / "duration-26h.ods", **DATED)) == [{"M1": 26}, {"M1": 1.5}]
    assert mr.load(CELLS / "shift-to-24.xls", **DATED).shifts["M1"][0] == ("Mon", "16:00", "24:00")


def test_a_merged_time_holds_for_each_of_its_machines(tmp_path):
    rows = [["job", "operation", "M1", "M2", "M3"], ["A", "x", 4, None, 9], ["B", "x", 2, 6, 5]]
    book = xlwt.Workbook()
    sheet = book.add_sheet("S")
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            if value is not None and value != 4:
                sheet.write(number, column, value)
    sheet.write_merge(1, 1, 2, 3, 4)
    book.save(tmp_path / "merged.xls")
    write_ods(tmp_path / "merged.ods", {"S": rows}, merged=4)
    for path in (CELLS / "merged-time.xlsx", tmp_path / "merged.xls", tmp_path / "merged.ods"):
        assert times(mr.load(path))[0] == {"M1": 4, "M2": 4, "M3": 9}


def shown(value):
    """Return the text that a spreadsheet shows for a value in `FORMATS`."""
    if isinstance(value, timedelta):
        minutes = round(value.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}:00"
    if isinstance(value, datetime | time):
        return str(value)[:-3]
    return "" if value is None else str(value)


def write_csv(path, sheets):
    with path.open("w", newline="", encoding="utf-8") as file:
        for title, rows in sheets.items():
            csv.writer(file).writerows([[title], *(map(shown, row) for row in rows), []])


def write_xlsx(path, sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                sheet.cell(number, column, value).number_format = FORMATS.get(
                    type(value), "General"
                )
    book.save(path)


def write_xls(path, sheets):
    book = xlwt.Workbook()
    styles = {kind: xlwt.easyxf(num_format_str=form) for kind, form in FORMATS.items()}
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                stored = value / timedelta(days=1) if isinstance(value, timedelta) else value
                sheet.write(number, column, stored, styles.get(type(value), xlwt.XFStyle()))
    book.save(path)


def ods_cell(value, merged):
    if value is None:
        return table.CoveredTableCell() if merged else table.TableCell()
    if isinstance(value, date):  # as LibreOffice does, a midnight is stored without its time
        stored = {"valuetype": "date", "datevalue": value.isoformat().removesuffix("T00:00:00")}
    elif isinstance(value, time | timedelta):
        hours, minutes = shown(value).split(":")[:2]
        stored = {"valuetype": "time", "timevalue": f"PT{hours}H{minutes}M00S"}
    elif isinstance(value, str):
        stored = {"valuetype": "string"}
    else:
        stored = {"valuetype": "float", "value": value}
    cell = table.TableCell(**stored, **({"numbercolumnsspanned": 2} if value == merged else {}))
    cell.addElement(text.P(text=shown(value)))
    return cell


def write_ods(path, sheets, merged=None):
    book = opendocument.OpenDocumentSpreadsheet()
    for title, rows in sheets.items():
        sheet = table.Table(name=title)
        for row in rows:
            line = table.TableRow()
            for value in row:
                line.addElement(ods_cell(value, merged))
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    book.save(str(path))


def as_frame(rows):
    """Make a frame as its user would, with every column of dates through ``to_datetime``."""
    frame = pd.DataFrame(rows[1:], columns=rows[0])
    for name in frame:
        if any(isinstance(value, date) for value in frame[name]):
            frame[name] = pd.to_datetime(frame[name])
    return frame


DAYS = st.dates(date(2026, 2, 25), date(2026, 3, 20))
CLOCKS = st.sampled_from([time(0), time(7, 20), time(12, 40), time(23, 59)])
MOMENTS = st.builds(datetime.combine, DAYS, CLOCKS)
DURATIONS = st.sampled_from([timedelta(minutes=90), timedelta(hours=7), timedelta(minutes=3)])


@st.composite
def dates(draw, count):
    """Draw a column of days, or of moments. Midnights alone are days in a DataFrame."""
    if draw(st.booleans()):
        return [draw(DAYS) for _ in range(count)]
    return [datetime.combine(draw(DAYS), time(9, 10)), *(draw(MOMENTS) for _ in range(count - 1))]


@st.composite
def workbooks(draw):
    """Draw the sheets of a shop with times, dates, downtime and shifts of every stored kind."""
    count = draw(st.integers(2, 4))
    lengths = draw(st.sampled_from([DURATIONS, st.sampled_from([1, 2.7, 0.1, 8])]))
    columns = (
        [f"J{number}" for number in range(count)],
        ["cut"] * count,
        [draw(st.sampled_from(["Saw", "车床"])) for _ in range(count)],
        [draw(lengths) for _ in range(count)],
        draw(dates(count)),
        [*draw(dates(count - 1)), None],
    )
    header = ["job", "operation", "machine", "time", "release", "due"]
    stops = [["all", start, start + timedelta(days=1)] for start in draw(dates(2))]
    ends = st.sampled_from([time(22), time(5, 40), timedelta(hours=24)])
    return {
        "Shop": [header, *map(list, zip(*columns, strict=True))],
        "Downtime": [["machine", "from", "to"], *stops],
        "Shifts": [["days", "from", "to"], ["Mon-Fri", draw(CLOCKS.filter(is_by_day)), draw(ends)]],
    }


def is_by_day(clock):
    return 6 < clock.hour < 14


@settings(max_examples=40, deadline=None)
@given(workbooks())
def test_the_same_cells_give_the_same_shop_from_every_kind_of_file(tmp_path_factory, sheets):
    folder = tmp_path_factory.mktemp("cells")
    expected = mr.load({title: as_frame(rows) for title, rows in sheets.items()}, **DATED)
    assert expected.shifts
    assert expected.jobs[0].due is not None
    writers = {"csv": write_csv, "xlsx": write_xlsx, "xls": write_xls, "ods": write_ods}
    for suffix, write in writers.items():
        write(folder / f"shop.{suffix}", sheets)
        assert mr.load(folder / f"shop.{suffix}", **DATED) == expected, suffix


def test_a_day_in_a_frame_ends_when_the_same_day_as_text_does():
    frame = pd.DataFrame({"job": ["A"], "op": "x", "machine": "M", "time": 1, "due": "2026-03-03"})
    shop = mr.load(frame, **DATED)
    assert shop.jobs[0].due == 40
    assert mr.load(frame.assign(due=pd.to_datetime(frame["due"])), **DATED) == shop


def test_a_date_with_a_time_zone_counts_as_it_is_written():
    due = pd.to_datetime(["2026-03-03 10:00"]).tz_localize("Asia/Shanghai")
    frame = pd.DataFrame({"job": ["A"], "op": "x", "machine": "M", "time": 1, "due": due})
    with pytest.warns(UserWarning, match=r"the time zone \+08:00 is passed over"):
        shop = mr.load(frame, **DATED)
    assert shop == replace(shop, jobs=[replace(shop.jobs[0], due=26)])
