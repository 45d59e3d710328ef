import numpy as np
import pytest
from astropy.table import Table
from astropy.time import Time

import spinflux
from spinflux.reading.values.yearly import yearly_amplitude

MJD = np.array([50000.0, 55000.0, 60000.0])


def written(tmp_path, name="mjd", **keywords):
    columns = {name: MJD, "period_s": [5.0, 5.1, 5.2], "period_err_s": [1e-4] * 3}
    Table(columns, meta=keywords).write(path := tmp_path / "spin.fits")
    return spinflux.read(path)


@pytest.mark.parametrize("scale", ["UTC", "TAI", "TT", "TCB", "TDB"])
@pytest.mark.parametrize("in_name", [False, True])
def test_a_stated_scale_is_turned_into_tdb_as_astropy_does(tmp_path, scale, in_name):
    data = written(tmp_path, f"mjd_{scale}") if in_name else written(tmp_path, TIMESYS=scale)
    expected = Time(MJD, format="mjd", scale=scale.lower()).tdb.mjd
    np.testing.assert_allclose(data.time, expected * 86400, atol=2e-3, rtol=0)


def test_what_is_assumed_is_said(tmp_path):
    data = written(tmp_path)
    assert (data.mjd == MJD).all() and any("taken as barycentric TDB" in n for n in data.notes)


@pytest.mark.parametrize(("place", "warned"), [("LOCAL", True), ("SOLARSYSTEM", False)])
def test_times_at_the_spacecraft_are_warned_of(tmp_path, place, warned):
    notes = written(tmp_path, TIMESYS="TT", TIMEREF=place).notes
    assert any("not barycentric" in note for note in notes) == warned


def wandering(seed, amplitude):
    rng, day = np.random.default_rng(seed), 55000 + np.arange(0, 1500, 3.0)
    walk = 1e-6 * np.cumsum(rng.standard_normal(len(day))) - 3e-7 * (day - 55000)
    return day, 5 * (1 + walk + amplitude * np.cos(2 * np.pi * day / 365.25 + seed))


def test_the_earths_motion_is_found_and_a_wandering_spin_is_not_taken_for_it():
    def found(amplitude):
        histories = (wandering(seed, amplitude) for seed in range(100))
        return sum(yearly_amplitude(day * 86400, period) is not None for day, period in histories)

    assert found(7e-5) >= 95 and found(0.0) <= 1


def test_spins_with_the_earths_motion_get_a_warning(tmp_path):
    day, period = wandering(0, 7e-5)
    Table({"mjd": day, "period_s": period, "period_err_s": period * 1e-7}).write(tmp_path / "a.csv")
    assert any("once a year" in note for note in spinflux.read(tmp_path / "a.csv").notes)
