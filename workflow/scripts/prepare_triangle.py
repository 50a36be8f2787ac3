"""Compute one end of the built-in triangle by local series, which share no numerics with collocation."""

import chess
from pipeline.job import Job, run_job


def main(job: Job) -> None:
    chess.load(job.input[0]).solve(job.params.digits, method="series").write(job.output.table)


if __name__ == "__main__":
    run_job(main)
