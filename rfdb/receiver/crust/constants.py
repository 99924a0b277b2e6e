"""The numbers of the model of a crust's probability, each with its meaning and its source.

Amplitudes are shares of direct P on bare rock. The manual's table is made from this one.
"""

from dataclasses import dataclass, field
from typing import Any

_EARTH = "Stephenson et al. (2024)"
_WAVES = "plane-wave amplitudes"
FITTED = "fitted"  # by benchmarks/fit_constants.py
_TRIED = "trials"
_CHOSEN = "judgement"


def _constant(value: Any, meaning: str, source: str) -> Any:
    return field(default=value, metadata={"meaning": meaning, "source": source})


@dataclass(frozen=True)
class Constants:
    # fmt: off
    # The noise.
    highest_gauss_a: float = _constant(2.5, "Higher frequencies are left out.", _CHOSEN)
    least_rf_noise: float = _constant(0.04, "The noise that even the best RF is given.", _CHOSEN)
    early_clutter: float = _constant(0.077, "The usual clutter just after P.", FITTED)
    early_decays_s: tuple[float, ...] = _constant((2.0, 5.0), "Its decay times.", _CHOSEN)
    late_clutter: float = _constant(0.022, "The usual clutter of the coda.", FITTED)
    late_decay_s: float = _constant(30.0, "Its decay time.", _CHOSEN)
    cover_errors: tuple[float, ...] = _constant(
        (0.06, 0.15, 0.35, 0.7), "The shares of a cover's own signal that its model may miss.",
        _CHOSEN)
    colour: tuple[float, ...] = _constant(
        (0.629, 0.225, 0.0601, 0.0852), "The noise's spectrum: the shares of the measured one, of "
        "the pulse's, of long periods and of white noise.", FITTED)
    pulse_stiffness: tuple[float, ...] = _constant(
        (0.00994, 0.725, 1.45), "How hard it is for the pulse to hold the Gaussian asked for, one "
        "twice as wide, and one five times as wide.", FITTED)
    clutter_floor: float = _constant(
        0.0129, "The amplitude that scattering adds to any phase, however many RFs there are.",
        FITTED)
    covered_floor: float = _constant(0.0145, "The same under a cover.", FITTED)
    water_floor: float = _constant(0.035, "The same under water, which rings on.", _TRIED)

    # The Moho, and other interfaces.
    strengths: tuple[float, ...] = _constant(
        (0.1, 0.19, 0.33), "Ps of a weak, a usual and a strong Moho.", _WAVES)
    strength_shares: tuple[float, ...] = _constant((0.397, 0.383, 0.22), "Their shares.", FITTED)
    multiple_sizes: tuple[float, ...] = _constant(
        (0.406, -0.443), "PpPs and PpSs+PsPs as shares of that Ps.", FITTED)
    phase_spreads: tuple[float, ...] = _constant(
        (0.378, 0.235, 0.162), "The standard deviations of the three phases, likewise.", FITTED)
    phase_absent: tuple[float, ...] = _constant(
        (0.0141, 0.0934, 0.128), "The chance that each is missing by itself.", FITTED)
    multiples_absent: float = _constant(
        0.074, "The chance that both multiples are, as under a rough Moho or a lossy crust.",
        FITTED)
    widths_km: tuple[float, ...] = _constant(
        (1.0, 5.0, 11.0), "The widths of a sharp, a usual and a gradual Moho.", _CHOSEN)
    width_shares: tuple[float, ...] = _constant((0.45, 0.4, 0.15), "Their shares.", _CHOSEN)
    lag_jitters: tuple[float, ...] = _constant(
        (0.00565, 0.0119, 0.0208), "For each, the share by which a lag differs from that in a "
        "uniform crust.", FITTED)
    gradual_excess: tuple[float, ...] = _constant(
        (0.0137, 0.0733), "The share by which a usual and a gradual Moho lie deeper than they "
        "seem, as the fast rock above them converts too.", FITTED)
    clear_gain: float = _constant(
        46.0, "The gain in log likelihood from which a peak is placed against the noise that is "
        "left without it.", FITTED)
    moho_unseen: float = _constant(0.02, "The chance that a Moho leaves no trace.", _CHOSEN)
    interface_strength: float = _constant(0.18, "Ps of any other interface.", FITTED)
    interfaces_per_km: tuple[float, ...] = _constant(
        (0.0431, 0.00149), "How common those are above the Moho, and below it.", FITTED)

    # The cover.
    sediment_odds: float = _constant(0.6, "The odds of sediments against bare rock.", _CHOSEN)
    ice_odds: float = _constant(30.0, "Those of ice, where the position suggests it.", _CHOSEN)
    cover_tempering: float = _constant(
        0.947, "The power to which a cover's fit is raised, as no model of one is exact.", FITTED)
    bottomless_power: float = _constant(
        1.79, "A cover is doubted by this power of any evidence against a Moho below it.", FITTED)
    cover_error: float = _constant(0.3, "The least error of its thickness, as a share.", _TRIED)
    h_per_cover: float = _constant(0.159, "Likewise of H, as a share of that thickness.", FITTED)
    fastest_cover_km_s: float = _constant(2.9, "The highest mean Vs of a cover.", _CHOSEN)
    compaction: tuple[float, ...] = _constant(
        (1.1, 0.35, 0.3), "Sediments h km thick have a mean Vs of about the first times h to the "
        "power of the second; the third is the spread of its logarithm.", _CHOSEN)
    deep_basin_km: tuple[float, ...] = _constant(
        (4.0, 2.0), "Basins become rare beyond the first, with the second as the spread.", _CHOSEN)
    basin_top_km_s: tuple[float, ...] = _constant(
        (2.2, 0.15), "Likewise for the Vs at the top of a deep basin.", _CHOSEN)
    mud_slower: float = _constant(0.6, "How much less the logarithm of Vs is at sea.", _CHOSEN)
    till_s: float = _constant(0.05, "The mean time that S takes to cross till under ice.", _CHOSEN)
    sea_failure: float = _constant(
        0.12, "The chance that the model of water and mud misleads altogether.", _TRIED)
    hopeless_log_odds: float = _constant(
        6.0, "A cover that is less likely than the best by this much is dropped.", _CHOSEN)
    alike_covers: tuple[float, ...] = _constant(
        (0.04, 0.15), "Covers count as one if the logarithms of their S times and thicknesses "
        "differ by less.", _CHOSEN)
    thinnest_rock_km: float = _constant(3.0, "The least rock under any cover.", _CHOSEN)
    weathered_s: float = _constant(
        0.3, "A cover that delays S by less than this is the crust's own weathered top.", _CHOSEN)

    # Dip and anisotropy.
    fewest_for_structure: int = _constant(
        5, "The fewest RFs of known direction in which dip and anisotropy are sought.", _CHOSEN)
    structure_cover_s: float = _constant(
        0.7, "They are not sought under a cover that delays Ps by more.", _CHOSEN)
    least_variation: float = _constant(
        5.0, "Nor unless a harmonic in back-azimuth has this many times the noise's power.",
        _TRIED)
    least_dip_gain: float = _constant(
        20.0, "Or, where rays are few, a coarse search for a dip gains this log likelihood.",
        _TRIED)
    structure_odds: tuple[float, ...] = _constant(
        (1e-5, 1.0), "The odds of a dip, and of anisotropy, against none. The first is low because "
        "scattering can mimic a dip.", _TRIED)
    ps_spread_s: float = _constant(
        0.05, "How far the mean lag of Ps may be from the middle of its pulse in the stack.",
        _CHOSEN)
    reversed_odds: float = _constant(
        1e-4, "The odds that the transverse RFs have the opposite sign.", _CHOSEN)
    dip_spread_deg: float = _constant(10.0, "The spread of a dip along any direction.", _CHOSEN)
    delay_spread_s: float = _constant(0.25, "Likewise of the delay of the slow S wave.", _CHOSEN)
    far_delay_spread_s: float = _constant(
        0.5, "Likewise of what the multiples add to it, as they cross other crust.", _CHOSEN)
    slow_excess_per_s: tuple[float, ...] = _constant(
        (0.25, 0.12), "The share by which that wave is stronger, per second of delay, and its "
        "spread.", _WAVES)
    turn_spread_deg: float = _constant(10.0, "The spread of the sensor's turn.", _CHOSEN)
    ray_shares: tuple[float, ...] = _constant(
        (0.9, 0.9, 0.6, 0.6, 0.5), "The share of its ray amplitude that each phase has: direct P "
        "on the transverse, Ps, PpPs, PpSs+PsPs, and the multiples that arrive as P.", _CHOSEN)
    ray_spread: float = _constant(0.4, "The spread of each, as a share of it.", _CHOSEN)
    pulse_blur_s: float = _constant(0.1, "How much the ground usually blurs a pulse.", _CHOSEN)
    clutter_reach_s_km: float = _constant(
        0.02, "Clutter is alike for rays whose slowness vectors differ by less.", _TRIED)
    structure_tempering: float = _constant(
        0.7, "The power to which the fit of dip and anisotropy is raised.", _CHOSEN)
    least_dip_deg: float = _constant(5.0, "A gentler Moho counts as flat.", _CHOSEN)
    least_delay_s: float = _constant(0.15, "A crust with less delay counts as isotropic.", _CHOSEN)
    least_errors: tuple[float, ...] = _constant(
        (1.0, 0.03), "The least errors of a dip (°) and of a delay (s).", _CHOSEN)
    delay_error: float = _constant(
        0.08, "The share by which a delay is uncertain because rays are not vertical.", _TRIED)
    reported_chances: tuple[float, ...] = _constant(
        (0.99, 0.8), "The least probability of a dip, and of anisotropy, that is reported.",
        _TRIED)
    reported_rfs: tuple[int, ...] = _constant((12, 25), "The fewest RFs for each.", _TRIED)
    reported_sectors: tuple[int, ...] = _constant(
        (4, 6), "The fewest sectors of back-azimuth, of 12, for each.", _CHOSEN)
    reported_sigmas: float = _constant(2.5, "The least size of either, over its error.", _TRIED)
    firm_sigmas: float = _constant(4.0, "A delay under so many errors is called weak.", _CHOSEN)
    unmeasured_dip: float = _constant(
        0.3, "The error of a dip that is only suspected, as a share of it.", _CHOSEN)

    # The prior.
    usual_h_km: float = _constant(38.4, "The median H where the elevation is unknown.", _EARTH)
    usual_h_spread: float = _constant(0.24, "The spread of its logarithm.", _EARTH)
    elevations_m: tuple[float, ...] = _constant(
        (-4000, -1500, -200, 0, 500, 1500, 2500, 4000), "Elevations at which H is given.", _EARTH)
    h_by_elevation_km: tuple[float, ...] = _constant(
        (10, 20, 30, 33, 37, 39, 43, 59), "The median H at each.",
        f"{_EARTH} on land; isostasy at sea")
    h_spreads: tuple[float, ...] = _constant(
        (0.19, 0.45), "The spread of its logarithm on land, and at sea.",
        f"{_EARTH} on land; {_CHOSEN} at sea")
    any_h_share: float = _constant(0.03, "The chance that H may be anything.", _CHOSEN)
    usual_vpvs: float = _constant(1.738, "The commonest Vp/Vs; the median is 1.75.", _EARTH)
    vpvs_spreads: tuple[float, ...] = _constant(
        (0.045, 0.072), "Its spread below that, and above.", _EARTH)

    # The network.
    most_neighbours: int = _constant(16, "The nearest stations that are asked.", _CHOSEN)
    distances_km: tuple[float, ...] = _constant(
        (0, 9, 45, 90, 320), "Distances at which differences in H are given.", _EARTH)
    h_differences_km: tuple[float, ...] = _constant(
        (1.0, 2.0, 3.0, 4.6, 5.9), "The median difference between two stations at each.", _EARTH)
    roughness: tuple[float, ...] = _constant(
        (0.25, 0.5, 1.0, 2.0, 4.0), "The factors on those among which the data choose, besides no "
        "likeness at all.", _CHOSEN)
    step_share: float = _constant(0.172, "The chance of a step between two neighbours.", FITTED)
    vpvs_differences: tuple[float, ...] = _constant(
        (0.0189, 0.0391, 0.0712), "The spreads of Vp/Vs between neighbours, likewise.", FITTED)
    own_vpvs_spread: float = _constant(
        0.03, "A station's own departure from its region's Vp/Vs, which no neighbour can tell.",
        _CHOSEN)
    own_h_spread: float = _constant(0.03, "Likewise of the logarithm of H.", _CHOSEN)
    witnesses: float = _constant(
        9.33, "The independent witnesses that any number of neighbours amount to.", FITTED)
    shared_error: float = _constant(
        0.535, "The share of the error from an assumed Vp/Vs that pooling cannot remove.", FITTED)
    shared_layer_odds: float = _constant(
        0.202, "How common an interface in the crust is that neighbours share, for each unit of "
        "the logarithm of depth.", FITTED)
    shared_layer_gap: float = _constant(0.324, "The chance that one station lacks it.", FITTED)
    shared_layer_apart: float = _constant(
        0.3, "The least difference between the logarithms of its depth and of H.", _CHOSEN)
    clearest_layer: float = _constant(
        20.0, "The most that one station can say for it, as a likelihood ratio.", _CHOSEN)
    unlike_share: float = _constant(
        0.0373, "The chance that a station is unlike all of its neighbours.", FITTED)

    # The answer.
    misplaced: tuple[float, ...] = _constant(
        (0.19, 0.06), "The chance that layers near the Moho or the surface displace it, and the "
        "share by which they then do.", FITTED)
    h_per_clutter: float = _constant(
        0.0888, "The share by which H is uncertain, for each unit of early clutter.", FITTED)
    early_window_s: tuple[float, ...] = _constant((2.0, 8.0), "Where that is measured.", _CHOSEN)
    most_clutter: float = _constant(0.2, "The most of it that counts.", _CHOSEN)
    right_within_km: float = _constant(3.0, "An H is right within this distance,", _CHOSEN)
    right_within_share: float = _constant(0.08, "or within this share if that is more.", _CHOSEN)
    grade_a: float = _constant(0.95, "The least probability of grade A.", _CHOSEN)
    grade_b: float = _constant(0.85, "The least probability of grade B.", _CHOSEN)
    telling_odds: float = _constant(
        2.0, "The factor on the prior's odds below which evidence adds nothing.", _CHOSEN)
    answer_odds: float = _constant(3.0, "The factor below which there is no answer.", _CHOSEN)

    # The doubts.
    rival_chance: float = _constant(0.08, "The least chance of a rival that is named.", _CHOSEN)
    rival_tolerances: float = _constant(
        1.5, "Its least distance, in units of the distance within which an H is right.", _CHOSEN)
    unlike_tolerances: float = _constant(
        2.0, "Likewise for a station that is unlike its neighbours.", _CHOSEN)
    narrowed_vpvs: float = _constant(
        0.8, "Vp/Vs counts as measured under this share of the prior's spread.", _CHOSEN)
    edge_share: float = _constant(
        0.03, "An H within this share of a limit is at the edge of the crusts tried.", _CHOSEN)
    fewest_rfs: int = _constant(3, "The fewest RFs whose noise can be measured.", _CHOSEN)
    one_direction_deg: float = _constant(
        300.0, "With a wider gap in back-azimuth, all events lie in one direction.", _CHOSEN)
    deep_borehole_m: float = _constant(
        300.0, "Below this, the surface's echo comes a pulse's width after P and S.", _WAVES)
    # fmt: on

    @property
    def phase_sizes(self) -> tuple[float, ...]:
        return (1.0, *self.multiple_sizes)


MODEL = Constants()
