"""Survival probabilities in readable pure Python.

It uses the standard library alone and shares no code with the core, so each checks the other. It
knows a model by its class name and reads its parameters as attributes.
"""

from ._survival import survival

__all__ = ["survival"]
