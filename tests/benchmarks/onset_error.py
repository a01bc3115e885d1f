"""How far markers land from the truth over three separate hours of simulated stamps.

Run: python -m tests.benchmarks.onset_error
"""

import numpy as np

from tests.senders import ORDINARY_SENDERS, markers_every, receive, send

SEEDS = 3

if __name__ == "__main__":
    print("| Sender | Allowed, ms | Median, ms | Worst, ms | After 30 s | Unplaced | False gaps |")
    print("|---" * 7 + "|")
    for name, sender in ORDINARY_SENDERS.items():
        errors, settled, unplaced, gaps = [], [], 0, 0
        for seed in range(SEEDS):
            sent = send(3600, **sender, seed=seed)
            markers = markers_every(0.2, sent)
            received = receive(sent, markers)
            errors.extend(placed := 1000 * np.abs(received.errors(sent)))
            settled.extend(placed[150:])
            unplaced += len(markers) - len(placed)
            gaps += len(received.run_starts) - 1
        allowed = max(5, 1000 / sender["nominal"])
        figures = f"{allowed:.0f} | {np.median(errors):.2f} | {max(errors):.1f}"
        figures += f" | {max(settled):.1f}"
        print(f"| {name} | {figures} | {unplaced} | {gaps} |")
