"""The monitors' formats. The FITS files are built here, to the layouts that public code reads."""

import gzip

import numpy as np
import pytest
from astropy import units
from astropy.io import fits
from astropy.table import QTable, Table
from astropy.time import Time

import spinflux


def hdu(columns, name=None, **header):
    made = fits.table_to_hdu(Table(columns))
    made.header.update(header, EXTNAME=name or "TABLE")
    return made


def write(path, *hdus):
    fits.HDUList([fits.PrimaryHDU(), *hdus]).writeto(path)
    return path


def gbm(path, binary):
    time = np.array([55000.5, 55002.5, 55002.5, 55004.5])
    history = {"TSTART": time - 1, "TSTOP": time + 1, "PSRTIME": time + 1e-3, "BARYTIME": time}
    history |= {"FREQUENCY": [0.01, 0.02, 0.025, 0], "FREQUENCY_ERR": [1e-6, 2e-6, 1e-6, 0]}
    history |= {"DETECTED": [1, 1, 1, 0], "AMPLITUDE": [1.0, 2, 3, 0], "AMPSIG": [0.1] * 4}
    history["PROFILE"] = np.ones((4, 3))
    return write(path, hdu({"BINARY": [binary], "PBINARY": [3.7]}), hdu(history, "PSR_HIST"))


@pytest.mark.parametrize(("name", "binary"), [("spin.fits", "Y"), ("spin.fits.gz", "N")])
def test_gbm(tmp_path, name, binary):
    data = spinflux.read(gbm(tmp_path / name, binary).rename(tmp_path / "no_extension"))
    np.testing.assert_allclose(data.mjd, [55000.5, 55002.5, 55002.5])
    np.testing.assert_allclose([data.period, data.period_err], [[100, 50, 40], [1e-2, 5e-3, 16e-4]])
    notes = " ".join(data.notes)
    assert "1 of 4 rows left out" in notes and "pulsed flux" in notes
    assert ("not corrected for the orbit" in notes) == (binary == "N")


@pytest.mark.parametrize("kept", [1000, 2880, 9000, 11530, -2800])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_cut_off_fits_file(tmp_path, kept, pack):
    path = gbm(tmp_path / "spin.fits", "Y")
    path.write_bytes(pack(path.read_bytes()[:kept]))
    with pytest.raises(spinflux.InputError, match=r"spin\.fits.*cut off"):
        spinflux.read(path)


BAT = {"RATE": [0.01, -0.002, 9.0], "ERROR": [0.001, 0.002, 0.1], "DATA_FLAG": [0, 0, 1]}
ORBIT = {"TIME": [864e5, 864e5 + 5400, 865e5], "MJD": [52910, 52910, 52911]}


@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize(
    ("times", "mjd"),
    [
        ({"TIME": [53414, 53416, 53417]}, [53414.5, 53416.5]),
        (ORBIT, [52910.00074287, 52910.06324287]),
    ],
)
def test_bat(tmp_path, times, mjd, as_text):
    path, columns = tmp_path / "curve", times | BAT
    if as_text:
        header = "Swift-BAT light curve\n\n" + " ".join(columns)
        np.savetxt(path, np.column_stack(list(columns.values())), header=header)
    else:
        write(path, hdu(columns, MJDREFI=51910, MJDREFF=0.00074287))
    data = spinflux.read(path)
    np.testing.assert_allclose(data.mjd, mjd, rtol=1e-13)
    assert data.flux.tolist() == [0.01, -0.002] and data.flux_unit == "count/cm2/s"


def test_maxi_and_its_other_bands(tmp_path):
    path = tmp_path / "curve"
    path.write_text("55056.5 0.9 0.1 0.2 0.02 0.4 0.04 0.3 0.03\n55057.5 -1 1 2 2 3 3 4 4\n")
    assert spinflux.read(path).flux.tolist() == [0.9, -1]
    assert spinflux.read(path, columns={"flux": 6, "flux_err": 7}).flux_err.tolist() == [0.04, 3]


def test_asm(tmp_path):
    columns = {"TIME": [800.25, 800.25, 801.0], "RATE": [1.0, 2, 3], "ERROR": [0.5] * 3}
    columns |= {"TIMEDEL": [1e-3] * 3, "RDCHI_SQ": [1.0, 1.1, 4.0]}
    path = write(tmp_path / "xa.lc", hdu(columns, MJDREFI=49353, MJDREFF=6.96574e-4))
    np.testing.assert_allclose(spinflux.read(path).mjd - 49353.000696574, columns["TIME"], 1e-12)
    assert spinflux.read(path, max_chi_square=1.5).flux.tolist() == [1, 2]


