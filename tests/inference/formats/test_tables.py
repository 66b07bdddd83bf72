"""Tables as people and programs really save them."""

from datetime import datetime, time, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inference.errors import InputError, RateNeeded
from inference.formats import find_records, open_source
from inference.formats.source import survey
from inference.formats.tables import rows as by_rows
from inference.formats.tables import text_table, timing
from inference.formats.tables.cells import name_and_unit, number
from tests.inference.formats.written import beating, text, workbook

MICROVOLTS = beating(250)
EVENING = datetime(2025, 3, 31, 23, 59, 57)


def read(tmp_path, heading, row, values=MICROVOLTS, **options):
    """`row` makes a line of a sample's number and value, or None to leave it out."""
    rows = [line for n, value in enumerate(values) if (line := row(n, value)) is not None]
    return open_source(text(tmp_path / "r.csv", *heading, *rows), **options)


def is_the_ecg(source, fs=250, gaps=(), values=MICROVOLTS):
    lead, wanted = source.lead(), values.astype(float)
    for start, stop in gaps:
        wanted[start:stop] = np.nan
    assert (lead.fs, survey(lead).gaps) == (pytest.approx(fs, rel=1e-4), gaps)
    assert 1000 * lead[:] == pytest.approx(wanted, abs=0.01, nan_ok=True)
    return True


def moment(n, fs=250):
    return EVENING + timedelta(seconds=n / fs)


TIMES = {
    "time (s)": lambda n, fs: f"{n / fs:.6f}",
    "Elapsed": lambda n, fs: f"{n / fs:.3f}",
    "t [ms]": lambda n, fs: f"{5000 + 1000 * n / fs:.2f}",
    "timestamp": lambda n, fs: str(1_743_465_597_000_000_000 + round(1e9 * n / fs)),
    "Uhrzeit": lambda n, fs: f"{moment(n, fs):%H:%M:%S.%f}",
    "when": lambda n, fs: f"{moment(n, fs):%d/%m/%Y %H:%M:%S.%f}",
}


@given(
    separator=st.sampled_from([",", ";", "\t", "|", ", ", "   "]),
    comma=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    times=st.sampled_from(list(TIMES)),
    fs=st.sampled_from([128, 129.94, 250, 360]),
    extras=st.sets(
        st.sampled_from(
            ["title", "unit row", "quotes", "trailing", "footer", "empty rows", "gap", "blanks", "arrow"]
        )
    ),
)
def test_any_way_of_saving_a_table_gives_the_clean_ones_samples(
    tmp_path_factory, separator, comma, encoding, end, times, fs, extras
):
    is_spaced, quote = separator.isspace() and separator != "\t", '"' * ("quotes" in extras)
    times = "Uhrzeit" if is_spaced and times == "when" else times
    comma &= "," not in separator or bool(quote)
    rows = [["Visit 2 of 3"], []] * ("title" in extras)
    rows += [[times, "ECG"], ["", "µV"]] if "unit row" in extras and not is_spaced else [[times, "ECG (µV)"]]
    gap = range(600, 900) if extras & {"gap", "blanks"} else range(0)
    for n, value in enumerate(MICROVOLTS):
        cells = [TIMES[times](n, fs), "" if n in gap else f"{value:.1f}"]
        rows += [[cell.replace(".", ",") if comma else cell for cell in cells]] * (
            n not in gap or "blanks" in extras
        )
        rows += [[], ["", ""]] * ("empty rows" in extras and n % 400 == 99)
    rows += [[], ["Mean", "12"]] * ("footer" in extras)
    lines = (
        separator.join([quote + cell + quote for cell in row] + [""] * ("trailing" in extras)) for row in rows
    )
    (path := tmp_path_factory.mktemp("table") / "r").write_bytes(end.join(lines).encode(encoding))
    with pytest.MonkeyPatch.context() as patch:
        if "arrow" in extras:
            patch.setattr(by_rows, "ARROW_FROM_CHARACTERS", 1)
            patch.setattr(text_table, "BLOCK_CHARACTERS", 3000)
            patch.setattr(timing, "CHUNK_ROWS", 1024)
        source = open_source(path)
    assert is_the_ecg(source, fs, ((600, 900),) if gap else ())


