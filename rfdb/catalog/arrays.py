"""Arrays as blobs, and rows as checksums."""

import io
import marshal
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import repeat
from typing import Any

import numpy as np

Arrays = Mapping[str, np.ndarray]


def pack_trace(samples: np.ndarray | None) -> bytes | None:
    """Bare little-endian float32, which any language can read."""
    return None if samples is None else np.asarray(samples, dtype="<f4").tobytes()


def unpack_trace(blob: bytes) -> np.ndarray:
    """A read-only view of the samples."""
    return np.frombuffer(blob, dtype="<f4")


def unpack_traces(blobs: Sequence[bytes | None]) -> np.ndarray | list[np.ndarray]:
    """As the rows of one array if they are equally long. None gives no samples."""
    if None in blobs or len(set(map(len, blobs))) > 1:  # type: ignore[arg-type]
        return [unpack_trace(blob or b"") for blob in blobs]
    return np.frombuffer(bytearray().join(blobs), "<f4").reshape(len(blobs), -1)  # type: ignore[arg-type]


def pack_array(array: np.ndarray) -> bytes:
    """NumPy's .npy format, which keeps the shape and type."""
    return _packed_header(array.shape, array.dtype) + array.tobytes()


@lru_cache(maxsize=256)  # `np.save` spends most of its time on this.
def _packed_header(shape: tuple[int, ...], dtype: np.dtype) -> bytes:
    if dtype.hasobject:
        raise ValueError("Only arrays of plain values can be stored.")
    header = {"descr": np.lib.format.dtype_to_descr(dtype), "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(buffer := io.BytesIO(), header)
    return buffer.getvalue()


def unpack_array(blob: bytes) -> np.ndarray:
    if blob[6:8] != b"\x01\x00":  # The usual version of the format.
        return np.load(io.BytesIO(blob), allow_pickle=False)
    start = 10 + int.from_bytes(blob[8:10], "little")
    shape, is_fortran, dtype = _npy_header(bytes(blob[8:start]))
    values = np.frombuffer(blob, dtype, offset=start).copy()
    return values.reshape(shape, order="F" if is_fortran else "C")


@lru_cache(maxsize=256)  # Reading it takes ten times as long as the array.
def _npy_header(header: bytes) -> tuple[tuple[int, ...], bool, np.dtype]:
    return np.lib.format.read_array_header_1_0(io.BytesIO(header))


def pack_arrays(arrays: Arrays) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)  # type: ignore[arg-type]
    return buffer.getvalue()


def unpack_arrays(blob: bytes) -> Arrays:
    """Named arrays, each decoded when it is asked for."""
    return np.load(io.BytesIO(blob), allow_pickle=False)


def checksums(rows: Sequence[tuple[Any, ...]]) -> np.ndarray:
    """A 64-bit integer for each plain tuple, to be summed with overflow. Quicker than repr."""
    packed = map(marshal.dumps, rows, repeat(2))  # Later versions depend on reference counts.
    values = np.fromiter(map(zlib.crc32, packed), np.int64, len(rows))
    # CRCs are linear, so that like changes to two rows could cancel in a sum unless scrambled.
    values *= 0x2545F4914F6CDD1D
    return (values ^ (values >> 29)) * 0x5851F42D4C957F2D


def unpack_all(blob: bytes) -> dict[str, np.ndarray]:
    """The same as `unpack_arrays`, and quicker where every array is wanted."""
    with zipfile.ZipFile(io.BytesIO(blob)) as file:
        return {
            name.removesuffix(".npy"): unpack_array(file.read(name)) for name in file.namelist()
        }
