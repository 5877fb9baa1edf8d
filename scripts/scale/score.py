"""Prints the rows that onnxruntime scores in a second, with its default threads: score.py GRAPH TABLE."""

import sys
import time

import numpy as np
import onnxruntime
import pandas as pd

ROWS, BATCH, SECONDS = 300_000, 8192, 3
TYPES = {"tensor(string)": object, "tensor(int64)": np.int64, "tensor(float)": np.float32}

onnxruntime.set_default_logger_severity(3)
session = onnxruntime.InferenceSession(sys.argv[1])
table = pd.read_csv(sys.argv[2]).rename(columns=lambda name: name.replace("-", "_"))
table = table.iloc[np.arange(ROWS) % len(table)]
feeds = {}
for each in session.get_inputs():
    cells = table[[each.name]] if each.name in table else table.iloc[:, : each.shape[1]]
    feeds[each.name] = np.ascontiguousarray(cells.to_numpy(TYPES[each.type]))


def rate():
    start, rows = time.perf_counter(), 0
    while time.perf_counter() - start < SECONDS:
        for first in range(0, ROWS, BATCH):
            session.run(None, {name: cells[first : first + BATCH] for name, cells in feeds.items()})
        rows += ROWS
    return rows / (time.perf_counter() - start)


rate()
print(rate())