@pytest.mark.parametrize(
    ("heading", "row", "start"),
    [
        ("time,uV", lambda n, v: f"{moment(n):%Y-%m-%d %H:%M:%S},{v}", time(23, 59, 57)),
        ("time,uV", lambda n, v: f"{moment(n):%m/%d/%Y %I:%M:%S.%f %p},{v}", time(23, 59, 57)),
        ("time,uV", lambda n, v: f"{moment(n):%M:%S.%f},{v}", None),
        ("time,uV", lambda n, v: f"'[{moment(n):%H:%M:%S.%f %d/%m/%Y}]',{v}", time(23, 59, 57)),
        (
            "time,uV",
            lambda n, v: f"2025-03-30T0{1 + 2 * (n >= 750)}:{moment(n):%M:%S.%f}+0{1 + (n >= 750)}:00,{v}",
            time(1, 59, 57),
        ),
        ("date,time,uV", lambda n, v: f"{moment(n):%d.%m.%Y,%H:%M:%S.%f},{v}", time(23, 59, 57)),
        ("time,uV", lambda n, v: f"{45747.5 + n / 250 / 86400:.10f},{v}", time(12)),
        ("time,uV", lambda n, v: f"{n / 250 if n % 50 == 0 else ''},{v}", None),
        ("time,value,label", lambda n, v: f"{moment(n):%H:%M:%S.%f},{v} uV,N", time(23, 59, 57)),
        ("time (min),uV", lambda n, v: f"{n / 15000:.9f},{v}", None),
        (",time,ecg_uV,label", lambda n, v: f"{n},{4 * n},{v},N", None),
        (
            "patient_id,t,battery,hr,ECG in uV",
            lambda n, v: f"4711,{n / 250},{99 - n // 200},{70 + n % 7},{v}",
            None,
        ),
        ("time\tuV", lambda n, v: f"{n / 250}\t{v:,}".replace("-", "−"), None),
        ("time;ECG (u V)", lambda n, v: f"{n / 250};{abs(v):,}{'-' * int(v < 0)}".replace(",", " "), None),
        ("time,uV", lambda n, v: f"{n / 250 if n else '#REF!'},{v}", None),
        ("time,ecg", lambda n, v: f"{4 * n} ms,{v} µV", None),
        ("time,ecg (V)", lambda n, v: f"{n / 250:.5E},{v / 1e6:.4E}", None),
    ],
)
def test_times_and_values_in_many_spellings(tmp_path, heading, row, start):
    source = read(tmp_path, [heading], row)
    assert is_the_ecg(source)
    assert source.start_time == start
    assert "patient_id" not in [lead.name for lead in source.leads]


def test_rows_that_were_stamped_as_their_packets_arrived_keep_their_rate_and_their_gap(tmp_path):
    values, late = beating(130, 120), np.random.default_rng(1).exponential(0.03, 300)

    def row(n, value):
        packet = n // 73
        return (
            None
            if packet in (100, 101)
            else f"{(packet + 1) * 73 / 130 + late[packet] + n % 73 * 1e-5:.6f},{value}"
        )

    lead = read(tmp_path, ["time,uV"], row, values).lead()
    [(start, stop)] = survey(lead).gaps
    assert (lead.fs, start, stop) == (pytest.approx(130, rel=1e-3), 7300, pytest.approx(7446, abs=3))


def test_sample_numbers_show_a_gap_but_no_rate(tmp_path):
    def row(n, value):
        return None if n == 700 else f"{n},{value}"

    with pytest.raises(RateNeeded, match="numbers its samples"):
        read(tmp_path, ["sample #,II"], row)
    with pytest.raises(RateNeeded, match="sample numbers or milliseconds"):
        read(tmp_path, ["time,II"], row)
    assert is_the_ecg(read(tmp_path, ["sample #,II"], row, fs=250, unit="uV"), gaps=((700, 701),))
    assert read(tmp_path, ["time (ms),II"], row).lead().fs == 1000


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        (
            ["Sampling rate: 250 Hz", "Notch filter: 100 Hz", "Units: mV"],
            lambda n, v: f"{v / 1000:g}".replace(".", ","),
        ),
        (["%Sample Rate = 0.25 kHz", "Sample Index, EXG Channel 0 (uV)"], lambda n, v: f"{n % 256}, {v}"),
        (["ECG (250 Hz) [uV]"], lambda n, v: f"{v}\n"),
        (
            ["Interval=\t0.004 s", "ChannelTitle=\tForce\tECG", "Range=\t2 N\t5.0 mV"],
            lambda n, v: f"{n % 7}\t{v / 1000}",
        ),
        (
            ["a.acq", "4 msec/sample", "1 channels", "ECG100C", "Volts", "sec\tCH1", "\t1500"],
            lambda n, v: f"{n / 250}\t{v / 1e6}",
        ),
    ],
)
def test_a_rate_and_a_unit_above_the_table_are_used(tmp_path, heading, row):
    assert is_the_ecg(read(tmp_path, heading, row))


