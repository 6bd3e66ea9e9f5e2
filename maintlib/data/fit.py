"""Maximum-likelihood fit of a wear chain to an inspection log, with confidence intervals."""

from dataclasses import dataclass

import numpy as np

from maintlib.data.likelihood import Likelihood
from maintlib.data.log import InspectionLog
from maintlib.data.search import MAX_ITERATIONS, Peak, gradient, halves, peaks
from maintlib.data.verdict import judge, overdispersion
from maintlib.data.wear import WearModel
from maintlib.errors import InputError, require_integer

MAX_STATES = 6
_Z95 = 1.959964


@dataclass(frozen=True, eq=False, repr=False)
class WearFit:
    """A fitted wear chain, and how far to trust it.

    Attributes
    ----------
    model
        The most likely chain with the chosen number of states.
    log_likelihood
        Its log-likelihood, binomial coefficients included.
    scores
        The log-likelihood and the BIC, for each number of states tried.
    wear_detected
        Whether BIC prefers wear to a constant defect rate, on a log large enough to tell.
    can_advise
        Whether wear was also seen often enough to estimate its speed.
    verdict
        The same in words.
    covariance
        Of the angles ``arcsin(sqrt(p))`` of the wear probabilities, then of the defect rates.
    warnings
        Reasons for doubt, such as a search that reached its iteration cap.
    """

    log: InspectionLog
    model: WearModel
    log_likelihood: float
    scores: dict[int, tuple[float, float]]
    wear_detected: bool
    can_advise: bool
    verdict: str
    covariance: np.ndarray
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        wear, rates = (
            ", ".join(f"{low:.3g} to {high:.3g}" for low, high in part) for part in self.intervals()
        )
        return f"WearFit(wear_detected={self.wear_detected}, wear=[{wear}], defect_rates=[{rates}])"

    def intervals(self) -> tuple[np.ndarray, np.ndarray]:
        """95% confidence intervals, a row each, for the wear probabilities and the defect rates."""
        reach = _Z95 * np.sqrt(np.diag(self.covariance))
        ends = _angles(self.model)[:, None] + np.outer(reach, [-1, 1])
        return halves(np.sin(np.clip(ends, 0, np.pi / 2)) ** 2)

    def plausible_models(self, count: int, seed: int = 0) -> list[WearModel]:
        """Chains drawn from the normal approximation that gives the intervals."""
        noise = np.random.default_rng(seed).standard_normal((count, len(self.covariance)))
        angles = _angles(self.model) + noise @ np.linalg.cholesky(self.covariance).T
        pairs = map(halves, np.sin(angles) ** 2)
        return [WearModel(tuple(wear), tuple(np.sort(rates))) for wear, rates in pairs]


def fit_wear(
    log: InspectionLog, states: int | None = None, *, starts: int = 6, seed: int = 0
) -> WearFit:
    """Fit a `WearModel` by maximum likelihood, from `starts` seeded starting points.

    Without `states`, states are added for as long as that lowers the Bayesian information
    criterion (BIC), up to six. A tie goes to fewer states.
    """
    if states is not None:
        require_integer("states", states, f"[1, {MAX_STATES}]")
    require_integer("starts", starts, "[1, 1000]")
    require_integer("seed", seed)
    if not log.inspected.any():
        raise InputError("no part in the log was inspected")
    likelihood = Likelihood(log)
    fits: dict[int, Peak] = {}

    def bic(n: int, dispersion: float = 1.0) -> float:
        penalty = (2 * n - 1) * np.log(log.inspected.sum())
        return float(penalty - 2 * fits[n].log_likelihood / dispersion)

    for n, peak in enumerate(peaks(log, likelihood, starts, seed), start=1):
        fits[n] = peak
        if n == (states or MAX_STATES) or (states is None and n > 1 and bic(n) >= bic(n - 1)):
            break

    dispersion = overdispersion(fits[max(fits)].model, log)
    preferred = min(fits, key=lambda n: bic(n, dispersion))
    chosen = fits[states or preferred]
    covariance, identified = _covariance(likelihood, chosen.model)
    verdict = judge(log, chosen.model, preferred > 1 if len(fits) > 1 else None)
    doubts = {
        f"The search stopped at its cap of {MAX_ITERATIONS} iterations.": not chosen.converged,
        f"The log cannot tell {chosen.model.n_states} states apart. Use fewer.": not identified
        or preferred < chosen.model.n_states,
        f"Samples vary {dispersion:.1f} times as much as the model allows, so something besides "
        "wear moves the defect rate. BIC and the intervals allow for that; the policy does not, "
        "and will raise more false alarms than it expects.": dispersion > 1,
    }
    return WearFit(
        log,
        chosen.model,
        chosen.log_likelihood,
        {n: (climb.log_likelihood, bic(n, dispersion)) for n, climb in fits.items()},
        verdict.wear_detected,
        verdict.can_advise,
        verdict.text,
        covariance * dispersion,
        tuple(doubt for doubt, applies in doubts.items() if applies),
    )


def _angles(model: WearModel) -> np.ndarray:
    return np.arcsin(np.sqrt(model.wear + model.defect_rates))


def _covariance(likelihood: Likelihood, model: WearModel) -> tuple[np.ndarray, bool]:
    """The inverse of the observed information, and whether the log fixes every parameter."""

    def slope(angles: np.ndarray) -> np.ndarray:
        probabilities = np.sin(angles) ** 2
        return gradient(likelihood(*halves(probabilities)), probabilities) * np.sin(2 * angles)

    centre, step = _angles(model), 1e-5
    shifts = step * np.eye(len(centre))
    information = np.array([slope(centre - s) - slope(centre + s) for s in shifts]) / (2 * step)
    curvatures, axes = np.linalg.eigh((information + information.T) / 2)
    # A flat direction gets a standard error of one radian, which spans all probabilities.
    return (axes / np.maximum(curvatures, 1)) @ axes.T, bool(curvatures.min() > 1)
