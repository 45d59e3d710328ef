rule infer_population:
    """The centre and the spread of each fluctuation parameter, over the sources of one model."""
    input:
        fits=lambda w: source_fits(
            [folder for folder, entry in PLAN.sources.items() if w.model in entry.fits], [w.model]
        ),
        failed_run=existing(FAILED_RUN),
    output:
        figure=figure("results/population/{model}", "Population", "population", model="{model}"),
        table="results/population/{model}.csv",
        verdict="results/population/{model}.txt",
    log:
        "results/logs/population/{model}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code("infer_population"),
    script:
        "../../scripts/infer_population.py"
