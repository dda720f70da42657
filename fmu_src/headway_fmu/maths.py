"""Elementary functions written in the model subset.

Hosts' own sin, cos, exp and log differ in their last bits. These use only +, -, *, / and sqrt, which IEEE 754 fixes
exactly, so a model gives the same bytes everywhere. Each is within a few units in the last place of the true value.
"""

import math

PI = math.pi
HALF_PI = math.pi / 2
# pi/2 and ln 2, each split so that a multiple of the first part is exact.
HALF_PI_HIGH = 1.5707963267341256
HALF_PI_LOW = 6.077100506506192e-11
LN2_HIGH = 0.6931471803691238
LN2_LOW = 1.9082149292705877e-10
SQRT2 = math.sqrt(2.0)
TWO_TO_64 = 2.0**64


def clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


def approach(value: float, goal: float, most: float) -> float:
    """`value` moved toward `goal` by at most `most`."""
    return clamp(goal, value - most, value + most)


def blend(x: float, x0: float, y0: float, x1: float, y1: float) -> float:
    """The line through (x0, y0) and (x1, y1), level beyond them. x0 is less than x1."""
    if x <= x0:
        return y0
    if x >= x1:
        return y1
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)


def interpolate(x: float, xs: tuple[float, ...], ys: tuple[float, ...]) -> float:
    """A look-up table: straight lines through the points, level beyond them. `xs` rise."""
    if len(xs) != len(ys):
        raise ValueError("interpolate() needs as many ys as xs")
    for i in range(1, len(xs)):
        if x < xs[i]:
            return blend(x, xs[i - 1], ys[i - 1], xs[i], ys[i])
    return x if math.isnan(x) else ys[-1]


def hypot(x: float, y: float) -> float:
    return math.sqrt(x * x + y * y)


def nearest(x: float) -> int:
    """The nearest integer; halves go away from zero."""
    return int(x + 0.5) if x >= 0.0 else int(x - 0.5)


def sin(angle: float) -> float:
    return shifted_sine(angle, 0)


def cos(angle: float) -> float:
    return shifted_sine(angle, 1)


def shifted_sine(angle: float, quarter_turns: int) -> float:
    """sin(angle + quarter_turns * pi/2), by Taylor series about the nearest multiple of pi/2."""
    multiple = nearest(angle * (1.0 / HALF_PI))
    x = angle - multiple * HALF_PI_HIGH - multiple * HALF_PI_LOW
    quadrant = (multiple + quarter_turns) % 4
    s = x * x
    if quadrant % 2 == 0:
        tail = 1 / 362880 - s * (1 / 39916800 - s * (1 / 6227020800 - s * (1 / 1307674368000)))
        value = x - x * s * (1 / 6 - s * (1 / 120 - s * (1 / 5040 - s * tail)))
    else:
        tail = 1 / 3628800 - s * (1 / 479001600 - s * (1 / 87178291200 - s * (1 / 20922789888000)))
        value = 1.0 - s * (0.5 - s * (1 / 24 - s * (1 / 720 - s * (1 / 40320 - s * tail))))
    return value if quadrant < 2 else -value


def atan2(y: float, x: float) -> float:
    """The angle of the point (x, y), from -pi to pi; 0 at the origin."""
    if y == 0.0:
        return PI if x < 0.0 else 0.0
    angle = small_atan(abs(y / x)) if abs(y) <= abs(x) else HALF_PI - small_atan(abs(x / y))
    if x < 0.0:
        angle = PI - angle
    return -angle if y < 0.0 else angle


def small_atan(tangent: float) -> float:
    """atan on [0, 1]: halve the angle twice, then sum the series."""
    x = tangent
    for _ in range(2):
        x = x / (1.0 + math.sqrt(1.0 + x * x))
    total = 0.0
    for n in range(21, 0, -2):
        total = 1.0 / n - x * x * total
    return 4.0 * x * total


def exp(x: float) -> float:
    if x < -708.0:
        return 0.0
    if x > 709.0:
        raise ValueError("exp() of more than 709")
    doublings = nearest(x * (1.0 / LN2_HIGH))
    rest = x - doublings * LN2_HIGH - doublings * LN2_LOW
    value = 1.0
    for n in range(13, 0, -1):
        value = 1.0 + value * rest / n
    factor = 2.0 if doublings > 0 else 0.5
    bits = abs(doublings)
    for _ in range(10):
        if bits % 2 == 1:
            value *= factor
        bits //= 2
        factor *= factor
    return value


def log(x: float) -> float:
    """The natural logarithm: scale into [1/sqrt 2, sqrt 2], then sum the series of 2 atanh."""
    if not 0.0 < x < math.inf:
        raise ValueError("log() needs a finite number above 0")
    doublings = 0
    for _ in range(81):
        if x > SQRT2:
            large = x > TWO_TO_64
            x *= 1.0 / TWO_TO_64 if large else 0.5
            doublings += 64 if large else 1
        elif x < 1.0 / SQRT2:
            small = x < 1.0 / TWO_TO_64
            x *= TWO_TO_64 if small else 2.0
            doublings -= 64 if small else 1
        else:
            break
    ratio = (x - 1.0) / (x + 1.0)
    s = ratio * ratio
    tail = 1 / 11 + s * (1 / 13 + s * (1 / 15 + s * (1 / 17 + s * (1 / 19))))
    series = 1.0 + s * (1 / 3 + s * (1 / 5 + s * (1 / 7 + s * (1 / 9 + s * tail))))
    return doublings * LN2_HIGH + (2.0 * ratio * series + doublings * LN2_LOW)
