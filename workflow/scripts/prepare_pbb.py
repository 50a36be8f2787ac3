"""PBB's published values are ConstT times the masters of its matrix. Undo that rotation."""

from flint import acb_mat, ctx

import chess
from pipeline.job import Job, run_job
from pipeline.states import State

DIGITS = 300
EXACT_ORDERS = 4  # the higher orders of the exact file hold undefined constants


def main(job: Job) -> None:
    ctx.dps = DIGITS
    inverse = acb_mat(chess.read_table(job.input.rotation, DIGITS)).inv()

    def rotated(by_order: State) -> State:
        return (inverse * acb_mat(by_order).transpose()).tolist()

    exact = chess.read_table(job.input.exact, DIGITS, rows=slice(EXACT_ORDERS))
    boundary = exact + chess.read_table(job.input.numeric, DIGITS)
    chess.write_table(job.output.boundary, rotated(boundary), "PBB at the symmetric point")
    chess.write_table(
        job.output.far, rotated(chess.read_table(job.input.far, DIGITS)), "PBB at the far point"
    )


if __name__ == "__main__":
    run_job(main)
