"""The leximin-optimal stable matching, with a method for each class of market.

`solvers` chooses among `ranked`, which is exact and fast, `paper` and `general`. `quota_search`
serves markets with tastes, programmes or reserves.
"""
