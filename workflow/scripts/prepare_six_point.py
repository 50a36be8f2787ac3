"""Make a reference file of the six-point closed forms. The rules that follow them in it fix the point."""

import chess
from pipeline.files import write_text
from pipeline.job import Job, run_job
from pipeline.problems import end_points


def main(job: Job) -> None:
    _, end = end_points(job.input.problem)
    point = ", ".join(f"{name} -> {value}" for name, value in end.items())
    parts = [chess.read_text(job.input.closed_forms), chess.read_text(job.input.twistors), f"{{{point}}}"]
    write_text(job.output.reference, "".join(f"{part.strip()};\n\n" for part in parts))


if __name__ == "__main__":
    run_job(main)
