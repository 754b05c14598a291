"""A battery that trades day-ahead, alone or behind a plant. The monthly job does not need it.

`steps.py` lays out a year, `programme.py` plans it, `dispatch.py` carries the plan out and
`value.py` sums it. Start at `value.py`.
"""
