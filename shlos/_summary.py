"""The table that ``summary`` returns."""

import pandas as pd


class Summary(pd.DataFrame):
    """A DataFrame that Jupyter shows in full, without reading names as mathematics."""

    @property
    def _constructor(self) -> type["Summary"]:
        return Summary

    def _repr_html_(self) -> str:
        return self.to_html(classes=["tex2jax_ignore", "mathjax_ignore"])
