"""GNU Radio messages, as Python values."""
from typing import Any

import pmt

Fields = dict[str, Any]


def make(fields: Fields, data: bytes = b"") -> Any:
    """A field whose name ends in `_time` is given in µs, and goes out as UHD's seconds and fraction."""
    meta = pmt.make_dict()
    for key, value in fields.items():
        convert = _time if key.endswith("_time") and isinstance(value, int) else _TO_PMT[type(value)]
        meta = pmt.dict_add(meta, pmt.intern(key), convert(value))
    return pmt.cons(meta, pmt.init_u8vector(len(data), list(data)))


def read(message: Any) -> tuple[Fields, bytes]:
    """Takes a PDU or a dictionary. Times come back in µs, and fields of no use here are left out."""
    is_pdu = pmt.is_pair(message) and pmt.is_u8vector(pmt.cdr(message))
    items, data = (pmt.car(message), bytes(pmt.u8vector_elements(pmt.cdr(message)))) if is_pdu else (message, b"")
    fields: Fields = {}
    while pmt.is_pair(items) and pmt.is_pair(item := pmt.car(items)) and pmt.is_symbol(pmt.car(item)):
        key, value = pmt.symbol_to_string(pmt.car(item)), pmt.cdr(item)
        if key.endswith("_time") and pmt.is_tuple(value):
            seconds, fraction = pmt.to_uint64(pmt.tuple_ref(value, 0)), pmt.to_double(pmt.tuple_ref(value, 1))
            fields[key] = seconds * 1_000_000 + round(fraction * 1e6)
        elif pmt.is_symbol(value):
            fields[key] = pmt.symbol_to_string(value)
        elif pmt.is_integer(value):
            fields[key] = pmt.to_long(value)
        elif pmt.is_uint64(value):
            fields[key] = pmt.to_uint64(value)
        elif pmt.is_real(value):
            fields[key] = pmt.to_double(value)
        items = pmt.cdr(items)
    if not pmt.is_null(items):
        raise ValueError("it is neither a PDU of bytes nor a dictionary")
    return fields, data


def _time(us: int) -> Any:
    seconds, rest = divmod(us, 1_000_000)
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(rest / 1e6))


def _integer(value: int) -> Any:
    return pmt.from_long(value) if value < 2**63 else pmt.from_uint64(value)


_TO_PMT = {int: _integer, float: pmt.from_double, str: pmt.intern}
