"""One cone's geometry, and the reduced model on it."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core, plot
from ._branch import Segment
from ._convert import Array, Dof, PathLike, counted, frozen, index_into, real_array
from ._model import Model, as_model, dof_names
from ._progress import Progress, ProgressLine, warn
from ._result import Result

if TYPE_CHECKING:
    from mpl_toolkits.mplot3d import Axes3D

_DEFAULT_TOLERANCE = 1e-10
_ERROR_ALLOWANCE = 1000
_COARSE_FOURIER_ERROR = 0.1


class Cone:
    """An invariant cone as the surface r G(phase), with the motion r'/r = growth(phase), phase' = speed(phase) on it.

    The attributes from `period` to `residual` mean what they do on a `Branch`.
    """

    period: float
    omega: float
    mu: float
    hz: float
    damping_ratio: float
    crossings: int
    rays: Array
    segments: tuple[Segment, ...]
    attractivity: NDArray[np.complex128]
    stable: bool
    attractive: bool
    residual: float
    style: str  #: "arc-length" or "graph"
    harmonics: int | None  #: The order of G if it is a Fourier series
    length: float  #: Of the generating curve on the unit sphere in (q, q')
    phase_range: float  #: The phase of one round: `length`, or 2 pi in the graph style
    error: float  #: The measured largest distance of G from the true curve
    motion_error: float  #: The measured largest relative error of the reduced motion over one period

    def __init__(self, native: _core.Cone) -> None:
        self._native = native
        fields = native.fields()
        vars(self).update(
            fields,
            rays=frozen(fields["rays"]),
            segments=tuple(map(Segment._make, fields["segments"])),
            attractivity=frozen(np.array([complex(*pair) for pair in fields["attractivity"]], dtype=np.complex128)),
        )

    @cached_property
    def model(self) -> Model:
        """The model, at the cone's parameters."""
        return Model._of(self._native.model())

    def _sample(self, phase: ArrayLike) -> Array:
        phases = real_array(phase, "phase")
        if not np.isfinite(phases).all():
            raise ValueError("phase must be finite")
        rows = self._native.sample(phases.ravel())
        return rows.reshape(*phases.shape, rows.shape[1])

    def curve(self, phase: ArrayLike) -> Array:
        """The generating curve G: a state (q, q') for each phase, along the last axis. Phase 0 is the first ray."""
        return self._sample(phase)[..., 2:]

    def rates(self, phase: ArrayLike) -> tuple[Array, Array]:
        """The reduced model's growth r'/r and speed phase' at each phase."""
        rows = self._sample(phase)
        return rows[..., 0], rows[..., 1]

    def lift(self, u: ArrayLike, v: ArrayLike) -> Array:
        """In the graph style, the state on the cone over each master displacement `u` and velocity `v`."""
        pairs = np.stack(np.broadcast_arrays(real_array(u, "u"), real_array(v, "v")), axis=-1)
        rows = self._native.lift(np.asfortranarray(pairs.reshape(-1, 2)))
        return rows.reshape(*pairs.shape[:-1], rows.shape[1])

    def save(self, path: PathLike) -> None:
        """Writes the command line's cone file, atomically."""
        self._native.save(path)

    def to_vtk(
        self,
        path: PathLike,
        *,
        frames: int | None = None,
        amplitude: float | None = None,
        model_file: PathLike | None = None,
        progress: Progress = None,
    ) -> None:
        """Writes one period on the mesh for ParaView: `path`, which ends in .pvd, and the folder NAME_frames beside it.

        Args:
            frames: At even times from the first ray on (default 40).
            amplitude: The largest displacement of a node (default: a twentieth of the mesh's size).
            model_file: The one that names the mesh. By default, the one that a reduced model came from.
        """
        with ProgressLine(progress) as show:
            self._native.save_vtk(path, model_file or "", {"frames": frames, "amplitude": amplitude}, show)

    def plot(self, ax: Axes3D | None = None, **options: Any) -> Axes3D:
        """Draws the cone in three dimensions, and returns the Matplotlib axes. See `conetrace.plot.cone`."""
        return plot.cone(self, ax, **options)

    def __reduce__(self) -> tuple[Any, ...]:
        return _cone_from_json, (self._native.to_json(),)

    def __repr__(self) -> str:
        at = ", ".join(f"{name} = {value:.10g}" for name, value in self.model.parameters.items())
        verdict = "attractive" if self.attractive else "stable, not attractive" if self.stable else "unstable"
        return (
            f"<Cone at {at}: omega = {self.omega:.10g}, mu = {self.mu:.10g}, {self.hz:.6g} Hz, "
            f"damping ratio {self.damping_ratio:.4g}, {counted(self.crossings, 'crossing')}, "
            f"{verdict}; {self.style} style, error {self.error:.1e}>"
        )


