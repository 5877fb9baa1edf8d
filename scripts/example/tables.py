"""Writes the example's two tables from HMDA.rda of the R package AER. Needs pyreadr.

python scripts/example/tables.py PATH/TO/AER/data/HMDA.rda
"""

import sys
from pathlib import Path

import pandas as pd
import pyreadr

source = pyreadr.read_r(sys.argv[1])["HMDA"].reset_index(drop=True)
table = pd.DataFrame(
    {
        "id": source.index + 1,
        "race": source.afam.map({"yes": "Black", "no": "White"}),
        "single": source.single,
        "payments_to_income": source.pirat.round(4),
        "housing_to_income": source.hirat.round(4),
        "loan_to_value": source.lvrat.round(4),
        "consumer_credit_history": source.chist,
        "mortgage_credit_history": source.mhist,
        "bad_public_record": source.phist,
        "insurance_denied": source.insurance,
        "self_employed": source.selfemp,
        "condominium": source.condomin,
        "high_school_diploma": source.hschool,
        "industry_unemployment": source.unemp.round(1),
        "approved": source.deny.map({"yes": "no", "no": "yes"}),
    }
)
folder = Path(__file__).parents[2] / "examples" / "mortgage"
training = table.id % 3 == 0
table[training].to_csv(folder / "training.csv", index=False)
table[~training].to_csv(folder / "applications.csv", index=False)
