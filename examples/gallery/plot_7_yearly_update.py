"""
A yearly update
===============

A stock is assessed again each year. Each assessment takes its previous advice from the last one's
folder, and we then explain why the newest differs. The stock is **simulated**.
"""

import tempfile
from pathlib import Path

import comparative
from comparative import plot

stock, root = comparative.testing.example_stock(), Path(tempfile.mkdtemp())
folders = []
for year in (2017, 2018, 2019, 2020):
    advice = {"previous": folders[-1]} if folders else {}
    priors = {"fmsy": [0.06, 0.14]} if year == 2020 else {}  # the last assessment adds a prior
    found = comparative.compare(
        stock.between(1991, year), "continuous-time", advice=advice, **priors
    )
    folders.append(root / str(year + 1))
    comparative.save(found, folders[-1])

# %%
# The historical retrospective overlays the assessments as they were made.
plot.history(comparative.history(folders))

# %%
# These are the data and settings that changed in the last year.
changed = comparative.diff(folders[-2], folders[-1], bridge=True)
print(changed.changes[["kind", "what", "year", "old", "new"]])

# %%
# The bridging analysis refits one step at a time. Another order would share out the change
# otherwise.
plot.bridge(changed)

# %%
# Anyone who has a folder can repeat its results.
print(comparative.verify(folders[-1])["verdict"].value_counts())
