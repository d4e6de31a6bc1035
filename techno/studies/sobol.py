"""Sobol indices, percentiles and the chance of meeting a target, all from one set of samples."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, Literal, Unpack

import numpy as np
import pandas as pd
from SALib.analyze.sobol import analyze
from SALib.sample.sobol import sample

from techno.catalogue import format_value, label
from techno.errors import shown
from techno.scenario import Scenario
from techno.spectra.spectrum import Array
from techno.studies.checks import Checks, Condition, check_size
from techno.studies.inputs import Inputs, distributions
from techno.studies.job import Job
from techno.studies.joint import Factor, Joint
from techno.studies.lighter import Design
from techno.studies.results import Z_95, Study, common, named, require_answers, varies
from techno.studies.runner import Options, Runner, Runs, with_options
from techno.studies.saved import saved_inputs
from techno.studies.surrogate import MOST_NOISE, Surrogate, emulate
from techno.studies.surrogate_figures import Emulated

WIDEST_INTERVAL = 0.1  # an index known no better than this has not converged
_FEWEST = 4
_SAVING = 40  # in photons, to begin with; a pilot takes more if their noise would show
_NOTABLE_TAIL = 0.02  # of an index
_NOISE_SAMPLES = 8

_INDEX_COLUMNS = ["metric", "input", "label", "s1", "s1_conf", "st", "st_conf"]
_PAIR_COLUMNS = ["metric", "input", "other", "s2", "s2_conf"]
_SPREAD_COLUMNS = ["metric", "mean", "sd", "p10", "p50", "p90", "noise_share"]
_EMULATOR_COLUMNS = ["metric", "method", "runs", "terms", "unexplained", "reason"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sobol(Study):
    """Shares of variance, percentiles and chances. A `_conf` column is half of a 95% interval.

    Attributes
    ----------
    indices
        Columns metric, input, label, s1, s1_conf, st and st_conf, with the largest total index first.
    interactions
        Columns metric, input, other, s2 and s2_conf. Empty without `second_order`.
    spread
        Columns metric, mean, sd, p10, p50, p90 and noise_share, over the samples that have a value.
    chances
        Columns target, chance and stderr. With several targets, the last row is "all".
    converged
        Whether every index is known to ±0.1.
    emulators
        Columns metric, method, runs, terms, unexplained (the share of the variance that the emulator missed in runs
        that it had not seen) and reason (why the direct method was used instead). Empty with `method="direct"`.

    See Also
    --------
    sobol : Makes it, and has an example.
    Study : The parts that every result has.
    """

    indices: pd.DataFrame
    interactions: pd.DataFrame
    spread: pd.DataFrame
    chances: pd.DataFrame
    converged: bool
    emulators: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_EMULATOR_COLUMNS))


@with_options
def sobol(
    scenario: Scenario,
    metrics: str | Iterable[str],
    *,
    inputs: Inputs = None,
    samples: int = 256,
    second_order: bool = False,
    groups: bool = True,
    targets: str | Iterable[str] = (),
    seed: int = 1,
    method: Literal["direct", "surrogate"] = "direct",
    **options: Unpack[Options],
) -> Sobol:
    """Share out the variance of each metric among uncertain inputs.

    The first-order index S1 = V(E[Y|X]) / V(Y) is the share that an input explains alone. The total index
    ST = E[V(Y|all but X)] / V(Y) adds its interactions. Both need independent inputs, so
    correlated ones are drawn together and always share one index.

    Parameters
    ----------
    scenario
        The design to study.
    metrics
        One metric's name, or several.
    inputs
        Paths of the scenario's `uncertain` tables; all of them by default. Or a mapping from each path to `(low, high)`
        or to a distribution such as `{"distribution": "normal", "sd": 2}`, in the input's own unit.
    samples
        Base samples, rounded up to a power of two. For D inputs or groups, each takes D + 2 runs of the model.
    second_order
        Add an index for each pair of inputs. Each base sample then takes 2 D + 2 runs.
    groups
        Give inputs that share a `group` one index.
    targets
        Conditions to give the chance of, such as "finance.lcoe_usd_per_kwh <= 0.2".
    seed
        Seeds the choice of samples. The photons' seed is the scenario's `trace.seed`.
    method
        "direct" runs the model for every sample. "surrogate" fits an emulator of each metric to one set of a few
        hundred runs, checks it on new runs, and samples that. Its runs each have their own seed, and far fewer
        photons. A metric that cannot be emulated falls back to the direct method, with a warning; `samples` sets
        the size of that study, and the emulators get up to half as many runs.
    **options
        How the study runs: `threads`, `progress`, `scheduler` and `checkpoint`.

    Returns
    -------
    A `Sobol`, whose main table is `indices`.

    References
    ----------
    Sobol, Mathematics and Computers in Simulation 55, 271 (2001).

    Saltelli et al., Computer Physics Communications 181, 259 (2010).

    Blatman and Sudret, Journal of Computational Physics 230, 2345 (2011).

    Examples
    --------
    >>> import techno
    >>> module = techno.load("silicon-module")
    >>> ranges = {"known.pce": (0.18, 0.22), "factory.materials.cells.price_usd": (10, 35)}
    >>> study = techno.studies.sobol(module, "cost.usd_per_w", inputs=ranges, samples=64)
    >>> study.indices["input"][0], round(study.indices["st"].tolist()[0], 1)
    ('factory.materials.cells.price_usd', 0.9)
    """
    with Checks(scenario) as checks:
        names = checks.metrics("metrics", metrics)
        drawn = distributions(checks, scenario, inputs)
        conditions = checks.conditions(targets)
        checks.whole("samples", samples, _FEWEST, 2**17)
        checks.seed(seed)
        if method not in ("direct", "surrogate"):
            checks.add("method", f"found {shown(method)}; allowed: direct, surrogate")
    base = 1 << (int(samples) - 1).bit_length()
    joint = Joint(drawn)
    factors = joint.factors(groups)
    block = len(factors) * (2 if second_order else 1) + 2
    design = Design.plain(scenario, joint, (*names, *(each.metric for each in conditions)), int(seed))
    # A checkpoint keeps the columns that it was begun with, whichever method goes on with it.
    saved = saved_inputs(options.get("checkpoint"))
    if len(saved) > len(drawn) if saved else method == "surrogate":
        design = design.lightened(_SAVING)
    job = design.job
    check_size("samples", base * block, len(job.axes) + len(job.metrics))
    with Runner(job, base * block, options) as runner:
        surrogate = emulate(runner, design, base * block // 2) if method == "surrogate" else None
        checked = surrogate.metrics if surrogate else {}
        parts = [surrogate.runs, *surrogate.probes] if surrogate else []
        direct = [name for name in job.metrics if not surrogate or checked[name].reason]
        if direct:
            runner.total = runner.done + base * block
            rows = design.as_given(_rows(joint, factors, base, second_order, seed))
            parts.append(runner.run(rows, errors=range(0, min(max(base // 16, 2), _NOISE_SAMPLES) * block, block)))
    runs, last = Runs.joined(parts) if surrogate else parts[0], parts[-1]
    require_answers(job, runs)

    warnings = [line for each in drawn for line in each.warnings()]
    warnings += [f"The direct method was used for {name}: {c.reason}." for name, c in checked.items() if c.reason]
    if direct and base != samples:
        warnings.append(f"{samples:,} base samples were rounded up to {base:,}: a Sobol sequence needs a power of two.")
    found = _Findings(factors, second_order, int(seed), bool(runner.optical), warnings)
    emulated = Emulated(surrogate, joint, int(seed)) if surrogate else None
    for column, name in enumerate(names):
        if emulated and name not in direct:
            found.add_emulated(name, emulated)
        else:
            found.add(name, last.values[:, column].reshape(base, block), last.stderr[:, column])
    indices = pd.DataFrame(found.indices, columns=_INDEX_COLUMNS)
    interactions = pd.DataFrame(found.pairs, columns=_PAIR_COLUMNS)
    spread = pd.DataFrame(found.spread, columns=_SPREAD_COLUMNS)
    if emulated and not any(each.metric in direct for each in conditions):
        chances = _emulated_chances(conditions, emulated)
    else:
        chances = _chances(conditions, job, last.values, base)
    figures, errors = _figures(names, found, chances)
    summary = _summary(names[0], indices, spread, bool(np.isnan(runs.values[:, 0]).any()))
    summary = (summary + joint.sentence("they are drawn together and share one index")).lstrip()
    settings: dict[str, Any] = {"study": "sobol", "method": method, "samples": base, "study_seed": int(seed)}
    settings |= surrogate.design.provenance if surrogate else {}
    return Sobol(
        metrics=figures,
        stderr=errors,
        indices=indices,
        interactions=interactions,
        spread=spread,
        chances=chances,
        converged=found.converged,
        emulators=_emulators(surrogate),
        **common(scenario, runner, runs, summary, warnings, **settings),
    )


def _emulators(surrogate: Surrogate | None) -> pd.DataFrame:
    rows = [
        (name, "direct" if c.reason else "surrogate", c.runs, len(c.emulator.terms) if c.emulator else 0,
         c.unexplained, c.reason)
        for name, c in (surrogate.metrics.items() if surrogate else ())
    ]  # fmt: skip
    return pd.DataFrame(rows, columns=_EMULATOR_COLUMNS)


def _problem(count: int) -> dict[str, Any]:
    return {"num_vars": count, "names": [f"x{index}" for index in range(count)], "bounds": [[0.0, 1.0]] * count}


def _rows(joint: Joint, factors: list[Factor], base: int, second_order: bool, seed: int) -> Array:
    """Saltelli's rows. SALib samples the unit cube, and the distributions are applied here in natural units."""
    drawn = joint.drawn
    unit = sample(_problem(len(drawn)), base, calc_second_order=False, seed=np.random.default_rng(seed))
    blocks = unit.reshape(base, -1, len(drawn))
    a, b = blocks[:, :1], blocks[:, -1:]
    # Crossed here because SALib ignores its groups when there is only one.
    swapped = np.array([[column in factor.columns for column in range(len(drawn))] for factor in factors])
    parts = [a, np.where(swapped, b, a), *([np.where(swapped, a, b)] if second_order else []), b]
    return joint.draw(np.concatenate(parts, axis=1).reshape(-1, len(drawn)))


