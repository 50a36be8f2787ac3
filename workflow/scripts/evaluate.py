"""Turn a family's raw final states into its result, and fail the run if a check fails."""

from itertools import pairwise
from pathlib import Path

from pipeline.checks import expected_values, methods_agree
from pipeline.files import Record, read_json, write_json
from pipeline.job import Job, JobError, run_job
from pipeline.runs import Run, goal_runs, grid_runs
from pipeline.states import State, decimal, distance, read_state


def evaluate(family: Record, records: dict[str, Record], states: dict[str, State]) -> Record:
    grids, goals = ([run.name for run in runs(family)] for runs in (grid_runs, goal_runs))
    for coarse, fine in pairwise(grids):
        records[fine]["node_difference"] = decimal(distance(states[fine], states[coarse]))
    for name in grids[:-1] + goals if grids else []:
        records[name]["finest_difference"] = decimal(distance(states[name], states[grids[-1]]))
    checks: list[Record] = []
    for check in family.get("checks", []):
        name = Run.of_check(check).name
        checks += expected_values(check, records[name], states[name])
    comparison = None
    if digits := family.get("compare_digits"):
        collocation, series = Run(digits=digits).name, goals[-1]
        checks.append(methods_agree(records[series], states[collocation], states[series]))
        comparison = {
            "collocation": records[collocation],
            "series": records[series],
            "difference": decimal(distance(states[collocation], states[series])),
        }
    return {
        "masters": len(next(iter(states.values()))),
        "grids": [records[name] for name in grids],
        "goals": [records[name] for name in goals],
        "comparison": comparison,
        "checks": checks,
    }


def main(job: Job) -> None:
    name, family = job.wildcards.family, job.params.family
    missing = next((read_json(status)["missing"] for status in job.input.status), None)
    if missing and job.params.strict:
        raise JobError(f"{name} needs {missing}. Put the file in CHESS_DATA, or turn `strict` off.")
    result: Record = {
        "family": name,
        "title": family.get("title", name),
        "origin": family.get("origin", "user"),
        "status": "not run" if missing else "run",
        "reason": missing,
        "compared": bool(family.get("compare_digits")),
    }
    if missing:
        result |= {"masters": None, "grids": [], "goals": [], "comparison": None, "checks": []}
    else:
        records = {Path(path).stem: read_json(path) for path in job.input.records}
        result |= evaluate(family, records, {Path(path).stem: read_state(path) for path in job.input.states})
    failures = [
        "{name}, run {run}: {quantity} should be {expected} but is {found}.".format(name=name, **check)
        for check in result["checks"]
        if not check["passed"]
    ]
    if failures:
        raise JobError("\n".join([*failures, "Compare the family's files with its `checks` in the config."]))
    write_json(job.output.result, result)


if __name__ == "__main__":
    run_job(main)
