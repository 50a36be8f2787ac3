"""PBB's published values are ConstT times the masters of its matrix. Undo that rotation."""

import math
from decimal import Decimal

from flint import acb_mat, arb, ctx

import chess
from pipeline.files import write_text
from pipeline.job import Job, run_job
from pipeline.states import State

DIGITS = 300
FAR_DIGITS = 45
EXACT_ORDERS = 4  # the higher orders of the exact file hold undefined constants


def with_guard_digits(value: arb) -> str:
    """The far values are better than their marks say. Keep the marks, and the digits beyond them too."""
    if value.is_zero():
        return "0"
    mantissa = Decimal(value.mid().str(FAR_DIGITS, radius=False))
    return f"{mantissa:f}``{math.floor(-math.log10(max(float(value.rad()), 10**-FAR_DIGITS)))}"


def main(job: Job) -> None:
    ctx.dps = DIGITS
    inverse = acb_mat(chess.read_table(job.input.rotation, DIGITS)).inv()

    def rotated(by_order: State) -> State:
        return (inverse * acb_mat(by_order).transpose()).tolist()

    exact = chess.read_table(job.input.exact, DIGITS, rows=slice(EXACT_ORDERS))
    boundary = exact + chess.read_table(job.input.numeric, DIGITS)
    chess.write_table(job.output.boundary, rotated(boundary), "PBB at the symmetric point")
    far = rotated(chess.read_table(job.input.far, DIGITS))
    rows = ("{" + ", ".join(with_guard_digits(value.real) for value in row) + "}" for row in far)
    write_text(job.output.far, "(* PBB at the far point *)\n{" + ",\n ".join(rows) + "}\n")


if __name__ == "__main__":
    run_job(main)
