"""The usual re-rankers, written plainly. Each takes unit vectors and gives k rows in order."""
import numpy as np


def mmr(units, scores, k, diversity):
    """Maximal marginal relevance (Carbonell and Goldstein, SIGIR 1998), on scores from 0 to 1."""
    relevance = (scores - scores.min()) / np.ptp(scores)
    cosines = units @ units.T
    page = [int(np.argmax(relevance))]
    for _ in range(k - 1):
        marginal = (1 - diversity) * relevance - diversity * cosines[page].max(axis=0)
        marginal[page] = -np.inf
        page.append(int(np.argmax(marginal)))
    return page


def dpp_kernel(units, scores, diversity):
    """A page's determinant in it is its squared volume, times a weight for each row's z-score."""
    weights = np.exp((1 - diversity) * (scores - scores.mean()) / scores.std())
    return np.outer(weights, weights) * (units @ units.T)


def dpp(units, scores, k, diversity):
    """Greedy selection for a determinantal point process (Chen, Zhang and Zhou, NeurIPS 2018)."""
    # Given the page so far, a row multiplies the determinant by its entry on this diagonal.
    residual = dpp_kernel(units.astype(float), scores, diversity)
    page = []
    for _ in range(k):
        factors = residual.diagonal().copy()
        factors[page] = -np.inf
        page.append(int(np.argmax(factors)))
        column = residual[page[-1]].copy()
        residual -= np.outer(column, column / max(column[page[-1]], 1e-12))
    return page
