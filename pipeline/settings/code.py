"""The `code` section, and the families of code that it can name."""

from collections.abc import Callable
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, Field, PrivateAttr, ValidationInfo, model_validator

from ftncore.codes import sizes
from ftncore.codes.construction import CONSTRUCTIONS, LONGEST_5G
from ftncore.codes.crc import CRC_POWERS, crc_length
from ftncore.codes.generators import distance_in_words, from_octal
from pipeline.settings.data_files import read_text
from pipeline.settings.generators import octal_digits
from pipeline.settings.values import (
    Count,
    Section,
    Snr,
    Whole,
    as_list,
    none_if_named_so,
    one_of,
)

LONGEST = 65536
_DECODER = ("iterations", "rule", "schedule")


class Family(NamedTuple):
    scheme: str  # module:name, under ftncore.codes
    keys: tuple[str, ...]  # those that it uses, besides its sizes
    sizes: Callable[["Code"], tuple[int, int]]  # length and data bits, checked and completed
    nanoseconds: Callable[["Code"], float]  # a rough time to decode, for each sent bit
    method: str  # for the report, with settings in braces
    iterates: bool = True


def _both(code: "Code") -> tuple[int, int]:
    if code.length is None or code.info_bits is None:
        raise ValueError(f"give both length and info_bits for {code.family}")
    return code.length, code.info_bits


def _polar(code: "Code") -> tuple[int, int]:
    length, info_bits = _both(code)
    if length & (length - 1):
        raise ValueError(f"length is {length}, but must be a power of two, such as 256")
    if info_bits + crc_length(code.crc) > length:
        crc = f" and {crc_length(code.crc)} CRC bits" if code.crc else ""
        raise ValueError(
            f"{info_bits} information bits{crc} do not fit in {length} code bits; "
            "lower info_bits or raise length"
        )
    if code.construction == "5g" and length > LONGEST_5G:
        raise ValueError(
            f"the 5g order ends at length {LONGEST_5G}; use construction: ga with design_snr_db"
        )
    if code.construction == "ga" and code.design_snr_db is None:
        raise ValueError("construction: ga needs design_snr_db, the Es/N0 of a BPSK code bit")
    return length, info_bits


