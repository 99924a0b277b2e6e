"""Draws the manual's diagrams from synthetic data: `make pictures`."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from benchmarks.hk import pulse_gather
from benchmarks.joint_accuracy import PRIOR, crust, synthetic_station
from rfdb import measure_dispersion
from rfdb.joint.station import Effort, posterior_of, sample_station
from rfdb.joint.summary import summarise
from rfdb.receiver.crust.ground import Ground
from rfdb.receiver.delays import phase_times_s
from rfdb.report.plots import BLUE, GREY, INK, PHASES, RED
from rfdb.settings.values import Settings
from rfdb.stages.crust.stack_task import StackTask, stack_station
from tests.crust_cases import CRUST, MANTLE, alone, case_of, layered_gather, rf_of, rival_crusts
from tests.noise_records import diffuse_correlation, group_km_s, phase_km_s

FOLDER = Path(__file__).with_name("images")
TIME = "Time after P (s)"
# The legs of each ray within the crust, from the Moho on.
LEGS = {"P": "P", "Ps": "S", "PpPs": "PPS", "PpSs": "PSS"}


def save(figure, name):
    figure.savefig(FOLDER / f"{name}.png", dpi=100)
    plt.close(figure)


def phases():
    figure, (rays, trace) = plt.subplots(1, 2, figsize=(10, 3.2), layout="constrained")
    colours, across_km = {"P": INK} | PHASES, {"P": 14.3, "S": 7.7}
    for name, legs in LEGS.items():
        x = -np.cumsum([0, *(across_km[leg] for leg in legs[::-1])])
        for i, leg in enumerate(legs[::-1]):
            depths_km = (0, 35) if i % 2 == 0 else (35, 0)
            rays.plot(x[i : i + 2], depths_km, "--" if leg == "S" else "-", color=colours[name])
        rays.plot([x[-1], x[-1] - 5.5], [35, 45], color=colours[name])
        rays.text(x[-1] - 5.5, 48.5, name, color=colours[name], ha="center")
    rays.axhline(0, color=INK), rays.axhline(35, color=GREY)
    rays.plot(0, -1.6, "v", color=INK, markersize=10)
    rays.text(2, 33.5, "Moho", color=GREY), rays.text(2, -1.5, "Station")
    rays.set(xlim=(-46, 9), ylim=(50, -5), ylabel="Depth (km)", xticks=[])
    rays.set_title("Rays: P is solid, and S is dashed")
    times_s, rf = np.arange(-100, 1001) / 10, rf_of([(35.0, *CRUST), MANTLE], 0.06)
    trace.plot(times_s, rf, color=INK)
    lags_s = [0, *phase_times_s(35, 1.75, 6.3)]
    for (name, colour), lag_s in zip(colours.items(), lags_s, strict=True):
        height = np.interp(lag_s, times_s, rf)
        trace.text(lag_s + 0.7, height, name, color=colour, va="center")
    trace.set(xlim=(-3, 25), xlabel=TIME, ylabel="Amplitude", title="Synthetic receiver function")
    save(figure, "phases")


def arrays_of(gather):
    return stack_station(StackTask(gather, Settings(), Ground(), seed=1)).arrays


def grades():
    shallow, _ = both = rival_crusts()
    gathers = pulse_gather([shallow]), pulse_gather(both), pulse_gather((), noise=0.02)
    figure, axes = plt.subplots(2, 3, figsize=(10, 4.6), layout="constrained", sharey="row")
    for grade, gather, (top, bottom) in zip("ACX", gathers, axes.T, strict=True):
        answer, arrays = alone(case_of(gather)), arrays_of(gather)
        assert answer.grade == grade, "change the pulses, so that the manual's caption is true"
        top.plot(arrays["times_s"], arrays["stack"][0], color=INK, linewidth=1)
        found = f"{answer.h_km:.0f} km, {answer.probability:.2f}" if answer.h_km else "no answer"
        top.set(xlim=(-3, 30), xlabel=TIME, title=f"Grade {answer.grade}: {found}")
        h_km, prior, _, final = answer.profile
        for chances, style in ((prior, {"color": GREY, "linestyle": ":"}), (final, {"color": RED})):
            bottom.plot(h_km, 100 * chances / np.gradient(h_km), **style)
        bottom.set(xlim=(10, 70), xlabel="Crustal thickness (km)")
    axes[0, 0].set_ylabel("Synthetic stack"), axes[1, 0].set_ylabel("Probability (% per km)")
    axes[1, 2].legend(["Prior", "With the RFs"], frameon=False)
    save(figure, "grades")


def basin():
    gather = layered_gather([(1.5, 2.5, 1.0, 50.0), (38.5, *CRUST), MANTLE])
    arrays, answer = arrays_of(gather), alone(case_of(gather))
    figure, (plain, fit) = plt.subplots(1, 2, figsize=(10, 3.4), layout="constrained")
    surface = arrays["surface"].astype(float)
    plain.pcolormesh(arrays["h_km"], arrays["vpvs"], surface, cmap="cividis", shading="gouraud")
    plain.plot(40, 1.75, "wx", label="Truth", markersize=9)
    plain.plot(
        answer.h_km, answer.vpvs, "o", color=RED, fillstyle="none", markersize=12, label="rfdb"
    )
    plain.set(xlabel="Crustal thickness (km)", ylabel="Vp/Vs", title="Plain H-κ stack")
    plain.legend(facecolor="#99a")
    times_s, *traces = arrays["fit"]
    names = "Stack", "Basin and Moho", "Basin alone"
    for trace, colour, name in zip(traces, (INK, RED, BLUE), names, strict=True):
        fit.plot(times_s, trace, color=colour, linewidth=1, label=name)
    fit.set(xlim=(-2, 30), xlabel=TIME, title="Fit of a synthetic basin, 1.5 km deep")
    fit.legend(frameon=False)
    save(figure, "basin")


def dispersion():
    distance_km, lags_s = 400.0, np.arange(-1500, 1501)
    correlation = diffuse_correlation(distance_km)
    noise = np.convolve(np.random.default_rng(1).normal(size=lags_s.size), np.hanning(7), "same")
    correlation = correlation / np.abs(correlation).max() + 0.02 * noise
    found = measure_dispersion(correlation, 1.0, distance_km)
    figure, (trace, curve) = plt.subplots(1, 2, figsize=(10, 3.4), layout="constrained")
    trace.plot(lags_s, correlation, color=INK, linewidth=0.8)
    title = f"Synthetic correlation of stations {distance_km:.0f} km apart"
    trace.set(xlim=(-250, 250), xlabel="Lag (s)", ylabel="Amplitude", title=title)
    periods_s = np.linspace(5, 41, 100)
    for name, truth, measured, error, colour in (
        ("Phase velocity", phase_km_s, found.phase_km_s, found.phase_err_km_s, RED),
        ("Group velocity", group_km_s, found.group_km_s, found.group_err_km_s, BLUE),
    ):
        curve.plot(periods_s, truth(periods_s), color=colour, linewidth=1)
        curve.errorbar(found.period_s, measured, error, fmt="o", color=colour, ms=4, label=name)
    title = "Measured (dots, with 1σ) and true (lines)"
    curve.set(xlabel="Period (s)", ylabel="Velocity (km/s)", title=title)
    curve.legend(frameon=False)
    save(figure, "dispersion")


def joint():
    truth = crust(40, 6.8, 1.78)
    _, gather, curve = synthetic_station(truth, seed=3)
    rows = sample_station(gather, curve, PRIOR, Effort(), seed=0).rows
    posterior, rfs_alone = posterior_of(gather, curve, PRIOR)
    fit, _, layers, arrays = summarise(posterior, rows, np.ones(len(rows)))
    figure, (model, rfs, waves) = plt.subplots(1, 3, figsize=(10, 3.8), layout="constrained")
    depth_km = layers[:, :2].ravel()
    vs_km_s, error_km_s = layers[:, 2:4].repeat(2, axis=0).T
    band = vs_km_s - 2 * error_km_s, vs_km_s + 2 * error_km_s
    model.fill_betweenx(depth_km, *band, color=RED, alpha=0.2, linewidth=0)
    model.plot(vs_km_s, depth_km, color=RED, label="Joint model, ± 2σ")
    true_km, _, true_km_s, _ = np.array(truth).T
    edges_km = np.r_[0, np.cumsum(true_km[:-1]).repeat(2), depth_km[-1]]
    model.plot(true_km_s.repeat(2), edges_km, color=INK, linewidth=1, label="Truth")
    model.axhline(rfs_alone.likeliest_h_km, color=BLUE, linestyle=":", label="H from RFs alone")
    title = f"H is {fit.h_km:.1f} ± {fit.h_err_km:.1f} km"
    model.set(xlim=(2.6, 5), ylim=(70, 0), xlabel="Vs (km/s)", ylabel="Depth (km)", title=title)
    model.legend(frameon=False, loc="lower left")
    observed, _, modelled = arrays["rfs"][:, 0].astype(float)
    fine_s = np.linspace(-2, 30, 500)
    smooth = np.sinc((fine_s - arrays["times"][:, None]) / np.diff(arrays["times"][:2]))
    rfs.plot(fine_s, observed @ smooth, color=INK, linewidth=1, label="Synthetic data")
    rfs.plot(fine_s, modelled @ smooth, color=RED, linewidth=1, label="Joint model")
    rfs.set(xlabel=TIME, title="Stacked receiver function")
    rfs.legend(frameon=False)
    period_s, measured, errors, *_, middle, _ = arrays["curve"]
    waves.errorbar(period_s, measured, errors, fmt="o", color=INK, ms=3)
    waves.plot(period_s, middle, color=RED)
    waves.set(xlabel="Period (s)", ylabel="Phase velocity (km/s)", title="Dispersion curve")
    save(figure, "joint")


if __name__ == "__main__":
    for draw in (phases, grades, basin, dispersion, joint):
        draw()
