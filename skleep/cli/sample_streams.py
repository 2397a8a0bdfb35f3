"""The two sources of `skleep live`. Each yields chunks for `LiveScorer.push`."""

import codecs
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from skleep._base.errors import InputError, warn
from skleep._base.types import Array
from skleep.recordings.channel import Derivation
from skleep.recordings.edf import EDFRecording
from skleep.recordings.signals import as_recorded

STANDARD_INPUT = "Standard input"
_BYTES_AT_ONCE = 2**16
_LONGEST_LINE = 2**16
_GAP_SECONDS_AT_ONCE = 600
_SEPARATOR = re.compile(r" *[,;\t] *| +")
_LOST = ("", "na", "n/a", "null", "none")


def edf_chunks(
    parts: Iterable[tuple[float, EDFRecording]], leads: list[Derivation], unit: str | None
) -> Iterator[list[Array]]:
    """Fill the file's pauses with NaN, so that the epochs keep their true times."""
    sent, rates = Fraction(0), [lead.active.sfreq for lead in leads]
    for start, part in parts:
        signals = [as_recorded(part, lead, unit) for lead in leads]
        for number, segment in enumerate(part.segments):
            onset = Fraction(start + segment.onset).limit_denominator(10**6)
            while onset - sent > 1 / max(rates) / 2:
                until = min(onset, sent + _GAP_SECONDS_AT_ONCE)
                yield [np.full(round(until * rate) - round(sent * rate), np.nan) for rate in rates]
                sent = until
            yield [signal[number] for signal in signals]
            sent += len(signals[0][number]) / rates[0]


def binary_chunks(stream: io.BufferedIOBase, channels: int) -> Iterator[Array]:
    """Read little-endian float32, with the channels of each sample side by side."""
    frame, rest = 4 * channels, b""
    while block := stream.read1(_BYTES_AT_ONCE):
        rest += block
        whole = len(rest) - len(rest) % frame
        yield np.frombuffer(rest[:whole], "<f4").reshape(-1, channels).T
        rest = rest[whole:]
    if rest:
        warn(f"{STANDARD_INPUT}: it ends in the middle of a sample. Check that it is float32.")


def text_chunks(
    stream: io.BufferedIOBase, channels: int, names: Sequence[str] = ()
) -> Iterator[Array]:
    """Read a line a sample. An empty one is a lost sample, and the first may be a header.

    A header that has the channels' `names` says which column is which.
    """
    number, columns = 0, list(range(channels))
    for lines in _lines(stream):
        rows = []
        for line in lines:
            number += 1
            text = line.replace('"', "").strip("\ufeff ")
            values = (
                [_number(field) for field in _SEPARATOR.split(text)]
                if text
                else [math.nan] * channels
            )
            if len(values) == channels and None not in values:
                rows.append([values[column] for column in columns])
            elif number == 1 and set(values) == {None}:
                columns = _columns_of(names, text) or columns
            else:
                # The samples before it may complete an epoch.
                yield np.array(rows, float).reshape(-1, channels).T
                raise _bad_line(number, line, channels)
        yield np.array(rows, float).reshape(-1, channels).T


def _columns_of(names: Sequence[str], header: str) -> list[int] | None:
    """Return the column of each name, if the header has each of them once."""
    # A name may hold spaces, unless those are all that separates the columns.
    fields = re.split("[,;\t]" if re.search("[,;\t]", header) else " +", header)
    found, wanted = ([one.strip().casefold() for one in texts] for texts in (fields, names))
    has_each_once = len(set(found)) == len(found) and sorted(found) == sorted(wanted)
    return [found.index(name) for name in wanted] if has_each_once else None


def _lines(stream: io.BufferedIOBase) -> Iterator[list[str]]:
    """Yield the whole lines that have come, without waiting for more."""
    start = stream.read(len(codecs.BOM_UTF16))
    # PowerShell writes UTF-16.
    is_wide = start in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    characters = codecs.getincrementaldecoder("utf-16" if is_wide else "utf-8")("replace")
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    rest = decoder.decode(start)
    while len(rest) < _LONGEST_LINE and (block := stream.read1(_BYTES_AT_ONCE)):
        *lines, rest = (rest + decoder.decode(block)).split("\n")
        yield lines
    yield (rest + decoder.decode(b"", final=True)).splitlines()
    if len(rest) >= _LONGEST_LINE:
        raise InputError(f"{STANDARD_INPUT}: a line has no end. Give one sample a line.")


def _number(field: str) -> float | None:
    try:
        return math.nan if field.casefold() in _LOST else float(field)
    except ValueError:
        return None


def _bad_line(number: int, line: str, channels: int) -> InputError:
    wanted = "one number" if channels == 1 else f"{channels} numbers, one for each channel"
    return InputError(
        f"{STANDARD_INPUT}: line {number}, {line[:40]!r}, is not {wanted}. "
        "Give one sample a line, with a decimal point and without a column of times. For binary "
        "samples, give --format float32."
    )
