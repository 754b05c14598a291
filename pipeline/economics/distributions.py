"""The distributions that a project's `uncertainty` table may give an input."""

from typing import Annotated, Literal, Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator

from valuefactor.pipeline.economics.cashflow import Floats
from valuefactor.pipeline.economics.validation import Part, Positive, Signed


class Triangular(Part):
    distribution: Literal["triangular"]
    low: Signed
    mode: Signed
    high: Signed

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not (self.low <= self.mode <= self.high and self.low < self.high):
            raise ValueError("needs low <= mode <= high, with low below high.")
        return self

    def draw(self, random: Generator, size: int) -> Floats:
        return random.triangular(self.low, self.mode, self.high, size)


class Uniform(Part):
    distribution: Literal["uniform"]
    low: Signed
    high: Signed

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low >= self.high:
            raise ValueError("needs low below high.")
        return self

    def draw(self, random: Generator, size: int) -> Floats:
        return random.uniform(self.low, self.high, size)


class Normal(Part):
    distribution: Literal["normal"]
    mean: Signed
    sd: Positive

    def draw(self, random: Generator, size: int) -> Floats:
        return random.normal(self.mean, self.sd, size)


class LogNormal(Part):
    distribution: Literal["lognormal"]
    median: Positive
    sigma: Positive

    def draw(self, random: Generator, size: int) -> Floats:
        return self.median * np.exp(self.sigma * random.standard_normal(size))


class LogLogistic(Part):
    distribution: Literal["loglogistic"]
    median: Positive
    sigma: Positive

    def draw(self, random: Generator, size: int) -> Floats:
        quantile = random.random(size)
        return self.median * (quantile / (1 - quantile)) ** self.sigma


class Weibull(Part):
    distribution: Literal["weibull"]
    shape: Positive
    scale: Positive

    def draw(self, random: Generator, size: int) -> Floats:
        # The same distribution as Generator.weibull, which takes its powers one at a time.
        return self.scale * random.standard_exponential(size) ** (1 / self.shape)


class Gamma(Part):
    distribution: Literal["gamma"]
    shape: Positive
    scale: Positive

    def draw(self, random: Generator, size: int) -> Floats:
        return random.gamma(self.shape, self.scale, size)


class Nakagami(Part):
    distribution: Literal["nakagami"]
    m: Positive
    omega: Positive

    def draw(self, random: Generator, size: int) -> Floats:
        return np.sqrt(random.gamma(self.m, self.omega / self.m, size))


Distribution = Annotated[
    Triangular | Uniform | Normal | LogNormal | LogLogistic | Weibull | Gamma | Nakagami,
    Field(discriminator="distribution"),
]
