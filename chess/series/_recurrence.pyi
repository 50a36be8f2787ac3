Raw = tuple[bytes, int, bytes]  # a Fixed: its data, its width, and its exponents as int64

def taylor_step(
    polynomials: bytes,
    quotients: bytes,
    products: bytes,
    coefficients: Raw,
    centre_and_h: Raw,
    reciprocals: Raw,
    values: Raw,
    noise: Raw,
    wanted_bits: bytes,
    masters: int,
    orders: int,
    room_limbs: int,
    most_terms: int,
    noise_bits: int,
) -> tuple[bytes, int, bytes, bytes] | int:
    """Sum the Taylor series that start from `values` + `noise` at the centre, at centre + h.

    The first four arguments are the tables of tables.py. `reciprocals` has 1 / d[0] for each denominator.
    Products with n and d are rounded to whole numbers, so the `coefficients` should make d[0] about 1.
    `values` and `noise` are laid out as [vector][order][master], and the sums are taken in whole numbers.
    A series ends once its terms are `wanted_bits` below its sum (an int32 for each vector), or have no more
    than `noise_bits` bits.

    Returns the data and the width of the sums as a Fixed; then, as int32, bounds on log2 of the sums and of
    the last terms of each series. The bound for a 0 is hugely negative.

    Returns 1 if a number outgrew `room_limbs`, and 2 if a series needs more than `most_terms`.
    """
