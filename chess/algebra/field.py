"""Exact functions of a leg's parameter u: polynomials in a few atoms, over the rational functions of u.

Square roots are cleared from denominators, by 1 / (a + b r) = (a - b r) / (a^2 - b^2 r^2). So for an
algebraic function the test for 0 is exact, and the poles are the roots of one polynomial.
"""

from collections.abc import Callable

from flint import fmpq, fmpq_poly

from chess import limits
from chess.algebra.atoms import Atom, AtomKind
from chess.algebra.evaluator import check_size, repeated
from chess.errors import InputError

Monomial = tuple[int, ...]  # atoms by their index, in rising order; a square root occurs at most once
Terms = dict[Monomial, fmpq_poly]
IMAGINARY: Monomial = (0,)  # the first atom of every field is I
ONE = fmpq_poly([1])  # a denominator that is 1 is this very object, so `is` tests for it
_MOST_ROOTS = 6  # clearing k roots from a denominator multiplies its degree by 2^k
_MOST_NESTED = 3  # clearing a deeper root brings in more poles, from other sheets, than a path can pass
_DERIVATIVES = {"Exp": (1, "Exp"), "Sin": (1, "Cos"), "Cos": (-1, "Sin")}


class Element:
    """The sum of terms[monomial](u) * monomial, over denominator(u). It is in lowest terms, has no term that
    is 0, and has a monic denominator; `Field.element` brings that about."""

    __slots__ = ("denominator", "field", "terms")

    def __init__(self, field: "Field", terms: Terms, denominator: fmpq_poly = ONE) -> None:
        self.field, self.terms, self.denominator = field, terms, denominator

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Element) and self.denominator == other.denominator and self.terms == other.terms
        )

    @property
    def polynomial(self) -> fmpq_poly | None:
        """The numerator, if it holds no atom."""
        if not self.terms:
            return fmpq_poly()
        return self.terms.get(()) if len(self.terms) == 1 else None

    @property
    def real_and_imaginary(self) -> tuple[fmpq_poly, fmpq_poly]:
        """The parts of the numerator, which must hold no atom but I."""
        return self.terms.get((), fmpq_poly()), self.terms.get(IMAGINARY, fmpq_poly())

    @property
    def atoms(self) -> set[int]:
        return {atom for monomial in self.terms for atom in monomial}

    def scaled(self, factor: fmpq | int) -> "Element":
        if not factor:
            return self.field.zero
        return Element(self.field, {m: p * factor for m, p in self.terms.items()}, self.denominator)

    def __neg__(self) -> "Element":
        return self.scaled(-1)

    def __add__(self, other: "Element") -> "Element":
        if not (self.terms and other.terms):
            return self if self.terms else other
        terms, others, denominator = dict(self.terms), other.terms, self.denominator
        if denominator is not other.denominator and denominator != other.denominator:
            common = denominator.gcd(other.denominator)
            own, theirs = denominator // common, other.denominator // common
            terms = {m: p * theirs for m, p in terms.items()}
            others = {m: p * own for m, p in others.items()}
            denominator = denominator * theirs
        for monomial, poly in others.items():
            terms[monomial] = terms[monomial] + poly if monomial in terms else poly
        return self.field.element(terms, denominator)

    def __sub__(self, other: "Element") -> "Element":
        return self + -other

    def __mul__(self, other: "Element") -> "Element":
        if max(len(self.terms), len(other.terms)) > limits.ROOT_TERMS:
            raise InputError(
                f"roots and functions here expand past the limit of {limits.ROOT_TERMS} terms; "
                "nest fewer of them, or give the matrix as a Python function"
            )
        terms: Terms = {}
        for first, p in self.terms.items():
            for second, q in other.terms.items():
                pq = p * q
                if first and second:
                    reduced = self.field.monomial_product(first, second)
                    products = [(m, pq if r is ONE else pq * r) for m, r in reduced.items()]
                else:
                    products = [(first + second, pq)]
                for monomial, poly in products:
                    terms[monomial] = terms[monomial] + poly if monomial in terms else poly
        if self.denominator is ONE:
            return self.field.element(terms, other.denominator)
        if other.denominator is ONE:
            return self.field.element(terms, self.denominator)
        return self.field.element(terms, self.denominator * other.denominator)

    def __pow__(self, count: int) -> "Element":
        if not count:
            return self.field.constant(1)
        base = self if count > 0 else self.inverse()
        return repeated(base, abs(count), lambda a, b: check_element(a * b))

    def inverse(self) -> "Element":
        """1 / self. Raises ZeroDivisionError if the function is 0 all along the line."""
        field, atoms = self.field, self.atoms
        if not self.terms:
            raise ZeroDivisionError
        if not atoms:
            numerator = self.terms[()]
            lead = numerator.leading_coefficient()
            denominator = numerator / lead if numerator.degree() else ONE
            return Element(field, {(): self.denominator / lead}, denominator)
        if not field.is_algebraic(self) or (len(atoms) > _MOST_ROOTS and len(self.terms) > 1):
            return field.atom(Atom(AtomKind.INVERSE, (self,)))

        # Clear the last root, which no other holds, and leave the others to the recursion.
        last = max(atoms)
        flipped = {m: -p if last in m else p for m, p in self.terms.items()}
        conjugate = Element(field, flipped, self.denominator)
        try:
            return conjugate * (self * conjugate).inverse()
        except ZeroDivisionError:  # the roots depend on one another, and one of the two factors vanishes
            if field.vanishes(self):
                raise
            return (self + conjugate).inverse()

    def derivative(self) -> "Element":
        """With respect to u: first of the rational coefficients, then of each atom by the product rule."""
        field, denominator = self.field, self.denominator
        if denominator is ONE:
            total = field.element({m: p.derivative() for m, p in self.terms.items()})
        else:
            slope = denominator.derivative()
            numerators = {m: p.derivative() * denominator - p * slope for m, p in self.terms.items()}
            total = field.element(numerators, denominator**2)
        for monomial, poly in self.terms.items():
            for place, atom in enumerate(monomial):
                rest = Element(field, {monomial[:place] + monomial[place + 1 :]: poly}, denominator)
                total += rest * field.atom_derivative(atom)
        return total


