"""Surface-wave modes of flat layers.

``layers[j]`` is the thickness, vp, vs and density of layer j. The last is the half-space, and
those on top may be water, with vs = 0. `stiffness` describes one layer, `roots` counts and finds
the modes, and `energy` differentiates them. docs/dispersion.md has the equations.
"""
