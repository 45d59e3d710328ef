from dataclasses import replace

import numpy as np
import pytest
from helpers import LIGHT, ROOT, inject, plan_with, true_parameters

import spinflux
from spinflux.filters.likelihood import Likelihood
from spinflux.fitting.priors import complete_priors, prepare
from spinflux.fitting.settings import FitSettings
from spinflux.models.terms.kepler import doppler
from spinflux.orbit import Orbit
from spinflux.reading.sources.assembly import assemble, check_fittable
from spinflux.reading.sources.selection import interval
from spinflux.units import KEV
from spinflux.workflow.schema import load_yaml

KPC = 3.0856775814913674e21


def assembled(**entry):
    (source,) = plan_with(sources={"star": entry}).sources.values()
    data, suspects = assemble(source.name, source.reading)
    check_fittable(data, source.reading.split_at)
    return data, suspects


def write(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")
    return str(path)


@pytest.fixture
def files(tmp_path):
    rng, days = np.random.default_rng(0), 58000 + np.arange(100.0)
    rate, error = rng.normal(0.5, 1, 100), np.ones(100)
    rate[40], error[70] = 40, 0.01
    visits = np.append(days[::5] + 0.3, days[5] + 0.3)
    return {
        "spin": write(tmp_path / "spin", "mjd,P,dP", visits, 9 - 1e-6 * visits, [1e-6] * 21),
        "flux": write(tmp_path / "flux", "mjd,rate,error", days, rate, error),
    }


def test_two_files_keep_their_own_epochs_and_negative_rates(files):
    data, _ = assembled(**files)
    assert len(data) == 121 and not (data.has_period & data.has_flux).any()
    assert (data.flux < 0).sum() > 10
    assert set(data.checksums) == set(files.values())


def test_suspects_are_always_listed_and_masked_only_on_request(files):
    kept, listed = assembled(**files)
    found = {(kind, series, round(time, 3)) for kind, series, time, *_ in listed}
    assert found == {
        ("duplicates", "period", 58005.3),
        ("outliers", "flux", 58040),
        ("small_errors", "flux", 58070),
    }
    assert sum(note.startswith("Warning: kept") for note in kept.notes) == 3
    masked, listed = assembled(**files, mask=["duplicates", "outliers"])
    assert len(masked) == 119 and [row[-1] for row in listed] == [True, False, True]


def test_ranges_bins_and_intervals(files):
    data, _ = assembled(**files, ranges=[["2017-09-04", 58039.5]], bin_flux="10 d")
    rate = spinflux.read(files["flux"]).flux[:40].reshape(4, 10)
    np.testing.assert_allclose(data.flux[data.has_flux], rate.mean(axis=1))
    np.testing.assert_allclose(data.flux_err[data.has_flux], 10**-0.5)
    np.testing.assert_allclose(data.mjd[data.has_flux], 58004.5 + 10 * np.arange(4))
    assert data.has_period.sum() == 9
    assert [len(interval(data, [58020], k)) for k in (1, 2)] == [7, 6]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"ranges": [[58000, 58003]]}, "too few points"),
        ({"ranges": [[50000, 51000]]}, "leaves no data"),
        ({"split_at": [58098]}, "interval 2: too few points"),
    ],
)
def test_too_little_is_refused(files, entry, message):
    with pytest.raises(spinflux.InputError, match=message):
        assembled(**files, **entry)


def test_series_that_do_not_overlap(files, tmp_path):
    later = write(tmp_path / "later", "mjd,rate,error", 59000 + np.arange(9), [1] * 9, [1] * 9)
    with pytest.raises(spinflux.InputError, match=r"spin and .*later: .*do not overlap"):
        assembled(spin=files["spin"], flux=later)


def test_the_orbit_warning_follows_the_config(files):
    def warned(**entry):
        return [note for note in assembled(**files, **entry)[0].notes if "the orbit" in note]

    assert "does not say" in warned()[0] and "not corrected" in warned(orbit_corrected=False)[0]
    assert warned(orbit_corrected=True) == []


