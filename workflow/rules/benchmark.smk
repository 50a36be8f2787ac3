# Speed and memory against their targets. Not part of the default target.


rule benchmark:
    """Measure every target and its yardstick side by side."""
    input:
        unpack(benchmark_inputs),
    output:
        table="results/benchmark.csv",
        details="results/benchmark.json",
    log:
        "logs/benchmark.log",
    conda:
        ENVIRONMENT
    threads: whole_machine
    resources:
        mem_mb=8000,
        runtime=120,
    params:
        settings=config["benchmark"],
        line_seconds=QUOTED["line_sunrise_seconds"],
    script:
        "../scripts/benchmark.py"
