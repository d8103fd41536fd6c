import datetime
import io
import tracemalloc

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wearout as wo

CLEAN = "system,time,type\nA,1.5,CM\nA,1200.25,PM\nA,1300,END\nB,7,CM\n"
ROWS = [("A", 1.5, "CM"), ("A", 1200.25, "PM"), ("A", 1300, "END"), ("B", 7, "CM")]


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (path := tmp_path / "data.csv").write_bytes(text.encode(encoding))
        return path

    return save


@pytest.fixture
def book(tmp_path):
    def save(corner="A1", **sheets):
        made = openpyxl.Workbook()
        made.remove(made.active)
        for name, rows in sheets.items():
            sheet = made.create_sheet(name)
            origin = sheet[corner]
            for n, row in enumerate(rows):
                for m, value in enumerate(row):
                    sheet.cell(origin.row + n, origin.column + m, value)
        made.save(path := tmp_path / "data.xlsx")
        return path

    return save


def rows_of(found):
    return [
        (found.names[s], t, ("CM", "PM", "END")[k])
        for s, t, k in zip(found.system, found.time, found.type, strict=True)
    ]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        (CLEAN.replace(",", "  "), "utf-8"),
        (CLEAN.replace(",", "|").replace("\n", "\r"), "utf-8"),
        ("Relevé;;\n;;\nSystème;Temps (j);TYPE\nA;1,5;mc\n\nA;1 200,25;MP\nA;1300;Censure\n;;\nB;7;MC", "cp1252"),
        (
            'sep=,\ntype, unit, age, note\nCM,A,1.5,"a\nb"\nPM,A,"1,200.25"\n# checked, twice\nend,A,1300\ncm,B,7,',
            "utf-8",
        ),
        (CLEAN.replace("B,", "system,time,type\nB,"), "utf-8"),
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(text, encoding, saved):
    found = wo.read_histories(saved(text, encoding))
    assert (rows_of(found), found.warnings) == (ROWS, ())


@pytest.mark.parametrize(
    "data",
    [
        ROWS,
        np.array(ROWS),
        np.array(ROWS, [("system", "U1"), ("time", float), ("type", "U3")]),
        [dict(zip(("system", "time", "type"), row, strict=True)) for row in ROWS],
        tuple(map(list, zip(*ROWS, strict=True))),
        pd.DataFrame(ROWS, columns=["System", "Time", "Type"]).astype({"Type": "category", "Time": "Float64"}),
        pd.DataFrame(ROWS, columns=["system", "time", "type"]).set_index("system"),
        pd.DataFrame(ROWS),
        io.StringIO(CLEAN),
    ],
)
def test_data_from_python(data):
    assert rows_of(wo.read_histories(data)) == ROWS


def test_a_spreadsheet_is_searched_for_its_table(book):
    table = [["Plant 3"], [], ["System", "Time", "Type"], *ROWS[:1], [], ("A", "1200,25", "PM"), *ROWS[2:]]
    assert rows_of(wo.read_histories(book("C4", notes=[["read me"]], log=table))) == ROWS
    with pytest.raises(wo.InputError, match="row 12: Time is 'soon'"):
        wo.read_histories(book("C4", log=[*table, ("B", "soon", "CM")]))
    with pytest.raises(wo.InputError, match="several sheets"):
        wo.read_histories(book(old=table[:4], new=table))
    assert rows_of(wo.read_histories(book(old=table[:4], new=table), sheet="NEW")) == ROWS


def test_a_spreadsheet_with_dates_and_merged_names(book):
    day = datetime.datetime
    path = book(
        "B2", log=[["system", "date", "type"], [7, day(2020, 1, 1), "start"], [None, day(2020, 3, 1, 12), "CM"]]
    )
    made = openpyxl.load_workbook(path)
    made.active.merge_cells("B3:B4")
    made.save(path)
    assert rows_of(wo.read_histories(path)) == [("7", 60.5, "CM")]


