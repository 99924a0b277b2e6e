"""The constants that the manual and the site's Methods page quote are those of the code.

Each phrase is filled from its module's names, and must then stand on its page. `!p` gives a share
as a percentage, `!a` a number without its sign, and `!w` a small number as a word.
"""

from importlib import import_module
from pathlib import Path
from string import Formatter

import pytest

DOCS = Path(__file__).resolve().parents[1] / "docs"
# fmt: off
PHRASES = {
    "results.md": {
        "receiver.crust.constants": [
            "within {MODEL.right_within_km} km or {MODEL.right_within_share!p} of the truth",
            "| A | {MODEL.grade_a} or more", "| B | {MODEL.grade_b} or more"],
        "receiver.crust.prior": ["if that is within {_LEAST_REACH_KM} km"],
    },
    "methods/crust.md": {
        "receiver.crust.constants": [
            "within {MODEL.right_within_km} km or {MODEL.right_within_share!p} of `h_km`",
            "A from {MODEL.grade_a}, B from {MODEL.grade_b}"],
        "receiver.crust.answer.posterior": ["holds {_HELD!p}, divided by {_SIGMAS}"],
        "receiver.delays": ["slowness of {REFERENCE_SLOWNESS_S_KM} s/km"],
        "receiver.hk.peaks": ["up to {_MOST_PEAKS} of its peaks", "fewer than {_FEWEST_DRAWS} of"],
    },
    "methods/sediment.md": {
        "receiver.cover.model": ["Vp {_ICE[0]} km/s, Vs {_ICE[1]} km/s and density {_ICE[2]}"],
        "receiver.crust.ground": ["elevation below {_LOWEST_LAND_M} m"],
    },
    "methods/structure.md": {
        "receiver.crust.constants": [
            "{MODEL.least_dip_deg}°, and {MODEL.reported_sigmas} times its error",
            "error | {MODEL.least_delay_s} s, and",
            "probability | {MODEL.reported_chances[0]} | {MODEL.reported_chances[1]} |",
            "RFs | {MODEL.reported_rfs[0]} | {MODEL.reported_rfs[1]} |",
            "RF | {MODEL.reported_sectors[0]} | {MODEL.reported_sectors[1]} |",
            "delay Ps by over {MODEL.structure_cover_s} s"],
    },
    "methods/joint.md": {
        "joint.model": [
            "{_USUAL_KM_S[0]} km/s at the top", "km/s at {_USUAL_DEPTHS_KM[1]} km",
            "± {_CRUST_SPREADS[0]!p} as a whole", "seldom over {_FASTEST_CRUST_KM_S} km/s",
            "Its width | {_WIDTH_KM} km", "by about {_LEAST_JUMP_KM_S} km/s",
            "{_MANTLE_KM_S} km/s ± {_MANTLE_SPREAD!p}, with a Vp/Vs of {_MANTLE_VPVS}",
            "thickness (± {_ASIDE_SPREADS[0]!p}) and Vp (± {_ASIDE_SPREADS[1]!p})"],
        "joint.stacks": [
            "until {_LAST_S} s after P", "{_FLOORS[0]!p} of direct P on rock and {_FLOORS[1]!p}"],
        "joint.curves": ["at most {_MOST_PERIODS} periods"],
        "joint.posterior": ["further error of {_CURVE_BIAS!p}"],
        "joint.station": ["Gaussian of at most {_GAUSS_A},", "at most {HIGHEST_R_HAT} for H"],
    },
    "how-to/joint.md": {
        "stages.joint.priors": ["Vp/Vs within {_PICK_VPVS_REACH} if"],
        "joint.curves": ["between {PERIODS_S[0]} and {PERIODS_S[1]} s",
                         "of {_UNSTATED_ERROR!p} (phase)"],
    },
    "methods/maps.md": {
        "earth.kriging": ["up to {_MOST_TO_FIT} stations", "{_LONGEST_REACH_KM} km at most"],
        "report.maps.surfaces": ["over {_CLUSTER_GAP_KM} km wide"],
    },
    "methods/receiver-functions.md": {
        "stages.rf.tasks": [
            "an SNR of {_LEAST_SNR} and whose RF has a fit of {_LEAST_FIT_PERCENT} %",
            "only if it has an SNR of {_STAND_IN_SNR}."],
        "receiver.rf.equalise": ["differ by {_ALIKE!p}"],
        "receiver.rf.prepare": ["up to {_BRIDGED_GAP_S} s are bridged", "tapered over {TAPER_S} s"],
        "receiver.rf.recipe": [
            "cover {_NEEDED_S[P][0]} to {_NEEDED_S[P][1]} s about P",
            "{_NEEDED_S[S][0]} to {_NEEDED_S[S][1]} s about S",
            "under {_HIDDEN_SNR} is tried again above {_RAISED_LOW_HZ} Hz", "reaches {_CLEAR_SNR}"],
        "receiver.rf.onsets": [
            "{_CLEAR_RATIO} times its level over the {_BEFORE_S} s before",
            "within {_AGREEMENT_S} s on being over {_ON_TIME_S[1]} s late or {_ON_TIME_S[0]!a} s"],
        "stages.rf.clock": ["{_AGREEING_SHARE!p} of all", "the {_MOST_SEARCHED} largest events"],
        "receiver.rf.multitaper": [
            "{_TAPER_S} s long with a time-bandwidth product of {_TIME_BANDWIDTH}",
            "from {SOURCE_LEAD_S} s before the onset"],
        "receiver.rf.methods": ["the first {_NOISE_S} s of the component"],
        "receiver.prefix": ["Up to {_ALL_UP_TO} RFs"],
        "receiver.rf.measures": ["fewer than {_MIN_LEADING_RFS} of the leading ones"],
        "receiver.rf.orientation": [
            "more than {_OUTLIER_DEG}° off", "{_SECTOR_DEG}° sectors",
            "at least {_MIN_CHANGE_DEG}°"],
        "stages.rf.orientation": ["rounded to {_STEP_DEG}°"],
    },
    "methods/imaging.md": {
        "receiver.imaging.crusts": ["gets {_ASSUMED_H_KM} km and a Vp/Vs of {_ASSUMED_VPVS}"],
        "receiver.imaging.weights": [
            "1 / (σ² + {_LEAST_NOISE}²)", "in the {_BEFORE_S!a} s before P",
            "at {_CODA_S[0]}–{_CODA_S[1]} s on both", "direct P is under {_WEAKEST_DIRECT}"],
        "receiver.imaging.grid": ["deeper than {DEEP_KM} km"],
        "receiver.imaging.moho": ["agree within {_MAX_JUMP_KM} km"],
        "stages.imaging.models": ["{_MEASURED_ERROR!p} of the depth", "{_ASSUMED_ERROR!p} else"],
        "receiver.imaging.transition_zone": [
            "smoothed over {_SMOOTHING_KM} km", "between {JUDGED_KM[0]} and {JUDGED_KM[1]} km",
            "at {WINDOWS_KM[0][0]}–{WINDOWS_KM[0][1]} km", "exceed {_MIN_SIGMA}σ",
            "at {WINDOWS_KM[1][0]}–{WINDOWS_KM[1][1]} km", "than {_PULSE_REACH_KM} km away",
            "add {_DEPTH_ERROR_KM} km", "add {_THICKNESS_ERROR!p}"],
    },
    "methods/noise.md": {
        "noise.records.band": [
            "{_BANDS[0][1]} km or more | {_BANDS[1][1]}–{_BANDS[0][1]} km | {_BANDS[2][1]}–",
            "| {_BANDS[3][1]}–{_BANDS[2][1]} km | under {_BANDS[3][1]} km",
            "Band | {_BANDS[0][0]}–{_LONGEST_S} s | {_BANDS[1][0]}–", "s | {_BANDS[2][0]}–",
            "s | {_BANDS[3][0]}–", "s | {_BANDS[4][0]}–", "to {_LAG_PERIODS} times the shortest",
            "(±{_QUAKE_HALF_WIDTH_S} s) of a copy", "to {_QUAKE_BAND_S[0]}–{_QUAKE_BAND_S[1]} s"],
        "stages.noise.days": ["over {_MOVED_KM_PER_S} km for each second"],
        "noise.dispersion.periods": ["measures {N_SAMPLED} of", "as {_SLOWEST_KM_S[0]} km/s"],
        "noise.measure": ["assumed {_UNEVEN_SOURCES} rad", "phase by {_WORST_DRIFT} rad"],
        "noise.dispersion.branch": ["rests on {_FEWEST_WITNESSES} sure paths"],
        "noise.dispersion.together": ["probability of {SURE} that"],
        "stages.noise.dispersion": [
            "SNR is under {_LEAST_SNR[1]}",
            "under {_FEWEST_WAVELENGTHS[0]} wavelengths, or {_FEWEST_WAVELENGTHS[1]} if"],
        "noise.dispersion.clocks": ["bias it by {_HARMLESS!p}", "a bias of {_HARMFUL!p}"],
        "noise.arrays": ["which are {_USUAL_DEG}° apart"],
        "noise.smoothing": ["also predict {_UNUSUAL_COST!p} better"],
        "noise.tomography": ["and by {_LEAST_OUTLIER!p}", "pattern of ±{_CHECKER_PERCENT} %"],
        "stages.noise.maps": ["less than {_LEAST_SKILL!p} better"],
        "noise.layers": ["to {BOTTOM_KM} km", "{_MANTLE_FACTOR} times that in the mantle"],
        "stages.noise.mohos": [
            "{_SHARED_SHARE!p} for the Vp", "errors | {_GRID_ERR_KM} km",
            "`vs.moho_km` | {_CONSTANT_ERR_KM} km", "Else {_ANY_CRUST_KM} km",
            "| {_ANY_CRUST_ERR_KM} km; and", "with {_WITHIN_REGION_KM} km added"],
    },
    "../templates/methods.html": {
        "receiver.rf.recipe": ["band was {USUAL_LOW_HZ}–", "Hz, or {_RAISED_LOW_HZ}–"],
        "receiver.hk.grid": ['over {{{{ (s["hk.min_h_km"] or {HkGrid.min_h_km})'],
        "receiver.crust.grid": ['H ({{{{ (s["hk.min_h_km"] or {CrustGrid.min_h_km})'],
        "receiver.crust.constants": [
            "within {MODEL.right_within_km} km or {MODEL.right_within_share!p} of the truth"],
    },
    "../templates/methods/joint.html": {
        "joint.model": ["in {N_CRUST!w} crustal layers"],
        "joint.station": ["R-hat was at most {HIGHEST_R_HAT} and"],
    },
    "../templates/methods/ccp.html": {
        "receiver.imaging.transition_zone": ["over {_MIN_SIGMA!w} times the noise"],
    },
    "../templates/methods/noise.html": {
        "stages.noise.dispersion": [
            '"min_wavelengths", "{_FEWEST_WAVELENGTHS[1]}"',
            "({_FEWEST_WAVELENGTHS[0]} where other",
            '"min_snr", "{_LEAST_SNR[1]}"', '"min_snr_long", "{_LEAST_SNR[1]}"'],
        "noise.layers": ["layers to {BOTTOM_KM} km"],
    },
    "how-to/ccp.md": {
        "stages.imaging.models": ["no model within {_REACH_KM} km"],
        "catalog.joint.fits": ["its curve to {_WORST_MISFIT_KM_S} km/s"],
    },
}
# fmt: on
WORDS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


class AsInProse(Formatter):
    def convert_field(self, value, conversion):
        if conversion == "w":
            return dict(enumerate(WORDS)).get(value, f"{value:g}")
        number = {"p": 100 * value, "a": abs(value), None: value}[conversion]
        return f"{number:g}".replace("-", "−") + " %" * (conversion == "p")


@pytest.mark.parametrize("page", PHRASES)
def test_the_page_quotes_the_code(page):
    text = " ".join((DOCS / page).read_text("utf-8").split())
    phrases = [
        AsInProse().vformat(phrase, (), vars(import_module(f"rfdb.{module}")))
        for module, phrases in PHRASES[page].items()
        for phrase in phrases
    ]
    assert [phrase for phrase in phrases if phrase not in text] == []
