"""Lightning studies from Python. Each function runs the `keraunos` program; numbers are in SI units."""

from ._commands import CriticalCurrent, Improvement, critical, improve, run, solve
from ._program import Error, InputError, command, program
from ._results import Estimate, Results, Scenario, Tower, results
from ._waveforms import Waveforms, read

__all__ = [
    "CriticalCurrent",
    "Error",
    "Estimate",
    "Improvement",
    "InputError",
    "Results",
    "Scenario",
    "Tower",
    "Waveforms",
    "command",
    "critical",
    "improve",
    "program",
    "read",
    "results",
    "run",
    "solve",
]
