# Reproduce the CHESS paper. docs/workflow.md is the manual.

from snakemake.utils import min_version

min_version("9.0")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/runs.smk"
include: "workflow/rules/paper.smk"
include: "workflow/rules/points.smk"
include: "workflow/rules/benchmark.smk"


rule all:
    default_target: True
    input:
        rules.collect.output,
        rules.tables.output,
        rules.figures.output,
        rules.prose_numbers.output,
        rules.pdf.output if shutil.which("latexmk") else [],