def check_element(x: Element) -> Element:
    """`x`, if its degrees and its size are within the limits on input."""
    for poly in (*x.terms.values(), x.denominator):
        if poly is ONE:
            continue
        degree = poly.degree()
        if degree > limits.DEGREE:
            raise InputError(
                f"a polynomial here is past the limit of degree {limits.DEGREE}; correct its exponents"
            )
        # A polynomial may take as much room as eight of the largest numbers.
        check_size((poly.numer().height_bits() + poly.denom().height_bits()) * (1 + degree // 8))
    return x


class Field:
    """The atoms met so far on one line. `vanishes` tells whether an element is 0 on the sheet in use."""

    def __init__(self, vanishes: Callable[[Element], bool]) -> None:
        self.vanishes = vanishes
        self.zero = Element(self, {})
        self.atoms: list[Atom] = []
        self._algebraic: list[bool] = []  # for each atom, whether it can be cleared from a denominator
        self._depths: list[int] = []  # for each atom, how deeply others are nested in it
        self._products: dict[tuple[Monomial, Monomial], Terms] = {}
        self._derivatives: dict[int, Element] = {}
        self.i = self.atom(Atom(AtomKind.SQRT, (self.constant(-1),)))

    def constant(self, real: fmpq | int, imag: fmpq | int = 0) -> Element:
        terms: Terms = {(): fmpq_poly([real])}
        if imag:
            terms[IMAGINARY] = fmpq_poly([imag])
        return self.element(terms)

    def element(self, terms: Terms, denominator: fmpq_poly = ONE) -> Element:
        """The element with these terms, brought to lowest terms."""
        terms = {m: p for m, p in terms.items() if p}
        if denominator is ONE or not terms:
            return Element(self, terms)
        common = denominator
        for poly in terms.values():
            common = common.gcd(poly)
        lead = denominator.leading_coefficient()
        if common.degree() > 0 or lead != 1:
            common *= lead
            terms, denominator = {m: p // common for m, p in terms.items()}, denominator // common
        return Element(self, terms, denominator if denominator.degree() else ONE)

    def atom(self, atom: Atom) -> Element:
        """The atom as an element. It joins the field, unless it is there already."""
        if atom not in self.atoms:
            depth = 1 + max([self._depths[k] for k in atom.args[0].atoms if k], default=0)
            is_shallow_root = atom.kind is AtomKind.SQRT and depth <= _MOST_NESTED
            self._depths.append(depth)
            self._algebraic.append(is_shallow_root and self.is_algebraic(atom.args[0]))
            self.atoms.append(atom)
        return self.generator(self.atoms.index(atom))

    def generator(self, index: int) -> Element:
        """The atom with this index, as an element."""
        return Element(self, {(index,): ONE})

    def is_algebraic(self, x: Element) -> bool:
        """Whether all its atoms are square roots that can be cleared from a denominator."""
        return all(self._algebraic[atom] for monomial in x.terms for atom in monomial)

    def monomial_product(self, first: Monomial, second: Monomial) -> Terms:
        """The product, with each square of a root replaced by its radicand."""
        if (first, second) not in self._products:
            squared = [k for k in first if k in second and self.atoms[k].kind is AtomKind.SQRT]
            product = Element(self, {tuple(sorted(k for k in first + second if k not in squared)): ONE})
            for k in squared:
                product *= self.atoms[k].args[0]
            self._products[first, second] = product.terms
        return self._products[first, second]

    def atom_derivative(self, index: int) -> Element:
        if index not in self._derivatives:
            self._derivatives[index] = self._by_chain_rule(self.atoms[index], self.generator(index))
        return self._derivatives[index]

    def _by_chain_rule(self, atom: Atom, own: Element) -> Element:
        """The derivative of the atom, which is the element `own`."""
        argument = atom.args[0]
        if isinstance(atom.detail, str):
            if atom.detail not in _DERIVATIVES:
                raise InputError(
                    f"{atom.detail} cannot be part of a letter; give the system as a `connection`"
                )
            sign, name = _DERIVATIVES[atom.detail]
            return (self.atom(Atom(AtomKind.FUNCTION, atom.args, name)) * argument.derivative()).scaled(sign)
        if atom.kind is AtomKind.INVERSE:
            return -(own * own * argument.derivative())
        dlog = argument.derivative() * argument.inverse()
        if atom.kind is AtomKind.LOG:
            return dlog
        return (own * dlog).scaled(fmpq(1, 2) if atom.detail is None else atom.detail)

    def square_root(self, x: Element) -> tuple[Element, int | None]:
        """(w, index of a root r) with x = (w r)^2, where w is real and rational. The index is None if r = 1.

        Squares leave the radicand, and an atom is used again if its radicand differs by a square only.
        """
        # Write x = n / d as n d / d^2, and take the square factors out of n d.
        terms = {m: p * x.denominator for m, p in x.terms.items()}
        content = fmpq_poly()
        for poly in terms.values():
            content = content.gcd(poly)
        outside = ONE
        for factor, multiplicity in content.numer().factor_squarefree()[1]:
            outside = outside * fmpq_poly(factor) ** (multiplicity // 2)
        radicand = Element(self, {m: p // outside**2 for m, p in terms.items()})

        known: dict[int | None, Element] = {None: self.constant(1)}
        known |= {k: atom.args[0] for k, atom in enumerate(self.atoms) if atom.kind is AtomKind.SQRT}
        for index, other in known.items():
            number = _root_of_ratio(radicand, other)
            if number is not None:
                return self.element({(): outside * number}, x.denominator), index
        self.atom(Atom(AtomKind.SQRT, (radicand,)))
        return self.element({(): outside}, x.denominator), len(self.atoms) - 1


def _root_of_ratio(x: Element, y: Element) -> fmpq | None:
    """The positive rational c with x = c^2 y, if there is one."""
    monomial, poly = next(iter(x.terms.items()))
    if monomial not in y.terms:
        return None
    ratio = poly.leading_coefficient() / y.terms[monomial].leading_coefficient()
    if ratio > 0 and (ratio.p * ratio.q).is_square() and y.scaled(ratio) == x:
        return fmpq((ratio.p * ratio.q).isqrt(), ratio.q)
    return None
