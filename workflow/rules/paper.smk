rule plot_tracking:
    """The paper's first figure."""
    input:
        "results/injections/table1_narrow/fit.nc",
    output:
        figure("results/figures/tracking", "Paper", "tracking"),
    log:
        "results/logs/paper/tracking.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code("plot_tracking"),
    script:
        "../../scripts/plot_tracking.py"


rule plot_corner:
    """The paper's second figure."""
    input:
        narrow="results/injections/table1_narrow/fit.nc",
        wide="results/injections/table1/fit.nc",
    output:
        figure("results/figures/corner", "Paper", "corner"),
    log:
        "results/logs/paper/corner.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code("plot_corner"),
    script:
        "../../scripts/plot_corner.py"


rule plot_ensemble:
    """The paper's third figure."""
    input:
        "results/ensembles/table1.nc",
    output:
        figure("results/figures/ensemble", "Paper", "ensemble"),
    log:
        "results/logs/paper/ensemble.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        outliers_below=PLAN.quoted["outliers_below"],
        code=code("plot_ensemble"),
    script:
        "../../scripts/plot_ensemble.py"


rule plot_nonlinear:
    """The figures of the paper's appendices."""
    input:
        "results/injections/{name}/fit.nc",
    output:
        figure("results/figures/{name}", "Paper", "nonlinear", figure="{name}"),
    log:
        "results/logs/paper/{name}.log",
    wildcard_constraints:
        name="|".join(PAPER[2:]),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        code=code("plot_nonlinear"),
    script:
        "../../scripts/plot_nonlinear.py"


rule compare_with_paper:
    """Put each number of the paper beside ours."""
    input:
        ensemble="results/ensembles/table1.nc",
        corner="results/injections/table1_narrow/fit.nc",
        nonlinear=expand("results/injections/{name}/fit.nc", name=PAPER[2:]),
    output:
        report(
            "results/comparison.csv",
            caption="../report/comparison.rst",
            category="Paper",
            labels={"figure": "comparison table"},
        ),
    log:
        "results/logs/paper/comparison.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        quoted=PLAN.quoted,
        code=code("compare_with_paper"),
    script:
        "../../scripts/compare_with_paper.py"
