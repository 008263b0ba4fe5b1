"""What the arguments of a demonstration may be."""

MAX_TRIALS = 10**12


def check_counts(trials: float, failures: float) -> None:
    if not 0 <= trials <= MAX_TRIALS or trials != int(trials):
        raise ValueError(f"{trials} is no count of trials. Give a whole number from 0 to {MAX_TRIALS:,}.")
    if not 0 <= failures <= MAX_TRIALS or failures != int(failures):
        raise ValueError(f"{failures} is no count of failures. Give a whole number from 0 to the count of trials.")
    if failures > trials:
        raise ValueError(
            f"There are more failures ({failures}) than trials ({trials}). Count each failed trial as a trial too."
        )


def check_share(name: str, value: float) -> None:
    """Refuse anything but a probability that is neither impossible nor certain."""
    if not 0 < value < 1:
        raise ValueError(f"The {name} is {value}. Give a number above 0 and below 1, such as 0.9 for 90 %.")


def check_probability(name: str, value: float) -> None:
    if not 0 <= value <= 1:
        raise ValueError(f"The {name} is {value}. Give a number from 0 to 1, such as 0.9 for 90 %.")


def check_requirement(require: float) -> None:
    if require == 1:
        raise ValueError("A reliability of 1 cannot be reached by any number of trials. Require less, such as 0.999.")
    check_share("required reliability", require)