def test_flux_needs_no_distance_and_gives_eta_with_one(tmp_path):
    data, _, truth = inject("linear", 100)
    per_count = 4 * np.pi * (2 * KPC) ** 2 * 1e-9
    columns = (
        data.time,
        data.period,
        data.period_err,
        data.flux / per_count,
        data.flux_err / per_count,
    )
    file = write(tmp_path / "rates", "time_s,P,dP,rate,error", *columns)
    scale = {"distance": "2 kpc", "distance_err": "0.1 kpc", "conversion": "1e-9"}
    absolute, bare, scaled = (
        spinflux.fit(d, priors=true_parameters("linear", truth), sampler=LIGHT, states=False)
        for d in (data, assembled(data=file)[0], assembled(data=file, **scale)[0])
    )
    assert "eta0" not in bare.posterior
    np.testing.assert_allclose(bare.posterior.mu, absolute.posterior.mu)
    ratio = np.log(scaled.posterior.eta0 / absolute.posterior.eta0).values
    assert (ratio.mean(), ratio.std()) == pytest.approx((0, 0.1), abs=0.005)
    # Route I takes Q from the luminosity, so the distance's error reaches mu, as its square root.
    route_1 = {k: v for k, v in true_parameters("linear", truth).items() if k != "gamma_omega"}
    route_1["eta0"] = float(absolute.posterior.eta0[0, 0])
    exact = assembled(data=file, **scale | {"distance_err": "0 kpc"})[0]
    result = spinflux.fit(exact, priors=route_1, states=False)
    np.testing.assert_allclose(result.posterior.mu, absolute.posterior.mu)
    assert abs(result.summary.log_evidence - scaled.summary.log_evidence) < 1e-5
    light = assembled(data=file, **scale, spin_period=f"{data.mean_period} s")[0]
    light = replace(light, period=light.period * np.nan)
    result = spinflux.fit(light, priors=route_1, states=False)
    assert np.log(result.posterior.mu.values).std() == pytest.approx(0.05, rel=0.1)


def test_a_sources_own_star_sets_mu(regular):
    (source,) = plan_with(
        sources={"a": {"data": "x", "star": {"inertia": "3.36e45"}}}
    ).sources.values()
    priors = true_parameters("linear", inject(epochs=5).truth)
    result = spinflux.fit(regular, priors=priors, star=source.fits["linear"].star, states=False)
    assert float(result.posterior.mu[0, 0]) == pytest.approx(2 * 3e30, rel=1e-4)


@pytest.mark.parametrize("example", ["swiftj0243", "rxj0440", "4u1538", "a0535", "m82x2"])
def test_the_example_configs_read_the_public_data(public_data, example, tmp_path, monkeypatch):
    (tmp_path / "data").symlink_to(public_data.resolve())
    monkeypatch.chdir(tmp_path)
    for entry in load_yaml(ROOT / f"config/examples/{example}.yaml")["sources"].values():
        data, suspects = assembled(**entry)
        assert len(data) > 30
        if example == "4u1538":
            assert {round(row[2], 1) for row in suspects} == {58940.7, 60650.6, 61114.2}


def test_several_files_keep_their_own_units_and_conversions(files, tmp_path):
    other = write(tmp_path / "other", "mjd,rate,error", 58000.2 + np.arange(9), [40] * 9, [1] * 9)
    entry = {"spin": files["spin"], "distance": "2 kpc", "conversion": 1e-8}
    given, _ = assembled(**entry, flux=[files["flux"], {"file": other, "conversion": 2e-10}])
    (_, first), (instrument, second) = given.by_instrument("flux")
    assert (first.sum(), second.sum(), instrument.name) == (100, 9, "other")
    assert (given.flux[second] == 40).all() and instrument.conversion_ratio == pytest.approx(0.02)
    assert given.mean_flux == pytest.approx(spinflux.read(files["flux"]).mean_flux)
    fitted, _ = assembled(**entry, flux=[files["flux"], other], bin_flux="5 d")
    assert [rows.sum() for _, rows in fitted.by_instrument("flux")] == [20, 2]
    assert fitted.instruments[2].conversion_ratio is None
    with pytest.raises(spinflux.InputError, match="other: none of it is in the times"):
        assembled(**entry, flux=[files["flux"], other], ranges=[[58020, 58090]])


