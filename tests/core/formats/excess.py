"""Files past each limit, with the reader to give them to and what it must say."""

import bz2
import gzip
import zlib

import ncompress

from core.base import limits
from tests.core.formats.readers import SAMPLES, YUMA, labelled


def changed(name, old, new):
    assert old in SAMPLES[name].text
    return SAMPLES[name].text.replace(old, new, 1).encode()


def compact_rinex(epochs):
    """Each line of a satellite whose values go on as predicted is three bytes for each 48."""
    types = [(f"{'G   99' if row == 0 else '':6}{' C1C' * 11}", "SYS / # / OBS TYPES") for row in range(9)]
    head = SAMPLES["compact RINEX"].text.split("\n")[:3]
    first = f"> 2020 03 01 06 00  0.0000000  0  1      G07\n\n{'3&21000000000 ' * 99}\n"
    rest = " \n\n0\n" * epochs
    return ("\n".join(head) + "\n" + labelled(*types, ("", "END OF HEADER")) + first + rest).encode()


def gzip_of_zeros(megabytes):
    """One member that says its true size, made from one block over and over."""
    packer = zlib.compressobj(9, wbits=-15)
    block = packer.compress(bytes(10**6)) + packer.flush(zlib.Z_FULL_FLUSH)
    ending = packer.flush() + bytes(4) + (megabytes * 10**6 % 2**32).to_bytes(4, "little")
    return gzip.compress(b"")[:10] + block * megabytes + ending


_LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
_DEEP, _LONG = 100_000, limits.LONGEST_LINE + 100_000
# Each has a reader's name, a maker of the bytes, and the cause.
EXCESSES = {
    "gzip of 10 GB": ("OEM", lambda: gzip_of_zeros(10_000), "unpacks to over 100 MB"),
    "gzip of 390 MB": ("OEM", lambda: gzip_of_zeros(390), "unpacks to over 100 MB"),
    "empty gzip parts": ("OEM", lambda: gzip.compress(b"") * 60_000, "over 50,000 packed parts"),
    "bzip2 of 10 GB": ("fixes", lambda: bz2.compress(bytes(10**6)) * 10_000, "unpacks to over 15 MB"),
    "compress of 101 MB": ("SP3", lambda: ncompress.compress(bytes(101 * 10**6)), "unpacks to over 100 MB"),
    "Hatanaka": ("compact RINEX", lambda: compact_rinex(300_000), "may expand to over 400 MB"),
    "blank lines": ("TLE", lambda: b"\n" * (limits.MOST_LINES + 1), "5,000,000 lines"),
    "one line": (
        "fixes",
        lambda: changed("fixes", "10.5", "1" * _LONG),
        "line 2: the line has over 1,000,000",
    ),
    "XML entities": (
        "OPM as XML",
        lambda: changed("OPM as XML", "<opm ", f'<!DOCTYPE opm [<!ENTITY e0 "ha">{_LAUGHS}]><opm a="&e12;" '),
        "XML entities are not allowed",
    ),
    "XML defaults": (
        "CDM as XML",
        lambda: changed("CDM as XML", "<cdm ", '<!DOCTYPE cdm [<!ATTLIST X a CDATA "ha">]><cdm '),
        "XML entities are not allowed",
    ),
    "deep XML": ("OEM as XML", lambda: changed("OEM as XML", "<X>", "<a>" * _DEEP), "nested over 100 levels"),
    "one XML tag": (
        "TDM as XML",
        lambda: changed("TDM as XML", "<MODE>", f'<MODE a="{"a" * 2 * _LONG}">'),
        "an XML tag or comment has over 1,000,000",
    ),
    "deep JSON of an OMM": (
        "OMM as JSON",
        lambda: changed("OMM as JSON", '"25544"', "[" * _DEEP),
        "nested over 100 levels",
    ),
    "deep JSON of a CDM": (
        "CDM as JSON",
        lambda: changed("CDM as JSON", '"OBJECT2"', "[" * _DEEP),
        "nested over 100 levels",
    ),
    "deep TOML": ("scenario", lambda: changed("scenario", "[5.0", "[" * _DEEP), "over 100 levels"),
    "a dotted key": (
        "scenario",
        lambda: changed("scenario", "axes", "a." * _DEEP + "a"),
        "line 15: .* over 100",
    ),
    "bad records": (
        "OMM as JSON",
        lambda: changed("OMM as JSON", "}", "}" + ",0" * _DEEP),
        "Over 10,000 records",
    ),
    "almanac records": ("YUMA", lambda: YUMA.encode() * 1001, "over 1000 records"),
    "gravity's degree": ("ICGEM", lambda: changed("ICGEM", "    3\n", " 99999\n"), "from 0 to 2200"),
    "tides' degree": (
        "ocean tides",
        lambda: changed("ocean tides", "M2    4", "M2  999"),
        "above degree 200",
    ),
    "a scenario's duration": (
        "scenario",
        lambda: changed("scenario", "start", "duration_s = 1e12\nstart"),
        "duration must be between",
    ),
    "an OEM's span": (
        "OEM",
        lambda: changed("OEM", "GCRF", "ITRF").replace(b"2020-03-01T06:02", b"2290-03-01T06:02"),
        "line 11: this time lies 270 years",
    ),
} | {
    f"the span of {name}": (
        name,
        lambda name=name, old=old, new=new: changed(name, old, new),
        f"line {line}: .* 30",
    )
    for name, old, new, line in (
        ("SP3", "2020  3  1  0 30", "2290  3  1  0 30", 9),
        ("CPF", "58909    600", "99999    600", 6),
        ("STK", "2020-03-01T06:02", "2290-03-01T06:02", 12),
        ("fixes", "2020-03-21T06:00:10", "1980-01-06T00:00:00", 3),
        ("RINEX 3", "2020 03 01 06 00 2", "2290 03 01 06 00 2", 11),
        ("TDM", "RANGE = 2020", "RANGE = 1920", 12),
        ("CRD", "21720.500000", "7e9", 9),
    )
}
