"""The CAN frames of an MDF file, which ASAM's bus logging keeps in groups of their own."""

import re
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from headway.logs.can.frames import MAX_STREAMS, Address, Frames, Stream, notes_on_other_frames
from headway.logs.limits import check_samples, check_unpacked
from headway_fmu.errors import HeadwayError

BUS_EVENT = re.compile(r"(CAN_(Data|Remote|Error|Overload)Frame|(LIN|FLX|ETH)_(Frame|[A-Za-z]+Error))(\..*)?")
ID_BITS = 0x1FFFFFFF


def is_bus_event(channel_name: str) -> bool:
    return bool(BUS_EVENT.fullmatch(channel_name))


def frames_in(path: Path, file: Any) -> Frames:
    """`file` is asammdf's."""
    parts, others = defaultdict[Address, list[Stream]](list), Counter[str]()
    groups = {}
    for number, group in enumerate(file.groups):
        kinds, count = {channel.name.partition(".")[0] for channel in group.channels}, group.channel_group.cycles_nr
        others["error"] += count if "CAN_ErrorFrame" in kinds else 0
        others["remote"] += count if "CAN_RemoteFrame" in kinds else 0
        if count and "CAN_DataFrame" in kinds:
            groups[number] = group.channel_group
    check_samples(path, sum(each.cycles_nr for each in groups.values()))
    check_unpacked(path, sum(each.cycles_nr * each.samples_byte_nr for each in groups.values()))
    for number in groups:
        for address, stream in _streams_of(path, file, number).items():
            parts[address].append(stream)
    return Frames({address: _joined(each) for address, each in parts.items()}, notes_on_other_frames(others))


def _streams_of(path: Path, file: Any, group: int) -> dict[Address, Stream]:
    places = {channel.name.removeprefix("CAN_DataFrame."): n for n, channel in enumerate(file.groups[group].channels)}
    time = np.asarray(file.get_master(group), float)

    def field(name: str, default: int | None = None) -> Any:
        if name not in places and default is not None:
            return np.full(len(time), default)
        # A field that is the same in a whole group may be stored only as a conversion.
        place = {"group": group, "index": places[name], "ignore_invalidation_bits": True}
        samples = file.get(**place).samples
        return samples if samples.dtype.kind in "biuf" else file.get(**place, raw=True).samples

    data = np.ascontiguousarray(field("DataBytes")).view(np.uint8).reshape(len(time), -1)[:, :64]
    lengths = np.minimum(field("DataLength", data.shape[1]), data.shape[1]).astype(np.uint8)
    ids = field("ID").astype(np.int64)
    # Some tools mark an extended identifier by its bit 31 alone.
    is_extended = (field("IDE", 0) != 0) | (ids > 0x7FF)
    keys = field("BusChannel", 1).astype(np.int64) << 32 | is_extended.astype(np.int64) << 31 | ids & ID_BITS
    order = np.argsort(keys, kind="stable")
    unique, starts = np.unique(keys[order], return_index=True)
    if len(unique) > MAX_STREAMS:
        raise HeadwayError(f"{path}: has more than the limit of {MAX_STREAMS:,} CAN identifiers")
    return {
        Address(key >> 32, key & ID_BITS, bool(key >> 31 & 1)): Stream(time[rows], lengths[rows], data[rows])
        for key, rows in zip(unique.tolist(), np.split(order, starts[1:]), strict=True)
    }


def _joined(parts: list[Stream]) -> Stream:
    """A logger may keep what it sent and what it received, or short and long frames, in several groups."""
    if len(parts) == 1:
        return parts[0]
    time, width = np.concatenate([each.time for each in parts]), max(each.data.shape[1] for each in parts)
    data = np.concatenate([np.pad(each.data, ((0, 0), (0, width - each.data.shape[1]))) for each in parts])
    order = np.argsort(time, kind="stable")
    return Stream(time[order], np.concatenate([each.lengths for each in parts])[order], data[order])
