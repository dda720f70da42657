"""Just enough of protobuf's wire format to walk the fields of a message, with no allocation and no recursion."""

from dataclasses import dataclass

from headway_fmu.buffer import Buffer

VARINT, FIXED64, LENGTH_DELIMITED, FIXED32 = 0, 1, 2, 5
"""The wire types."""
TAG_LIMIT = 2**32
"""A field's number and wire type fit into 32 bits."""
KEPT_VALUES = 2**35
"""Of a varint, which may have 64 bits, only the lower 35 are kept."""


@dataclass(frozen=True)
class Varint:
    value: int = 0
    end: int = -1
    """Negative if it is cut short or too long."""
    is_whole: bool = True
    """It has no bits beyond those that are kept."""


@dataclass(frozen=True)
class Field:
    number: int = 0
    """0 for what is no valid field."""
    wire_type: int = VARINT
    start: int = 0
    end: int = 0
    """Of its content."""
    value: int = 0
    """Of a varint."""

    def is_message(self, number: int) -> bool:
        return self.number == number and self.wire_type == LENGTH_DELIMITED

    def is_real(self, number: int) -> bool:
        return self.number == number and self.wire_type == FIXED64

    def is_whole(self, number: int) -> bool:
        return self.number == number and self.wire_type == VARINT


def varint_at(message: Buffer, start: int, end: int) -> Varint:
    value = 0
    weight = 1
    is_whole = True
    for n in range(10):
        if start + n >= end:
            break
        byte = message.byte(start + n)
        if weight < KEPT_VALUES:
            value += byte % 128 * weight
            weight *= 128
        elif byte % 128 != 0:
            is_whole = False
        if byte < 128:
            return Varint(value, start + n + 1, is_whole)
    return Varint()


def field_at(message: Buffer, start: int, end: int) -> Field:
    """The field that begins at `start`, in a message that ends at `end`. OSI has no groups, so they are not valid."""
    tag = varint_at(message, start, end)
    if tag.end < 0 or not tag.is_whole or tag.value >= TAG_LIMIT:
        return Field()
    number = tag.value // 8
    wire_type = tag.value % 8
    found = Field()
    if wire_type in (VARINT, LENGTH_DELIMITED):
        content = varint_at(message, tag.end, end)
        if content.end >= 0 and wire_type == VARINT:
            found = Field(number, wire_type, tag.end, content.end, content.value)
        elif content.end >= 0 and content.is_whole:
            found = Field(number, wire_type, content.end, content.end + content.value)
    elif wire_type in (FIXED64, FIXED32):
        found = Field(number, wire_type, tag.end, tag.end + (8 if wire_type == FIXED64 else 4))
    return found if found.end <= end else Field()
