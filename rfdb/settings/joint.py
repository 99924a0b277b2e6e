"""Settings of the joint inversion of receiver functions and dispersion."""

from rfdb.settings.parameter import Parameter

# fmt: off
PARAMETERS = (
    Parameter("joint.stations", (), "The stations to invert, as NET.STA or STA, with * and ?. By "
              "default all, or three in the demo.", kind=str),
    Parameter("joint.chains", 16, "Markov chains for each station.", 4, 256),
    Parameter("joint.min_samples", 200, "The effective samples of H that converged chains must "
              "have.", 20, 100_000),
    Parameter("joint.max_steps", 5000, "The steps after which chains that disagree are given up.",
              20, 100_000),
    Parameter("joint.seed", 0, "Another seed gives other chains, and so checks their answer.", 0),
    Parameter("joint.gives_vp", False, "Whether H-κ takes each station's Vp from the joint "
              "inversion, where that converged."),
)
# fmt: on