def test_a_damaged_or_sprawling_spreadsheet_is_refused(book):
    path = book(log=[["time"], [1]])
    made = openpyxl.load_workbook(path)
    made.active["XFD1000000"] = 1
    made.save(path)
    with pytest.raises(wo.InputError, match="limit"):
        wo.read_lifetimes(path)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(wo.InputError, match="cannot be read as a spreadsheet"):
        wo.read_lifetimes(path)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    days=st.lists(st.integers(0, 9000), min_size=1, max_size=5),
    style=st.sampled_from(
        ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%Y", "%B %d, %Y", "%Y%m%d", "%m/%d/%Y %I:%M %p"]
    ),
)
def test_dates_become_ages(days, style):
    start = datetime.datetime(1995, 3, 28)
    written = [(start + datetime.timedelta(day)).strftime(style) for day in days]
    assert wo.read_lifetimes(written, start=start.strftime(style)).time.tolist() == days


def test_each_way_to_give_the_start_of_service(saved):
    events = "system,date,type\nA,2020-01-03,CM\nB,2020-01-03T08:00+02:00,PM\n"
    expected = [("A", 48, "CM"), ("B", 30, "PM")]
    for text, start in (
        (events, {"a": "1 janv. 2020", "B": datetime.date(2020, 1, 2)}),
        (events + "B,2020-01-02,START\n", "2020-01-01"),
        (
            events.replace("type", "type,Commissioned").replace("CM", "CM,2020-01-01").replace("PM", "PM,2020-01-02"),
            None,
        ),
    ):
        assert rows_of(wo.read_histories(saved(text), start=start, unit="hours")) == expected


def test_dates_and_durations_of_pandas():
    frame = pd.DataFrame(
        {"start": ["2020-01-01"] * 2, "entry": ["2020-01-03", None], "time": ["2020-01-08", "2020-01-15"]}
    )
    frame = frame.apply(pd.to_datetime)
    found = wo.read_lifetimes(frame)
    assert (found.time.tolist(), found.entry.tolist()) == ([7, 14], [2, 0])
    assert wo.read_lifetimes(frame.time - frame.start, unit="weeks").time.tolist() == [1, 2]
    assert wo.fit("Exponential(rate=r)", frame[["time"]], start="2020-01-01").estimates["r"] == pytest.approx(2 / 21)


def test_rows_out_of_order_are_sorted_with_a_warning(saved):
    found = wo.read_histories(saved("system,time,type\nTr2,986,CM\nTr1,5,PM\nTr2,985,CM\n"))
    assert rows_of(found) == [("Tr2", 985, "CM"), ("Tr2", 986, "CM"), ("Tr1", 5, "PM")]
    assert found.warnings == ("line 4 is out of order; the rows were sorted by time",)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN + "B,-1,CM", "line 6: time is negative"),
        (CLEAN + "B,nan,CM", "line 6: time is 'nan'"),
        (CLEAN + "\nB,9,XX", "line 7: type is 'XX'"),
        (CLEAN + "B,9", "line 6: type is empty"),
        (CLEAN + ",9,CM", "line 6: system is empty"),
        (CLEAN + "B,9,5,CM", "line 6: 4 cells under 3 headings"),
        (CLEAN + "A,2000,CM", "line 6: time is after the END"),
        (CLEAN + 'B,"9,CM\nB,10,CM\n', "line 6: a quotation mark"),
        ("system;time;type\nA;1.200;CM", "line 2.*--decimal"),
        ("start,time,type\n01/01/2020,03/02/2020,CM", "line 2.*--dates"),
        ("start,time,type\n2020-01-01,2020-02-30,CM", "line 2.*not a date"),
        ("start,time,type\n2020-01-01,2019-02-03,CM", "line 2.*before the start"),
        ("start,time,type\n2020-01-01,2021-02-03,CM\n2020-01-02,2021-02-04,CM", "line 3.*second start"),
        ("time,type\n2020-02-03,CM", "start of service is needed"),
        ("time,Time,type\n1,2,CM".replace("time,T", "TIME,T"), "2 columns could be time"),
        ("system,km,type\nA,1,CM", "no column named time; its columns are system, km, type"),
        ("system,time,type\n", "no rows"),
        ("\n\n", "is empty"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(text, cause, saved):
    with pytest.raises(wo.InputError, match=cause):
        wo.read_histories(saved(text))


def test_options_settle_what_is_ambiguous(saved):
    assert wo.read_lifetimes(saved("n;km\n1;1.200"), decimal=",", columns={"time": "KM"}).time.tolist() == [1200]
    dated = saved("start,time\n01/01/2020,03/02/2020")
    assert [wo.read_lifetimes(dated, dates=order).time[0] for order in ("dmy", "mdy")] == [33, 61]


def test_a_bad_row_can_cost_its_own_system_only(saved):
    found = wo.read_histories(saved(CLEAN + "C,3,CM\nC,?,CM\n"), skip_bad=True)
    assert rows_of(found) == ROWS
    assert "line 7" in found.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "time,event\n3,1\n4,0",
        "Durée;Statut\n3;VRAI\n4;FAUX",
        "time,censored\n3,no\n4,yes",
        "time,type\n3,Failure\n4,Suspended",
        "system,time,type\nA,3,CM\nA,7,END",
    ],
)
def test_the_ways_to_mark_censoring(text, saved):
    found = wo.read_lifetimes(saved(text))
    assert (found.time.tolist(), found.event.tolist()) == ([3, 4], [True, False])


