"""A model run by the Python interpreter, with the behaviour that the C shell gives the native one."""

import ctypes
import json
import math
from copy import deepcopy
from dataclasses import fields, is_dataclass, replace
from functools import reduce
from typing import Any

from headway_fmu.buffer import Buffer
from headway_fmu.model import Clock, Model
from headway_fmu.variables import Variable, range_text, variables_of

CONVERSIONS = {"Real": float, "Integer": int, "Boolean": bool}


class Instance:
    """Variables by name or value reference, initialisation, stepping and saved state. Misuse raises ValueError."""

    def __init__(self, model: type[Model]) -> None:
        self.model: Any = model()
        self.clock = Clock()
        self.stepping = False
        self._has_started = False
        self._stale = True
        self._variables = variables_of(model)
        self._find = {key: variable for variable in self._variables for key in (variable.name, variable.reference)}
        self._buffers = {each.message.name: each.path[:-1] for each in self._variables if each.message}
        self._messages = dict.fromkeys(self._buffers, b"")
        """Copies, as the host's memory lasts for one step only."""
        self._has_new_address: set[str] = set()

    def variable(self, key: str | int, kind: str = "") -> Variable:
        found = self._find.get(key)
        if found is None or kind not in ("", found.type):
            raise ValueError(f"no variable of this type has the name or value reference {key}")
        return found

    def get(self, variable: Variable) -> Any:
        if self._stale and variable.causality == "output":
            given = deepcopy((self.model.parameters, self.model.inputs))
            try:
                self._initialize()
            except (ValueError, ArithmeticError, IndexError):
                pass  # More parameters may follow; `start` reports what is still wrong then.
            self.model.parameters, self.model.inputs = given
        return CONVERSIONS[variable.type](reduce(_step, variable.path, self.model))

    def set(self, variable: Variable, value: float) -> None:
        if variable.causality == "output":
            raise ValueError(f"{variable.name} is an output")
        if variable.causality == "parameter" and self.stepping:
            raise ValueError(f"{variable.name} is fixed once initialization has ended")
        self._stale = not self._has_started
        if variable.message:
            self._has_new_address.add(variable.message.name)
        owner = reduce(_step, variable.path[:-1], self.model)
        setattr(owner, str(variable.path[-1]), CONVERSIONS[variable.type](value))

    def start(self) -> None:
        self._initialize()
        self.stepping = self._has_started = True

    def step(self, step: float) -> None:
        if not self.stepping:
            raise ValueError("fmi2DoStep is allowed only between fmi2ExitInitializationMode and fmi2Terminate")
        ticks = self.clock.advance(step)
        self._fetch_messages()
        self._has_new_address.clear()
        self._sample()
        for _ in range(ticks):
            self.model.tick()

    def save(self) -> str:
        self._fetch_messages()
        messages = {name: content.hex() for name, content in self._messages.items()}
        return json.dumps([self.stepping, self._stale, _plain(self.clock), _plain(self.model), messages])

    def restore(self, saved: str) -> None:
        self.stepping, self._stale, clock, model, messages = json.loads(saved)
        self._messages = {name: bytes.fromhex(content) for name, content in messages.items()}
        self._has_new_address.clear()
        self._has_started = self.stepping
        self.clock, self.model = _revive(self.clock, clock), _revive(self.model, model)

    def _buffer(self, name: str) -> Buffer:
        buffer: Buffer = reduce(_step, self._buffers[name], self.model)
        return buffer

    def _fetch_messages(self) -> None:
        self._messages |= {name: self._buffer(name).content() for name in self._has_new_address}

    def _sample(self) -> None:
        """The model sees where the copies are only for this call."""
        given = {name: replace(self._buffer(name)) for name, content in self._messages.items() if content}
        for name in given:
            content = self._messages[name]
            self._buffer(name).point_at(ctypes.cast(ctypes.c_char_p(content), ctypes.c_void_p).value or 0, len(content))
        try:
            self.model.sample()
        finally:
            for name, buffer in given.items():
                vars(self._buffer(name)).update(vars(buffer))

    def _initialize(self) -> None:
        self._stale = False
        self.model = type(self.model)(parameters=self.model.parameters, inputs=self.model.inputs)
        for variable in self._variables:
            if variable.causality == "parameter":
                value, low, high = self.get(variable), variable.declaration.minimum, variable.declaration.maximum
                if not math.isfinite(value) or (low is not None and value < low) or (high is not None and value > high):
                    raise ValueError(f"{variable.name} is {value:g}; it must be {range_text(variable)}")
        self.model.initialize()


def _step(owner: Any, step: str | int) -> Any:
    return owner[step] if isinstance(step, int) else getattr(owner, step)


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return [_plain(getattr(value, member.name)) for member in fields(value)]
    return [_plain(item) for item in value] if isinstance(value, list) else value


def _revive(like: Any, plain: Any) -> Any:
    """`plain` in the shape and types of `like`. Saved state is data, and never runs as pickled objects would."""
    if isinstance(like, list):
        return [_revive(*pair) for pair in zip(like, plain, strict=True)]
    if is_dataclass(like) and not isinstance(like, type):
        pairs = zip(fields(like), plain, strict=True)
        return replace(like, **{member.name: _revive(getattr(like, member.name), item) for member, item in pairs})
    return type(like)(plain)