def test_segments_keep_their_stretches_and_refuse_an_empty_one(files):
    data, _ = assembled(**files, segments=[[58060, 58080], [58000, 58020]])
    assert np.bincount(data.segment_of(data.time)).tolist() == [26, 25]
    with pytest.raises(spinflux.InputError, match=r"\[59000, 59010\] holds 0 of the period"):
        assembled(**files, segments=[[58000, 58020], [59000, 59010]])


def test_an_orbit_that_was_removed_is_put_back(files):
    removed = {"period": 24.3168945, "asini": 141.223, "eccentricity": 0.34107, "omega": 49.431}
    removed["t90"] = 56625.80505 + 58000.3 - 55720
    plain, _ = assembled(**files)
    data, _ = assembled(**files, orbit="refit", orbit_removed=removed)
    first = [own.period[own.has_period][0] for own in (plain, data)]
    assert 1 - first[0] / first[1] == pytest.approx(doppler(Orbit(removed), 58000.3), rel=1e-5)
    assert data.orbit_corrected is False and not any("Warning: the file" in n for n in data.notes)
    priors = complete_priors(Likelihood(data), {"orbit_period": "free"}).priors
    assert priors["orbit_asini"].quantile(0.5) == pytest.approx(141.223, rel=1e-4)
    with pytest.raises(spinflux.InputError, match="`orbit_removed`"):
        assembled(**files, orbit="refit")


@pytest.fixture
def in_kev(files, tmp_path):
    def light_curve(column):
        days, flux = 58000 + np.arange(100.0), np.random.default_rng(0).normal(5, 0.5, 100)
        header = f"mjd,{column} (keV/cm2/s),error"
        return files | {"flux": write(tmp_path / column, header, days, flux, [0.5] * 100)}

    return light_curve


def test_settings_for_a_flux_in_kev_may_count_in_kev_or_in_erg(in_kev):
    per_kev, per_erg = (
        assembled(**in_kev("flux"), distance="1 kpc", conversion=conversion)[0]
        for conversion in (3 * 1.602176634e-9, 3)
    )
    assert per_kev.luminosity_factor == pytest.approx(4 * np.pi * KPC**2 * 3)
    assert per_erg.luminosity_factor == pytest.approx(per_kev.luminosity_factor)
    for ends in ([1, 10], [1.602176634e-9, 1.602176634e-8]):
        settings = FitSettings(priors={"flux_mean": {"log_uniform": ends}})
        prior = prepare(Likelihood(per_kev, "linear"), settings)[0].priors["flux_mean"]
        assert prior.a / 1.602176634e-9 == pytest.approx(1)


@pytest.mark.parametrize(
    ("model", "name", "written", "expected"),
    [
        ("linear", "flux_mean", {"normal": [5, 1]}, (5 * KEV, KEV)),
        ("linear", "flux_mean", {"log_normal": [5, 0.2]}, (5 * KEV, 0.2)),
        ("linear", "flux_mean", {"log_normal": [8e-9, 0.2]}, (8e-9, 0.2)),
        ("power_law", "flux_pivot", 5, (5 * KEV, 0)),
        ("ho", "conversion", {"log_normal": [3 * KEV, 0.2]}, (3, 0.2)),
    ],
)
def test_every_kind_of_prior_may_count_in_kev(in_kev, model, name, written, expected):
    data = assembled(**in_kev("flux"), distance="1 kpc")[0]
    prior = prepare(Likelihood(data, model), FitSettings(priors={name: written}))[0].priors[name]
    assert (prior.a, prior.b) == pytest.approx(expected, rel=1e-9, abs=0)


def test_the_propellers_luminosity_needs_a_distance(files):
    with pytest.raises(spinflux.InputError, match=r"`propeller_luminosity`.*`distance`"):
        assembled(**files, models=["ho"], propeller_luminosity="1.4e36 erg/s")
    scale = {"distance": "1 kpc", "conversion": 1e-8, "conversion_err": 0}
    stated = {"propeller_luminosity": "1.4e36 erg/s", "propeller_luminosity_err": "1.4e28 W"}
    data = assembled(**files, **scale, **stated, models=["ho"])[0]
    assert (data.propeller_luminosity, data.propeller_luminosity_err) == pytest.approx(
        (1.4e36, 0.1)
    )


def test_a_distance_alone_makes_no_luminosity_of_a_pulsed_flux(in_kev):
    assert assembled(**in_kev("flux"), distance="1 kpc")[0].luminosity_factor
    assert assembled(**in_kev("amplitude"), distance="1 kpc")[0].luminosity_factor is None


