"""Shorthand for small models."""

from zipplan.maintenance.markov.graph import build_graph
from zipplan.maintenance.markov.model import parse_model


def state(status, *transitions):
    return {"status": status, "transitions": list(transitions)}


def to(target, **trigger):
    return {"to": target, **trigger}


def graph(timers=None, **states):
    return build_graph(parse_model({"timers": timers or {}, "states": states}), {})
