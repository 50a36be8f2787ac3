"""From boundary values along a contour to values at its end, each with an error.

From the outside in:

    driver       one transport: its first effort, its method and its engine
    digits       the loop that repeats it with more effort until the digits hold
    contour      the path with its prescription; `geometry` has the planes of its legs, and walks along it
    stepper      what is done on one edge; `end_kinds` and `ends` say how its two ends are reached
    segments     the segments of an edge, each with as many nodes as the tolerance needs
    bounds       the errors that a segment makes, and how they grow on the later ones

What they pass around is in `run`, `values` and `boundary`. `dense` gives values between the ends. The other
modules take the place of ordinary segments where those do not serve: `taylor` on rational legs, `bases` where
the matrix has poles in eps, and `singular_ends` beside a singular point.
"""
