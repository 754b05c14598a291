"""From the store's rows to one resolved series per zone and year, its sums and its checks."""
