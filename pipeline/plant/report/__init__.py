"""The page that `valuefactor plant --report` writes, in the style of the store's report."""
