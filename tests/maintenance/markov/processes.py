"""The ready-made models, simulated from their descriptions in words, with none of the product's code.

Each takes a `random.Random` and the parameters, and yields (state, hours) for every stay, for ever.
"""

import math


def wait(rng, rate):
    return rng.expovariate(rate) if rate else math.inf


def serviced_unit(rng, p):
    scale = 1 / p.failure_rate / math.gamma(1 + 1 / p.shape)
    while True:
        life = rng.weibullvariate(scale, p.shape)
        yield "working", min(life, p.interval)
        if life < p.interval:
            yield "repair", p.wait_hours + p.repair_hours
        if life >= p.interval or rng.random() < p.service_after_repair:
            yield "service", p.service_hours


def checked_unit(rng, p):
    while True:
        yield from _checked_until_removed(rng, p)
        yield "diagnosis", p.diagnose_hours
        if rng.random() < p.site_shortage:
            yield "waiting_for_depot", p.transit_hours
            if rng.random() < p.depot_shortage:
                yield "waiting_for_emergency", p.emergency_hours
        yield "replacement", p.replace_hours


def _checked_until_removed(rng, p):
    hidden, revealed, age = wait(rng, p.hidden_rate), wait(rng, p.revealed_rate), 0.0
    while True:
        end = min(age + p.interval, revealed)
        if hidden < age:
            yield "failure_missed", end - age
        else:
            yield "working", min(hidden, end) - age
            if hidden < end:
                yield "failed_unseen", end - hidden
        if end == revealed:
            return
        age = end
        yield "check_of_failed" if hidden < age else "check_of_good", p.check_hours
        if rng.random() < (1 - p.miss if hidden < age else p.false_alarm):
            return


def parameter_control(rng, p):
    sigma = math.sqrt(math.log(1 + (p.restore_sd / p.restore_hours) ** 2))
    while True:
        if (yield from _controlled_until_out_of_use(rng, p)):
            yield "failed", p.wait_hours
        yield "restoring", rng.lognormvariate(math.log(p.restore_hours) - sigma**2 / 2, sigma)
        yield "reserve", wait(rng, 1 / p.reserve_hours)


def _controlled_until_out_of_use(rng, p):
    """Returns whether it failed."""
    sudden, faulty = wait(rng, p.sudden_rate), False
    while not faulty:
        while (adjusting := rng.gauss(p.adjust_hours, p.adjust_sd)) <= 0:
            pass
        for state, hours in (("working", wait(rng, p.drift_rate)), ("adjusting", adjusting)):
            yield state, min(hours, sudden)
            if (sudden := sudden - hours) < 0:
                return True
        faulty = rng.random() > p.adjust_success
    life = min(sudden, rng.weibullvariate(p.faulty_life, p.faulty_shape))
    taken_out = max(p.tolerated_hours, p.wait_hours)
    yield "faulty", min(life, taken_out)
    return life < taken_out


def hot_standby(rng, p):
    """`restored_in` is what is left of the wait and repair in hand. Only the passing of time shortens it."""
    working, restored_in, service_in = 2, math.inf, p.interval

    def restoration():
        return wait(rng, 1 / (p.wait_hours + p.repair_hours))

    while True:
        events = {
            "active": wait(rng, p.failure_rate * (working > 0)),
            "standby": wait(rng, p.failure_rate * (working == 2)),
            "common": wait(rng, p.common_rate * (working > 0)),
            "restored": restored_in,
            "service": service_in if working else math.inf,
        }
        event = min(events, key=events.get)
        one = "one_in_repair" if restored_in < math.inf else "standby_failed_unseen"
        yield ["both_failed", one, "both_up"][working], events[event]
        service_in = service_in - events[event] if working and event != "service" else p.interval
        restored_in = math.inf if event == "restored" else restored_in - events[event]
        working += {"restored": 1, "common": -working, "service": 0}.get(event, -1)
        if working < 2 and restored_in == math.inf and (event != "standby" or rng.random() < p.seen_share):
            restored_in = restoration()
        if event == "service":
            left = p.service_hours
            if working == 1:
                yield "service_with_one_failed", min(left, restored_in)
                left, restored_in = left - restored_in, restored_in - left
            if left > 0:
                working, restored_in = 2, math.inf
                yield "service", left


def duplicated_set(rng, p):
    names = {
        (True, True): "both",
        (True, False): "only_a",
        (False, True): "only_b",
        (False, False): "neither",
    }
    flags = [True, True, False]
    while True:
        a, b, harsh = flags
        fail, repair = (
            (p.harsh_failure_rate, p.harsh_repair_rate) if harsh else (p.failure_rate, p.repair_rate)
        )
        repair = 1 / (p.wait_hours + 1 / repair)
        rates = (fail if a else repair, fail if b else repair, p.to_normal_rate if harsh else p.to_harsh_rate)
        waits = [wait(rng, rate) for rate in rates]
        yield f"{names[a, b]}_{'harsh' if harsh else 'normal'}", min(waits)
        flags[waits.index(min(waits))] ^= True


def interference(rng, p):
    given, level, stage = vars(p), "low", 0
    while True:
        waits = {to: wait(rng, given.get(f"{level}_to_{to}", 0)) for to in ("low", "medium", "high")}
        rate = 3 / given[f"{level}_recovery_hours"] if stage else given[f"{level}_degradation_rate"]
        waits[level] = wait(rng, rate)
        yield f"recovery_{stage}_{level}" if stage else f"clear_{level}", min(waits.values())
        embedded = min(waits, key=waits.get)
        level, stage = embedded, (stage + (embedded == level)) % 4


def mission_survives(rng, p, hours, renewals):
    """Each half fails when the hazard it has gathered since its renewal passes an exponential draw."""
    left, born, now, harsh = [rng.expovariate(1), rng.expovariate(1)], [0.0, 0.0], 0.0, False
    while now < hours:
        switch = now + wait(rng, p.to_normal_rate if harsh else p.to_harsh_rate)
        until = min(switch, hours, *(t for own in renewals for t in own if t > now))
        for half in (0, 1):
            before, after = (((t - born[half]) / p.life_scale) ** p.life_shape for t in (now, until))
            left[half] -= (after - before) * (p.harsh_factor if harsh else 1)
        if max(left) < 0:
            return False
        for half in (0, 1):
            if until in renewals[half]:
                left[half], born[half] = rng.expovariate(1), until
        now, harsh = until, harsh ^ (until == switch)
    return True
