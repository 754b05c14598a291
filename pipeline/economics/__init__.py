"""Cost models on one discounted-cash-flow core (`cashflow`).

They read the monthly pipeline's results. The monthly pipeline never imports them.
"""