def test_with_no_times_a_run_of_empty_rows_is_a_gap_and_a_stray_one_is_passed_over(tmp_path):
    rows = {100: "NaN", 200: '""', **dict.fromkeys(range(600, 900), ""), 1000: f"\n{MICROVOLTS[1000]}"}
    source = read(tmp_path, ["uV"], lambda n, value: rows.get(n, str(value)), fs=250)
    assert is_the_ecg(source, gaps=((100, 101), (200, 201), (600, 900)))
    assert "first on line 1,002" in source.warnings[0]


def test_text_in_place_of_a_sample_is_a_gap_and_is_never_quoted(tmp_path):
    source = read(tmp_path, ["time,uV"], lambda n, value: f"{n / 250},{'Erika' if n == 8 else value}")
    assert is_the_ecg(source, gaps=((8, 9),))
    assert ("line 10" in source.warnings[0], "Erika" in source.warnings[0]) == (True, False)


def test_a_logger_with_ragged_rows_gives_its_markers_as_events(tmp_path):
    def row(n, value):
        return (
            f"{1625889697969255482 + 4_000_000 * n},{value / 1000}"
            + ",72,833" * (n % 200 == 0)
            + ",dizzy" * (n == 400)
        )

    source = read(tmp_path, ["time,ecg,hr,rr,marker"], row, unit="mV")
    assert is_the_ecg(source)
    assert ([event.seconds for event in source.events], source.start_time) == ([1.6], time(4, 1, 37, 969000))
    assert "UTC" in source.warnings[0]


@pytest.mark.parametrize("separator", [",", " ", "\t"])
def test_a_table_with_a_line_for_each_lead_is_turned(tmp_path, separator):
    lines = [separator.join(map(str, [name, *sign * MICROVOLTS])) for name, sign in (("RESP", -1), ("II", 1))]
    assert is_the_ecg(open_source(text(tmp_path / "r", *lines), fs=250, unit="uV"))


def test_two_columns_of_counts_are_not_one_with_a_decimal_comma(tmp_path):
    assert len(read(tmp_path, [], lambda n, v: f"{2000 + v},{1500 + v // 2}", fs=250).leads) == 2
    assert len(read(tmp_path, [], lambda n, v: f"{2000 + v},{n * 7919 % 1000:03}", fs=250).leads) == 1


@pytest.mark.parametrize(
    "title", ["Name,Erika Mustermann", "ECG of Erika Mustermann", "Erika Mustermann,1964", "Patient:,Erika"]
)
@pytest.mark.parametrize("row", [lambda n, v: f"{n / 250},{v}", lambda n, v: str(v)])
def test_a_title_with_a_name_never_names_a_lead(tmp_path, title, row):
    assert [lead.name for lead in read(tmp_path, [title], row, fs=250).leads] == ["ECG"]


@pytest.mark.parametrize(
    ("heading", "row", "words"),
    [
        (["time,ecg"], lambda n, v: f"{n / 250:.3f},{v / 1000:.3f}".replace(".", ","), "commas both between"),
        (["time,ecg"], lambda n, v: f"{10 - n / 250:.3f},{v}", "run backwards"),
        (
            ["time,ecg"],
            lambda n, v: f"{n / 500 if n < 700 else 1.4 + (n - 700) / 250:.3f},{v}",
            "not evenly spaced",
        ),
        (
            ["Sample rate: 500 Hz", "time,ecg"],
            lambda n, v: f"{n / 250},{v}",
            "states a sampling rate of 500 Hz, but its times give 250",
        ),
        (["time,ecg,n"], lambda n, v: f"{n / 250},,{n}", "no samples in the column"),
        (["time;RR [ms]"], lambda n, v: f"{n};{800 + v}", "beat intervals"),
        (["time (s),ecg"], lambda n, v: f"{n / 250 + 1e6 * (n > 700)},{v}", "almost wholly gaps"),
        (["time (s),X [mg]"], lambda n, v: f"{n / 250},{v}", "no column that looks like an ECG"),
    ],
)
def test_an_ambiguous_table_is_refused_with_the_cause(tmp_path, heading, row, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, heading, row)


