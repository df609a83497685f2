"""How often the diagnostics are right, on seeded simulations. Prints the tables of docs/validation.md."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
from networks import PIVOT, full_network

from reportgen.basics.periods import period_of
from reportgen.basics.settings.method import Method
from reportgen.calibration.links import form_network
from reportgen.demo.simulator import Simulator
from reportgen.formats.itu import reader as itu
from reportgen.formats.itu.catalog import Catalog
from reportgen.formats.sources import Source
from reportgen.month.analysing import analyse as analyse_network
from reportgen.month.inputs import Inputs
from reportgen.stats.stability import corrected_eps

PERIOD = period_of("2025-04", "calendar")
MONTHS, SERIES, STEP_NS = 100, 4000, 1.5


def analyse(links, seed):
    lines = itu.read(Source(name, text.encode()) for name, text in Simulator(links, seed).files(PERIOD))
    return analyse_network(Inputs(Catalog([])), form_network(lines, PERIOD, Method()), PERIOD, Method())


def one_month(seed, noise_ns):
    """The month without faults, then again with a step on each of four links that share no station."""
    links = full_network(10, seed, noise_ns, loss=0.05)
    clean = analyse(links, seed).results
    random = np.random.default_rng(seed)
    ends = random.permutation(sorted({link.a for link in links}))[:8].reshape(4, 2)
    stepped = [link for link in links if any({link.a, link.b} == set(pair) for pair in ends) and link.b != PIVOT]
    for link in stepped:
        link.steps.append((random.uniform(PERIOD.first_mjd + 1, PERIOD.last_mjd), STEP_NS * random.choice([-1, 1])))
    analysis = analyse(links, seed)
    blamed = {found.link.ends: found.step for found in analysis.steps if not found.rivals}
    review = {(result.loc, result.rem) for result in analysis.results if result.status == "review"}
    found = [(link.steps[0], blamed[link.a, link.b]) for link in stepped if (link.a, link.b) in review & blamed.keys()]
    in_time = sum(step.from_mjd <= mjd <= step.to_mjd for (mjd, _), step in found)
    return len(clean), sum(result.status == "review" for result in clean), len(stepped), len(found), in_time


def steps():
    print("| Links' noise | Clean links with `review` | Steps found on the right link | Interval holds the true time |")
    print("|---|---|---|---|")
    for noise_ns in ((0.1, 0.6), (1.0, 1.6)):
        with ProcessPoolExecutor() as pool:
            n, alarms, planted, found, in_time = np.sum(
                list(pool.map(one_month, range(MONTHS), [noise_ns] * MONTHS)), 0
            )
        print(
            f"| {noise_ns[0]} to {noise_ns[1]} ns | {alarms} of {n} ({alarms / n:.2%}) "
            f"| {found} of {planted} ({found / planted:.1%}) | {in_time} of {found} |"
        )


def coverage():
    print("| Noise | Within ε | Within 2ε | Within corrected ε | Within 2 × corrected ε |\n|---|---|---|---|---|")
    random, t_s = np.random.default_rng(0), np.arange(360) * 7200.0
    for rho in (0, 0.5, 0.8, 0.95):
        x = random.normal(size=(SERIES, len(t_s)))
        for i in range(1, len(t_s)):
            x[:, i] = rho * x[:, i - 1] + np.sqrt(1 - rho**2) * x[:, i]
        kept = random.random(x.shape) > 0.1
        series = [(t_s[mask], values[mask]) for mask, values in zip(kept, x, strict=True)]
        error = np.abs([values.mean() for _, values in series])
        plain = np.array([values.std(ddof=1) / np.sqrt(len(values)) for _, values in series])
        corrected = np.array([corrected_eps(*each) for each in series])
        shares = " | ".join(f"{np.mean(error <= k * eps):.0%}" for eps in (plain, corrected) for k in (1, 2))
        print(f"| {f'correlated, ρ = {rho}' if rho else 'white'} | {shares} |")


if __name__ == "__main__":
    steps()
    print()
    coverage()
