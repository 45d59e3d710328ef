rule fetch:
    """Download a file, once."""
    output:
        "results/downloads/{file}",
    log:
        "results/logs/downloads/{file}.log",
    localrule: True  # compute nodes often have no network
    conda:
        ENVIRONMENT
    params:
        url=url_of,
    script:
        "../../scripts/fetch.py"


rule read_source:
    """Read and check a source's files, ahead of any sampling."""
    input:
        files=source_inputs,
        downloads=lambda w: [download_path(url) for url in source(w).urls],
    output:
        data="results/sources/{name}/observations.nc",
        suspects="results/sources/{name}/suspects.csv",
    log:
        "results/logs/sources/{name}/read.log",
    priority: 1
    localrule: True
    conda:
        ENVIRONMENT
    params:
        name=lambda w: source(w).name,
        settings=lambda w: plain(source(w).reading),
        urls=lambda w: source(w).urls,
        content=lambda w: [fingerprint(file) for file in source_files(w)],
        code=code("read_source"),
    script:
        "../../scripts/read_source.py"


rule fit_source:
    """Fit one model to a source, or to one interval of it."""
    input:
        rules.read_source.output.data,
    output:
        "results/sources/{name}/{part}/fit.nc",
    log:
        "results/logs/sources/{name}/{part}/fit.log",
    conda:
        ENVIRONMENT
    threads: lambda w: source(w).threads
    resources:
        mem_mb=growing(2000),
        runtime=growing(60, power=2),
    params:
        settings=lambda w: plain(source_fit(w)),
        code=lambda w: code("fit_source", source_fit(w).model),
    script:
        "../../scripts/fit_source.py"


rule describe_fit:
    """The tables, plots and verdict that stand beside a fit."""
    input:
        "results/{folder}/fit.nc",
    output:
        multiext("results/{folder}/summary", ".csv", ".tex"),
        [
            figure(
                f"results/{{folder}}/{kind}", "Sources", f"fit_{kind}", fit="{folder}", shows=kind
            )
            for kind in ("data", "corner", "tracking", "diagnostics")
        ],
        report(
            "results/{folder}/verdict.txt",
            caption="../report/verdict.rst",
            category="Sources",
            labels={"fit": "{folder}", "shows": "verdict"},
        ),
    log:
        "results/logs/{folder}/describe.log",
    wildcard_constraints:
        folder="injections/[^/]+|sources/[^/]+/.+",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code("describe_fit"),
    script:
        "../../scripts/describe_fit.py"


rule write_ephemerides:
    """A .par file for each stretch. The first stands for all."""
    input:
        lambda w: source_fits([w.name]),
    output:
        "results/sources/{name}/ephemeris-1.par",
    log:
        "results/logs/sources/{name}/ephemerides.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        of_par=lambda w: source(w).of_par,
        code=code("write_ephemerides"),
    script:
        "../../scripts/write_ephemerides.py"


rule compare_models:
    """Evidences and Bayes factors of a source's models."""
    input:
        lambda w: source_fits([w.name]),
    output:
        "results/sources/{name}/models.csv",
    log:
        "results/logs/sources/{name}/models.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code("compare_models"),
    script:
        "../../scripts/compare_models.py"


rule compare_intervals:
    """The intervals of a history, side by side."""
    input:
        lambda w: source_fits([w.name], [w.model]),
    output:
        figure(
            "results/sources/{name}/{model}/intervals",
            "Sources",
            "intervals",
            fit="sources/{name}/{model}",
            shows="intervals",
        ),
    log:
        "results/logs/sources/{name}/{model}/intervals.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code("compare_intervals"),
    script:
        "../../scripts/compare_intervals.py"


rule gather_sources:
    """One table of all sources."""
    input:
        fits=source_fits(PLAN.sources),
        failed_run=existing(FAILED_RUN),
    output:
        report(
            "results/sources/summary.csv",
            caption="../report/sources.rst",
            category="Sources",
            labels={"fit": "all sources", "shows": "table"},
        ),
        "results/sources/summary.tex",
    log:
        "results/logs/sources/summary.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        without_field=[name for name, entry in PLAN.sources.items() if not entry.field_laws],
        without_ephemeris=[name for name, entry in PLAN.sources.items() if not entry.has_ephemeris],
        code=code("gather_sources"),
    script:
        "../../scripts/gather_sources.py"
