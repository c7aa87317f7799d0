"""What a worker is sent of a user's receiver."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Bundle:
    """A user's receiver, with all the files that it is given."""

    file: str
    digests: Mapping[str, str]  # of those files; and, without a name, of ftn's that they import
    packages: Mapping[str, str]  # of the installed packages that they import
    files: Mapping[str, bytes] = field(compare=False, repr=False)
    name: str = field(compare=False)
    takes_gram: bool = field(compare=False)
    takes_priors: bool = field(compare=False)
    takes_complex: bool = field(compare=False)
    counts_operations: bool = field(compare=False)
