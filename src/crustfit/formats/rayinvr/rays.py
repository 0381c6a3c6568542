"""A ray group as a phase of `Traveltimes`."""

from collections.abc import Iterator, Sequence

from crustfit.formats.left_out import NotModelledError
from crustfit.formats.rayinvr.settings import HEAD, REFLECTED, TURNING, RayGroup


def phase_of(group: RayGroup, names: Sequence[str], shot: int, present: Sequence[bool]) -> str:
    """The path from a shot in layer `shot`, counted from 1, to the surface.

    rayinvr places a conversion by counting the boundaries met, and meets none in a layer that has
    pinched out. `present` says which layers are there.
    """
    if group.floating:
        raise NotModelledError("floating reflector")
    if group.kind not in (TURNING, REFLECTED, HEAD):
        raise NotModelledError("ray given by take-off angles")
    shear = 0 in group.conversions
    steps, met = ["S"] * shear, 0
    for kind, layer, counts in _events(group, shot, len(names)):
        counts = counts and (kind != "crossing" or present[layer - 1])
        met += counts
        converts = counts and met in group.conversions
        if kind != "crossing" or converts:
            steps.append(f"{kind}:{names[layer - 1]}")
        if converts:
            shear = not shear
            steps.append("S" if shear else "P")
    return ", ".join(steps)


def _events(group: RayGroup, layer: int, layers: int) -> Iterator[tuple[str, int, bool]]:
    """What the ray does, to the top of which layer, and whether that counts as a boundary."""
    reflections = [group.layer] * (group.kind == REFLECTED) + list(group.reflections)
    turns, down = int(group.kind != REFLECTED), True
    deepest = group.layer + (group.kind == HEAD)
    if max([deepest, *(abs(n) + (n > 0) for n in reflections)]) > layers:
        raise NotModelledError("ray to the model's base or below it")
    for number, target in enumerate([*reflections, -1]):
        turning = down and target < 0
        floor = group.layer if turning else target
        if (target > 0 and not down) or (turning and not turns):
            raise NotModelledError("ray that turns more than once")
        if down and floor < layer:
            raise NotModelledError("ray in a layer above its shot")
        if down:
            reach = deepest if turning else target
            yield from (("crossing", n, True) for n in range(layer + 1, reach + 1))
            yield ("refraction", reach, False) if turning else ("reflection", reach + 1, True)
            # A head wave meets its boundary once: it does not cross it to come back.
            layer, down, turns = floor, False, turns - turning
        if target < 0:
            if -target > layer:
                raise NotModelledError("ray that turns more than once")
            yield from (("crossing", n, True) for n in range(layer, -target, -1))
            layer, down = -target, True
            if number < len(reflections):
                yield "underside", layer, True
    if turns:
        raise NotModelledError("turning ray that rbnd reflects instead")
