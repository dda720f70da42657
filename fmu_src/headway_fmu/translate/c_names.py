"""C names for Python's: the same wherever C allows it."""

import re
from collections.abc import Hashable

RESERVED = frozenset(
    """alignas alignof asm auto bool case char const constexpr default do double enum errno extern false far fault float
    goto i386 inline int interface linux long math_errhandling near nullptr offsetof register restrict short signed
    sizeof small static static_assert stderr stdin stdout struct switch thread_local true typedef typeof union unix
    unsigned void volatile abs calloc div exit fabs free malloc memcpy memset rand random realloc sqrt system""".split()
)
PREFIXES = ("hw_", "Hw", "HW_", "fmi2", "FMI2", "fmi3", "FMI3", "_")


def member_name(name: str) -> str:
    """A field's name. Fields have a name space of their own, so only keywords and macros can get in the way."""
    plain = name.rstrip("_")
    return f"{name}_" if plain in RESERVED or plain != plain.lower() else name


class Names:
    """Gives each thing a name that nothing else in this scope, or in the one around it, has."""

    def __init__(self, outer: "Names | None" = None) -> None:
        self._outer = outer
        self._given: dict[Hashable, str] = {}
        self._taken: set[str] = set()

    def __contains__(self, name: str) -> bool:
        return name in self._taken or (self._outer is not None and name in self._outer)

    def of(self, thing: Hashable, wish: str) -> str:
        if thing not in self._given:
            wish = re.sub(r"[^A-Za-z0-9_]", "_", wish)
            if wish.startswith(PREFIXES) or wish in RESERVED or wish.endswith("_t"):
                wish = f"py_{wish}_"
            name, count = wish, 1
            while name in self:
                count += 1
                name = f"{wish}_{count}"
            self._given[thing] = name
            self._taken.add(name)
        return self._given[thing]
