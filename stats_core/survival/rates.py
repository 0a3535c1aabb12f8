"""Incidence rates."""

from scipy.special import gammaincinv


def poisson_rate(events: int, time: float) -> tuple[float, tuple[float, float]]:
    """Events over `time`, with Garwood's exact 95% interval.

    >>> rate, (low, high) = poisson_rate(10, 100)
    >>> rate, round(low, 4), round(high, 4)
    (0.1, 0.048, 0.1839)
    """
    low = float(gammaincinv(events, 0.025)) if events else 0.0
    return events / time, (low / time, float(gammaincinv(events + 1, 0.975)) / time)