def test_a_distance_alone_sets_no_field_from_a_pulsed_flux(in_kev):
    whole, pulses = (
        complete_priors(Likelihood(assembled(**in_kev(column), distance="1 kpc")[0], "ho"), {})
        for column in ("flux", "amplitude")
    )
    assert "conversion" in whole.priors and "conversion" not in pulses.priors
    assert pulses.priors["luminosity_factor"].kind == "log_uniform"


def test_an_interval_may_not_lose_a_light_curve(files, tmp_path):
    early = write(tmp_path / "early", "mjd,rate,error", 58000.2 + np.arange(9), [40] * 9, [1] * 9)
    with pytest.raises(spinflux.InputError, match="interval 2: it holds none of early"):
        assembled(spin=files["spin"], flux=[early, files["flux"]], split_at=[58050])


def test_a_conversions_error_counts_wherever_it_stands(files):
    flux = {"file": files["flux"], "conversion": 1e-8}
    data, _ = assembled(spin=files["spin"], flux=flux, distance="2 kpc", conversion_err=8e-9)
    assert data.luminosity_factor_err == pytest.approx(0.8)


def test_a_distance_among_the_priors_is_not_missed(files):
    def warned(**entry):
        notes = assembled(**files, conversion=1e-8, models=["ho"], **entry)[0].notes
        return any("no luminosity" in note for note in notes)

    assert warned() and not warned(priors={"distance": {"normal": ["2 kpc", "0.2 kpc"]}})


REMOVED = {"period": 24.3, "asini": 141.2, "eccentricity": 0.34, "omega": 49.4, "t90": 58001}


def test_corrected_and_raw_spins_go_together_only_with_a_refit(files, tmp_path):
    days = 58000.7 + np.arange(9)
    raw = write(tmp_path / "raw", "mjd,P,dP", days, 9 - 1e-6 * days, [1e-6] * 9)
    entry = {"spin": [files["spin"], {"file": raw, "orbit_corrected": False}]}
    with pytest.raises(spinflux.InputError, match="spin is corrected for the orbit and raw is not"):
        assembled(**entry, orbit_corrected=True)
    data, _ = assembled(**entry, orbit="refit", orbit_removed=REMOVED)
    shifted = np.abs(data.period / (9 - 1e-6 * data.mjd) - 1) > 1e-9
    assert shifted.tolist() == (data.instrument == 0).tolist()
    half_told, _ = assembled(spin=[{"file": files["spin"], "orbit_corrected": True}, raw])
    assert sum("raw does not say" in note for note in half_told.notes) == 1
    with pytest.raises(spinflux.InputError, match="there is no `orbit_removed`"):
        assembled(**files, orbit="refit", orbit_removed=REMOVED, orbit_corrected=False)


def test_a_rate_that_is_put_back_is_fitted_too(files):
    data, _ = assembled(**files, orbit="refit", orbit_removed=REMOVED | {"omega_rate": 3})
    priors = complete_priors(Likelihood(data), {"orbit_period": "free"}).priors
    assert priors["orbit_omega_rate"].a == 3 and "orbit_period_derivative" not in priors


def test_predictions_from_a_corrected_spin_get_its_orbit_or_a_warning(files):
    priors = true_parameters("linear", inject(epochs=5).truth)
    known, unknown = (
        spinflux.fit(assembled(spin=files["spin"], **entry)[0], priors=priors, predict=[58110])
        for entry in ({"orbit_removed": REMOVED}, {"orbit_corrected": True})
    )
    ahead = known.predictions.sel(level=0.5)
    shift = 1 - float(ahead.period[0] / ahead.period_observed[0])
    assert shift == pytest.approx(doppler(Orbit(REMOVED), 58110))
    assert "lack the orbit" in unknown.attrs["notes"] and "lack" not in known.attrs["notes"]


def test_a_prediction_between_segments_is_warned_of(files):
    data, _ = assembled(**files, segments=[[58000, 58020], [58060, 58080]])
    between, after = (
        " ".join(prepare(Likelihood(data), FitSettings(predict=[date]))[1])
        for date in (58059, 58085)
    )
    assert "between segments" in between and "between segments" not in after
