"""Times and costs as people read them."""


def clock(minutes: float) -> str:
    """Minutes since the first midnight as HH:MM. The hours run past 24 on later days."""
    whole_minutes, seconds = divmod(round(minutes * 60), 60)
    return "{:02d}:{:02d}".format(*divmod(whole_minutes, 60)) + (f":{seconds:02d}" if seconds else "")


def figure(value: float) -> str:
    """A cost without the noise of its last digits."""
    return f"{value:.12g}"