def test_a_rate_given_for_a_batch_never_overrules_a_tables_own_times(tmp_path):
    assert is_the_ecg(
        read(tmp_path, [], lambda n, value: f"{n / 250},{value}", fs=130, unit="uV", in_batch=True)
    )


def test_a_row_of_totals_is_no_sample(tmp_path):
    def row(n, value):
        return f"{moment(n).isoformat(timespec='milliseconds')};{4 * n};{value}" + "\nTotal;9e6;9e4" * (
            n == 1499
        )

    assert is_the_ecg(read(tmp_path, ["phone;time [ms];uV"], row))


def test_time_that_starts_again_is_never_joined(tmp_path):
    source = read(tmp_path, ["time,uV"], lambda n, value: f"{n % 1000 / 250},{value}")
    assert (source.lead().fs, survey(source.lead()).gaps) == (250, ((1000, 1250),))
    assert "starts again 1 time" in source.warnings[0]


def test_one_wild_value_costs_the_rest_no_resolution(tmp_path):
    source = read(tmp_path, ["time,mV"], lambda n, value: f"{n / 250},{9.9e37 if n == 5 else value / 1000}")
    assert is_the_ecg(source, gaps=((5, 6),))


@pytest.mark.parametrize("formula", ["=(ROW()-2)/250", "=ROUND((ROW(A{row})-2)*0.004,3)", "=A{above}+0.004"])
def test_a_time_column_of_formulas_with_no_results_is_worked_out(tmp_path, formula):
    rows = [
        [formula.format(row=n + 2, above=n + 1) if n else 0, int(value)] for n, value in enumerate(MICROVOLTS)
    ]
    assert is_the_ecg(open_source(workbook(tmp_path / "r.xlsx", [["Time", "µV"], *rows])))


def test_a_formula_that_is_not_arithmetic_is_named_as_the_cause(tmp_path):
    rows = [["=INDEX(Z:Z,ROW())", int(value)] for value in MICROVOLTS]
    with pytest.raises(RateNeeded, match="formulas without their results, first in row 2"):
        open_source(workbook(tmp_path / "r.xlsx", [["Time", "µV"], *rows]))


def test_a_sheets_own_times_of_day_are_read(tmp_path):
    rows = [[moment(n).time(), int(value)] for n, value in enumerate(MICROVOLTS)]
    assert is_the_ecg(open_source(workbook(tmp_path / "r.xlsx", [["Time", "µV"], *rows])))


def test_a_folders_other_tables_are_passed_over(tmp_path):
    text(tmp_path / "RECORDS", *map(str, range(100, 400)))
    text(
        tmp_path / "people.csv",
        "id,age,height",
        *(f"{n},{20 + n * 37 % 60},{150 + n * 13 % 40}" for n in range(300)),
    )
    text(
        tmp_path / "acc.txt",
        "timestamp [ms];X [mg]",
        *(f"{5 * n};{value}" for n, value in enumerate(MICROVOLTS)),
    )
    path = text(tmp_path / "strip.txt", *map(str, MICROVOLTS))
    assert find_records([tmp_path], tmp_path / ".scratch") == [path]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1 234,5", 1234.5),
        ("1'234", 1234),
        ("1,250", 1.25),
        (",5", 0.5),
        ("1.0D-3", 0.001),
        ("(5)", -5),
        ("1.2.3", None),
        ("5 cats", None),
    ],
)
def test_a_number(cell, value):
    assert number(cell) == value


@pytest.mark.parametrize(
    ("heading", "parts"),
    [
        ("Lead V", ("Lead V", "")),
        ("V1 [V]", ("V1", "V")),
        ("timeMs", ("time", "Ms")),
        ("ECG/mV", ("ECG", "mV")),
        ("ECG (II)", ("ECG (II)", "")),
        ("ECG (0.005 mV)", ("ECG (0.005 mV)", "")),
    ],
)
def test_a_heading(heading, parts):
    assert name_and_unit(heading) == parts
