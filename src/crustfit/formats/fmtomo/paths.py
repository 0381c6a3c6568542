"""A path signature, and the phase of `Traveltimes` that it describes."""

from collections.abc import Sequence
from dataclasses import dataclass

from crustfit.formats.left_out import NotModelledError
from crustfit.formats.records import Records


@dataclass(frozen=True)
class Signature:
    """A step (a, b) starts from interface a, or from the source if a is 0, and runs in the layer
    between a and b. It ends where the next one starts. Its wave is 1 for P or 2 for S.
    """

    steps: tuple[tuple[int, int], ...]
    waves: tuple[int, ...]

    def __str__(self) -> str:
        return "  ".join(f"{start} {end}" for start, end in self.steps)


def read_signature(records: Records) -> Signature:
    count = records.count("a path's number of steps")
    if not count:
        raise records.unlike("a path's number of steps")
    skip_comments(records)
    ends = records.integers(2 * count, "a path's pairs of interfaces")
    waves = records.integers(count, "a path's wave types")
    if not set(waves) <= {1, 2}:
        raise records.unlike("a path's wave types, which are 1 or 2")
    return Signature(tuple(zip(ends[::2], ends[1::2], strict=True)), tuple(waves))


def skip_comments(records: Records) -> None:
    """Pass the banners of a control file: ``c`` alone, repeated, or before a space or a colon."""
    while not records.ended:
        word = [*records.lines[records.number].lower().replace(":", " ").split(), "c"][0]
        if set(word) != {"c"}:
            return
        records.number += 1


def phase_of(signature: Signature, names: Sequence[str], source: int) -> str:
    """The path from a source in layer `source`. Layer n lies beneath interface n, from 1."""
    steps = signature.steps
    layers = [source, *(min(step) for step in steps[1:])]
    entries = [step[0] for step in steps]
    exits = [*entries[1:], 0]
    if entries[0] or any(abs(start - end) != 1 for start, end in steps[1:]):
        raise NotModelledError("path that is joined by fitting a reflection")
    if not all(1 <= layer <= len(names) for layer in layers) or len(names) + 1 in exits:
        raise NotModelledError("path to the model's base or below it")
    if any(end not in (0, layer, layer + 1) for layer, end in zip(layers, exits, strict=True)):
        raise NotModelledError("path that does not start in its source's layer")
    turns = [n for n in range(len(steps)) if entries[n] == exits[n] != 0]
    if len(turns) > 1 or any(entries[n] != layers[n] for n in turns):
        raise NotModelledError("path that turns more than once, or downwards")
    bounces = [n for n in range(len(steps) - 1) if layers[n] == layers[n + 1]]
    if not turns and not any(exits[n] > layers[n] for n in bounces):
        # A transmitted wave is free to turn in its deepest layer, but not to go deeper.
        deepest = [n for n, layer in enumerate(layers) if layer == max(layers)]
        turns = [deepest[-1] if bounces and deepest[-1] > bounces[-1] else deepest[0]]
    words = ["S"] * (signature.waves[0] == 2)
    for n, layer in enumerate(layers):
        words += [f"refraction:{names[layer - 1]}"] * (n in turns)
        converts = n + 1 < len(steps) and signature.waves[n + 1] != signature.waves[n]
        if n in bounces:
            kind = "reflection" if exits[n] > layer else "underside"
            words.append(f"{kind}:{names[exits[n] - 1]}")
        elif converts:
            words.append(f"crossing:{names[exits[n] - 1]}")
        if converts:
            words.append(" PS"[signature.waves[n + 1]])
    return ", ".join(words)
