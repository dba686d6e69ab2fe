"""Writes and reads ChampSim traces for the tests."""
import collections
import struct

LAYOUT = struct.Struct("<QBB2s4s2Q4Q")
CLOUDSUITE_LAYOUT = struct.Struct("<QBB4s4s6x4Q4Q2B6x")
SP, FLAGS, PC = 6, 25, 26
CODE, DATA, PAGE = 0x400000, 0x10000000, 4096

Record = collections.namedtuple("Record", "pc is_branch taken writes reads stores loads")


def record(pc, loads=(), stores=(), writes=(), reads=(), taken=False):
    addresses = [*stores, *[0] * (2 - len(stores)), *loads, *[0] * (4 - len(loads))]
    return LAYOUT.pack(pc, PC in writes, taken, bytes(writes), bytes(reads), *addresses)


def cloudsuite_record(pc, loads=(), stores=(), writes=(), reads=()):
    addresses = [*stores, *[0] * (4 - len(stores)), *loads, *[0] * (4 - len(loads))]
    return CLOUDSUITE_LAYOUT.pack(pc, PC in writes, False, bytes(writes), bytes(reads), *addresses, 1, 1)


def load(pc, page):
    """A load from one of the pages that start at DATA."""
    return record(pc, loads=[DATA + page * PAGE])


def records(data):
    for pc, is_branch, taken, writes, reads, *addresses in LAYOUT.iter_unpack(data):
        yield Record(pc, is_branch, taken, set(writes) - {0}, set(reads) - {0},
                     [a for a in addresses[:2] if a], [a for a in addresses[2:] if a])


def save(folder, data, name="trace"):
    path = folder / name
    path.write_bytes(data if isinstance(data, bytes) else b"".join(data))
    return path
