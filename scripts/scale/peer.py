"""What the scale benchmark asks of pandas and scikit-learn: counts and AUCs, with no intervals."""

import json
import resource
import sys

import pandas as pd
from sklearn.metrics import roc_auc_score

path = sys.argv[1]
columns = ["sex", "race", "income", "logistic"]
if path.endswith(".csv"):
    table = pd.read_csv(path, usecols=columns, dtype=dict.fromkeys(columns[:3], "category"))
else:
    table = pd.read_parquet(path, columns=columns, read_dictionary=columns[:3])
table["label"] = table["income"] == ">50K"
table["decision"] = table["logistic"] >= 0.5

aucs = {"": roc_auc_score(table["label"], table["logistic"])}
for by in (["sex"], ["race"], ["sex", "race"]):
    table.groupby([*by, "label", "decision"], observed=True).size()
    for key, rows in table.groupby(by, observed=True):
        aucs[",".join(key)] = roc_auc_score(rows["label"], rows["logistic"])
print(json.dumps(aucs))
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, file=sys.stderr)
