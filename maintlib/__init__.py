"""When to maintain a wearing machine: solvers, published models and the book built on them."""

from maintlib.errors import InputError

__all__ = ["InputError"]
