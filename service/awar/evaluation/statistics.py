"""Whether the methods' AUPCs differ: Friedman's test, then Dunn's with the FDR correction."""

from dataclasses import dataclass

import pandas as pd
import scikit_posthocs
from scipy.stats import friedmanchisquare

FEWEST_OBSERVATIONS = 3


@dataclass(frozen=True)
class Comparison:
    unit: str  # what one observation is: "run" or "subject"
    n_observations: int
    friedman: tuple[float, float] | None  # χ² and p; None for two methods
    dunn: pd.DataFrame  # corrected two-sided p, method by method


def compare(areas: pd.DataFrame) -> list[Comparison]:
    """Test by run, as the paper does, and by subject, where there are enough of either.

    The runs of a pair reuse its epochs, so only the test by subject speaks of other people.
    """
    plain = areas[areas["parameter"] == ""]
    comparisons = []
    for unit, keys in (("run", ["pair", "run"]), ("subject", ["subject"])):
        table = plain.pivot_table("aupc", keys, "method", sort=False)
        if len(table) < FEWEST_OBSERVATIONS or (table.nunique(axis=1) == 1).all():
            continue
        friedman = None
        if len(table.columns) > 2:
            result = friedmanchisquare(*table.to_numpy().T)
            friedman = float(result.statistic), float(result.pvalue)
        if unit == "run":
            p = scikit_posthocs.posthoc_dunn(list(table.to_numpy().T), p_adjust="fdr_bh")
        else:
            # Dunn's procedure on ranks within each subject, as people differ more than methods.
            p = scikit_posthocs.posthoc_siegel_friedman(table.to_numpy(), p_adjust="fdr_bh")
        dunn = pd.DataFrame(p.to_numpy(), list(table.columns), list(table.columns))
        comparisons.append(Comparison(unit, len(table), friedman, dunn))
    return comparisons
