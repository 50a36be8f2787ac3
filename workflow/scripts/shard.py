"""Split a points file, in any dialect, into plain CSV files with a fixed number of rows."""

from itertools import count, islice
from pathlib import Path

import chess
from pipeline.files import write_points
from pipeline.job import Job, JobError, run_job


def main(job: Job) -> None:
    points = iter(chess.read_points(job.input.points))
    for number in count():
        rows = list(islice(points, job.params.rows))
        if not rows:
            break
        write_points(Path(job.output.folder, f"{number:08}.csv"), rows)
    if number == 0:
        raise JobError(f"{job.input.points} holds no point. Add one row a point under the variable names.")


if __name__ == "__main__":
    run_job(main)
