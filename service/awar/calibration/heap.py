"""Gives freed memory back to the system, where the C library is glibc.

Left alone, glibc keeps a heap for each thread, and each stays as large as it ever was. Over hours
of requests and bursts of signal, the service would grow by a tenth while holding nothing more.
"""

import ctypes
import platform

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # from malloc.h
LARGE_BYTES = 1024**2  # more than any buffer on the way to a prediction


class Heap:
    """Make it before starting threads, as each keeps the heap that it first used."""

    def __init__(self) -> None:
        self._libc = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
        if self._libc:
            # Python's threads run one at a time, so they seldom wait for a heap that they share.
            self._libc.mallopt(_M_ARENA_MAX, 1)
            # These two would rise to the size of the largest buffer that was ever freed.
            self._libc.mallopt(_M_TRIM_THRESHOLD, LARGE_BYTES)
            self._libc.mallopt(_M_MMAP_THRESHOLD, LARGE_BYTES)

    def trim(self) -> None:
        """Also give back the free pages between those in use."""
        if self._libc:
            self._libc.malloc_trim(ctypes.c_size_t(0))
