"""All that `dspfast` exports. Each package that is starred here lists its own names."""

# ruff: noqa: F403
from . import bell as bell
from . import levy as levy
from . import reference as reference
from . import structural as structural
from . import term_structure as term_structure
from . import toolkit as toolkit
from ._base.steps import Steps as Steps
from ._config import show_config as show_config
from ._core import ConvergenceError as ConvergenceError
from ._files import *
from ._fits import *
from ._models import *
from ._portfolio import *
from ._prices import *
from ._simulation import Simulation as Simulation
