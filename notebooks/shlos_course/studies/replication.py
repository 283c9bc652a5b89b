"""The whole simulation study, the two files that keep it, and a fit brought back."""

import gzip
from pathlib import Path
from typing import Any

import pandas as pd

from shlos._estimators.fixed import SHLoS
from shlos._files import write_atomically
from shlos.simulation import pack_study, run_study
from shlos.simulation._format import CELL, mean_curves, read
from shlos.simulation._sample import METHODS, PAPER_METHODS, SCALARS, TERMS
from shlos.simulation._study import PAPER_TUNING, Replicate, draw_samples

FITS, CURVES = "simulation_fits.csv.gz", "simulation_curves.csv.gz"
DRAWN = "case < 3 and n == 300 and status != 'failed'"  # the fits of Figures 1 to 3


def run_whole_study(folder: Path, replicates: int, **running: Any) -> None:
    """Make the fits that the folder lacks, then write its two packed files.

    A folder that holds only those two files starts from them. Packed fits have no
    curves, so their averages are set aside, to be joined with those of the new fits.
    """
    journal, kept = folder / "study.csv", folder / "kept_curves.csv"
    if (folder / FITS).exists() and not journal.exists():
        write_atomically(kept, gzip.decompress((folder / CURVES).read_bytes()))
        write_atomically(journal, gzip.decompress((folder / FITS).read_bytes()))
    run_study(journal, methods=METHODS, replicates=replicates, **running)
    curves = _all_curves(read(journal).rows.query(DRAWN), kept)
    pack_study(journal, folder / FITS)
    packing: Any = {"method": "gzip", "mtime": 0}
    curves.round(3).to_csv(folder / CURVES, index=False, compression=packing)


def _all_curves(fits: pd.DataFrame, kept: Path) -> pd.DataFrame:
    """Average the fits' curves, taking those of the packed fits from ``kept``."""
    packed = fits["curves"] == ""
    parts = [] if packed.all() else [mean_curves(fits[~packed])]
    if packed.any():
        parts.append(old := pd.read_csv(kept))
        counts = fits[packed].groupby(CELL).size()
        if counts.to_dict() != old.groupby(CELL)["count"].first().to_dict():
            raise ValueError(
                f"{kept} averages other fits than the study has kept. Delete the "
                "folder, and start the study afresh."
            )
    both, terms = pd.concat(parts), list(TERMS)
    both[terms] = both[terms].mul(both["count"], axis=0)
    sums = both.assign(t=both["t"].round(3)).groupby([*CELL, "t"]).sum()
    sums[terms] = sums[terms].div(sums["count"], axis=0)
    return sums.reset_index()


def rebuild(row: Any, settings: dict[str, Any], **changes: Any) -> SHLoS:
    """Fit one of the paper's methods again, at the tuning values that it chose.

    ``row`` and ``settings`` come from ``load_study``; ``changes`` go to ``SHLoS``.
    """
    identity = Replicate(row.scenario, row.case, row.quantile, row.n, row.replicate)
    X, y, _ = draw_samples(identity, settings["seed"])[0]
    model = SHLoS(
        row.quantile,
        scalars=list(SCALARS),
        standardize=PAPER_TUNING["standardize"],
        n_intervals=PAPER_TUNING["n_intervals"],
        sparsity=row.sparsity,
        roughness=row.roughness,
    )
    return model.set_params(**PAPER_METHODS[row.method] | changes).fit(X, y)
