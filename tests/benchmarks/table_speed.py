"""`awar inspect` on a 100 MB table of simulated noise, against a process that only runs pandas.

python -m tests.benchmarks.table_speed      # about a minute; fails above 3 times
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

N_ROWS, SFREQ, SITES = 1_340_000, 256, "Fz,C3,Cz,C4,Pz,PO7,Oz,PO8"
MOST_TIMES = 3


def write_table(path):
    rows = np.arange(N_ROWS)
    eeg = np.random.default_rng(0).normal(0, 30, (N_ROWS, 8))
    table = np.c_[1.7e9 + rows / SFREQ, eeg, (rows % 64 == 9) * (1 + (rows % 384 == 9))]
    header = f"timestamps,{SITES},Marker0"
    np.savetxt(path, table, ["%.3f"] * 9 + ["%d"], ",", header=header, comments="")


def seconds(code, *arguments):
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", code, *arguments], check=True, capture_output=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_table(path := Path(folder, "long.csv"))
        runs = [
            (
                seconds("import pandas, sys; pandas.read_csv(sys.argv[1])", path),
                seconds("from awar.cli.app import main; main()", "inspect", path),
            )
            for _ in range(5)
        ]
        pandas, awar = np.median(runs, axis=0)
        size = path.stat().st_size / 1e6
    print(f"{size:.0f} MB: pandas {pandas:.1f} s, awar {awar:.1f} s, {awar / pandas:.1f} times")
    sys.exit(bool(awar > MOST_TIMES * pandas))