def _cone_from_json(text: str) -> Cone:
    return Cone(_core.cone_from_json(text))


def inaccuracies(found: Cone, original: _core.Model, tolerance: float | None) -> list[str]:
    """What to warn of, given the model that the cone came from."""
    messages = found._native.reduction_warnings(original) if original.is_reduced() else []
    errors = f"the curve is off by {found.error:.1e} and the motion by {found.motion_error:.1e} within a period"
    if found.harmonics is None:
        if max(found.error, found.motion_error) > _ERROR_ALLOWANCE * (tolerance or _DEFAULT_TOLERANCE):
            messages.append(f"the tolerance is not met: {errors}")
    elif found.motion_error > _COARSE_FOURIER_ERROR:
        messages.append(f"with {counted(found.harmonics, 'harmonic')} {errors}")
    return messages


def cone(
    source: Model | Result | PathLike,
    *,
    mode: int | None = None,
    point: int | None = None,
    branch: int | None = None,
    style: str = "arc-length",
    master: Dof | None = None,
    harmonics: int | None = None,
    tolerance: float | None = None,
    dofs: Dof | Iterable[Dof] = (),
    progress: Progress = None,
    **parameters: float,
) -> Cone:
    """The geometry and the reduced model of one cone: of a model's `mode`, or of a result's `point` on `branch`.

    Raises `ComputationError` if the cone is not reached, or if it is no graph over the master in the graph style.

    Args:
        source: A `Model` or the path of a model file, or a `Result`.
        mode: From 1 (default 1).
        point, branch: From 0, or negative from the end. The default branch is 0.
        style: "arc-length", which holds for every cone, or "graph".
        master: The graph style's master: a row from 1, or "NODE:DIRECTION".
        harmonics: Store a Fourier series of this order (default 20 in the graph style).
        tolerance: The accuracy of the Chebyshev series that is stored otherwise (default 1e-10).
        dofs: Degrees of freedom for the file of a reduced model's cone to keep.
        **parameters: Other values for the model's `kn`, `cn` and `c`.
    """
    if isinstance(source, Result):
        if source.kind != "cone":
            raise ValueError(
                f"the result holds {source.kind}s, which are no cones: simulate(result, point=) gives their motion"
            )
        if point is None or mode is not None or parameters:
            raise ValueError("the cone of a result is chosen by point and branch, and takes no mode or parameters")
        branch = index_into(len(source.branches), branch or 0, "branch", "the result")
        point = index_into(len(source.branches[branch]), point, "point", f"branch {branch}")
        model = source._native.model_at(branch, point)
    elif point is not None or branch is not None:
        raise ValueError("point and branch need a Result; conetrace.load reads one from a file")
    else:
        model = as_model(source, progress)._for_modes([mode], progress)._native_at(parameters)

    arguments: dict[str, Any] = {"mode": mode, "style": style, "harmonics": harmonics, "tolerance": tolerance}
    if master is not None:
        if style != "graph":
            raise ValueError('master needs style="graph"')
        arguments["master"] = dof_names([master])[0]
    if kept := dof_names(dofs):
        model = model.keeping(kept)
    if isinstance(source, Result):
        found = Cone(_core.cone_of_point(model, source._native, branch or 0, point or 0, arguments))
    else:
        with ProgressLine(progress) as show:
            found = Cone(_core.cone_of_mode(model, arguments, show))
    for message in inaccuracies(found, model, tolerance):
        warn(message)
    return found
