"""Student's t."""


def student_95(freedom: float) -> float:
    """The standard errors on either side of a 95 % interval; NaN with no degree of freedom.

    >>> round(student_95(4), 3), round(student_95(float("inf")), 3)
    (2.776, 1.96)
    """
    from scipy.special import stdtrit

    return float(stdtrit(min(freedom, 1e9), 0.975))
