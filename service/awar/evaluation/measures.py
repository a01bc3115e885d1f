"""What the learning curves add up to."""

import math

import numpy as np
import pandas as pd

from awar.signal.epochs import Array

VARIANT = ["method", "parameter", "value"]
RUN = ["group", "subject", "pair", "run"]


def area_under_curve(labels: Array, bca: Array) -> float:
    """The paper's AUPC, in [0, 1], over the part of the curve that is defined."""
    labels, bca = labels[~np.isnan(bca)], bca[~np.isnan(bca)]
    return float(np.trapezoid(bca, labels) / np.ptp(labels) if len(bca) > 1 else bca[0])


def areas(curves: pd.DataFrame) -> pd.DataFrame:
    """One AUPC for each run, variant and scoring."""
    groups = curves.groupby([*RUN, *VARIANT, "scoring"], sort=False, dropna=False)
    area = groups["bca"].agg(
        lambda bca: area_under_curve(curves["labels"].to_numpy()[bca.index], bca.to_numpy())
    )
    return area.rename("aupc").reset_index()


def mean_curves(curves: pd.DataFrame) -> pd.DataFrame:
    """FPR, FNR and BCA by method and number of labels, averaged over all runs of one scoring."""
    plain = curves[curves["parameter"] == ""]
    return plain.groupby(["method", "labels"], sort=False)[["fpr", "fnr", "bca"]].mean()


def summarise(means: pd.DataFrame, run_areas: pd.DataFrame) -> pd.DataFrame:
    """One row a variant. Those of sweeps have their AUPC alone."""
    by_variant = run_areas.groupby(VARIANT, sort=False, dropna=False)["aupc"]
    summary = by_variant.agg(aupc="mean", aupc_sd="std").reset_index()
    curves = {name: curve.droplevel(0) for name, curve in means.groupby("method", sort=False)}
    baseline = curves["bl"]["bca"] if "bl" in curves else pd.Series([math.nan])
    ends = pd.DataFrame(
        {
            "method": name,
            "parameter": "",
            "first_bca": curve["bca"].iloc[0],
            **curve.iloc[-1].add_prefix("last_"),
            "labels_to_match_bl": _labels_to_reach(curve["bca"], baseline.iloc[-1]),
            "bl_labels_to_match_first": _labels_to_reach(baseline, curve["bca"].iloc[0]),
        }
        for name, curve in curves.items()
    )
    return summary.merge(ends, how="left", on=["method", "parameter"])


def _labels_to_reach(bca: pd.Series, level: float) -> float:
    return min(bca.index[bca >= level], default=math.nan)
