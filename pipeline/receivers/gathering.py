"""Gathering a user's receiver. A worker gets just the files in its key, so none can be stale."""

import ast
import functools
from pathlib import Path, PurePosixPath

from pipeline.errors import UserError
from pipeline.keys.source import PACKAGES, Tree, code_of, files_under
from pipeline.receivers.bundle import Bundle
from pipeline.receivers.packages import package_digests

FOLDER = "receivers"
_MOST_BYTES = 200 << 20
_FUNCTIONS = {
    "detect": (
        "detect(z, gram, pam, noise_variance), which takes the matched-filter output z and the "
        "ISI (Gram) matrix G, or detect(y, taps, pam, noise_variance), which takes the whitened "
        "samples y and the channel taps"
    ),
    "estimate": "estimate(samples, means, variances, pulse, noise_variance)",
}
_DYNAMIC = {"importlib", "import_module", "__import__", "exec", "runpy"}
_PLACES = {"__file__", "__path__", "__spec__", "getcwd", "cwd"}


class _Neighbourhood(Tree):
    """`helper` may mean `receivers/helper.py`, or the file beside the receiver."""

    def __init__(self, study: Path, file: str) -> None:
        paths = [path for path in files_under(study / FOLDER) if path.name != "README.md"]
        if (size := sum(path.stat().st_size for path in paths)) > _MOST_BYTES:
            raise UserError(
                f"the folder {FOLDER}/ holds {size >> 20} MiB, but the limit is "
                f"{_MOST_BYTES >> 20} MiB, because its files are sent to every worker. Move out "
                "the files that no receiver reads"
            )
        super().__init__({path.relative_to(study).as_posix(): path.read_bytes() for path in paths})
        self._roots = {FOLDER, ".".join(PurePosixPath(file).parent.parts)}

    def neighbours(self, name: str) -> set[str]:
        found = {path for root in self._roots for path in self.resolve(f"{root}.{name}")}
        return found - {path for root in self._roots for path in self.resolve(root)}

    def needs(self, path: str) -> set[str]:
        imports = self.module(path).imports if path.endswith(".py") else ()
        return super().needs(path).union(*map(self.neighbours, imports))


def gather(
    study: Path, name: str, file: str, has_options: bool = False, function: str = "detect"
) -> Bundle:
    """The receiver with the neighbours that it imports, and every data file if it may read any."""
    _check_place(study, file)
    tree = _Neighbourhood(study, file)
    try:
        paths = tree.closure([file, *tree.resolve(".".join(PurePosixPath(file).parent.parts))])
        dynamic = any(tree.module(p).names & _DYNAMIC for p in paths if p.endswith(".py"))
        paths = sorted(tree.files) if dynamic else paths
        modules = [tree.module(path) for path in paths if path.endswith(".py")]
    except SyntaxError as error:
        raise UserError(f"{error.filename} is not valid Python: {error}") from None
    if function not in tree.module(file).names:
        raise UserError(
            f"{file} must define the function {_FUNCTIONS[function]}. See "
            "docs/reference/receiver-interface.md"
        )
    _check_names(tree, {name for module in modules for name in module.imports})
    imports = {name for module in modules for name in module.imports if not tree.neighbours(name)}
    packages, imports = package_digests(imports | ({"ftncore.*"} if dynamic else set()))
    if has_options or any(m.names & _PLACES or FOLDER in " ".join(m.strings) for m in modules):
        paths += [path for path in tree.files if not path.endswith(".py")]
    ours = code_of(*sorted(name for name in imports if name.partition(".")[0] in PACKAGES))
    statements = {ast.unparse(node) for node in ast.parse(tree.files[file]).body}
    declared = *_takes(_signatures(tree, file, paths)), "COMPLEX = True" in statements
    counts = any("operations" in module.names for module in modules)
    files = {path: _one_copy(tree.files[path]) for path in paths}
    return Bundle(file, tree.digests(paths) | {"": ours}, packages, files, name, *declared, counts)


@functools.lru_cache(maxsize=1024)
def _one_copy(contents: bytes) -> bytes:
    """Each combination of a sweep reads the files again, but memory and a pickle hold them once."""
    return contents


def _takes(signatures: list[list[str]]) -> tuple[bool, bool]:
    """Whether it takes `gram` where `taps` would stand, and whether it takes `priors`."""
    seconds = {names[1] for names in signatures if len(names) >= 4}
    return "gram" in seconds and "taps" not in seconds, any("priors" in s for s in signatures)


def _signatures(tree: Tree, file: str, paths: list[str]) -> list[list[str]]:
    """Of the `detect` that the file defines, or else of any function that may become it."""

    def functions(path: str) -> list[ast.FunctionDef | ast.Lambda]:
        nodes = ast.walk(ast.parse(tree.files[path]))
        return [node for node in nodes if isinstance(node, ast.FunctionDef | ast.Lambda)]

    everywhere = [each for path in paths if path.endswith(".py") for each in functions(path)]
    named = (
        [each for each in found if getattr(each, "name", "") == "detect"]
        for found in (functions(file), everywhere)
    )
    chosen = next(filter(None, named), everywhere)
    arguments = ((*f.args.posonlyargs, *f.args.args, *f.args.kwonlyargs) for f in chosen)
    return [[each.arg for each in own if each.arg != "self"] for own in arguments]


def _check_names(tree: _Neighbourhood, imports: set[str]) -> None:
    """A worker has these loaded already, so the import would not give the neighbour."""
    for name in sorted({name.partition(".")[0] for name in imports} & {"ftncore", "pipeline"}):
        if hidden := sorted(tree.neighbours(name)):
            raise UserError(
                f"{hidden[0]} has the same name as ftn's own package {name}, so it cannot be "
                "imported. Rename the file and change the imports that name it"
            )


def _check_place(study: Path, file: str) -> None:
    parts = PurePosixPath(file).parts
    if parts[:1] != (FOLDER,) or any(part.startswith(".") for part in parts):
        moved = f"{FOLDER}/{parts[-1].lstrip('.')}" if parts else f"{FOLDER}/"
        raise UserError(
            f"move {file} to {moved}, and give that path in the settings. Only files in the folder "
            f"{FOLDER}/ whose names do not begin with a dot are sent to the worker processes"
        )
    if not (study / file).is_file() or not file.endswith(".py"):
        raise UserError(
            f"there is no Python file {file}. Check the path, which must end in .py. If this is a "
            "queued DVC experiment, `git add` the file first"
        )
