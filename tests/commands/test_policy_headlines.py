"""The policy that a headline names, followed as it is printed, gives the value that the result states.

Each check draws its figures at random, reads the policy out of the sentence, and evaluates that one: by a
plain calculation here, or else by giving it back to the command, whose evaluation the simulations test.
"""

import re

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import zipplan

NUMBER = r"(\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?)"
NEVER, AT_ONCE = 1e13, 1e-9
# A figure printed to three digits may be half a percent out.
ROUNDED = 6e-3


def read(pattern, text, otherwise=None):
    found = re.search(pattern.replace("#", NUMBER), text, re.IGNORECASE)
    return float(found[1].replace(",", "")) if found else otherwise


def interval_in(text, pattern="every # h"):
    return read(pattern, text, AT_ONCE if re.search("as often as you can|spare at once", text) else NEVER)


def spread(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def one_of(rng, *choices):
    return choices[rng.integers(len(choices))]


def weibull(rng):
    return {"shape": spread(rng, 0.7, 5), "scale": spread(rng, 300, 30_000)}


def rates(rng):
    return {"hidden_rate": spread(rng, 1e-5, 1e-2), "revealed_rate": one_of(rng, 0, spread(rng, 1e-5, 0.1))}


def assert_share(found, text, value):
    """The share is that in the summary to within the rounding of the interval, and the text shows it."""
    assert 1 - found == approx(1 - value, rel=ROUNDED, abs=1e-6), text
    shown = [float(number) / 100 for number in re.findall(r"([\d.]+)%", text)]
    assert min(abs(share - value) for share in shown) <= 5.01e-5, text


def age(rng):
    life, planned = weibull(rng), spread(rng, 0.02, 1.5)
    result = zipplan.policy("age", **life, planned_cost=planned, failure_cost=1)
    law = stats.weibull_min(life["shape"], scale=life["scale"])
    at = min(interval_in(result.headline), law.isf(1e-15))
    cost = (planned * law.sf(at) + law.cdf(at)) / integrate.fixed_quad(law.sf, 0, at, n=400)[0]
    assert cost == approx(result.summary["value"], rel=1e-3)
    assert 100 * (1 - cost * law.mean()) == approx(read("#% cheaper", result.headline, 0), abs=0.6)


def block(rng):
    given = {**weibull(rng), "planned_hours": spread(rng, 1, 40), "failure_hours": 30}
    result = zipplan.policy("block", **given)
    found = zipplan.policy("block", **given, interval=interval_in(result.headline))
    assert_share(found.summary["value"], result.headline, result.summary["value"])


def compare(rng):
    life, planned, check = weibull(rng), spread(rng, 1, 40), spread(rng, 0.1, 5)
    result = zipplan.policy("compare", **life, planned_hours=planned, failure_hours=30, check_hours=check)
    law = stats.weibull_min(life["shape"], scale=life["scale"])
    for text, best in zip(result.headline.split("If only"), ("best", "best_if_hidden"), strict=True):
        at, gap = (read(f"{verb} every # h", text) for verb in ("renew", "check(?: and renew)?"))
        at = at or law.isf(1e-15)
        running = up = integrate.fixed_quad(law.sf, 0, at, n=400)[0]
        if gap:
            running = (gap + check) * law.sf(gap * np.arange(round(at / gap))).sum()
        share = up / (running + planned * law.sf(at) + 30 * law.cdf(at))
        # The rounded time between checks no longer divides the rounded time between renewals.
        assert share == approx(result.summary[result.summary[best]], abs=ROUNDED if gap else 1e-4)
        assert read(r"utilisation #%", text) == approx(100 * result.summary[result.summary[best]], abs=0.0051)


def inspection(rng):
    given = {**rates(rng), "check_hours": spread(rng, 0.1, 50), "false_alarm": 0.02, "false_repair_hours": 5}
    given["miss"] = one_of(rng, 0, 0.3)
    result = zipplan.policy("inspection", **given)
    found = zipplan.policy("inspection", **given, interval=interval_in(result.headline))
    assert_share(found.summary["value"], result.headline, result.summary["value"])


def coverage(rng):
    offers = {0.6: spread(rng, 0.05, 1), 0.9: spread(rng, 0.3, 3)}
    given = {**rates(rng), "full_check_hours": spread(rng, 1, 100)}
    result = zipplan.policy(
        "coverage",
        **given,
        coverage=list(offers),
        check_hours=list(offers.values()),
        levels=one_of(rng, 2, 3),
    )
    text = result.headline
    used = [share for share in offers if re.search(f"the {share:.0%} (check|one)", text)] or [0.6]
    full = read("in # a full one", text, 10**9 if re.search("no full check", text) else 1)
    middle = read("in # the", text)
    every = (
        {"level_every": [middle, full * middle if full == 10**9 else full]}
        if middle
        else {"full_every": full}
    )
    chosen = {"coverage": used, "check_hours": [offers[share] for share in used], **every}
    found = zipplan.policy("coverage", **given, **chosen, interval=interval_in(text))
    assert_share(found.summary["value"], text, result.summary["value"])


def concepts(rng):
    given = {**rates(rng), "service_life": spread(rng, 300, 3e5), "check_hours": 1, "away_hours": 200}
    given |= {
        "downtime_cost_per_hour": 10,
        "check_cost": spread(rng, 1, 3e3),
        "kit_cost": spread(rng, 10, 1e6),
    }
    text = (result := zipplan.policy("concepts", **given)).headline
    at = interval_in(text)
    named = "on_site" if "on site" in text else "sent_away" if "away" in text else "never_checked"
    row = (
        zipplan.policy("concepts", **given, interval=min(at, 2 * given["service_life"]))
        .rows.set_index("concept")
        .loc[named]
    )
    assert row["cost"] == approx(read("cost of #", text), rel=2 * ROUNDED), text
    assert row["availability"] == approx(read("availability #%", text) / 100, abs=ROUNDED / 2), text
    assert result.summary["cost"] == approx(result.rows["cost"].min(), rel=1e-5)


def imperfect(rng):
    life, planned, hours = weibull(rng), spread(rng, 0.05, 3), spread(rng, 3e3, 1e5)
    given = {
        **life,
        "planned_cost": planned,
        "failure_cost": 1,
        "new_cost": 3 * planned,
        "service_life": hours,
    }
    removed = one_of(rng, None, life["scale"] * spread(rng, 0.05, 1))
    result = zipplan.policy("imperfect", **given, age_removed=removed)
    text, now, old, visit, cost = result.headline, 0.0, 0.0, 0, 0.0
    at, new_at = interval_in(text), read("place of visit #", text, 1 if "each time" in text else np.inf)
    while True:
        # A visit that rounding has put just before the end is not made.
        run = at if now + at < hours - min(ROUNDED * hours, at / 2) else hours - now
        cost += ((old + run) / life["scale"]) ** life["shape"] - (old / life["scale"]) ** life["shape"]
        now, old, visit = now + run, old + run, visit + 1
        if run != at:
            break
        if visit % new_at == 0:
            cost, old = cost + 3 * planned, 0
        else:
            cost, old = cost + planned, max(old - removed, 0) if removed else old * 2 / 3
    assert cost / hours == approx(result.summary["value"], rel=2 * ROUNDED), text


def repair_limit(rng):
    median, sigma, price = spread(rng, 5, 100), spread(rng, 0.2, 2), spread(rng, 10, 1e5)
    given = {"downtime_cost_per_hour": 10, "repair_cost_per_hour": 25, "price": price, "lead_hours": 48}
    result = zipplan.policy(
        "repair-limit", **given, failure_rate=1e-3, repair_median_hours=median, repair_lognormal_sigma=sigma
    )
    score = np.log(interval_in(result.headline, "after # h") / median) / sigma
    dropped = stats.norm.sf(score)
    work = median * (np.exp(sigma**2 / 2) * stats.norm.cdf(score - sigma) + np.exp(sigma * score) * dropped)
    cost = (35 * work + dropped * (480 + price)) / (1000 + work + 48 * dropped)
    assert cost == approx(result.summary["value"], rel=1e-3), result.headline


def repair_depth(rng):
    shape, scale, price, power = (
        spread(rng, 0.8, 4),
        spread(rng, 3, 20),
        spread(rng, 0.01, 3),
        spread(rng, 0.3, 2),
    )
    given = {"repair_cost": 1, "depth_cost": price, "depth_power": power, "discount_per_step": 0.95}
    text = (result := zipplan.policy("repair-depth", shape=shape, scale_steps=scale, **given)).headline
    ages = np.arange(1, 401)

    def cost(removed):
        fails = -np.expm1(((ages - 1) / scale) ** shape - (ages / scale) ** shape)
        moves = np.zeros((400, 401))
        np.add.at(moves, (ages - 1, ages - removed), fails)
        moves[ages - 1, ages] += 1 - fails
        return np.linalg.solve(
            np.eye(400) - 0.95 * moves[:, :-1], 0.95 * fails * (1 + price * removed**power)
        )[0]

    first = read("before age #", text, np.inf if "Always" in text else 1)
    removed = result.rows.set_index("age_at_failure")["age_removed"].reindex(ages, fill_value=0).to_numpy()
    stated = read("cost from new (?:of|is) #", text)
    assert cost((removed if "the rows" in text else ages) * (ages >= first)) == approx(stated, rel=ROUNDED), (
        text
    )
    assert cost(removed) == approx(stated, rel=ROUNDED), text
    if simpler := read("full from age #", text):
        assert cost(ages * (ages >= simpler)) == approx(read("at a cost of #", text), rel=ROUNDED), text


def schedule(rng):
    shape, scale, signal, planned = (
        spread(rng, 0.8, 4),
        spread(rng, 10, 100),
        rng.random(),
        rng.integers(1, 9),
    )
    given = {"signal_probability": signal, "planned_steps": planned, "repair_steps": 6, "check_steps": 1}
    text = zipplan.policy("schedule", shape=shape, scale=scale, **given).headline
    wait = read("after every # step", text, 10**7)
    steps = np.arange(min(wait, 20_000) + 1)
    sound = np.exp(-((steps / scale) ** shape))
    up, fails = sound[:-1].sum(), -np.diff(sound)
    length = sound[-1] * (wait + 1 + planned) + fails @ (signal * steps[1:] + (1 - signal) * (wait + 1) + 6)
    assert 100 * up / length == approx(read("up #%", text), abs=0.0051), text


def tolerance(rng):
    rate, variance, risk = spread(rng, 1e-4, 1e-3), spread(rng, 1e-6, 2e-5), one_of(rng, 0.01, 0.05)
    given = {"drift_per_hour": rate, "drift_variance_per_hour": variance, "limit": 1, "risk": risk}
    text = zipplan.policy(
        "tolerance", **given, **one_of(rng, {"interval": 100}, {"warning_level": 0.8})
    ).headline
    drift = stats.gamma(rate**2 / variance * interval_in(text), scale=variance / rate)
    assert 100 * drift.sf(1 - read("reading of #", text)) == approx(read("at most #%", text), rel=0.1), text


CHECKS = (
    age,
    block,
    compare,
    inspection,
    coverage,
    concepts,
    imperfect,
    repair_limit,
    repair_depth,
    schedule,
    tolerance,
)


@pytest.mark.parametrize("seed", [0, 1, 10, 25])
@pytest.mark.parametrize("check", CHECKS)
def test_policy_in_the_headline_gives_the_value_stated(check, seed):
    check(np.random.default_rng(seed))
