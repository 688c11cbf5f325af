"""The public names of the package."""

import types

import dspfast as dsp

# Users get these or test for them, but do not call them.
NOT_CONSTRUCTED = {
    *("Model", "Measure", "HiddenBarrier", "ConvergenceError"),
    *("Curves", "Distribution", "Scenarios", "CountFit", "FactorFit"),
}


def public_members(module=dsp):
    for name in sorted(module.__all__):
        member = getattr(module, name)
        if isinstance(member, types.ModuleType):
            yield from public_members(member)
        else:
            yield f"{module.__name__}.{name}", member
