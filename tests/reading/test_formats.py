"""Archives' and journals' formats, QDP and workbooks."""

import datetime
import io

import numpy as np
import openpyxl
import pytest
from astropy.table import MaskedColumn, Table

import spinflux


@pytest.mark.parametrize(
    "kind",
    [
        *("votable", "fits", "ascii.ecsv", "ascii.mrt", "ascii.ipac", "ascii.latex"),
        *("ascii.aastex", "ascii.fixed_width", "ascii.fixed_width_two_line", "ascii.rst"),
    ],
)
def test_what_astropy_writes(tmp_path, kind):
    table = Table({"MJD": [58700.25, 58701.25], "note": ["in a dip", "x"]})
    table["P"] = MaskedColumn([208.04, 0], mask=[False, True], unit="s")
    table["e_P"] = MaskedColumn([0.02, 0], mask=[False, True], unit="s")
    table["Lx"], table["e_Lx"] = [1.5e37, 2.5e37], [1e36, 2e36]
    table.write(tmp_path / "table", format=kind)
    data = spinflux.read(tmp_path / "table")
    np.testing.assert_allclose(
        [data.mjd, data.period, data.period_err, data.flux, data.flux_err],
        [
            table[name].tolist() if name[-1] != "P" else table[name].filled(np.nan)
            for name in table.colnames
            if name != "note"
        ],
    )


def test_a_cds_table_with_logarithms_and_limits(read):
    rule = "-" * 80
    data = read(
        f"""Byte-by-byte Description of file: table.dat
{rule}
   Bytes Format Units    Label   Explanations
{rule}
   1-  5  I5    d        MJD     Date
       7  A1    ---    l_logLx   Limit flag
   8- 11  F4.1  [10-7W]  logLx   Luminosity
  13- 15  F3.1  [10-7W] e_logLx  ? Its 90% error
{rule}
58700  37.0 0.1
58701 <35.0
"""
    )
    np.testing.assert_allclose(
        [data.flux, data.flux_err], [[1e37, 1e35], [1.399872e36, 1e35 / 3]], 1e-6
    )
    assert data.is_limit.tolist() == [False, True] and "divided by 1.645" in " ".join(data.notes)


DELUXE = r"""\begin{deluxetable*}{lccc}
\tablecaption{Pulse periods}
\tablehead{
\colhead{ObsID} & \colhead{Date} &
\colhead{$P_{\rm spin}$\tablenotemark{a}} & \colhead{Flux$^b$} \\
\colhead{} & \colhead{(MJD)} & \colhead{(ms)} & \colhead{($10^{-9}$~erg~cm$^{-2}$~s$^{-1}$)}
}
\colnumbers
\startdata
101 & 58700.25 & 5.04(2) &
      $1.2^{+0.3}_{-0.1}$ \\ % the peak
\hline
102 & 58701.25 & \nodata & $<0.3$ \\[2pt]
103 & 58702.25 & $5.03\pm0.01$$^{c}$ & \ldots
\enddata
\end{deluxetable*}
"""


def test_a_deluxetable(read):
    data = read(DELUXE)
    np.testing.assert_allclose(data.period_err, [2e-5, np.nan, 1e-5])
    np.testing.assert_allclose(data.flux_err, [2e-10, 1e-10, np.nan])
    with pytest.raises(spinflux.InputError, match="line 13, column 'Flux'"):
        read(DELUXE.replace("<0.3", "faint"))


NAMES = "!MJD T_+ve T_-ve Rate Ratepos Rateneg"
WT, PC, LIMIT = "58700 0.5 -0.25 5 1.5 -0.5", "58702 0.5 -0.5 4 1 -1", "58704 1 -1 3 0 0"
BREAK = "NO NO NO NO NO NO"


@pytest.mark.parametrize(
    "lines",
    [
        [
            "READ TERR 1 2",
            NAMES,
            "! WT data",
            WT,
            BREAK,
            "! PC data",
            PC,
            BREAK,
            "! PC limit",
            LIMIT,
        ],
        ["read terr 1 2", "! WT", WT, BREAK, "! PC", PC, BREAK, "! PC Upper limit", LIMIT],
        [f"{NAMES} FracExp", f"{WT} 1 ::ObsID=1", "!PC", f"{PC} 1 ::ObsID=2", f"{LIMIT} 1"],
        ["READ TERR 1 2", f"{NAMES} SNR", f"{WT} 9", f"{PC} 9", BREAK, NAMES, LIMIT],
        [f"{NAMES} ObsID", f"{WT} ::ObsID=1", f"{PC} ::ObsID=1", f"{LIMIT} ::ObsID=1"],
        ["READ TERR 1 2", "log y on", NAMES, "58700 0.5 -0.25-", " 5 1.5 -0.5", PC, LIMIT],
        [NAMES[1:].replace(" ", ","), *(row.replace(" ", ",") for row in (WT, PC, LIMIT))],
    ],
)
def test_xrt(read, lines):
    data = read("\n".join(lines))
    assert data.flux.tolist() == [5, 4, 3] and data.flux_err.tolist() == [1, 1, 1]
    assert data.is_limit.tolist() == [False, False, True]
    np.testing.assert_allclose([data.start[0], data.stop[0]], [58699.75 * 86400, 58700.5 * 86400])


