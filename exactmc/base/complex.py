"""Exact complex numbers, for complex weights."""

from typing import Any

from gmpy2 import lcm, mpq, mpz


class Complex:
    """A complex number whose parts `real` and `imag` are gmpy2 fractions. ``complex(z)`` rounds it."""

    __slots__ = ("_imag", "_real")

    def __init__(self, real: Any = 0, imag: Any = 0) -> None:
        self._real, self._imag = mpq(real), mpq(imag)

    @property
    def real(self) -> mpq:
        return self._real

    @property
    def imag(self) -> mpq:
        return self._imag

    @property
    def denominator(self) -> mpz:
        """The least that makes both parts integers."""
        return lcm(self._real.denominator, self._imag.denominator)

    @property
    def numerator(self) -> "Complex":
        return self.__mul__(self.denominator)

    def conjugate(self) -> "Complex":
        return Complex(self._real, -self._imag)

    def __add__(self, other: Any) -> "Complex":
        if not _is_exact(other):
            return NotImplemented
        return Complex(self._real + other.real, self._imag + other.imag)

    def __mul__(self, other: Any) -> "Complex":
        if not _is_exact(other):
            return NotImplemented
        return Complex(
            self._real * other.real - self._imag * other.imag, self._real * other.imag + self._imag * other.real
        )

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Complex":
        return Complex(-self._real, -self._imag)

    def __sub__(self, other: Any) -> "Complex":
        return self + -other if _is_exact(other) else NotImplemented

    def __rsub__(self, other: Any) -> "Complex":
        return -self + other if _is_exact(other) else NotImplemented

    def __truediv__(self, other: Any) -> "Complex":
        if not _is_exact(other):
            return NotImplemented
        norm = mpq(other.real) ** 2 + mpq(other.imag) ** 2
        return self * Complex(other.real / norm, -other.imag / norm)

    def __rtruediv__(self, other: Any) -> "Complex":
        return Complex(other) / self if _is_exact(other) else NotImplemented

    def __eq__(self, other: Any) -> bool:
        if not hasattr(other, "imag"):
            return NotImplemented
        return bool(self._real == other.real and self._imag == other.imag)

    def __hash__(self) -> int:
        """Equal to that of an equal number of another type."""
        if not self._imag:
            return hash(self._real)
        return hash(complex(self)) if abs(self._real) + abs(self._imag) < 1e300 else hash((self._real, self._imag))

    def __bool__(self) -> bool:
        return bool(self._real or self._imag)

    def __complex__(self) -> complex:
        return complex(float(self._real), float(self._imag))

    def __abs__(self) -> float:
        return abs(complex(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return Complex, (self._real, self._imag)

    def __str__(self) -> str:
        return f"{self._real}{'-' if self._imag < 0 else '+'}{abs(self._imag)}i"

    def __repr__(self) -> str:
        return f"Complex('{self._real}', '{self._imag}')"


def _is_exact(number: Any) -> bool:
    return hasattr(number, "denominator")


def from_text(text: str, real_type: Any = mpq) -> Any:
    """The number that `str` made this text of."""
    if not text.endswith("i"):
        return real_type(text)
    middle = max(text.rfind("+"), text.rfind("-"))
    return Complex(text[:middle], text[middle:-1].removeprefix("+"))
