"""The `code` section, and the families of code that it can name."""

import functools
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple, Self

from pydantic import (
    BeforeValidator,
    Field,
    PrivateAttr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from ftncore.codes import sizes
from ftncore.codes.construction import CONSTRUCTIONS, LONGEST_5G
from ftncore.codes.crc import CRC_POWERS, crc_length
from ftncore.codes.generators import from_octal
from ftncore.codes.trellis import Trellis
from pipeline.settings.file_keys import InputFile
from pipeline.settings.files.source import Source
from pipeline.settings.flat import show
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
_FEW_POLAR_BITS, _FEW_CHECKS = 4, 0.1  # data bits; and the share of checks that join just two bits
_DECODER = ("iterations", "rule", "schedule")


class Family(NamedTuple):
    scheme: str  # module:name, under ftncore.codes
    keys: tuple[str, ...]  # those that it uses, besides its sizes
    sizes: Callable[["Code"], tuple[int, int]]  # length and data bits, checked and completed
    nanoseconds: Callable[["Code"], float]  # a rough time to decode, for each sent bit
    method: str  # for the report, with settings in braces
    usual: dict[str, int]  # its sizes, if neither is given
    iterates: bool = True


def _both(code: "Code") -> tuple[int, int]:
    if code.length is None or code.info_bits is None:
        raise ValueError(f"the code family {code.family} needs both code.length and code.info_bits")
    return code.length, code.info_bits


def _polar(code: "Code") -> tuple[int, int]:
    length, info_bits = _both(code)
    if length < 2 or length & (length - 1):
        raise ValueError(
            f"code.length is {length}, but the length of a polar code must be a power of two, "
            "such as 256"
        )
    if info_bits + crc_length(code.crc) > length:
        crc = f" and {crc_length(code.crc)} CRC bits" if code.crc else ""
        raise ValueError(
            f"{info_bits} information bits{crc} do not fit in {length} code bits. Lower "
            "code.info_bits or raise code.length"
        )
    if code.construction == "5g" and length > LONGEST_5G:
        raise ValueError(
            f"the 5G polar construction is defined only up to length {LONGEST_5G}. For a longer "
            "code, set code.construction to ga (Gaussian approximation) and give "
            "code.design_snr_db"
        )
    if code.construction == "ga" and code.design_snr_db is None:
        raise ValueError(
            "code.construction ga (Gaussian approximation) needs code.design_snr_db, the design "
            "Es/N0 of one BPSK code bit in dB, such as 2"
        )
    return length, info_bits


def _convolutional(code: "Code") -> tuple[int, int]:
    trellis = code.trellis
    if code.length is None:
        assert code.info_bits is not None
        return trellis.length(code.info_bits), code.info_bits
    info_bits = max(1, trellis.most_info_bits(code.length))
    if (nearest := trellis.length(info_bits)) != code.length:
        raise ValueError(
            "no whole number of information bits gives this convolutional code a length of "
            f"{code.length} bits. Set code.length to {nearest}, or remove it and give only "
            "code.info_bits"
        )
    return _agreed(code, code.length, info_bits)


def _bcjr_nanoseconds(code: "Code") -> float:
    trellis = code.trellis
    once = 15 + max(trellis.generators) / 6
    if not code.tail_biting:
        return once
    return once * 3 * (1 << trellis.memory if code.data_bits <= trellis.reach else 1)


def _agreed(code: "Code", length: int, info_bits: int) -> tuple[int, int]:
    for name, value in (("length", length), ("info_bits", info_bits)):
        if getattr(code, name) not in (None, value):
            raise ValueError(
                f"code.{name} is {getattr(code, name)}, but the other settings of the code make "
                f"it {value}. Set code.{name} to {value}, or remove it"
            )
    return length, info_bits


def _standard(check: Callable[[int, int], object]) -> Callable[["Code"], tuple[int, int]]:
    def checked(code: "Code") -> tuple[int, int]:
        check(*_both(code))
        return _both(code)

    return checked


@functools.lru_cache(maxsize=8)  # a large matrix takes seconds, and a sweep asks again and again
def _sizes_of(alist: str) -> tuple[int, int]:
    from ftncore.codes.ldpc._triangle import triangle_of  # SciPy's sparse arrays are slow to import
    from ftncore.codes.ldpc.alist import parse_alist

    return (matrix := parse_alist(alist)).shape[1], len(triangle_of(matrix).data)


def _from_matrix(code: "Code") -> tuple[int, int]:
    if code.matrix is None:
        raise ValueError(
            "the code family ldpc needs code.matrix, the file that holds the parity-check matrix. "
            "For a standard code, set code.family to ldpc-5g or dvb-s2"
        )
    length, info_bits = _sizes_of(code.alist)
    if not info_bits:
        raise ValueError(
            f"the parity-check matrix in {code.matrix} has full column rank, so the code has no "
            "information bits. Check that code.matrix names the right file"
        )
    return _agreed(code, length, info_bits)


def _ldpc(name: str, size: Callable[["Code"], tuple[int, int]], *keys: str, **usual: int) -> Family:
    decoder = "decoded by {schedule} {rule} in at most {iterations} iterations"
    method, keys = f"{name} ({{length}}, {{info_bits}}), {decoder}", (*_DECODER, *keys)
    return Family("ldpc.code:scheme", keys, size, lambda c: 2 * c.iterations, method, usual)


def _uncoded(code: "Code") -> tuple[int, int]:
    return (length := code.length or _USUAL_LENGTH), length


_USUAL_LENGTH = 256
NO_CODE = Family("scheme:uncoded", (), _uncoded, lambda _: 0, "", {}, iterates=False)
FAMILIES = {
    "polar": Family(
        "polar:scheme",
        ("construction", "design_snr_db", "crc", "list_size"),
        _polar,
        lambda code: 3 if code.list_size == 1 else 15 + 4 * code.list_size,
        "polar ({length}, {info_bits}) {with_crc}, decoded by min-sum successive cancellation "
        "with a list of {list_size}",
        {"length": 256, "info_bits": 192},
        iterates=False,
    ),
    "convolutional": Family(
        "convolutional:scheme",
        ("generators", "recursive", "puncturing", "tail_biting"),
        _convolutional,
        _bcjr_nanoseconds,
        "convolutional ({length}, {info_bits}), with the octal generators {generators} (recursive: "
        "{recursive}; tail-biting: {tail_biting}; puncturing: {puncturing}; {distance}), decoded "
        "by BCJR",
        {"info_bits": 512},
    ),
    "ldpc-5g": _ldpc("5G NR LDPC", _standard(sizes.nr_shape), length=1024, info_bits=512),
    "dvb-s2": _ldpc(
        "DVB-S2's LDPC code without BCH", _standard(sizes.dvbs2_rate), length=16200, info_bits=7200
    ),
    "ldpc": _ldpc("the LDPC code in {matrix}", _from_matrix, "matrix"),
}


class MatrixFile(InputFile):
    """`code.matrix`. Its file is read only if the family of the code uses it."""

    file: str

    @model_validator(mode="after")
    def _load(self) -> Self:
        return self

    def read(self, source: Source) -> Any:
        from pipeline.settings.files.matrices import read_matrix  # SciPy is slow to import

        return read_matrix(source)

    @property
    def entries(self) -> Any:
        return self._contents


class Code(Section):
    family: Annotated[str, BeforeValidator(one_of([*FAMILIES, "none"]))] = "polar"
    length: Annotated[Whole, Field(ge=1, le=LONGEST)] | None = None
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
    puncturing: list[Any] | None = None
    tail_biting: bool = False
    matrix: Annotated[MatrixFile | None, BeforeValidator(lambda value: value or None)] = None
    iterations: Annotated[Whole, Field(ge=1, le=10_000)] = 20
    rule: Annotated[str, BeforeValidator(one_of(sizes.RULES))] = "sum-product"
    schedule: Annotated[str, BeforeValidator(one_of(sizes.SCHEDULES))] = "layered"
    _alist: str = PrivateAttr("")
    _is_transposed: bool = PrivateAttr(False)

    @field_validator("matrix")
    @classmethod
    def _is_read(cls, matrix: MatrixFile | None, info: ValidationInfo) -> MatrixFile | None:
        if matrix and "matrix" in FAMILIES.get(info.data.get("family", ""), NO_CODE).keys:
            matrix.load(info)
        return matrix

    @model_validator(mode="after")
    def _complete(self, info: ValidationInfo) -> Self:
        if self.matrix and "matrix" in self.kind.keys:
            self._take_matrix(self.matrix)
        if (info.context or {}).get("is_uncoded") and not self._is_a_code():
            vars(self)["family"] = "none"
        if self.length is None and self.info_bits is None:
            vars(self).update(self.kind.usual)
        length, info_bits = self.kind.sizes(self)
        if length > LONGEST:
            raise ValueError(
                f"the code is {length:,} bits long, but a frame may have at most {LONGEST:,} "
                "bits. Choose a shorter code"
            )
        interleaver = self.kind.iterates if self.interleaver is None else self.interleaver
        vars(self).update(length=length, info_bits=info_bits, interleaver=interleaver)
        return self

    def _is_a_code(self) -> bool:
        """A study without a coded link needs none, so there any length will do."""
        if self.length is None:
            return bool(self.model_fields_set)
        try:
            return bool(self.kind.sizes(self))
        except ValueError:
            return False

    def _take_matrix(self, file: MatrixFile) -> None:
        """Its longer side is the code's bits, unless `length` says otherwise."""
        from ftncore.codes.ldpc.alist import format_alist  # SciPy is slow to import

        rows, columns = (matrix := file.entries).shape
        if max(rows, columns) > 2 * LONGEST:
            raise ValueError(
                f"the matrix in {file} is {rows:,} by {columns:,}, but a frame may have at most "
                f"{LONGEST:,} bits. Choose a shorter code"
            )
        self._is_transposed = rows > columns != self.length
        self._alist = format_alist(matrix.T if self._is_transposed else matrix)

    @property
    def kind(self) -> Family:
        return FAMILIES.get(self.family, NO_CODE)

    @property
    def is_transposed(self) -> bool:
        return self._is_transposed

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
    def trellis(self) -> Trellis:
        generators = tuple(from_octal(self.generators))
        return Trellis(generators, self.recursive, self.puncturing, self.tail_biting)

    @property
    def distance(self) -> str | None:
        """In words, for a convolutional code."""
        return self.trellis.distance_in_words if self.family == "convolutional" else None

    @property
    def in_words(self) -> str:
        """For a report's method."""
        with_crc = f"with the CRC {self.crc}" if self.crc else "without a CRC"
        values = {key: show(value) for key, value in self}
        return self.kind.method.format(**values, distance=self.distance, with_crc=with_crc)

    @property
    def repeats_bits(self) -> bool:
        """Whether many of the bits that are sent always equal a neighbour."""
        if self.family == "polar":
            return self.data_bits < _FEW_POLAR_BITS and not self.crc
        if self.family == "convolutional" and not self.interleaver:
            undelayed = {each // (each & -each) for each in from_octal(self.generators)}
            return len(undelayed) < len(self.generators)
        if self.family == "ldpc" and not self.interleaver:
            weights = self._alist.splitlines()[3].split()
            return weights.count("2") > _FEW_CHECKS * len(weights)
        return False

    @property
    def clean_frame(self) -> tuple[int, int]:
        """Without noise: the iterations that decoding needs, and the data bits that it never finds.

        Only a 5G code can fail. The others send enough to tell any two data words apart.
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
            used["generators"] = list(self.trellis.generators)
        if "iterations" in used:
            used.pop("matrix", None)
            used |= {"family": self.family, "alist": self.alist}
        return used
