"""The window and the command line. Its only public interface is the command line; scripts use `core`."""

import os

# The matrices here are small, and idle BLAS threads would spin on the cores that the jobs need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

__all__: list[str] = []
