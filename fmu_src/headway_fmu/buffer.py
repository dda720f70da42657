"""Reading memory that the host owns, given as OSMP gives a message: the halves of an address, and a size."""

import ctypes
from dataclasses import dataclass, field

from headway_fmu.ports import port


def _address(low: int, high: int, size: int, start: int, width: int) -> int:
    address = (high & 0xFFFFFFFF) << 32 | low & 0xFFFFFFFF
    if not address or not 0 <= start <= size - width:
        raise IndexError("read outside a buffer")
    return address + start


def read_byte(low: int, high: int, size: int, start: int) -> int:
    return ctypes.c_uint8.from_address(_address(low, high, size, start, 1)).value


def read_real(low: int, high: int, size: int, start: int) -> float:
    return ctypes.c_double.from_address(_address(low, high, size, start, 8)).value


@dataclass
class Buffer:
    """A message, which the model may read while it steps. A read outside it is an error, and never happens."""

    low: int = port(0, about="The lower 32 bits of the address")
    high: int = port(0, about="The upper 32 bits of the address")
    size: int = port(0, about="In bytes")

    def byte(self, start: int) -> int:
        return read_byte(self.low, self.high, self.size, start)

    def real(self, start: int) -> float:
        """The double in the 8 bytes from `start` on."""
        return read_real(self.low, self.high, self.size, start)

    def content(self) -> bytes:
        """For the host: a copy of the bytes. It is empty if there is no address."""
        if self.size <= 0 or not (self.low or self.high):
            return b""
        return ctypes.string_at(_address(self.low, self.high, self.size, 0, 1), self.size)

    def point_at(self, address: int, size: int) -> None:
        """For the host. FMI's Integers have a sign."""
        self.low, self.high = ctypes.c_int32(address).value, ctypes.c_int32(address >> 32).value
        self.size = size


@dataclass(frozen=True)
class Message:
    """An input that carries an OSI message, by the rules of OSI Sensor Model Packaging."""

    name: str
    mime_type: str


def message(name: str, mime_type: str) -> Buffer:
    """Three Integers in FMI 2.0, and one Binary in 3.0. It can be read only in `sample`, and an empty one is none."""
    return field(default_factory=Buffer, metadata={"message": Message(name, mime_type)})
