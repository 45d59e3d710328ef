"""`spinflux read`, `fit` and `simulate`, each of which is one entry of a config."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from spinflux.errors import InputError
from spinflux.files import write_text
from spinflux.models.terms.orbit import ELEMENTS
from spinflux.observations import Observations
from spinflux.orbit import PREFIX
from spinflux.reading.par import Ephemeris, par_in
from spinflux.reading.plain import plain_table
from spinflux.reading.sources.assembly import assemble, check_fittable
from spinflux.reading.sources.settings import SourceSettings
from spinflux.workflow.config_file import MOST_LEVELS, parse_yaml
from spinflux.workflow.entries import Entry, merge
from spinflux.workflow.manifest import TEMPLATE
from spinflux.workflow.plain import plain, typed
from spinflux.workflow.plan import Plan, make_plan
from spinflux.workflow.schema import ConfigError, load_yaml, locate
from spinflux.workflow.sources import Source


def _given(arguments: Namespace) -> Entry:
    own = load_yaml(arguments.config) if arguments.config else {}
    if not isinstance(own, dict):
        raise InputError(
            f"{arguments.config}: must hold keys and values, such as `models: [linear]`."
        )
    for setting in arguments.set:
        keys, equals, text = setting.partition("=")
        if not equals or keys.count(".") > MOST_LEVELS:
            raise InputError(f"--set {setting}: write it as KEY=VALUE, with the value in YAML.")
        value = parse_yaml(text, f"--set {keys}")
        for key in reversed(keys.split(".")):
            value = {key: value}
        own = merge(own, value)
    return own


def _check_agreement(entry: Entry, own: Entry) -> None:
    """`own` is merged over the arguments, and must not put another file under their name."""
    for key in entry.keys() & own.keys():
        (given,), others = (x if isinstance(x, list) else [x] for x in (entry[key], own[key]))
        if isinstance(given, dict):
            file = given["file"]
            files = (one.get("file", file) if isinstance(one, dict) else one for one in others)
            if Path(file).resolve() not in (Path(str(one)).resolve() for one in files):
                raise InputError(
                    f"The command names {file}, and --config or --set another `{key}`. Keep one."
                )
        elif others != [given]:
            print(f"Warning: `{key}: {own[key]}` takes the place of --model.", file=sys.stderr)


def _plan(arguments: Namespace, section: str, name: str, entry: Entry) -> Plan:
    """Pass the command line through the workflow's own config, so that both mean the same."""
    own, config = _given(arguments), load_yaml(TEMPLATE / "config/config.yaml")
    _check_agreement(entry, own)
    model = str(own.get("model", entry.get("model")))
    if section == "injections" and model in config[section]:  # the paper's, for that model
        entry = {"parameters": config[section][model].get("parameters", {})} | entry
    config |= {"injections": {}, "calibration": {}, "nonlinear_study": {}}
    config[section] = {name: merge(entry, own)}
    if arguments.seed is not None:
        config["seed"] = arguments.seed
    try:
        return make_plan(config)
    except ConfigError as error:
        shortened = ConfigError(error.keys[2:] or error.keys[:1], error.message)
        raise locate(shortened, [arguments.config] if arguments.config else []) from None


def _source(arguments: Namespace, **entry: Any) -> Source:
    files = {"spin": arguments.file, "flux": arguments.flux} if arguments.flux else None
    entry |= {key: {"file": file} for key, file in (files or {"data": arguments.file}).items()}
    name = Path(arguments.file).name.split(".")[0] or "source"
    (source,) = _plan(arguments, "sources", name, entry).sources.values()
    return source


def _show_par(par: Ephemeris, path: str) -> None:
    notes = [
        f"{path}: {one.key} is not modelled. A fit says if it matters." for one in par.unmodelled
    ]
    print(*par.notes, *notes, sep="\n", file=sys.stderr)
    units = {element.name.removeprefix(PREFIX): element.unit for element in ELEMENTS}
    print("element,value,error,unit")
    for name, value in par.orbit.items():
        error = f"{par.errors[name]:.6g}" if name in par.errors else ""
        print(f"{name},{value!r},{error},{units[name]}")


def read(arguments: Namespace) -> None:
    if (par := par_in(arguments.file)) is not None:
        return _show_par(par, arguments.file)
    source = _source(arguments)
    reading = plain(source.reading)
    for key in ("data", "spin", "flux") if arguments.account else ():
        reading |= (
            {key: reading[key] | {"account": True}} if isinstance(reading.get(key), dict) else {}
        )
    data, _ = assemble(source.name, typed(SourceSettings, reading))
    print(*data.notes, sep="\n", end="\n" * bool(data.notes), file=sys.stderr)
    sys.stdout.write(plain_table(data))


def _fit_one(data: Observations, source: Source, model: str, folder: Path, threads: int) -> Any:
    from tqdm import tqdm

    from spinflux.fitting.fit import run_fit
    from spinflux.fitting.storage import save
    from spinflux.reports.fit_folder import describe

    settings = source.fits[model]
    config = plain(source.reading) | plain(settings)
    with tqdm(
        desc=f"fitting {model}", unit=" calls", unit_scale=True, disable=None, leave=False
    ) as bar:

        def progress(status: str, calls: int) -> None:
            bar.set_postfix_str(status, refresh=False)
            bar.update(calls - bar.n)

        def deliver(result: Any) -> None:
            save(result, folder / "fit.nc", config=config)

        result = run_fit(data, settings, threads, folder / ".checkpoint", progress, deliver)
    describe(result, folder)
    return result


def fit(arguments: Namespace) -> None:
    source = _source(arguments, **({"models": [arguments.model]} if arguments.model else {}))
    if source.reading.split_at:
        raise InputError("Several intervals need the workflow. Run `spinflux init DIR`.")
    data, suspects = assemble(source.name, source.reading)
    check_fittable(data, [])

    from spinflux.fitting.fit import check_fit

    for settings in source.fits.values():
        check_fit(data, settings)

    from spinflux.reports.ephemeris import describe_ephemerides
    from spinflux.reports.source_folder import describe_field, discard_field
    from spinflux.reports.suspects import suspects_table
    from spinflux.reports.verdict import verdict

    out, threads, several = arguments.out, arguments.threads or source.threads, len(source.fits) > 1
    write_text(out / "suspects.csv", suspects_table(suspects))
    discard_field(out)
    results = {
        m: _fit_one(data, source, m, out / m if several else out, threads) for m in source.fits
    }
    warnings = describe_ephemerides(list(results.values()), source.of_par, out)
    laws = [results.pop(model) for model in source.field_laws]
    verdicts = [verdict(result) for result in results.values()]
    verdicts += [describe_field(laws, source.cyclotron_line, out)] if laws else []
    print(*verdicts, *warnings, f"The fit, its tables and its plots are in {out}", sep="\n")


def simulate(arguments: Namespace) -> None:
    from spinflux.synthetic.realization import realize

    entry = {"model": arguments.model} if arguments.model else {}
    (injection,) = _plan(arguments, "injections", "table1", entry).synthetic["injections"].values()
    table = plain_table(realize(injection.simulation).observations)
    if arguments.out:
        write_text(arguments.out, table)
    else:
        sys.stdout.write(table)
