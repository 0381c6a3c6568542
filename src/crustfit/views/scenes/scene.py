"""A scene on a plotter: a panel for each model, one camera, and one set of colours."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from crustfit.arrays import Floats
from crustfit.views.colours import Scale
from crustfit.views.quantities import KM, Quantity, format_number
from crustfit.views.scenes.axes import Axes, add_text
from crustfit.views.scenes.key import draw_key, key_actor, pin
from crustfit.views.scenes.paints import Paints, explained, painted, paints_for
from crustfit.views.scenes.parts import DEPTH, DRAPED, FADING, ISO, SLICES, Parts, Piece, State
from crustfit.views.scenes.subjects import Subject

_AZIMUTH, _ELEVATION = np.radians([-32, 27])
_BORDER = np.array([150, 190])  # pixels kept for labels, across and up


class Scene:
    """Draws `state`. The models' panels start at column `first`, and the key's is the last."""

    def __init__(
        self,
        plotter: Any,
        subjects: Sequence[Subject],
        parts: Sequence[Parts],
        *,
        state: State,
        box: Floats,
        scale: Scale,
        titles: Sequence[str],
        first: int,
    ) -> None:
        self.plotter, self.state, self.box, self.scale = plotter, state, box, scale
        self.names = list(dict.fromkeys(name for own in parts for name in own))
        self._subjects, self._parts, self._first = subjects, parts, first
        self._paints: Paints = {}
        self._pieces: dict[str, list[list[Piece]]] = {}
        self._actors: dict[str, list[tuple[Any, Any]]] = {}
        self._panels = [plotter.renderers[first + n] for n in range(len(subjects))]
        self._key = plotter.renderers[first + len(subjects)]
        self._flat = all(subject.model.profile for subject in subjects)
        self._captions = []
        for number, (panel, title) in enumerate(zip(self._panels, titles, strict=True)):
            plotter.subplot(0, first + number)
            Axes(plotter, box, profile=self._flat)
            self._captions.append(add_text(panel, size=13))
            pin(self._captions[-1], (0, 0), (14, 10))
            pin(add_text(panel, title, size=17), (0, 1), (14, -34))
            panel.camera = self._panels[0].camera
            # The panels share a camera, which must leave room for what each of them holds.
            panel.AddObserver("StartEvent", lambda panel, _: panel.ResetCameraClippingRange())
        self.exaggerate(state.exaggeration)
        self.redraw()
        self.aim()

    def switch(self, name: str, on: bool) -> None:
        shown = self.state.shown - {name}
        if on and name.endswith(DRAPED):
            shown = {other for other in shown if not other.endswith(DRAPED)}
        self.state.shown = shown | {name} if on else shown
        self.redraw()

    def move(self, name: str, place: float) -> None:
        """Put a slice or the iso-surface somewhere else, and show it."""
        self.state.places[name] = place
        before = self._pieces.pop(name, [])
        if name not in self.state.shown or not any(before):
            self.switch(name, True)
            return
        self._make(name)
        self._draw(name)
        self._caption()

    def exaggerate(self, factor: float) -> None:
        """Stretch the actors, and leave their meshes in true coordinates."""
        camera = self._panels[0].camera
        rise = np.array([0, 0, (self._panels[0].scale[2] - factor) * self.box[:, 2].mean()])
        self.state.exaggeration = factor
        for panel in self._panels:
            panel.set_scale(zscale=factor, reset_camera=False, render=False)
        camera.position, camera.focal_point = camera.position + rise, camera.focal_point + rise
        self._caption()

    def aim(self) -> None:
        """Look from the south-west, or squarely at a profile, with the whole box in sight."""
        stretch = np.array([1, 1, -self.state.exaggeration])
        size, centre = abs(np.diff(self.box, axis=0)[0] * stretch), self.box.mean(axis=0) * stretch
        turn, tilt = (0.0, 0.0) if self._flat else (_AZIMUTH, _ELEVATION)
        eye = np.array([np.sin(turn) * np.cos(tilt), -np.cos(turn) * np.cos(tilt), np.sin(tilt)])
        right = np.array([np.cos(turn), np.sin(turn), 0])
        camera, (left, _, edge, _) = self._panels[0].camera, self._panels[0].GetViewport()
        camera.enable_parallel_projection()
        camera.position, camera.focal_point = centre + 3 * np.linalg.norm(size) * eye, centre
        camera.up = 0, 0, 1
        pixels = np.multiply(self.plotter.window_size, (edge - left, 1))
        spans = abs(np.array([right, np.cross(eye, right)])) @ size
        camera.parallel_scale = pixels[1] / 2 * (spans / np.maximum(pixels - _BORDER, 50)).max()
        camera.is_set = True

    def redraw(self) -> None:
        for name in self.state.shown - self._pieces.keys():
            self._make(name)
        shown = {
            name: [piece for own in self._pieces[name] for piece in own]
            for name in self.names
            if name in self.state.shown
        }
        self._paints = paints_for(shown, self.state.kind, self.scale)
        for name in self.names:
            self._draw(name)
        pieces = [piece for own in shown.values() for piece in own]
        key = draw_key(*explained(pieces, self._paints, faded=FADING in shown))
        self._key.RemoveAllViewProps()
        self._key.AddViewProp(key_actor(key))
        self._caption()

    def _make(self, name: str) -> None:
        self._pieces[name] = [
            [
                piece._replace(mesh=subject.placed(piece.mesh))
                for piece in parts.get(name, list)()
                if piece.mesh.n_points
            ]
            for subject, parts in zip(self._subjects, self._parts, strict=True)
        ]

    def _draw(self, name: str) -> None:
        for panel, actor in self._actors.pop(name, []):
            panel.remove_actor(actor, reset_camera=False, render=False)
        for number, own in enumerate(self._pieces[name] if name in self.state.shown else []):
            self.plotter.subplot(0, self._first + number)
            faded = FADING in self.state.shown and bool(self._subjects[number].spreads)
            for index, piece in enumerate(own):
                options = painted(piece, self._paints, faded=faded)
                actor = self.plotter.add_mesh(
                    piece.mesh, name=f"{name}/{index}", reset_camera=False, render=False, **options
                )
                # Where surfaces coincide, data win over interfaces, and those over slices.
                behind = (0, 0) if name.endswith(DRAPED) else (piece.paint != DEPTH, 4)
                actor.mapper.SetResolveCoincidentTopologyToPolygonOffset()
                actor.mapper.SetRelativeCoincidentTopologyPolygonOffsetParameters(*behind)
                self._actors.setdefault(name, []).append((self._panels[number], actor))
        self.plotter.subplot(0, self._first)

    def _caption(self) -> None:
        state, quantity = self.state, Quantity.of_field(self.state.kind)
        places = [
            f"{name.partition('-')[0]} {format_number(state.places[name] / KM, digits=4)} km"
            for name in SLICES
            if name in state.shown and not self._flat
        ]
        lines = [f"Slices at {', '.join(places)}"] * bool(places)
        lines += [f"Iso-surface at {quantity.amount(state.places[ISO])}"] * (ISO in state.shown)
        lines.append(f"Vertical exaggeration {state.exaggeration:.3g}")
        self._captions[0].SetInput("\n".join(lines))