def _convolutional(code: "Code") -> tuple[int, int]:
    width, tail = len(code.generators), sizes.convolutional_memory(code.octal, code.recursive)
    if code.length is None:
        if code.info_bits is None:
            raise ValueError("give length or info_bits")
        return (code.info_bits + tail) * width, code.info_bits
    if code.length % width or code.length <= width * tail:
        raise ValueError(f"length must be a multiple of {width} above {width * tail}")
    return _agreed(code, code.length, code.length // width - tail)


def _agreed(code: "Code", length: int, info_bits: int) -> tuple[int, int]:
    for name, value in (("length", length), ("info_bits", info_bits)):
        if getattr(code, name) not in (None, value):
            raise ValueError(
                f"{name} is {getattr(code, name)}, but this code has {value}; give that, or null"
            )
    return length, info_bits


def _standard(check: Callable[[int, int], object]) -> Callable[["Code"], tuple[int, int]]:
    def checked(code: "Code") -> tuple[int, int]:
        check(*_both(code))
        return _both(code)

    return checked


def _from_matrix(code: "Code") -> tuple[int, int]:
    from ftncore.codes.ldpc._triangle import triangle_of  # SciPy's sparse arrays are slow to import
    from ftncore.codes.ldpc.alist import parse_alist

    if code.matrix is None:
        raise ValueError("the family ldpc needs matrix, the path of an alist file")
    try:
        matrix = parse_alist(code.alist)
    except ValueError as error:
        raise ValueError(f"{code.matrix}, {error}") from None
    if not (info_bits := len(triangle_of(matrix).data)):
        raise ValueError(
            f"{code.matrix} leaves no data bit; its first line must give columns first"
        )
    return _agreed(code, matrix.shape[1], info_bits)


def _ldpc(name: str, size: Callable[["Code"], tuple[int, int]], *keys: str) -> Family:
    decoder = "decoded by {schedule} {rule} in at most {iterations} iterations"
    method = f"{name} ({{length}}, {{info_bits}}), {decoder}"
    return Family("ldpc.code:scheme", (*_DECODER, *keys), size, lambda c: 2 * c.iterations, method)


FAMILIES = {
    "polar": Family(
        "polar:scheme",
        ("construction", "design_snr_db", "crc", "list_size"),
        _polar,
        lambda code: 3 if code.list_size == 1 else 15 + 4 * code.list_size,
        "polar ({length}, {info_bits}), with CRC {crc}, decoded by min-sum successive cancellation "
        "with a list of {list_size}",
        iterates=False,
    ),
    "convolutional": Family(
        "convolutional:scheme",
        ("generators", "recursive"),
        _convolutional,
        lambda code: 15 + max(code.octal) / 6,
        "convolutional ({length}, {info_bits}), terminated, with the octal generators "
        "{generators} (recursive: {recursive}; {distance}), decoded by BCJR",
    ),
    "ldpc-5g": _ldpc("5G NR LDPC", _standard(sizes.nr_shape)),
    "dvb-s2": _ldpc("DVB-S2's LDPC code without BCH", _standard(sizes.dvbs2_rate)),
    "ldpc": _ldpc("the LDPC code in {matrix}", _from_matrix, "matrix"),
}


class Code(Section):
    family: Annotated[str, BeforeValidator(one_of(FAMILIES))] = "polar"
    length: Annotated[Whole, Field(ge=2, le=LONGEST)] | None = None
    info_bits: Count | None = None
    interleaver: bool | None = None
    construction: Annotated[str, BeforeValidator(one_of(CONSTRUCTIONS))] = "5g"
    design_snr_db: Snr | None = None
    crc: Annotated[
        Annotated[str, BeforeValidator(one_of(CRC_POWERS))] | None,
        BeforeValidator(none_if_named_so),
    ] = None
    list_size: Annotated[Whole, Field(ge=1, le=32)] = 1
    generators: Annotated[
        list[Annotated[int, BeforeValidator(octal_digits)]], BeforeValidator(as_list)
    ] = [5, 7]
    recursive: bool = False
    matrix: str | None = None
    iterations: Annotated[Whole, Field(ge=1, le=10_000)] = 20
    rule: Annotated[str, BeforeValidator(one_of(sizes.RULES))] = "sum-product"
    schedule: Annotated[str, BeforeValidator(one_of(sizes.SCHEDULES))] = "layered"
    _alist: str = PrivateAttr("")

    @model_validator(mode="after")
    def _complete(self, info: ValidationInfo) -> Self:
        if self.matrix and "matrix" in self.kind.keys:
            self._alist = read_text(info, self.matrix)
        length, info_bits = self.kind.sizes(self)
        if length > LONGEST:
            raise ValueError(f"the code has {length:,} bits, and a frame may have {LONGEST:,}")
        interleaver = self.kind.iterates if self.interleaver is None else self.interleaver
        vars(self).update(length=length, info_bits=info_bits, interleaver=interleaver)
        return self

    @property
    def kind(self) -> Family:
        return FAMILIES[self.family]

    @property
    def alist(self) -> str:
        return self._alist

    @property
    def sent_bits(self) -> int:
        return _both(self)[0]

    @property
    def data_bits(self) -> int:
        return _both(self)[1]

    @property
    def octal(self) -> list[int]:
        return from_octal(self.generators)

    @property
    def distance(self) -> str | None:
        """In words, for a convolutional code."""
        known = self.family == "convolutional"
        return distance_in_words(self.octal, self.recursive) if known else None

    @property
    def clean_frame(self) -> tuple[int, int]:
        """Without noise: the iterations that decoding needs, and the data bits that it never finds.

        Only a punctured code can fail. The others send a whole codeword, which a decoder keeps.
        """
        if self.family != "ldpc-5g":
            return 0, 0
        from ftncore.codes.ldpc.erasures import nr_recovery  # SciPy is slow to import

        return nr_recovery(*_both(self), self.schedule)

    @property
    def ignored(self) -> list[str]:
        """Keys that were given a value, but that this code has no use for."""
        unused = {key for kind in FAMILIES.values() for key in kind.keys} - set(self.kind.keys)
        unused |= {"design_snr_db"} if self.construction == "5g" else set()
        fields = type(self).model_fields
        return sorted(key for key in unused if getattr(self, key) != fields[key].default)

    @property
    def arguments(self) -> dict[str, Any]:
        """For the scheme: those that it uses, and no others."""
        used = self.model_dump(include={"length", "info_bits", *self.kind.keys} - set(self.ignored))
        if "generators" in used:
            del used["length"]
            used["generators"] = self.octal
        if "iterations" in used:
            used.pop("matrix", None)
            used |= {"family": self.family, "alist": self.alist}
        return used
