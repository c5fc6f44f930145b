"""Hide cells or a whole zone of a complete panel, and score what the model puts in their place."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dlmcore.model.fitting import fit


def _scores(panel, hidden, spec):
    values = np.where(hidden, np.nan, panel.values)
    posterior = fit(replace(panel, values=values), spec)
    draws, truth = posterior.completed()[:, hidden], panel.values[hidden]
    low, high = np.quantile(draws, [0.025, 0.975], axis=0)
    scores = {"coverage": np.mean((low <= truth) & (truth <= high)), "width": np.mean(high - low)}
    return posterior, values, scores | {"rmse": _rmse(np.median(draws, axis=0), truth)}


def _rmse(estimates, truth):
    return np.sqrt(np.mean((estimates - truth) ** 2))


def hide_a_tenth(panel, seed):
    return np.random.default_rng(seed).random(panel.values.shape) < 0.1


def gap_scores(panel, spec, seed):
    hidden = hide_a_tenth(panel, seed)
    _, values, scores = _scores(panel, hidden, spec)
    by_zone = pd.DataFrame(values).interpolate(limit_direction="both").to_numpy()
    return scores | {"rmse_by_zone": _rmse(by_zone[hidden], panel.values[hidden])}


def left_out_zone(panel, spec, zone):
    hidden = np.zeros(panel.values.shape, bool)
    hidden[:, zone] = True
    posterior, values, scores = _scores(panel, hidden, spec)
    nearest = np.argsort(panel.zones.distances_km()[zone])[1]
    rivals = {"rmse_of_mean": np.nanmean(values, axis=1), "rmse_of_nearest": values[:, nearest]}
    return posterior, scores | {name: _rmse(rival, panel.values[:, zone]) for name, rival in rivals.items()}
