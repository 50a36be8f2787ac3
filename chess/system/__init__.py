"""The differential equation, and what is left of it on one straight leg.

The system dJ = sum_k eps^k Omega_k J is held as in Eqs. (9) to (12) of the paper, which has k = 1 only:

    Omega_k = sum_a A_(k, a) omega_a,        B_k(u) = sum_a A_(k, a) b_a(u).

- A **one-form** omega_a is a scalar differential in the variables: f dx, or dlog W. The argument W of such a
  logarithm is a **letter**.
- A **slot** is one index a: a one-form, with the constant matrices A_(k, a) that it multiplies. One entry
  of such a matrix is a **term**.
- A **leg** is the straight line x(u) between two points of the path, with u from 0 to 1.
- The **pullback** of omega_a to a leg is b_a(u) du: the one-form with x(u) put in. On the leg the system is
  the ordinary differential equation dJ/du = sum_k eps^k B_k(u) J.

`leg` states what the solvers ask of a system and of a leg. There are two kinds of each:

    from expressions    expressions (the system), exact_leg (its leg), pullback; with eps inside the entries
                        also expansion, rational_rows, epsilon_poles and finite_basis
    from a function     callable, with numbers and noise

`terms` and `linear_text` find the constant matrices of a file, `forms` its one-forms, and `structure` the
order in which the masters can be solved.
"""