def _centres(values: Array) -> dict[str, float]:
    return {"mean": float(values.mean())} | {f"p{p}": float(np.percentile(values, p)) for p in (10, 50, 90)}


class _Findings:
    """Gathers the rows of the result's tables, metric by metric."""

    def __init__(
        self, factors: list[Factor], second_order: bool, seed: int, optical: bool, warnings: list[str]
    ) -> None:
        self.optical = optical
        self.factors, self.second_order, self.seed, self.warnings = factors, second_order, seed, warnings
        self.indices: list[tuple[Any, ...]] = []
        self.pairs: list[tuple[Any, ...]] = []
        self.spread: list[tuple[Any, ...]] = []
        self.spread_errors: dict[tuple[str, str], float] = {}
        self.converged = True

    def add(self, metric: str, blocks: Array, noise: Array) -> None:
        """`blocks` has a row for each base sample. One missing value spoils its row, which is left out whole."""
        complete = blocks[~np.isnan(blocks).any(axis=1)]
        if np.isnan(blocks).all():
            self.converged = False
            return
        self._add_spread(metric, blocks, noise[~np.isnan(noise + blocks.ravel())])
        if len(complete) < _FEWEST:
            self.converged = False
            self.warnings.append(f"{metric} has no indices: too few base samples gave it a value in all their runs.")
        elif not varies(complete[:, [0, -1]].ravel()):
            self._warn_constant(metric)
        else:
            if len(complete) < len(blocks):
                self.warnings.append(
                    f"The indices of {metric} rest on the {len(complete):,} of {len(blocks):,} base samples that gave "
                    "it a value in all their runs, and its percentiles on the runs that did. Both are biased if the "
                    "other runs gather at one end of a range; narrow it, or study a metric that always has a value."
                )
            self._add_indices(metric, complete / np.abs(complete).max())

    def add_emulated(self, metric: str, emulated: Emulated) -> None:
        checked = emulated.surrogate.metrics[metric]
        if checked.emulator is None:
            self.converged = False
            return
        centres, sd = emulated.spread(metric, _centres)
        constant = not varies(checked.emulator.left_out)
        mean, *percentiles = (value for value, _ in centres.values())
        self.spread.append((metric, mean, 0.0 if constant else sd, *percentiles, checked.noise_share))
        self.spread_errors |= {(metric, key): error for key, (_, error) in centres.items()}
        if constant:
            self._warn_constant(metric)
            return
        singles, pairs = emulated.indices(metric, self.factors, self.second_order)
        rows = [(metric, f.name, f.label, *s1, *st) for f, (s1, st) in zip(self.factors, singles, strict=True)]
        self.indices += sorted(rows, key=lambda row: -row[5])
        ranked = sorted(pairs.items(), key=lambda pair: -pair[1][0])
        self.pairs += [(metric, self.factors[j].name, self.factors[k].name, *s2) for (j, k), s2 in ranked]
        if missing := emulated.missing(metric):
            self.warnings.append(
                f"{metric} has no value in {missing:.1%} of the runs. Its emulator fills those gaps, so its indices "
                "and percentiles are those of a metric that always has a value."
            )
        if (tail := emulated.tails(metric, self.factors).max()) > _NOTABLE_TAIL:
            self.warnings.append(
                f"The indices of {metric} rest partly on rare inputs beyond those of any run, which move one by "
                f"{tail:.2f} and widen its interval. Cut off long-tailed inputs with a low and a high that you believe."
            )
        self._warn_noise(metric, checked.noise_share, "widens the intervals of its indices")
        widest = max(conf for _, conf in (*(each for both in singles for each in both), *pairs.values()))
        if widest > WIDEST_INTERVAL:
            self.converged = False
            self.warnings.append(
                f"The indices of {metric} have not converged: the widest 95% interval is ±{widest:.2f}."
            )

    def _warn_constant(self, metric: str) -> None:
        self.warnings.append(f"{metric} does not change with these inputs, so it has no variance to share out.")

    def _warn_noise(self, metric: str, share: float, effect: str) -> None:
        if share > MOST_NOISE:
            self.warnings.append(
                f"Photon noise may be {share:.0%} of the variance of {metric}, which {effect}. "
                f"Raise trace.photons at least {math.ceil(2 * share / MOST_NOISE)} times."
            )

    def _add_spread(self, metric: str, blocks: Array, noise: Array) -> None:
        values = blocks[~np.isnan(blocks)]
        scale = float(np.abs(values).max()) or 1.0
        sd = float((values / scale).std() * scale) if varies(values) else 0.0
        photon_error = math.hypot(*noise) / math.sqrt(len(noise) or 1)
        # With one optical design its noise is the same in every sample, and adds nothing to the variance.
        share = min(photon_error / sd, 1.0) ** 2 if sd and self.optical else 0.0
        centres = _centres(values)
        self.spread.append((metric, centres["mean"], sd, centres["p10"], centres["p50"], centres["p90"], share))
        parts = [_centres(part[~np.isnan(part)]) for part in np.array_split(blocks, 8) if not np.isnan(part).all()]
        for key in centres if len(parts) > 1 else ():
            sampling = np.std([part[key] / scale for part in parts], ddof=1) * scale / math.sqrt(len(parts))
            self.spread_errors[metric, key] = math.hypot(sampling, photon_error)
        self._warn_noise(metric, share, "inflates the total indices of optical inputs")

    def _add_indices(self, metric: str, blocks: Array) -> None:
        names, labels = [each.name for each in self.factors], [each.label for each in self.factors]
        # SALib takes a seed of 0 to mean none.
        found = analyze(_problem(len(names)), blocks.ravel(), self.second_order, seed=self.seed + 1)
        rows = zip(names, labels, *(found[k] for k in ("S1", "S1_conf", "ST", "ST_conf")), strict=True)
        self.indices += [(metric, *row) for row in sorted(rows, key=lambda row: -row[4])]
        widest = max(found["S1_conf"].max(), found["ST_conf"].max())
        if self.second_order:
            pairs = [
                (metric, names[j], names[k], found["S2"][j, k], found["S2_conf"][j, k])
                for j, k in combinations(range(len(names)), 2)
            ]
            self.pairs += sorted(pairs, key=lambda row: -row[3])
            widest = max([widest, *(row[4] for row in pairs)])
        if widest > WIDEST_INTERVAL:
            self.converged = False
            enough = 2 ** math.ceil(math.log2(len(blocks) * (widest / WIDEST_INTERVAL) ** 2))
            self.warnings.append(
                f"The indices of {metric} have not converged: the widest 95% interval is ±{widest:.2f}. "
                f"About {enough:,} base samples would bring it to ±{WIDEST_INTERVAL:g}."
            )


