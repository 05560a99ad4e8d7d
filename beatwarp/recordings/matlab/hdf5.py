"""MAT files of version 7.3, which are HDF5 files with every array transposed."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from beatwarp.errors import BeatwarpError
from beatwarp.recordings.channel import Floats, as_floats
from beatwarp.recordings.damage import parsing_with
from beatwarp.recordings.limits import check_unpacked
from beatwarp.recordings.matlab.variables import (
    MAX_CHARACTERS,
    MAX_ELEMENTS,
    Matrix,
    Path,
    Variables,
    from_codes,
)
from beatwarp.recordings.storage import Storage, Stream

HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"


def read_version_7_3(storage: Storage) -> Variables:
    found = Variables(storage.name)
    with _opened(storage) as file:
        _add(found, storage, file, ())
    return found


@contextmanager
def _opened(storage: Storage) -> Iterator[Any]:
    import h5py

    with parsing_with("h5py", storage.name), h5py.File(Stream(storage), "r") as file:
        yield file


def _add(found: Variables, storage: Storage, node: Any, path: Path) -> None:
    import h5py

    found.visit(path)
    kind = node.attrs.get("MATLAB_class", "")
    kind = kind.decode() if isinstance(kind, bytes) else str(kind)
    if "MATLAB_object_decode" in node.attrs:
        found.has_objects = True
    elif isinstance(node, h5py.Dataset):
        _add_dataset(found, storage, node, path, kind)
    elif "MATLAB_sparse" not in node.attrs:
        for name in node:
            # "#refs#" holds the cells, which are reached from their arrays. MATLAB writes no links.
            if name[0] != "#" and isinstance(node.get(name, getlink=True), h5py.HardLink):
                _add(found, storage, node[name], (*path, name))


def _add_dataset(found: Variables, storage: Storage, node: Any, path: Path, kind: str) -> None:
    import h5py

    if node.external or node.is_virtual:
        raise BeatwarpError(f"{storage.name} keeps data in other files: save it from MATLAB again.")
    check_unpacked(storage.name, node.nbytes, storage.size)
    if node.attrs.get("MATLAB_empty") or not node.size:
        if kind == "char":
            found.add_text(path, "", 0)
    elif h5py.check_ref_dtype(node.dtype) is h5py.Reference:
        references = node[()].reshape(-1) if node.size <= MAX_ELEMENTS else []
        for index, reference in enumerate(references, 1):
            # A field of a struct array has no class, and a reference for each element.
            inner = (*path, f"{{{index}}}") if kind else (*path[:-1], f"({index})", path[-1])
            _add(found, storage, node.file[reference], inner)
    elif kind == "char":
        if node.size <= MAX_CHARACTERS:
            found.add_text(path, from_codes(node[()].reshape(-1)), node.shape[-1])
    elif node.dtype.kind in "iuf" and node.ndim <= 2 and kind != "logical":
        found.numbers[path] = _matrix(storage, node.ref, node.shape)


def _matrix(storage: Storage, reference: Any, shape: tuple[int, ...]) -> Matrix:
    columns, rows = (1, 1, *shape)[-2:]

    def read(some_rows: range, some_columns: range) -> Floats:
        parts = [slice(side.start, side.stop) for side in (some_columns, some_rows)]
        with _opened(storage) as file:
            values = file[reference][tuple(parts[2 - len(shape) :])]
            return as_floats(values.reshape(len(some_columns), len(some_rows)).T)

    return Matrix(rows, columns, read)
