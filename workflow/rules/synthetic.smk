rule inject:
    """Simulate a batch of realizations."""
    output:
        "results/work/{study}/{name}/data-{batch}.nc",
    log:
        "results/logs/{study}/{name}/inject-{batch}.log",
    conda:
        ENVIRONMENT
    params:
        settings=lambda w: plain(injection(w).simulation),
        code=lambda w: code("inject", injection(w).simulation.model),
    script:
        "../../scripts/inject.py"


rule fit_realizations:
    """Fit each realization of a batch."""
    input:
        rules.inject.output,
    output:
        "results/work/{study}/{name}/fits-{batch}.nc",
    log:
        "results/logs/{study}/{name}/fit-{batch}.log",
    conda:
        ENVIRONMENT
    threads: lambda w: injection(w).threads
    resources:
        mem_mb=growing(1000),
        runtime=growing(30, power=2),
    params:
        settings=lambda w: plain(injection(w).fit),
        code=lambda w: code("fit_realizations", *injection(w).models),
    script:
        "../../scripts/fit_realizations.py"


rule aggregate:
    """Join the batches of an ensemble."""
    input:
        lambda w: [f"results/work/{w.study}/{w.name}/fits-{b}.nc" for b in injection(w).batches],
    output:
        "results/{study}/{name}.nc",
    log:
        "results/logs/{study}/{name}/aggregate.log",
    conda:
        ENVIRONMENT
    params:
        settings=lambda w: {key: plain(getattr(injection(w), key)) for key in ("simulation", "fit")},
        code=code("aggregate"),
    script:
        "../../scripts/aggregate.py"


rule describe_ensemble:
    """Show how well an ensemble recovers its truths."""
    input:
        rules.aggregate.output,
    output:
        figure=figure(
            "results/{study}/{name}_recovery", "Ensembles", "recovery", ensemble="{study}/{name}"
        ),
        recovery="results/{study}/{name}_recovery.csv",
        checks="results/{study}/{name}_checks.csv",
    log:
        "results/logs/{study}/{name}/describe.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code("describe_ensemble"),
    script:
        "../../scripts/describe_ensemble.py"


rule fit_first_realization:
    """Keep the whole result of an injection's first realization."""
    input:
        "results/work/ensembles/{name}/data-0-1.nc",
    output:
        "results/injections/{name}/fit.nc",
    log:
        "results/logs/ensembles/{name}/fit-first.log",
    conda:
        ENVIRONMENT
    threads: lambda w: injection(w).threads
    resources:
        mem_mb=growing(1000),
        runtime=growing(15, power=2),
    params:
        settings=lambda w: plain(injection(w).fit),
        code=lambda w: code("fit_first_realization", injection(w).fit.model),
    script:
        "../../scripts/fit_first_realization.py"


rule report_identifiability:
    """Evaluate the identifiability appendix for an injection."""
    output:
        "results/injections/{name}/identifiability.json",
    log:
        "results/logs/ensembles/{name}/identifiability.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=lambda w: plain(injection(w).simulation),
        code=lambda w: code("report_identifiability", injection(w).simulation.model),
    script:
        "../../scripts/report_identifiability.py"
