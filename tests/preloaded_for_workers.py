"""What a service of `tests.forking` loads once for all its workers."""

import gc
import importlib

for name in ("awar.training.round", "awar.worker", "scipy.signal", "tests.forking"):
    importlib.import_module(name)
gc.freeze()
