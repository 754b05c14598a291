"""A million Monte Carlo draws of the typical house, against a plain Python loop.

Both sides draw the eight inputs and compute an LCOE for each of the million.
"""

import random
import statistics

from benchmarks.harness import Side, measure, report

DRAWS = 1_000_000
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


def loop_mean() -> float:
    return statistics.fmean(plain_loop(DRAWS, seed=1))


def our_mean() -> float:
    from valuefactor.economics import load_projects, monte_carlo

    [house] = load_projects(presets=["house-typical"])
    return monte_carlo(house, draws=DRAWS, seed=1).lcoe.mean()


def main() -> bool:
    ours, loop = measure(Side("valuefactor", our_mean), Side("plain loop", loop_mean))
    ratio, gap = loop.median_s / ours.median_s, abs(ours.result - loop.result)
    return report(
        "A million Monte Carlo draws",
        [ours, loop],
        {
            f"{ratio:.0f} × faster (target 30)": ratio >= 30,
            f"{ours.peak_mb:.0f} MB (target under 500)": ours.peak_mb < 500,
            f"the means agree within {gap:.4f} SEK/kWh": gap < MOST_DISAGREEMENT_SEK_KWH,
        },
    )
