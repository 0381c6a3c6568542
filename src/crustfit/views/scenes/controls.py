"""The sliders and switches beside a scene."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb

from crustfit.views.canvas import GREY, INK, PALE
from crustfit.views.colours import series_colour
from crustfit.views.quantities import KM, Quantity, format_number
from crustfit.views.scenes.axes import add_text
from crustfit.views.scenes.key import pin
from crustfit.views.scenes.parts import ISO, SLICES
from crustfit.views.scenes.scene import Scene

WIDTH = 230  # pixels, as are the other sizes
_MARGIN, _SLIDER, _ROW = 16, 52, 23


class Controls:
    """Widgets in the plotter's first panel."""

    def __init__(self, scene: Scene) -> None:
        self._scene, self._plotter = scene, scene.plotter
        self._panel, state = scene.plotter.renderers[0], scene.state
        # In a notebook, PyVista's toolbar lies over the corner.
        self._used = _MARGIN + _SLIDER * self._plotter.notebook
        self._switches: dict[str, Any] = {}
        self._panel.set_background("#f5f7fa")
        for name, span in zip(SLICES, scene.box.T, strict=True):
            if name in scene.names and SLICES[0] in scene.names:
                axis = Quantity.stored_in("m", name.partition("-")[0])
                self._slider(name, axis, span, state.places[name], partial(self._move, name))
        shown = Quantity.of_field(state.kind)
        span = shown.size * np.array([scene.scale.norm.vmin, scene.scale.norm.vmax], float)
        words = shown._replace(word=ISO)
        self._slider(ISO, words, span, state.places[ISO], partial(self._move, ISO))
        span = np.array([min(1, state.exaggeration), max(10, 3 * state.exaggeration)])
        words = Quantity("exaggeration", "", 1.0)
        self._slider("exaggeration", words, span, state.exaggeration, scene.exaggerate)
        room = self._plotter.window_size[1] - self._used - 2 * _MARGIN
        row = int(np.clip(room / len(scene.names), 10, _ROW))
        for number, name in enumerate(reversed(scene.names)):
            self._switch(name, _MARGIN + number * row, row)
        self._plotter.enable_terrain_style(mouse_wheel_zooms=True, shift_pans=True)
        self._plotter.add_key_event("h", self._home)

    def _home(self) -> None:
        self._scene.aim()
        self._plotter.render()

    def _slider(
        self, name: str, quantity: Quantity, span: Any, value: float, act: Callable[[float], None]
    ) -> None:
        height = -self._used - 16
        label, ready = add_text(self._panel), False
        pin(label, (0, 1), (_MARGIN, height))

        def slide(value: float) -> None:
            digits = 4 if quantity.size == KM and name != ISO else 3
            shown = format_number(value / quantity.size, digits=digits)
            label.SetInput(f"{quantity.heading} {shown} {quantity.unit}")
            if ready:
                act(value)

        self._plotter.subplot(0, 0)
        limits = min(span[0], value), max(span[1], value)
        widget = self._plotter.add_slider_widget(
            slide, limits, value=value, color=GREY, interaction_event="always"
        )
        ready, look = True, widget.GetRepresentation()
        for end, corner, margin in (
            (look.GetPoint1Coordinate(), 0, _MARGIN),
            (look.GetPoint2Coordinate(), 1, -_MARGIN),
        ):
            anchor = type(end)()
            anchor.SetCoordinateSystemToNormalizedViewport()
            anchor.SetValue(corner, 1)
            end.SetCoordinateSystemToViewport()
            end.SetReferenceCoordinate(anchor)
            end.SetValue(margin, height - 13)
        look.ShowSliderLabelOff()
        look.SetTubeWidth(0.007)
        look.SetSliderWidth(0.022)
        look.SetSliderLength(0.045)
        look.SetEndCapLength(0)
        look.GetSliderProperty().SetColor(to_rgb(series_colour(0)))
        look.GetSelectedProperty().SetColor(to_rgb(INK))
        self._used += _SLIDER

    def _switch(self, name: str, height: int, row: int) -> None:
        self._plotter.subplot(0, 0)
        self._switches[name] = self._plotter.add_checkbox_button_widget(
            partial(self._toggle, name),
            value=name in self._scene.state.shown,
            position=(_MARGIN, height),
            size=row - 5,
            border_size=2,
            color_on=series_colour(0),
            color_off=PALE,
        )
        label = add_text(self._panel, name, size=min(14, row - 2))
        label.prop.justification_vertical = "center"
        label.SetPosition(_MARGIN + row + 3, height + (row - 5) // 2)

    def _toggle(self, name: str, on: bool) -> None:
        self._scene.switch(name, on)
        self._match()

    def _move(self, name: str, place: float) -> None:
        self._scene.move(name, place)
        self._match()

    def _match(self) -> None:
        for name, widget in self._switches.items():
            widget.GetRepresentation().SetState(name in self._scene.state.shown)
