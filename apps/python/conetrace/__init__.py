"""Continuation of invariant cones, backbones and forced responses in piecewise linear mechanical systems.

    model = conetrace.load_model("chain3.json")
    result = conetrace.trace(model, mode=1, to=10)
    result.branches[0].omega
    result.plot()

Modes and degrees of freedom count from 1; branches, points, events and contacts count from 0.
"""

from . import _core, plot
from ._branch import Branch, Event, LimitCone, OutputMotion, Segment, TrackedEvent
from ._check import CheckFailure, CheckReport, check
from ._cone import Cone, cone
from ._core import ComputationError
from ._files import load
from ._model import Contact, Equilibrium, Forcing, Model, Modes, Variation, example, examples, load_model, modes
from ._page import Page
from ._prediction import ResonanceCurve, predict
from ._progress import ComputationWarning
from ._result import Result
from ._simulate import Trajectory, simulate
from ._sweep import Case, Sweep, sweep
from ._tracing import backbone, explore, response, resume, switch_branch, trace
from ._track import chart, track

__version__: str = _core.version

__all__ = [
    "Branch",
    "Case",
    "CheckFailure",
    "CheckReport",
    "ComputationError",
    "ComputationWarning",
    "Cone",
    "Contact",
    "Equilibrium",
    "Event",
    "Forcing",
    "LimitCone",
    "Model",
    "Modes",
    "OutputMotion",
    "Page",
    "ResonanceCurve",
    "Result",
    "Segment",
    "Sweep",
    "TrackedEvent",
    "Trajectory",
    "Variation",
    "backbone",
    "chart",
    "check",
    "cone",
    "example",
    "examples",
    "explore",
    "load",
    "load_model",
    "modes",
    "plot",
    "predict",
    "response",
    "resume",
    "simulate",
    "sweep",
    "switch_branch",
    "trace",
    "track",
]
