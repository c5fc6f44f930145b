"""The paper's model on florida-8 with NumPyro's NUTS over dynamax's filter. Needs the `peers` extra."""

import time

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from dynamax.linear_gaussian_ssm.inference import lgssm_filter, make_lgssm_params
from numpyro.infer import MCMC, NUTS, init_to_value

from dlmcore import Posterior
from dlmcore.engine.mcmc.sampling import diagnose

WARM_UP, DRAWS = 150, 200


def lowest_ess_and_seconds(ours: Posterior) -> tuple[float, float]:
    """One chain from our posterior mean. Its compilation and warm-up are not counted."""
    numpyro.enable_x64()
    values, distances, priors = ours.panel.values, ours.panel.zones.distances_km(), ours.spec.priors
    eye, angle = jnp.eye(len(distances)), 2 * np.pi * np.arange(1, len(values) + 1)[:, None] / 12

    def kernel(number: int) -> jax.Array:
        names = (f"sigma{number}", f"phi{number}")
        sigma, phi = (
            numpyro.sample(n, dist.LogNormal(np.log(priors[n].first), priors[n].second)) for n in names
        )
        return sigma**2 * jnp.exp(-phi * distances)

    def model() -> None:
        noise, walk = (
            eye
            * numpyro.sample(
                name, dist.InverseGamma(priors[name].first, priors[name].second).expand([len(eye)])
            )
            for name in "VW"
        )
        sine, cosine = (
            numpyro.sample(
                f"theta{k}", dist.MultivariateNormal(jnp.full(len(eye), priors[f"m{k}"].first), kernel(k))
            )
            for k in (1, 2)
        )
        walk, level = walk + kernel(3), priors["level"]
        system = make_lgssm_params(
            jnp.full(len(eye), level.first), level.second**2 * eye + walk, eye, walk, eye, noise
        )
        numpyro.factor(
            "y", lgssm_filter(system, values - np.sin(angle) * sine - np.cos(angle) * cosine).marginal_loglik
        )

    means = ours.parameters.assign(mean=ours.chains.mean(axis=(0, 1))).groupby("parameter")["mean"]
    start = {name: jnp.array(group.to_numpy().squeeze()) for name, group in means}
    sampler = MCMC(
        NUTS(model, init_strategy=init_to_value(values=start)), num_warmup=WARM_UP, num_samples=DRAWS
    )
    sampler.warmup(jax.random.key(0))
    began = time.process_time()
    sampler.run(jax.random.key(1))
    draws = np.column_stack([np.asarray(part) for part in sampler.get_samples().values()])
    seconds = time.process_time() - began
    return float(diagnose(draws.reshape(2, DRAWS // 2, -1))[1].min()), seconds
