"""What a reader of a station's answer should know, each with a code that never changes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rfdb.receiver.crust.constants import MODEL
from rfdb.receiver.crust.findings import Cover, StackSummary
from rfdb.receiver.crust.ground import Ground, Site
from rfdb.wording import counted

WEAKLY = ", though scattering can mimic so weak a signal"


class Kind(NamedTuple):
    best_grade: str  # below A only for what the probability cannot allow for
    meaning: str


# The gravest first, which is their order in a note.
KINDS = {
    "no_rfs": Kind("X", "no usable receiver function"),
    "no_moho": Kind("X", "no Moho can be seen"),
    "from_neighbours": Kind("C", "the answer comes from the neighbours"),
    "sensor": Kind("C", "the sensor or its clock is in doubt"),
    "unmodelled_ground": Kind("C", "the ground is not as the model has it"),
    "grid_edge": Kind("C", "the answer is at the edge of the crusts tried"),
    "very_few_rfs": Kind("C", "too few RFs to measure their noise"),
    "dip_unmeasured": Kind("C", "the Moho seems to dip, but the dip cannot be measured"),
    "pick_unsupported": Kind("C", "the RFs do not bear out the pick"),
    "picked": Kind("B", "picked by hand"),
    "rival": Kind("A", "another depth is possible"),
    "vpvs_assumed": Kind("A", "the multiples do not fix Vp/Vs"),
    "broad": Kind("A", "the RFs allow a wide range of depths"),
    "unlike_neighbours": Kind("A", "unlike its neighbours"),
    "ice": Kind("A", "on ice"),
    "no_ice": Kind("A", "ice was expected, but not found"),
    "own_prior": Kind("A", "a prior of the user's was used"),
    "sea_floor": Kind("A", "on the sea floor"),
    "sediments": Kind("A", "on sediments"),
    "one_direction": Kind("A", "all events lie in one direction"),
    "dip": Kind("A", "the Moho dips"),
    "anisotropy": Kind("A", "the crust is anisotropic"),
}


class Doubt(NamedTuple):
    code: str
    detail: str


def in_order(doubts: Sequence[Doubt]) -> list[Doubt]:
    return sorted(doubts, key=lambda each: list(KINDS).index(each.code))


def grade_of(probability: float, doubts: Sequence[Doubt]) -> str:
    """By the probability, and no better than any doubt allows."""
    earned = "A" if probability >= MODEL.grade_a else "B" if probability >= MODEL.grade_b else "C"
    return max([earned, *(KINDS[each.code].best_grade for each in doubts)])


def site_doubts(site: Site, ground: Ground, cover: Cover | None) -> Iterator[Doubt]:
    if (site.sensor_depth_m or 0.0) > MODEL.deep_borehole_m:
        words = (
            f"in a borehole {site.sensor_depth_m:.0f} m deep, whose surface echo is not modelled"
        )
        yield Doubt("unmodelled_ground", words)
    if ground.water_km:
        yield Doubt("sea_floor", f"on the sea floor, under {ground.water_km:.1f} km of water")
    elif ground.at_sea:
        words = "on the sea floor, but with no negative elevation to give the water's depth"
        yield Doubt("unmodelled_ground", words)
    if cover and cover.ice_km:
        yield Doubt("ice", f"on {cover.ice_km:.1f} km of ice, which H includes")
    elif ground.ice_km[1]:
        yield Doubt("no_ice", "its position suggests ice, but none was found")
    if cover and not cover.ice_km:
        thickness = f"{cover.thickness_km:.1f} ± {cover.thickness_err_km:.1f} km"
        yield Doubt("sediments", f"on sediments, {thickness} thick")


def rf_doubts(stack: StackSummary) -> Iterator[Doubt]:
    if stack.n_rf < MODEL.fewest_rfs:
        yield Doubt("very_few_rfs", f"only {counted(stack.n_rf, 'RFs')}")
    elif (stack.back_azimuth_gap_deg or 0.0) > MODEL.one_direction_deg:
        yield Doubt("one_direction", KINDS["one_direction"].meaning)
    if stack.dip_deg:
        words = f"the Moho dips {stack.dip_deg:.0f}° toward {stack.dip_direction_deg:03.0f}°"
        yield Doubt("dip", words)
    elif (stack.dip_probability or 0.0) > 0.5:
        yield Doubt("dip_unmeasured", KINDS["dip_unmeasured"].meaning)
    if stack.delay_s:
        words = f"{stack.delay_s:.2f} s of anisotropy, fast along {stack.fast_axis_deg:03.0f}°"
        is_firm = stack.delay_s >= MODEL.firm_sigmas * (stack.delay_err_s or 0.0)
        yield Doubt("anisotropy", words + WEAKLY * (not is_firm))