def test_xrt_counts_seconds_from_a_trigger(read):
    content = f"READ TERR 1 2\n{NAMES.replace('MJD', 'Time')}\n55000 400 -400 5 1 -1"
    assert not read(content).dated
    assert read(content, units={"time": "s since MJD 58000"}).time == [58000 * 86400 + 55000]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["! WT -- hard data", NAMES, WT, BREAK, "! WT -- soft data", PC], "different series"),
        ([NAMES, WT, BREAK, WT], "line 5.*different series"),
        ([NAMES, WT, BREAK, NAMES.replace("Rate", "Flux"), PC], "line 6.*another header"),
        ([NAMES, WT, PC[:-3]], "line 4: 5 cells"),
        ([WT], r"`columns: \{flux: Y1\}`"),
    ],
)
def test_qdp_in_doubt(read, lines, message):
    with pytest.raises(spinflux.InputError, match=message):
        read("\n".join(["READ TERR 1 2", *lines]))


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


SHEET = [
    ["Spin of a pulsar, 2019"],
    [],
    [None, "Date", "Period\n(ms)", "Error", "Note"],
    [None, datetime.datetime(2019, 8, 5, 6), 5.25, 0.5, 'a "dip", perhaps'],
]


def test_a_workbook(read):
    data = read(workbook(readme=[["See the next sheet."]], spin=SHEET))
    np.testing.assert_allclose(
        [data.mjd, data.period, data.period_err], [[58700.25], [5.25e-3], [5e-4]]
    )


@pytest.mark.parametrize(
    ("sheets", "kept", "message"),
    [
        ({"one": SHEET, "two": SHEET}, None, "sheets one, two"),
        ({"one": [*SHEET, [None, "2019-08-06", "=C4*1", 0.5]]}, None, "row 5.*'=C4"),
        ({"one": SHEET}, -50, "cut off"),
        ({}, None, "empty"),
    ],
)
def test_a_workbook_in_doubt(read, sheets, kept, message):
    with pytest.raises(spinflux.InputError, match=message):
        read(workbook(**sheets)[:kept])


def test_a_cell_that_is_struck_out_is_warned_of(read):
    book = openpyxl.load_workbook(io.BytesIO(workbook(spin=SHEET)))
    book["spin"]["C4"].font = openpyxl.styles.Font(strike=True)
    book.save(stream := io.BytesIO())
    (warning,) = (note for note in read(stream.getvalue()).notes if note.is_warning)
    assert "row 4" in warning and "struck out" in warning


@pytest.mark.parametrize(("sheet", "row"), [("spin", 4), ("spin", 40), ("notes", 4)])
def test_only_a_hidden_row_of_data_is_warned_of(read, sheet, row):
    shown = workbook(notes=[["Observed in 2019"]], spin=SHEET)
    book = openpyxl.load_workbook(io.BytesIO(shown))
    book[sheet].row_dimensions[row].hidden = True
    book.save(stream := io.BytesIO())
    data = read(stream.getvalue())
    assert np.array_equal(data.period, read(shown).period)
    warnings = [note.text for note in data.notes if note.is_warning]
    expected = ["hidden rows are read too, on row 4. Delete any that are bad."]
    assert warnings == (expected if (sheet, row) == ("spin", 4) else [])


def test_a_large_ecsv_keeps_its_units_and_keywords(tmp_path, monkeypatch):
    monkeypatch.setattr("spinflux.reading.fetching.content.BLOCK", 9000)
    table = Table({"time": np.arange(999.0), "P": [5.5] * 999}, units=["h", "ms"])
    table["dP"], table.meta["mjdref"] = 0.5, 58000
    table.write(tmp_path / "table.ecsv")
    data = spinflux.read(tmp_path / "table.ecsv")
    assert (len(data), data.mjd[24], data.period_err[-1]) == (999, 58001, 5e-4)


def test_viziers_descriptions_reach_their_own_columns(read):
    described = {"MJD": "Date", "Per": "Pulse period", "e_Per": "90% confidence error on Per"}
    described |= {"Rate": "Count rate", "e_Rate": "Error on Rate"}
    lines = [f"#Column\t{name}\t(F9.3)\t{text}\t[ucd=x]" for name, text in described.items()]
    lines += ["", "\t".join(described), "d\ts\ts\tct/s\tct/s", "58700\t5\t0.1645\t3\t0.2"]
    data = read("\n".join(lines))
    assert [*data.period_err, *data.flux_err] == pytest.approx([0.1, 0.2], rel=1e-3)
