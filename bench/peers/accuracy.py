"""Splits a table, or scores scikit-learn's default histogram boosting on a split."""
import json
import sys

import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor
from sklearn.metrics import f1_score, mean_squared_error, roc_auc_score


def split(path, seed, train_path, test_path):
    if path.endswith(".json"):
        with open(path) as file:
            table = pd.DataFrame(json.load(file), dtype=object)
    else:
        table = pd.read_csv(path, sep="\t" if path.endswith(".tsv") else ",", dtype=str, keep_default_na=False)
    test = table.sample(frac=0.25, random_state=int(seed))
    table.drop(test.index).to_csv(train_path, index=False)
    test.to_csv(test_path, index=False)


def score(text):
    job = json.loads(text)
    label, numeric, categorical = job["label"], job["features"].get("numeric", []), job["features"].get("categorical", [])
    read = dict(dtype={name: str for name in categorical}, keep_default_na=False, na_values=[""])
    train, test = (pd.read_csv(job[side], **read).dropna(subset=[label]) for side in ("train", "test"))
    # It takes up to 255 categories; the rest count as missing.
    codes = {name: {value: code for code, value in enumerate(train[name].value_counts().index[:254])} for name in categorical}

    def matrix(table):
        return pd.concat([table[numeric], *(table[name].map(codes[name]) for name in categorical)], axis=1).to_numpy(float)

    learner = HistGradientBoostingRegressor if job["task"] == "regression" else HistGradientBoostingClassifier
    model = learner(categorical_features=[False] * len(numeric) + [True] * len(categorical), random_state=0)
    model.fit(matrix(train), train[label])
    if job["metric"] == "rmse":
        print(mean_squared_error(test[label], model.predict(matrix(test))) ** 0.5)
    elif job["metric"] == "f1":
        print(f1_score(test[label], model.predict(matrix(test)), average="weighted"))
    else:
        print(roc_auc_score(test[label], model.predict_proba(matrix(test))[:, 1]))


{"split": split, "score": score}[sys.argv[1]](*sys.argv[2:])
