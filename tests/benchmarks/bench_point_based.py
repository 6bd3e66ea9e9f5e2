"""The value that each point-based solver has secured after five seconds."""

import contextlib
import io
import signal
import sys

import numpy as np

from maintlib.pomdp import read_pomdp, solve_point_based
from tests.benchmarks.harness import Row, measure
from tests.reference import SETTING, reference_folder

SECONDS = 5
METHODS = ("HSVI", "FSVI", "Perseus", "PBVI_SSEA")


def ours(path):
    def work():
        solution = solve_point_based(read_pomdp(path), seconds=SECONDS)
        return solution.lower, solution.upper

    return work


def toolkit(path, method):
    sys.stdout = sys.stderr = io.StringIO()  # it prints as it goes
    import pomdp_toolkit
    from pomdp_toolkit import solvers

    model, best = read_pomdp(path), [-np.inf]
    n_actions, n_states, n_observations = model.observation.shape
    shape = (n_states, n_actions, n_states, n_observations)

    class Model(pomdp_toolkit.POMDP):
        """Its draws of a single state or signal fail on numpy 2.4, so they go by way of arrays."""

        def transition(self, s, a, **options):
            return super().transition(np.atleast_1d(s), np.atleast_1d(a), **options).squeeze()

        def observe(self, s_p, a, **options):
            return super().observe(np.atleast_1d(s_p), np.atleast_1d(a), **options).squeeze()

    peer = Model(
        n_states,
        n_actions,
        n_observations,
        observation_table=model.observation.transpose(1, 0, 2).copy(),
        transition_table=model.transition.transpose(1, 0, 2).copy(),
        reward_table=np.broadcast_to(model.reward.T[:, :, None, None], shape).copy(),
        start_probabilities=model.start.copy(),
        end_states=[],
        end_actions=[],
    )
    # Its own first guess is one period's reward, which is no lower bound if losses must follow.
    later = min(model.reward.min(axis=1).max(), 0) * model.discount / (1 - model.discount)
    guess = pomdp_toolkit.ValueFunction(peer, model.reward + later, peer.actions)

    class Watched(getattr(solvers, method)):
        @staticmethod
        def backup(**arguments):
            values = solvers.PBVI.backup(**arguments)
            best.append(float((values.alpha_vector_array @ model.start).max()))
            return values

    def time_up(*_):
        raise TimeoutError

    def work():
        signal.signal(signal.SIGALRM, time_up)
        signal.alarm(SECONDS)
        quiet = {"print_progress": False, "print_stats": False}
        # Its HSVI can end early with an IndexError, and is then credited with its value so far.
        with contextlib.suppress(TimeoutError, IndexError):
            Watched.solve(
                peer, 10**6, initial_value_function=guess, gamma=model.discount, rng=0, **quiet
            )
        signal.alarm(0)
        return max(best)

    return work


def rows():
    for name in "hallway", "4x3.95", "machine":
        path = reference_folder() / "pomdp" / f"{name}.POMDP"
        if not path.exists():
            yield Row(f"Skipped `{name}`: the file is absent; {SETTING} names its folder")
            continue
        timing = measure(ours, path, repeats=1, warm=False)
        peers = {each: measure(toolkit, path, each, repeats=1, warm=False) for each in METHODS}
        method = max(peers, key=lambda each: peers[each].answer)
        (lower, upper), theirs = timing.answer, peers[method].answer
        assert theirs <= upper + 1e-9, "the peer's value must respect our upper bound"
        outcome = f"{lower:.6g} against {theirs:.6g} by {method}; at most {upper:.6g} is possible"
        yield Row(f"`{name}`", timing, peers[method], outcome, "as high", lower >= theirs)
