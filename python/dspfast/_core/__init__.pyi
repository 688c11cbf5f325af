from . import bell as bell
from . import defaults as defaults
from . import engine as engine
from . import hazards as hazards
from . import levy as levy
from . import portfolio as portfolio
from . import prices as prices
from . import simulation as simulation
from . import structural as structural
from . import term_structure as term_structure

instruction_set: str
compiler: str

class ConvergenceError(ArithmeticError):
    entry: int | None

def default_threads() -> int: ...
