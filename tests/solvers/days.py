"""Days that are too long to enumerate."""

import random

from dacgraph import Instance


def restless_day(seed, configurations=5, periods=40, permanence=2, quiescence=6):
    """Noisy costs and every switch allowed, so that each plan wants to return too early."""
    draw = random.Random(seed).randint
    excess = {f"c{rank}": [draw(0, 40) + 3 * rank for _ in range(periods)] for rank in range(configurations)}
    return Instance(excess, permanence=permanence, quiescence=quiescence)


def stalling_day():
    """Labels alone need minutes for this one."""
    return restless_day(1, configurations=30, periods=200, permanence=1, quiescence=24)