def test_a_fits_light_curve_counts_seconds_from_its_reference(tmp_path):
    columns = {"TIME": [0.0, 43200], "RATE": [1.0, np.nan], "ERROR": [0.5, np.nan]}
    data = spinflux.read(write(tmp_path / "lc", hdu(columns, MJDREF=55197.0, TIMEZERO=86400.0)))
    assert data.mjd.tolist() == [55198.0]


def test_ecsv_with_times_and_units(tmp_path):
    table = QTable({"time": Time(["2017-09-04T12:00:00"]), "period": [1500] * units.ms})
    table["period_err"], table["flux"] = [2] * units.us, [1e-12] * units.Unit("W/m2")
    table["flux_err"] = table["flux"] / 10
    table.write(tmp_path / "table.ecsv")
    data = spinflux.read(tmp_path / "table.ecsv")
    found = [data.mjd, data.period, data.period_err, data.flux]
    np.testing.assert_allclose(np.ravel(found), [58000.5, 1.5, 2e-6, 1e-9])


@pytest.mark.parametrize(
    ("file", "periods", "fluxes"),
    [
        ("4u1538/gbm.csv", 346, 346),
        ("rxj0440/gbm-detections.csv", 92, 92),
        ("rxj0440/bat.dat", 0, 5656),
        ("rxj0440/maxi.dat", 0, 3171),
        ("a0535/bat.txt", 0, 4883),
        ("m82x2/M82_X2.dat", 18, 15),
    ],
)
def test_public_files_as_they_come(public_data, file, periods, fluxes):
    data = spinflux.read(public_data / file)
    assert (data.has_period.sum(), data.has_flux.sum()) == (periods, fluxes)


@pytest.mark.parametrize(
    ("file", "options", "rows", "first"),
    [
        ("4u0115/maxi-means.csv", {}, 78, 55702.99651),
        ("swiftj0243/xrt.dat", {}, 86, 58029.18445),
        ("rxj0209/nicer.txt", {}, 22, 58808.60482),
        ("rxj0209/gbm.csv", {"errors": {"period": "fit"}}, 26, 58808.488),
        ("scox1/bat.fits", {}, 6677, 53415.5),
        ("formats/1808_obs.txt", {}, 26, 52562.07296),
        ("formats/lcurveA.fits", {}, 1025, 56122.92670),
        ("formats/ngc300ulx1_xrt.csv", {}, 164, 53983.34570),
        ("formats/saxJ2103.bat.daily", {}, 208, 58972.5),
        ("formats/xp5001101_e5_n2a.lc", {}, 2400, 51677.00898),
        (
            "formats/j1727_maxi_ondemand.dat",
            {"columns": {"time": [1, 2], "flux": 3, "flux_err": 4}},
            289,
            60157.50454,
        ),
        (
            "formats/X-Per_sum_bar_tot2_1ks.qdp",
            {"columns": {"flux": "Y1"}, "units": {"time": "s"}},
            32,
            0,
        ),
    ],
)
def test_other_public_files(public_data, file, options, rows, first):
    data = spinflux.read(public_data / file, **options)
    assert (len(data), data.mjd[0]) == (rows, pytest.approx(first, abs=1e-5))


def test_gbm_gives_its_orbit_and_its_windows(tmp_path):
    orbit = {"BINARY": ["Y"], "PBINARY": [24.3], "PBDOT": [0.0], "AXSINI": [141.0]}
    orbit |= {"ECCENTRICITY": [0.34], "PERIAPSE": [49.0], "BINARYEPOCH": [2456626.25]}
    orbit |= {"EPOCH_TYPE": ["T"], "APSIDALRATE": [0.5] * units.Unit("deg/d")}
    history = {"TRANGE": [[55000.0, 55002]], "BARYTIME": [55001.1], "DETECTED": [1]}
    history |= {"FREQUENCY": [0.25], "FREQUENCY_ERR": [1e-6], "AMPLITUDE": [1.0], "AMPSIG": [0.1]}
    data = spinflux.read(write(tmp_path / "gbm", hdu(orbit), hdu(history, "PSR_HIST")))
    elements = {"period": 24.3, "asini": 141, "eccentricity": 0.34, "omega": 49, "t90": 56625.75}
    assert data.orbit_corrected and data.orbit == pytest.approx(elements | {"omega_rate": 182.625})
    assert (data.start / 86400, data.stop / 86400) == (55000, 55002)
    assert data.flux_unit == "erg s-1 cm-2" and data.flux == pytest.approx(
        1.602176634e-9, abs=1e-18
    )


