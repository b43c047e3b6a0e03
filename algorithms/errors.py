"""The errors that users can meet."""


class InputError(ValueError):
    """Bad input. The message is one line that names the cause."""


class Undecided(ArithmeticError):
    """Two numbers agree to every digit tried, and nothing shows that they are equal."""