def _chances(conditions: tuple[Condition, ...], job: Job, values: Array, base: int) -> pd.DataFrame:
    """A sample without a value misses the target. The runs of a base sample are alike, so their mean counts once."""
    met = {str(each): each.holds(values[:, job.metrics.index(each.metric)]) for each in conditions}
    if len(met) > 1:
        met["all"] = np.all(list(met.values()), axis=0)
    shares = {target: hits.reshape(base, -1).mean(axis=1) for target, hits in met.items()}
    rows = [(target, share.mean(), share.std(ddof=1) / math.sqrt(base)) for target, share in shares.items()]
    return pd.DataFrame(rows, columns=["target", "chance", "stderr"])


def _emulated_chances(conditions: tuple[Condition, ...], emulated: Emulated) -> pd.DataFrame:
    sets: dict[str, tuple[Condition, ...]] = {str(each): (each,) for each in conditions}
    if len(sets) > 1:
        sets["all"] = conditions
    rows = [(target, *emulated.chance(some)) for target, some in sets.items()]
    return pd.DataFrame(rows, columns=["target", "chance", "stderr"])


def _figures(
    names: tuple[str, ...], found: _Findings, chances: pd.DataFrame
) -> tuple[dict[str, float], dict[str, float]]:
    """The result's flat metrics, and their standard errors."""
    entries = [(metric, f"s1.{name}", s1, conf / Z_95) for metric, name, _, s1, conf, _, _ in found.indices]
    entries += [(metric, f"st.{name}", st, conf / Z_95) for metric, name, _, _, _, st, conf in found.indices]
    entries += [(metric, f"s2.{name}:{other}", s2, conf / Z_95) for metric, name, other, s2, conf in found.pairs]
    for metric, *row in found.spread:
        figures = zip(_SPREAD_COLUMNS[1:], row, strict=True)
        entries += [(metric, key, value, found.spread_errors.get((metric, key))) for key, value in figures]
    flat = [(key, *rest) for metric, figure, *rest in entries for key in named("sobol", names, metric, figure)]
    flat += [("sobol.chance", r.chance, r.stderr) for r in chances.tail(1).itertuples()]
    return {key: float(value) for key, value, _ in flat}, {key: float(e) for key, _, e in flat if e is not None}


def _summary(metric: str, indices: pd.DataFrame, spread: pd.DataFrame, partial: bool) -> str:
    ranked, row = indices[indices["metric"] == metric], spread[spread["metric"] == metric]
    if row.empty:
        return ""
    subject = label(metric) + ", where it has a value," * partial
    p10, p50, p90 = (format_value(metric, row[name].iloc[0]) for name in ("p10", "p50", "p90"))
    if not row["sd"].iloc[0]:
        return f"{subject} is {p50} whatever these inputs are."
    sentence = f"{subject} is {p50} at the median, from {p10} (P10) to {p90} (P90)"
    if ranked.empty:
        return f"{sentence}."
    top = ranked.iloc[0]
    return f"{sentence}; {top['label']} matters most, with a total index of {top['st']:.2f}."