def test_nothing_is_passed_over_in_silence(saved):
    assert wo.read_lifetimes(saved("3\n4.5\n")).time.tolist() == [3, 4.5]
    assert "not read: cens" in wo.read_lifetimes(saved("time,cens\n3,1")).warnings[0]
    assert "not read: pump" in wo.read_histories(saved("pump,time,type\nA,3,CM")).warnings[0]
    assert wo.read_histories(saved(CLEAN + "#3,9,CM")).names == ("A", "B", "#3")
    for text, cause in (("time,type\n3,CM\n7,CM", "lifetimes or one system"), ("time\n3\n#N/A", "line 3")):
        with pytest.raises(wo.InputError, match=cause):
            wo.read_lifetimes(saved(text))
    with pytest.raises(wo.InputError, match="index 1: time is empty"):
        wo.read_lifetimes(pd.DataFrame({"time": [1, None]}))


def test_units_and_totals_are_left_out_with_a_warning(saved):
    found = wo.read_lifetimes(saved("asset,time,event\n-,(h),\na,３．５,1\nb,4,0\nTotal,7.5,1\n```"))
    assert found.time.tolist() == [3.5, 4]
    assert found.warnings == ("line 2 holds units, and was left out", "line 5 is a summary, and was left out")
    assert wo.read_histories(saved(CLEAN + "Total,3,CM")).names == ("A", "B", "Total")


def test_a_system_is_not_split_by_its_spelling(saved):
    path = saved("system,time,type\nPompe é,1,CM\nPOMPE\xa0É,2,CM\n")
    assert wo.read_histories(path).names == ("Pompe é",)
    path.write_bytes(path.read_bytes() + "Pompe é,3,CM\n".encode("cp1252") + "Pompe é,4,CM".encode())
    with pytest.raises(wo.InputError, match="line 4: not valid utf-8"):
        wo.read_histories(path)


def test_the_ages_of_a_fleet(saved):
    assert wo.read_ages(saved("asset;Age;count\na;1,5;2\nb;4;1")).tolist() == [1.5, 1.5, 4]
    assert wo.read_ages(saved("asset,installed\na,2020-01-01"), on="2020-01-15", unit="weeks").tolist() == [2]
    with pytest.raises(wo.InputError, match="--on"):
        wo.read_ages(saved("asset,installed\na,2020-01-01"))


def test_a_bad_asset_does_not_lose_the_others():
    policy = "MinimalRepair(Weibull(shape=b, scale=s), preventive_cost=4, repair_cost=1)"
    found = wo.optimize_table(policy, {"b": [2, -2, "two", 2], "s": [10, 10, 10, 30]})
    assert found.time == pytest.approx([20, np.nan, np.nan, 60], nan_ok=True)
    assert [reason[:7] for reason in found.reason[1:3]] == ["index 1", "index 2"]


def test_memory_grows_in_proportion(saved):
    peaks = []
    for size in (5_000, 20_000):
        path = saved("system;time;type\n" + "".join(f"S{n // 10};{n},5;CM\n" for n in range(size)))
        tracemalloc.start()
        assert wo.read_histories(path).time[-1] == size - 0.5
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 4.5 * peaks[0]
