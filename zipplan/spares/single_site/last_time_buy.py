"""The chance that a stock never runs short over a horizon, when failed parts are repaired or scrapped.

The parts missing at time t are K(t), scrapped for good, and R(t), in repair. Repairs come and go quickly
beside the scrap, so with headroom h = S - K(t) a shortage begins at the steady rate θ(h), and

    P(never short) = E[ exp(-∫ θ(S - K(t)) dt) P(R(H) <= S - K(H)) ].

1 / θ(h) is the mean time for R, as a birth and death process, to pass h from its steady state below it:
T Σ_{i<=h} F(i)² / ((i + 1) p(i + 1) F(h)), with turnaround T. One backward pass gives every S at once.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from zipplan.core.arrays import FloatArray, IntArray
from zipplan.numerics.columns import Columns
from zipplan.reliability.negative_binomial import quantile

# Shares of the horizon, closest at its ends: repairs fill up at the first, and stock is lowest at the last.
STEPS = (1 - np.cos(np.linspace(0, np.pi, 25))) / 2
# Normal scores of the rate are summed over this range, which leaves out about a millionth.
_LOWEST_SCORE, _HIGHEST_SCORE = -4.5, 4.8
_FEWEST_NODES, _MOST_NODES = 10, 80
# With lumps a birth and death process is slower than real repairs, by up to its variance-to-mean ratio. This
# power of that ratio keeps the chance at or below that of simulated batches of 2 to 8, to about a point.
_LUMP_POWER = 0.8
_CELLS_AT_ONCE = 100_000
# A larger stock is counted in lots, of which it has this many.
_MOST_LEVELS = 2048
_TINY = 1e-300


@dataclass(frozen=True)
class Life(Columns):
    """One entry per horizon. The first three are [horizons, STEPS], at the mean rate.

    `scrapped` is the mean so far and `in_repair` the mean at that time, of the parts that fail within the
    horizon. `still_out` are parts that were in repair when it began. The rate is Gamma distributed with
    `rate_shape`, and at a known rate the two counts have these variance-to-mean ratios.
    """

    scrapped: FloatArray
    in_repair: FloatArray
    still_out: FloatArray
    turnarounds: FloatArray
    rate_shape: FloatArray
    scrap_vmr: FloatArray
    repair_vmr: FloatArray


def last_time_buy(life: Life, level: float) -> tuple[FloatArray, FloatArray]:
    """The least stock that is never short with a chance of `level`, and its own chance."""
    peak = life.scrapped[:, -1] + life.in_repair.max(axis=1)
    vmr, shape = np.maximum(life.scrap_vmr, life.repair_vmr), np.minimum(life.rate_shape, 1e9)
    # Each turnaround is a fresh chance to run short.
    far = 1 - (1 - level) / (4 + 4 * life.turnarounds)
    top = quantile(far, peak, 1 / (1 / shape + (vmr - 1) / (peak + _TINY))) + life.still_out[:, 0] + 2
    # The nodes lie about one standard deviation of the count apart.
    nodes = np.clip((_HIGHEST_SCORE - _LOWEST_SCORE) * np.sqrt(peak / shape), _FEWEST_NODES, _MOST_NODES)
    nodes = np.where(peak / shape < 1e-4, 1, 10 * np.ceil(nodes / 10)).astype(int)
    stock, chance = np.full((2, len(peak)), np.nan)
    while len(open_ := np.flatnonzero(np.isnan(stock))):
        lot = np.ceil(top / _MOST_LEVELS)
        levels = (2 ** np.ceil(np.log2(np.maximum(top / lot, 8)))).astype(int)
        for size, count in np.unique(np.column_stack([levels, nodes])[open_], axis=0).tolist():
            alike = open_[(levels[open_] == size) & (nodes[open_] == count)]
            for at in np.array_split(alike, min(len(alike), 1 + len(alike) * size * count // _CELLS_AT_ONCE)):
                lasting = _never_short(life.take(at), lot[at], size, count)
                least = (lasting >= level).argmax(axis=1)
                chance[at] = lasting[np.arange(len(at)), least]
                stock[at] = np.where(chance[at] >= level, least * lot[at], np.nan)
        top = 2 * levels * lot
        # Rounding may keep a level next to 1 out of reach.
        level = min(level, 1 - 1e-9)
    return stock, chance


def _never_short(life: Life, lot: FloatArray, size: int, nodes: int) -> FloatArray:
    """[horizons, stock in lots]."""
    factor, weight = _rate_factors(life.rate_shape, nodes)
    factor = (factor / lot[:, None])[:, :, None]
    scrap_vmr, repair_vmr = ((vmr / lot)[:, None, None] for vmr in (life.scrap_vmr, life.repair_vmr))
    out = np.ceil(life.still_out / lot[:, None]).astype(int)
    spans = np.gradient(np.pad(STEPS, 1, "edge"))[1:-1]
    lasting, later = np.ones((*factor.shape[:2], size)), None
    for step in reversed(range(len(STEPS))):
        within, passing = _repairs(factor * life.in_repair[:, step, None, None], repair_vmr, size)
        within, passing = _shifted(within, out[:, step]), _shifted(passing, out[:, step])
        if later is None:
            lasting = lasting * within
        else:
            scrapped = (life.scrapped[:, step + 1] - life.scrapped[:, step])[:, None, None]
            spectrum = fft.rfft(lasting, 2 * size) * fft.rfft(
                _counts(factor * scrapped, scrap_vmr, size), 2 * size
            )
            # When fewer are in repair later on, a shortage now is not among those that the end shows.
            relief = np.minimum(within / np.maximum(later, _TINY), 1)
            lasting = np.maximum(fft.irfft(spectrum)[..., :size], 0) * relief
        lasting *= np.exp(-passing * spans[step] * life.turnarounds[:, None, None])
        later = within
    return np.minimum(np.einsum("n,hns->hs", weight, lasting), 1)


def _rate_factors(shape: FloatArray, nodes: int) -> tuple[FloatArray, FloatArray]:
    if nodes == 1:
        return np.ones((len(shape), 1)), np.ones(1)
    score = np.linspace(_LOWEST_SCORE, _HIGHEST_SCORE, nodes)
    weight = np.exp(-(score**2) / 2)
    return special.gammainccinv(shape[:, None], special.ndtr(-score)) / shape[:, None], weight / weight.sum()


def _counts(mean: FloatArray, vmr: FloatArray, size: int) -> FloatArray:
    """Negative binomial probabilities of 0 to size - 1, by the ratio of each to the last."""
    excess, count = np.maximum(vmr - 1, 1e-9), np.arange(1, size)
    ratios = np.log((mean + _TINY + excess * (count - 1)) / ((1 + excess) * count))
    first = -mean * np.log1p(excess) / excess
    return np.exp(np.concatenate([first, ratios], axis=-1).cumsum(axis=-1))


def _repairs(mean: FloatArray, vmr: FloatArray, size: int) -> tuple[FloatArray, FloatArray]:
    """F(h), and θ(h) T."""
    chance = _counts(mean, vmr, size + 1)
    within = chance[..., :-1].cumsum(axis=-1)
    falling = np.maximum(chance[..., 1:] * np.arange(1, size + 1), 1e-200)
    return within, np.maximum(vmr, 1) ** _LUMP_POWER * within / np.maximum(
        (within**2 / falling).cumsum(axis=-1), 1e-200
    )


def _shifted(values: FloatArray, by: IntArray) -> FloatArray:
    if not by.any():
        return values
    headroom = np.arange(values.shape[-1]) - by[:, None, None]
    return np.take_along_axis(values, np.maximum(headroom, 0), axis=-1) * (headroom >= 0)