@pytest.mark.parametrize("options", [{}, {"units": {"time": "s"}}, {"units": {"time": "mjd"}}])
@pytest.mark.parametrize("time", ["TIME", "MJD", 1])
def test_bat_under_its_own_names(read, options, time):
    content = "TIME RATE ERROR STAT_ERR DATA_FLAG\n864e5 0.01 0.002 0.001 0"
    data = read(content, columns={"time": time, "flux": "RATE", "flux_err": "STAT_ERR"}, **options)
    assert data.mjd == pytest.approx(52910.00074287, abs=1e-9) and data.flux_err == 0.001
    assert data.start is None


CURVE = {"TIME": [43200.0] * units.s, "RATE": [1.0], "ERROR": [0.5]}


@pytest.mark.parametrize(
    ("header", "columns", "mjd"),
    [
        ({"JDREF": 2458000.5}, {}, 58000.5),
        ({"JDREFI": 2458000, "JDREFF": 0.5}, {}, 58000.5),
        ({"DATEREF": "2017-09-04"}, {}, 58000.5),
        ({"MJDREF": 58000, "TIMEPIXR": 1, "TIMEDEL": 0.5, "TIMEUNIT": "d"}, {}, 58000.25),
        ({"MJDREF": 58000, "TIMEPIXR": 0}, {"TIMEDEL": [43200.0]}, 58000.75),
        ({"TIMEZERO": 18000.25, "TIMEUNIT": "d"}, {}, 58000.75),
        ({"TIMEZERO": 58000.25, "TIMEUNIT": "d"}, {}, 58000.75),
    ],
)
def test_ogip_times_follow_the_tables_own_header(tmp_path, header, columns, mjd):
    leaky = {"MJDREFI": 50000, "TIMEZERO": 9e3, "TIMEPIXR": 0, "TIMEDEL": 9e3}
    gti = hdu({"START": [0.0, 2], "STOP": [1.0, 3]}, "GTI", **leaky)
    data = spinflux.read(write(tmp_path / "lc", hdu(CURVE | columns, **header), gti))
    assert data.dated and data.mjd == pytest.approx(mjd, abs=1e-9) and data.start is None


def test_xronos_beside_an_mjdref_names_the_choice(tmp_path):
    path = write(tmp_path / "lc", hdu(CURVE, MJDREF=49353.0, TIMEZERO=10500.0, TIMEUNIT="d"))
    with pytest.raises(spinflux.InputError, match=r"TJD.*s since MJD 50500.*MJD 59853"):
        spinflux.read(path)
    assert spinflux.read(path, units={"time": "s since MJD 50500"}).mjd == 50500.5


def test_a_log_of_past_steps_is_harmless(tmp_path):
    curve = hdu(CURVE, MJDREF=58000, HISTORY="Rates multiplied by 1.12 for the PSF")
    data = spinflux.read(write(tmp_path / "lc", curve))
    assert data.flux == 1 and not any(note.is_warning for note in data.notes)


def test_a_keywords_own_comment_is_heeded(tmp_path):
    curve = hdu(CURVE, MJDREF=58000, NSIGMA=(2, "size of the errors in standard deviations"))
    with pytest.raises(spinflux.InputError, match="need one confidence level"):
        spinflux.read(write(tmp_path / "lc", curve))


def test_one_band_of_a_vector(tmp_path):
    bands = {"RATE": [[3.0, 2]], "ERROR": [[0.3, 0.2]]}
    path = write(tmp_path / "lc", hdu(CURVE | bands, MJDREF=58000))
    data = spinflux.read(path, columns={"flux": "RATE band 2"})
    assert (data.flux, data.flux_err) == (2, 0.2)


def test_gbms_non_detections_are_limits_on_the_flux(public_data):
    data = spinflux.read(public_data / "oao1657/gbm.fits")
    assert (data.has_period.sum(), data.is_limit.sum()) == (542, 375)  # one row has no amplitude
    assert not data.has_period[data.is_limit].any()


def test_a_row_without_a_pulsation_gives_a_limit_and_no_spin(tmp_path):
    rows = ["PSRTIME,FREQUENCY,FREQUENCY_ERR,DETECTED,AMPLITUDE,AMPLITUDE_ERR"]
    rows += ["55000,0.1,1e-7,1,2,0.1", "55002,0.13,0,0,0.3,0", "55004,0.1,1e-7,1,2,0.1"]
    (path := tmp_path / "gbm.csv").write_text("\n".join(rows))
    data = spinflux.read(path)
    assert data.is_limit.tolist() == [False, True, False] == (~data.has_period).tolist()
    assert data.flux[1] / data.flux[0] == pytest.approx(0.15)
