"""Numbers that count the real operations done on them, for plain programs of the detectors."""

import math
import operator


class Counter:
    operations = 0


def _value(x):
    return x.value if isinstance(x, Number) else x


def _parts(x):
    return 1 + isinstance(_value(x), complex)


def _binary(function, cost, is_reflected=False):
    def method(a, b):
        a, b = (b, a) if is_reflected else (a, b)
        Counter.operations += cost(_parts(a), _parts(b))
        found = function(_value(a), _value(b))
        return bool(found) if function in (operator.lt, operator.gt) else Number(found)

    return method


def _product(a, b):
    return 6 if a + b == 4 else a * b


class Number:
    """Signs, conjugates and the parts of a complex number are wiring, and cost nothing."""

    __array_ufunc__ = None

    def __init__(self, value):
        self.value = complex(value) if isinstance(value, complex) else float(value)

    __add__, __radd__ = (_binary(operator.add, min, each) for each in (False, True))
    __sub__, __rsub__ = (_binary(operator.sub, min, each) for each in (False, True))
    __mul__, __rmul__ = (_binary(operator.mul, _product, each) for each in (False, True))
    __truediv__, __rtruediv__ = (_binary(operator.truediv, _product, e) for e in (False, True))
    __lt__, __gt__ = _binary(operator.lt, min), _binary(operator.gt, min)

    def __neg__(self):
        return Number(-self.value)

    def __abs__(self):
        return _looked_up(abs)(self)

    def conjugate(self):
        return Number(self.value.conjugate())

    @property
    def real(self):
        return Number(self.value.real)

    @property
    def imag(self):
        return Number(self.value.imag)


def _looked_up(function):
    def counted(x):
        Counter.operations += 1
        return Number(function(_value(x)))

    return counted


exp, sqrt, floor, same = map(_looked_up, (math.exp, math.sqrt, math.floor, float))
log = _looked_up(lambda x: math.log(max(x, 1e-300)))
nearest_odd = _looked_up(lambda x: 2 * math.floor(x / 2) + 1)


def numbers(values):
    return [Number(each) for each in values.tolist()]


def values_of(found):
    return [_value(each) for each in found]


def dot(a, b):
    """Re(a* b)."""
    a, b = (each if isinstance(each, Number) else Number(each) for each in (a, b))
    if _parts(a) == _parts(b) == 2:
        return a.real * b.real + a.imag * b.imag
    return a.real * b.real


def total(terms):
    """Into an accumulator, so n terms take n additions."""
    terms = list(terms)
    return sum(terms, Number(0j if terms and _parts(terms[0]) == 2 else 0))


def largest(terms):
    return max(Number(-math.inf), *terms)


def counted(program, *arguments):
    """Its result, and its operations."""
    before = Counter.operations
    return program(*arguments), Counter.operations - before
