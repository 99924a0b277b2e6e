"""Fit the constants of the crust's probability, and test them on each real set left out in turn.

    python -m benchmarks.fit_constants FOLDER [ROUNDS]

The score is the log probability of the true thickness, which rewards an honest error as much as a
right answer. Each round takes under 10 minutes. It makes one damped Newton step from the values in
the code, and prints the new ones. It needs the reference data, and keeps its catalogs in FOLDER.
"""

import multiprocessing
import sys
from dataclasses import fields
from functools import cached_property
from pathlib import Path

import numpy as np

from benchmarks.fit_stations import Station, networks
from rfdb.receiver.crust.answer import posterior
from rfdb.receiver.crust.answer.case import Case
from rfdb.receiver.crust.answer.network import decide_network
from rfdb.receiver.crust.constants import FITTED, MODEL
from rfdb.receiver.crust.findings import StackSummary
from rfdb.receiver.crust.grid import CrustGrid
from rfdb.receiver.crust.ground import Ground
from rfdb.receiver.crust.likelihood.hypotheses import Likelihood, weigh_crusts
from rfdb.receiver.crust.likelihood.weighted import stack_weighted
from rfdb.receiver.crust.prior import bell
from rfdb.settings.values import Settings

Move = dict[str, np.ndarray]  # by constant, the change in the logarithm of each of its values

_GRID, _SETTINGS = CrustGrid(), Settings()
_NAMES = [each.name for each in fields(MODEL) if each.metadata["source"] == FITTED]
_STEP = 0.2  # in the logarithm of a constant, which is large since the score has small jumps
_DAMPING = 25.0  # in the same units, summed over the stations
_LENGTHS = (0.6, 1.2)  # of the step, which are tried
_LOST = 0.01  # the share of the probability that is spread evenly, so that no station rules
_SET_WEIGHT = 150.0  # the synthetic stations that each real set counts as
# These act on stored likelihoods, so they are quick to try.
_OF_THE_ANSWER = {
    *("step_share", "witnesses", "shared_error", "unlike_share", "misplaced"),
    *("shared_layer_odds", "shared_layer_gap", "vpvs_differences"),
}


def marks(stations: list[Station], likelihoods: list[Likelihood]) -> list[tuple]:
    """Each station's score, whether it is right, and whether it is graded A or B."""
    cases = [
        Case(StackSummary(len(rfs)), np.log(found.ratios + 1e-99), [], None, _SETTINGS, site)
        for (_, rfs, site, *_), found in zip(stations, likelihoods, strict=True)
    ]
    rows = []
    for station, (answer, _) in zip(
        stations, decide_network(cases, [""] * len(cases)), strict=True
    ):
        h_km, prior, _, final = answer.profile
        chances, true_km = (1 - _LOST) * final + _LOST / len(final), station.h_km
        if true_km is None:  # With no Moho, the best that can be said is the prior.
            rows.append((prior @ np.log(chances), False, answer.grade in "AB"))
            continue
        near = bell((h_km - true_km) / max(station.h_err_km, 0.005 * true_km))
        is_right = abs((answer.h_km or np.inf) - true_km) <= posterior.tolerance_km(true_km)
        rows.append((np.log(chances @ near / near.sum()), is_right, answer.grade in "AB"))
    return rows


def set_constant(name: str, value: float | tuple[float, ...]) -> None:
    object.__setattr__(MODEL, name, value)
    posterior.h_blur.cache_clear()


def move_constants(move: Move) -> None:
    """Shares stay shares: those of a whole keep their sum, and a chance is moved in its odds."""
    for name, logs in move.items():
        before = getattr(MODEL, name)
        after = np.atleast_1d(before) * np.exp(logs)
        if name.endswith("_shares") or name == "colour":
            after /= after.sum()
        elif name.endswith(("_share", "_gap", "_absent")):
            after /= 1 - np.array(before) + after
        rounded = tuple(float(f"{each:.3g}") for each in after)
        set_constant(name, rounded if isinstance(before, tuple) else rounded[0])


