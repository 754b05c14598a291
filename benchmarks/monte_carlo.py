"""A million Monte Carlo draws of the typical house, against a plain Python loop.

Run with `python -m benchmarks.monte_carlo`. Both sides draw the eight inputs and compute an LCOE
for each of the million. The exit status is 1 if a target is missed or the two disagree.
"""

import random
import resource
import statistics
import sys
import time

from valuefactor.economics import load_projects, monte_carlo

DRAWS = 1_000_000
ROUNDS = 5
LEAST_SPEED_UP = 30
MOST_MEMORY_MB = 500
# The standard error of the difference between the two means is 0.0003 SEK/kWh.
MOST_DISAGREEMENT_SEK_KWH = 0.0015


def plain_loop(draws: int, seed: int) -> list[float]:
    """The same model in the standard library, one draw and one year at a time."""
    dice, rate, results = random.Random(seed), 0.02, []
    for _ in range(draws):
        annual_kwh = dice.triangular(7000, 11000, 8500)
        degradation = dice.triangular(0.001, 0.005, 0.002)
        life = round(dice.weibullvariate(30.92, 12.09))
        quantile = dice.random()
        cost = 164000 * (quantile / (1 - quantile)) ** 0.0889 + 800
        fixed_om = dice.triangular(320, 960, 640)
        reinvestment_year = dice.weibullvariate(15.46, 12.09)
        reinvestment = dice.gammavariate(16.45, 4.342e8 / 16.45) ** 0.5
        residual_cost = dice.triangular(10700, 19000, 10700)
        energy = 0.0
        for year in range(1, life + 1):
            cost += fixed_om / (1 + rate) ** year
            energy += annual_kwh * (1 - degradation) ** year / (1 + rate) ** year
        if reinvestment_year < life:
            cost += reinvestment / (1 + rate) ** reinvestment_year
        results.append((cost + residual_cost / (1 + rate) ** life) / energy)
    return results


def peak_memory_mb() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def main() -> int:
    [house] = load_projects(presets=["house-typical"])
    numpy_s, loop_s, loop_means = [], 0.0, []
    # The two take turns, and processor time is counted, so that other work slows both alike.
    for seed in range(ROUNDS):
        start = time.process_time()
        numpy_mean = monte_carlo(house, draws=DRAWS, seed=seed).lcoe.mean()
        middle = time.process_time()
        results = plain_loop(DRAWS // ROUNDS, seed)
        numpy_s.append(middle - start)
        loop_s += time.process_time() - middle
        loop_means.append(statistics.fmean(results))
    typical_s, loop_mean = statistics.median(numpy_s), statistics.fmean(loop_means)
    speed_up, memory_mb = loop_s / typical_s, peak_memory_mb()

    print(f"{DRAWS:,} draws")
    print(f"monte_carlo  {typical_s:6.3f} s  mean {numpy_mean:.4f} SEK/kWh  (median of {ROUNDS})")
    print(f"plain loop   {loop_s:6.3f} s  mean {loop_mean:.4f} SEK/kWh")
    print(f"speed-up     {speed_up:6.1f}    target: at least {LEAST_SPEED_UP}")
    print(f"peak memory  {memory_mb:6.0f} MB target: under {MOST_MEMORY_MB}")
    agree = abs(numpy_mean - loop_mean) < MOST_DISAGREEMENT_SEK_KWH
    return 0 if agree and speed_up >= LEAST_SPEED_UP and memory_mb < MOST_MEMORY_MB else 1


if __name__ == "__main__":
    sys.exit(main())
