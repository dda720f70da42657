"""Seeded random numbers in the model subset: L'Ecuyer's MRG32k3a, whose products all fit in 53 bits."""

import math
from dataclasses import dataclass

from headway_fmu import maths
from headway_fmu.ports import array

MODULUS_A = 4294967087
MODULUS_B = 4294944443
MIXING_PRIME = 67108859


@dataclass
class Noise:
    a: list[int] = array(int, 3)
    b: list[int] = array(int, 3)
    spare: float = 0.0
    has_spare: bool = False

    def seed(self, seed: int) -> None:
        """The generator is linear, so neighbouring seeds are first scrambled, or their streams would be related."""
        left = seed % 65536
        right = seed // 65536 % 65536
        for i in range(9):
            left = (left + (right + 40503) * (right + i + 9973)) % MIXING_PRIME
            right = (right + (left + 30011) * (left + i + 7919)) % MIXING_PRIME
            self.a[i % 3] = left + 1
            self.b[i % 3] = right + 1
        self.has_spare = False

    def uniform(self) -> float:
        """Evenly spread between 0 and 1, and never either."""
        next_a = (1403580 * self.a[1] - 810728 * self.a[0]) % MODULUS_A
        next_b = (527612 * self.b[2] - 1370589 * self.b[0]) % MODULUS_B
        for i in range(2):
            self.a[i] = self.a[i + 1]
            self.b[i] = self.b[i + 1]
        self.a[2] = next_a
        self.b[2] = next_b
        return ((next_a - next_b) % MODULUS_A + 0.5) / MODULUS_A

    def normal(self, mean: float, sigma: float) -> float:
        """Box and Muller's method, which makes two at a time."""
        if self.has_spare:
            self.has_spare = False
            return mean + sigma * self.spare
        first = self.uniform()
        second = self.uniform()
        radius = math.sqrt(-2.0 * maths.log(first))
        self.spare = radius * maths.sin(2.0 * math.pi * second)
        self.has_spare = True
        return mean + sigma * radius * maths.cos(2.0 * math.pi * second)
