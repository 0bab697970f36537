"""What `run` and `sweep` return."""

import pandas as pd

_SHOWN = ["starved_colleges", "closed_colleges", "unplaced", "student_welfare", "mean_outcome"]


class Tables(dict[str, pd.DataFrame]):
    """The result tables by name. A notebook shows the last year, and what the tables hold."""

    def _repr_html_(self) -> str:
        rows = [(name, f"{len(x):,}", ", ".join(x.columns)) for name, x in self.items()]
        page = pd.DataFrame(rows, columns=["Table", "Rows", "Columns"]).to_html(index=False)
        if "years" not in self or "points" in self:
            return page
        years = self["years"]
        last = years[years["year"] == years["year"].max()]
        means = last.groupby("policy", sort=False)[_SHOWN].mean().round(3).to_html()
        return f"<p>Year {last['year'].max()}, as means over replicates.</p>{means}{page}"
