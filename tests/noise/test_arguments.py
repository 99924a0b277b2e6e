"""What the noise's functions on arrays refuse."""

from itertools import combinations, product

import numpy as np
import pytest

from rfdb import UsageError, invert_dispersion, invert_paths, measure_dispersion

ENDS = [(*a, *b) for a, b in combinations(product([33, 34], [-118, -117]), 2)]
RIGHT = {
    invert_dispersion: {"period_s": [10, 20, 30], "phase_km_s": [3.1, 3.5, 3.7]},
    invert_paths: {"ends": ENDS, "phase_km_s": [3.2] * len(ENDS)},
    measure_dispersion: {"correlation": np.ones(101), "delta_s": 1, "distance_km": 100},
}


@pytest.mark.parametrize(
    ("function", "name", "value"),
    [
        (invert_dispersion, "phase_km_s", [3100, 3500, 3700]),
        (invert_dispersion, "moho_km", 35_000),
        (invert_dispersion, "moho_err_km", -3),
        (invert_dispersion, "prior_km_s", 0),
        (invert_dispersion, "vpvs", 0.57),
        (invert_paths, "grid_deg", -1),
        (invert_paths, "phase_km_s", [np.inf] * len(ENDS)),
        (measure_dispersion, "periods_s", []),
        (measure_dispersion, "distance_km", np.nan),
    ],
)
def test_an_impossible_value_is_refused_by_name(function, name, value):
    with pytest.raises(UsageError, match=name):
        function(**RIGHT[function] | {name: value})
