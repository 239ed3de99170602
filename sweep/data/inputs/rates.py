"""Retail prices that change by the hour, as in real-time pricing and net billing."""

from sweep.data.inputs.profiles import Profile, read_profile
from sweep.data.reader.series import read_entries, say_left_out
from sweep.data.reader.units import RETAIL_PRICE
from sweep.data.source import Source


def read_rates(source: Source) -> Profile:
    """`import_price`, `export_price` or both, in $/kWh."""
    wanted = ["import_price", "export_price"]
    entries = read_entries(source, [], wanted)
    say_left_out(source, entries, wanted)
    return read_profile(source, entries, RETAIL_PRICE)