class Round:
    """The covers are sought once, and only weighed again as each constant is tried."""

    current: "Round"  # which a forked process need not be sent

    def __init__(self, stations: list[list[Station]]) -> None:
        self.networks, Round.current = stations, self
        self.sets = np.array([each.set for network in stations for each in network])
        real = [_SET_WEIGHT / np.sum(self.sets == name) * bool(name) for name in self.sets]
        self.weights = np.where(self.sets == "synthetic", 1.0, real)
        self.stacks = [
            [stack_weighted(each.rfs, _GRID.vp_km_s, MODEL.highest_gauss_a) for each in network]
            for network in stations
        ]
        self.covers = [
            [weigh_crusts(each, _GRID, Ground()).covers for each in row] for row in self.stacks
        ]
        self.likelihoods = self._weigh()
        self._sizes = [np.size(getattr(MODEL, name)) for name in _NAMES]

    @cached_property
    def slopes(self) -> np.ndarray:
        """Of each station's score, for each value."""
        trials = [
            {name: sign * logs}
            for name, size in zip(_NAMES, self._sizes, strict=True)
            for logs in _STEP * np.eye(size)
            for sign in (1, -1)
        ]
        scores = self.marks_of(trials)[..., 0]
        # A line of nodes has too few references to tell how sure of itself a network may be.
        is_of_answer = np.repeat([name in _OF_THE_ANSWER for name in _NAMES], self._sizes)
        is_mute = np.outer(is_of_answer, ~np.isin(self.sets, ("synthetic", "broadband")))
        return (scores[::2] - scores[1::2]) / (2 * _STEP) * ~is_mute

    def _weigh(self) -> list[list[Likelihood]]:
        return [
            [
                weigh_crusts(stack, _GRID, Ground(), covers=covers)
                for stack, covers in zip(*each, strict=True)
            ]
            for each in zip(self.stacks, self.covers, strict=True)
        ]

    @staticmethod
    def marks_after(move: Move) -> np.ndarray:
        """With these constants moved, and then put back."""
        before, tried = {name: getattr(MODEL, name) for name in move}, Round.current
        move_constants(move)
        likelihoods = tried.likelihoods if set(move) <= _OF_THE_ANSWER else tried._weigh()
        rows = np.concatenate(list(map(marks, tried.networks, likelihoods)))
        for name, value in before.items():
            set_constant(name, value)
        return rows

    def marks_of(self, moves: list[Move]) -> np.ndarray:
        with multiprocessing.get_context("fork").Pool() as pool:
            return np.array(pool.map(Round.marks_after, moves, chunksize=1))

    def best_move(self, left_out: str | None = None) -> tuple[Move, np.ndarray]:
        """With the marks that it gives."""
        weights = self.weights * (self.sets != left_out)
        # The slopes' products stand in for the curvature (Berndt et al. 1974).
        curvature = self.slopes * weights @ self.slopes.T + _DAMPING * np.eye(len(self.slopes))
        uphill = np.split(np.linalg.solve(curvature, self.slopes @ weights), np.cumsum(self._sizes))
        moves = [
            {name: length * logs for name, logs in zip(_NAMES, uphill, strict=False)}
            for length in _LENGTHS
        ]
        found = self.marks_of(moves)
        best = np.argmax(found[..., 0] @ weights)
        return moves[best], found[best]

    def describe(self, name: str, rows: np.ndarray) -> str:
        score, right, trusted = rows[self.sets == name].T
        return (
            f"{name}: score {score.mean():.3f}; {right.sum():.0f} of {len(right)} right; "
            f"{trusted.sum():.0f} A or B, of which {trusted @ right:.0f} are right"
        )


def fit(folder: Path, rounds: int) -> None:
    stations = list(networks(folder))
    for number in range(rounds):
        tried = Round(stations)
        sets, (move, rows) = sorted(set(tried.sets) - {""}), tried.best_move()
        print("\n".join(f"# {tried.describe(name, rows)}" for name in sets), flush=True)
        if number == rounds - 1:
            for name in sorted(set(sets) - {"synthetic"}):
                print(f"# Left out, {tried.describe(name, tried.best_move(name)[1])}", flush=True)
        move_constants(move)
        print("\n".join(f"{name} = {getattr(MODEL, name)}" for name in _NAMES), flush=True)


if __name__ == "__main__":
    fit(Path(sys.argv[1]), *map(int, sys.argv[2:] or ["1"]))
