"""Arrays as blobs."""

import io

import numpy as np


def pack_trace(samples: np.ndarray | None) -> bytes | None:
    """Bare little-endian float32, which any language can read."""
    return None if samples is None else np.asarray(samples, dtype="<f4").tobytes()


def unpack_trace(blob: bytes) -> np.ndarray:
    """A read-only view of the samples."""
    return np.frombuffer(blob, dtype="<f4")


def pack_array(array: np.ndarray) -> bytes:
    """NumPy's .npy format, which keeps the shape and type."""
    buffer = io.BytesIO()
    np.save(buffer, array, allow_pickle=False)
    return buffer.getvalue()


def unpack_array(blob: bytes) -> np.ndarray:
    return np.load(io.BytesIO(blob), allow_pickle=False)
