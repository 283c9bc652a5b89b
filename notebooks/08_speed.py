# %% [markdown]
# # How fast, and how large
#
# Nobody fits this model once. Tuning needs a grid of fits, cross-validation repeats the
# grid, and a simulation study repeats all that hundreds of times. So how long does a fit
# take, and how large can the data be?
#
# This chapter times the [two solvers](04_computation.ipynb) against each other and
# against general-purpose software. It then follows time and memory as the problem grows.
# You will learn what to expect of your own data, and how to read a benchmark: a time
# means nothing without the objective that it bought.
#
# The first part is a short measurement, made whenever the notebook runs. The rest shows
# the stored results of a longer one, which `make benchmark` renews with this notebook.

# %% tags=["parameters"]
n = 300  # rows in the short measurement
seed = 0  # of its sample, and of the long measurement's first sample
benchmark = "stored"  # or measure afresh: "full" (minutes) or "small" (a trial of it)
results_folder = "output"  # where a fresh measurement is written

# %%
import os
import platform
import tracemalloc
import warnings
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from textwrap import fill
from time import perf_counter

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.linalg import cho_factor
from sklearn.linear_model import QuantileRegressor
from threadpoolctl import threadpool_info, threadpool_limits

from shlos import SHLoS, SHLoSCV, load_tecator
from shlos.basis import SplineBasis
from shlos.lessons import check_parameters, data_path, integer, one_of
from shlos.objective import check_loss
from shlos.plots import PALETTE, use_style
from shlos.simulation import simulate

check_parameters(
    globals(),
    n=integer(250),  # without a penalty, rows must outnumber the coefficients
    seed=integer(0),
    benchmark=one_of("stored", "small", "full"),
    results_folder=(lambda value: isinstance(value, str) and value, "a folder's name"),
)
use_style()
threadpool_limits(1)
pools = threadpool_info()  # those of NumPy and SciPy; cvxpy will load its own

# %% [markdown]
# ## How we measure
#
# The data are the paper's Scenario I with normal errors, and we fit the median with 70
# intervals, which makes 222 coefficients. To try more than its two scalars, we add some
# that have no effect.


# %%
def sample(seed, n=300, q=2, n_points=281):
    X, y, _ = simulate(scenario=1, case=1, n=n, seed=seed, n_points=n_points)
    for k in range(3, q + 1):
        X.insert(k - 1, f"z{k}", np.random.default_rng([seed, k]).normal(size=n))
    return X, y


# %% [markdown]
# A time is that of a whole call to `fit`, from the table to the fitted model, with the
# linear algebra library (BLAS) held to one thread. It is the median of three calls, or
# of fewer when the calls are slow.


# %%
def timed(call, repeats=3, patience=0.5):
    seconds = []
    while len(seconds) < repeats and sum(seconds) < patience:
        start = perf_counter()
        result = call()
        seconds.append(perf_counter() - start)
    return np.median(seconds), result


# %% [markdown]
# Seconds say as much about the computer as about the program. So we also count in
# **step units**. One unit is the time to form $\Phi^\top\Phi$ for the full design matrix
# and take its Cholesky factor, which is the bare arithmetic of one step of either solver.
# We measure it again beside every fit.

# %%
basis = SplineBasis(n_intervals=70)


def design(X):
    z, curves = X.iloc[:, :2].to_numpy(), X.iloc[:, 2:]
    x = curves.to_numpy() @ basis.integration_weights(curves.columns.astype(float))
    return np.column_stack([x, z[:, [0]] * x, z[:, [1]] * x, z, np.ones(len(z))])


def step_unit(X):
    Phi = design(X)
    return timed(lambda: cho_factor(Phi.T @ Phi, check_finite=False), repeats=21)[0]


# %% [markdown]
# ## Four solvers
#
# Beside Newton and MM we time two general tools: scikit-learn's `QuantileRegressor`,
# and Clarabel, a solver of convex problems that we call through the cvxpy package.
# Neither can express the paper's objective, which is not convex. To compare like with
# like, we give each the nearest problem that it can express.
#
# | problem | what it is | solvers |
# |---|---|---|
# | sparse | equation (6), with tuning values typical of Scenario I | Newton, MM |
# | convex | the lasso penalty in place of the MCP | also cvxpy with Clarabel |
# | unpenalised | plain quantile regression on $\Phi$ | also scikit-learn's `QuantileRegressor` |
# | default | `SHLoS` left to standardise and to pick its own tuning values | Newton |

# %%
default = dict(standardize=True, sparsity=None, roughness=None, concavity=6.0)
paper = default | dict(standardize=False, sparsity=0.01, roughness=1e-6)
problems = {
    "sparse": paper,
    "convex": paper | dict(sparsity=0.001, concavity=np.inf),
    "unpenalised": paper | dict(sparsity=0.0, roughness=0.0),
    "default": default,
}


def by_shlos(X, y, n_intervals=70, **settings):
    scalars = [name for name in X.columns if name.startswith("z")]
    model = SHLoS(scalars=scalars, n_intervals=n_intervals, **settings).fit(X, y)
    return dict(
        objective=model.objective_, steps=model.n_iter_, converged=model.converged_
    )


# %% [markdown]
# `QuantileRegressor` solves a linear programme. Like the others it starts from the
# table, so its time includes building $\Phi$.


# %%
def by_scikit_learn(X, y):
    Phi = design(X)
    model = QuantileRegressor(quantile=0.5, alpha=0, fit_intercept=False).fit(Phi, y)
    return dict(objective=check_loss(y - model.predict(Phi)).mean())


# %% [markdown]
# For cvxpy we write each norm $\|b_k\|_{W_l}$ as the length of four numbers, and hand
# over all the intervals at once, which is much faster than a Python loop of small terms.

# %% tags=["details"]
has_cvxpy = bool(find_spec("cvxpy") and find_spec("clarabel"))
if has_cvxpy:
    import cvxpy as cp
else:
    print('cvxpy is left out. To include it: pip install ".[benchmark]"')


def by_cvxpy(X, y, sparsity, roughness):
    Phi, identity = design(X), np.eye(basis.size)
    factors = np.linalg.cholesky(basis.interval_grams())
    C = sparse.csr_array(
        np.vstack([f.T @ identity[i : i + 4] for i, f in enumerate(factors)])
    )
    V = cp.psd_wrap(basis.roughness_matrix())

    omega = cp.Variable(Phi.shape[1])
    b = [omega[k * basis.size : (k + 1) * basis.size] for k in range(3)]
    cells = [cp.reshape(C @ b_k, (basis.n_intervals, 4), order="C") for b_k in b]
    own = sum(cp.sum(cp.norm(cell, axis=1)) for cell in cells[1:])
    pooled = cp.sum(cp.norm(cp.hstack(cells), axis=1))
    r = cp.Variable(len(y))  # so that the dense Φ enters the programme only once
    total = cp.norm1(r) / (2 * len(y)) + sparsity * (own + np.sqrt(3) * pooled)
    total += roughness * sum(cp.quad_form(b_k, V) for b_k in b)

    programme = cp.Problem(cp.Minimize(total), [r == y - Phi @ omega])
    programme.solve(solver="CLARABEL", max_threads=1)
    return dict(objective=programme.value, converged=programme.status == "optimal")


# %% [markdown]
# Each measurement becomes a row, with its settings, its time and its objective.


# %%
def measure(solve, X, y, **settings):
    unit = step_unit(X)
    seconds, outcome = timed(lambda: solve(X, y, **settings))
    return settings | outcome | dict(seconds=seconds, unit=unit)


def compare_solvers(X, y):
    for problem, settings in problems.items():
        for solver in ["newton"] if problem == "default" else ["newton", "mm"]:
            row = measure(by_shlos, X, y, solver=solver, **settings)
            yield dict(problem=problem) | row
    if has_cvxpy:
        tuning = {name: problems["convex"][name] for name in ["sparsity", "roughness"]}
        yield dict(problem="convex", solver="cvxpy") | measure(by_cvxpy, X, y, **tuning)
    yield dict(problem="unpenalised", solver="sklearn") | measure(by_scikit_learn, X, y)


# %% [markdown]
# First the objectives, on one sample. Compare them only within a problem. The convex
# and the unpenalised problem each have one lowest value, so there they must agree. On
# the sparse one, the solvers may end in different local minima.

# %% tags=["result"]
NAMES = {
    "newton": "Newton",
    "mm": "MM",
    "cvxpy": "Clarabel",
    "sklearn": "QuantileRegressor",
}


def labelled(rows):
    rows = rows.assign(
        solver=rows["solver"].map(NAMES), units=rows["seconds"] / rows["unit"]
    )
    order = rows["problem"].map(list(problems).index).argsort(kind="stable")
    return rows.iloc[order].set_index(["problem", "solver"])


live = labelled(pd.DataFrame(compare_solvers(*sample(seed, n))))
live[["objective"]].round(3)

# %% [markdown]
# And here is what each cost. These times are from the computer that last ran this
# notebook, with whatever else it was doing.

# %% tags=["nbval-ignore-output"]
live[["objective", "seconds", "units"]].round(
    {"objective": 6, "seconds": 3, "units": 0}
)

# %% [markdown]
# ## The long measurement
#
# One sample is an anecdote, because the number of steps varies from sample to sample.
# The long measurement repeats the comparison on ten samples, and adds tuning and larger
# problems. Its code is folded here, and each section below says what it does.


# %% tags=["details"]
def measure_solvers(seeds):
    for seed in seeds:
        for row in compare_solvers(*sample(seed)):
            yield dict(seed=seed, n=300) | row


def measure_tolerances(seeds):
    for seed in seeds:
        X, y = sample(seed)
        for solver, spacing in [("newton", 1), ("mm", 0.5)]:
            for digits in np.arange(1, 6.1, spacing):
                tol = float(f"{10**-digits:.0e}")
                row = measure(by_shlos, X, y, solver=solver, tol=tol, **paper)
                yield dict(seed=seed, n=300) | row


# %% tags=["details"]
def by_grid(X, y, X_val, y_val, **settings):
    model = SHLoSCV(
        scalars=["z1", "z2"],
        n_intervals=70,
        standardize=False,
        sparsity=np.geomspace(0.003, 0.02, 10),
        roughness=np.geomspace(1e-7, 1e-5, 5),
        progress=False,
        **settings,
    )
    with warnings.catch_warnings():  # the grid is fixed here, whichever point wins
        warnings.filterwarnings("ignore", "The best .* lies on the edge of the grid")
        return tuning_outcome(model.fit(X, y, X_val=X_val, y_val=y_val))


def by_folds(X, y, n_jobs):
    model = SHLoSCV(scalars=["moisture", "protein"], n_jobs=n_jobs, progress=False)
    return tuning_outcome(model.fit(X, y))


def tuning_outcome(model):
    results = model.cv_results_
    return dict(
        grid_points=len(results["loss"]),
        objective=model.objective_,
        held_out_loss=results["loss"].min(),
        converged=model.converged_ and results["converged"].all(),
    )


def measure_tuning(seeds):
    for seed in seeds:
        X, y = sample(seed)
        X_val, y_val = sample(seed + 1000, n=500)
        for task, settings in [
            ("grid, paper's rule", dict(rule="min", refit_support=False)),
            ("grid, default rule", {}),
        ]:
            row = measure(by_grid, X, y, X_val=X_val, y_val=y_val, **settings)
            del row["X_val"], row["y_val"]
            yield (
                dict(task=task, seed=seed, n=300, seed_val=seed + 1000, n_val=500) | row
            )
    X, y = load_tecator(return_X_y=True)
    for task, n_jobs, repeats in [
        ("Tecator, one core", None, 3),
        ("Tecator, two cores, first call", 2, 1),
        ("Tecator, two cores, later call", 2, 3),
    ]:
        seconds, outcome = timed(lambda jobs=n_jobs: by_folds(X, y, jobs), repeats, 5)
        yield dict(task=task, n=len(y), n_jobs=n_jobs, seconds=seconds) | outcome


# %% tags=["details"]
def measure_size(varied, problem, n=1000, q=2, n_points=281, n_intervals=70):
    X, y = sample(seed, n, q, n_points)
    settings = problems[problem] | dict(n_intervals=n_intervals)
    tracemalloc.start()
    seconds, outcome = timed(lambda: by_shlos(X, y, **settings), repeats=1)
    allocated = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    if seconds < 5:  # tracing slows a short fit noticeably, so time it again without
        seconds, outcome = timed(lambda: by_shlos(X, y, **settings), patience=2)
    given = X.memory_usage().sum() + y.nbytes
    columns = (q + 1) * (n_intervals + 3) + q + 1
    return dict(
        varied=varied,
        problem=problem,
        seed=seed,
        n=n,
        q=q,
        n_points=n_points,
        **settings,
        **outcome,
        seconds=seconds,
        input_mb=given / 1e6,
        design_mb=8 * n * columns / 1e6,
        peak_mb=(given + allocated) / 1e6,
    )


def measure_scaling(sizes):
    for varied, values in sizes.items():
        for problem in ["default", "sparse"] if varied == "n" else ["default"]:
            for value in values:
                yield measure_size(varied, problem, **{varied: value})


def describe_machine():
    processor, cpuinfo = (
        platform.processor() or platform.machine(),
        Path("/proc/cpuinfo"),
    )
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else []:
        if line.startswith("model name"):
            processor = line.partition(":")[2].strip()
    blas = {
        f"{pool['internal_api']} {pool['version']} ({pool.get('architecture', 'generic')})"
        for pool in pools
        if pool["user_api"] == "blas"
    }
    packages = ["numpy", "scipy", "scikit-learn", *["cvxpy", "clarabel"] * has_cvxpy]
    facts = {
        "measurement": benchmark,
        "processor": f"{processor}, {os.cpu_count()} cores",
        "system": f"{platform.system()} {platform.machine()}, Python {platform.python_version()}",
        "BLAS": ", ".join(sorted(blas)) + ", one thread",
        "packages": ", ".join(
            f"{name} {version(name)}" for name in ["shlos", *packages]
        ),
    }
    return [dict(item=item, value=value) for item, value in facts.items()]


# %% tags=["details"]
seeds = range(seed, seed + 10)
sizes = {
    "n": [3000, 30_000, 300_000],
    "n_intervals": [20, 40, 70, 150, 300],
    "q": [2, 4, 6, 8, 10],
    "n_points": [100, 281, 1000, 4000],
}
if benchmark == "small":
    seeds = seeds[:2]
    sizes = {varied: values[:2] for varied, values in sizes.items()} | {
        "n": [300, 3000]
    }

if benchmark == "stored":
    folder = data_path("results")
else:
    folder = Path(results_folder)
    folder.mkdir(parents=True, exist_ok=True)
    measured = {
        "solvers": pd.DataFrame(measure_solvers(seeds)),
        "tolerances": pd.DataFrame(measure_tolerances(seeds)),
        "tuning": pd.DataFrame(measure_tuning(seeds)),
        "scaling": pd.DataFrame(measure_scaling(sizes)),
        "machine": pd.DataFrame(describe_machine()),
    }
    for name, table in measured.items():  # only now, so that two runs are never mixed
        table.to_csv(folder / f"speed_{name}.csv", index=False, float_format="%.9g")

# %% [markdown]
# Everything from here on was measured in one run, with the hardware and software below.

# %%
solvers, tolerances, tuning, scaling, machine = (
    pd.read_csv(folder / f"speed_{name}.csv")
    for name in ["solvers", "tolerances", "tuning", "scaling", "machine"]
)
for item, value in machine.to_numpy():
    print(f"{item}: {value}")
print(f"step unit: {1000 * solvers['unit'].median():.2f} ms")
flags = pd.concat(
    [table["converged"].dropna() for table in [solvers, tolerances, tuning, scaling]]
)
print("measurements that did not converge:", (~flags.astype(bool)).sum())

# %% [markdown]
# ### Time beside objective
#
# In the figure each dot is one sample. The axis is logarithmic, so a gap between two
# rows is a ratio of times.

# %%
runs = labelled(solvers)
lowest = runs.groupby(["problem", "seed"])["objective"].transform("min")
runs["excess"] = runs["objective"] / lowest - 1
by_solver = runs.groupby(["problem", "solver"], sort=False)

# %% tags=["hide-input"]
colours = dict(zip(NAMES.values(), PALETTE, strict=False))
fig, ax = plt.subplots()
for (problem, solver), rows in by_solver:
    label = [f"{problem}: {solver}"] * len(rows)
    ax.semilogx(rows["units"], label, "o", color=colours[solver], alpha=0.6)
ax.invert_yaxis()
ax.grid(axis="x", which="both", color="0.92")
ax.set_xlabel("time of one fit (step units)")
plt.show()

# %% [markdown]
# Newton is well ahead on every problem that it shares, and MM's time varies most from
# sample to sample.
#
# The table gives the medians. Its last column is the worst case, over the samples, of
# how far a solver's objective was above the lowest that any solver found, as a share of
# that lowest. Where it is tiny, the solvers found the same minimum and only the time
# differs.

# %% tags=["hide-input"]
table = by_solver[["seconds", "units", "objective"]].median()
table = table.round({"seconds": 3, "units": 0, "objective": 6}).astype({"units": int})
table["worst excess"] = (
    by_solver["excess"].max().map("{:.0e}".format).replace("0e+00", "0")
)
table

# %% [markdown]
# ### Is that fair to MM?
#
# Not yet. MM spends most of its steps on the last digits, and the two solvers mean
# different things by `tol`. Perhaps MM is just as quick if it is stopped sooner. So we
# also ran both on the sparse problem with each `tol` from $0.1$ to $10^{-6}$.
#
# Each line below is one solver on one sample, and shows how far it still is from its own
# final objective. Lower and further left is better. Points on the floor are within
# $10^{-7}$.

# %% tags=["hide-input"]
fig, ax = plt.subplots()
for (solver, _), rows in tolerances.groupby(["solver", "seed"]):
    excess = (rows["objective"] / rows["objective"].min() - 1).clip(lower=1e-7)
    name = NAMES[solver]
    ax.loglog(
        rows["seconds"] / rows["unit"],
        excess,
        ".-",
        color=colours[name],
        linewidth=0.7,
        alpha=0.7,
        label=name,
    )
ax.axhline(1e-4, color="black", linestyle=":", label="counts as the same")
ax.set(xlabel="time of one fit (step units)", ylabel="relative excess of the objective")
handles, labels = ax.get_legend_handles_labels()
ax.legend(
    dict(zip(labels, handles, strict=True)).values(),
    dict.fromkeys(labels),
    loc="upper right",
)
plt.show()

# %% [markdown]
# Newton's lines are steep: further digits cost it little. MM pays for each one. A ratio
# of times thus depends on how many digits you ask for. We call two objectives the same
# if they are within 0.01%. For each sample the goal is the *higher* of the two solvers'
# final objectives, so that MM is not blamed for ending in another valley. Then MM gets
# the loosest `tol` that reaches the goal, chosen with hindsight, which no user could
# do. Newton keeps its default.


# %%
def against_mm(rows, margin=1e-4):
    final = rows[rows["tol"] == 1e-6].set_index("solver")
    goal = final["objective"].max() * (1 + margin)
    enough = rows[(rows["solver"] == "mm") & (rows["objective"] <= goal)]
    early = enough.loc[enough["tol"].idxmax()]
    three = [final.loc["newton"], final.loc["mm"], early]
    names = pd.Index(["Newton", "MM", "MM, stopped early"], name="run")
    table = pd.DataFrame(three, index=names)[["seconds", "steps", "objective"]]
    return table.assign(ratio=table["seconds"] / table.loc["Newton", "seconds"])


fair = pd.concat(against_mm(rows) for _, rows in tolerances.groupby("seed"))
medians = fair.groupby("run", sort=False).median()
medians.round({"seconds": 3, "objective": 6, "ratio": 1})

# %% [markdown]
# These are medians over the samples, and `ratio` is the time as a multiple of Newton's.
# A median hides the spread, and the margin was our choice, so here are both.

# %% tags=["hide-input"]
for margin in [1e-4, 1e-3]:
    tables = [against_mm(rows, margin) for _, rows in tolerances.groupby("seed")]
    ratios = [table["ratio"]["MM, stopped early"] for table in tables]
    low, middle, high = np.quantile(ratios, [0, 0.5, 1])
    print(
        f"MM stopped within {margin:.2%}: ratio {middle:.1f} ({low:.1f} to {high:.1f})"
    )

# %% [markdown]
# ### Tuning
#
# The grid is 5 values of $\eta$ by 10 of $\lambda_1$, judged on a validation sample of
# 500 rows. Its time includes the final fit, and is divided by the 50 grid points. The
# paper's rule takes the lowest loss; the default rule prefers a sparser fit and refits it,
# so its objective has no sparsity penalty and cannot be compared with the other.

# %% tags=["hide-input"]
grids = tuning[tuning["task"].str.startswith("grid")].copy()
grids["units a point"] = grids["seconds"] / grids["unit"] / grids["grid_points"]
table = grids.groupby("task", sort=False)[
    ["seconds", "units a point", "objective"]
].median()
table.round({"seconds": 2, "units a point": 1, "objective": 4})

# %% [markdown]
# Compare the cost of a point with that of the sparse Newton fit above. A point is
# several times cheaper, because $\Phi$ is built only once, and each fit
# [starts from the one before and stops early](04_computation.ipynb).
#
# Next is what most people will run: `SHLoSCV` with its defaults, here on all of Tecator
# with five folds. The first call with `n_jobs=2` also has to start the worker
# processes, which on so small a problem can cost more than they save.

# %% tags=["hide-input"]
tecator = tuning[tuning["task"].str.startswith("Tecator")].set_index("task")
table = tecator[["seconds", "grid_points", "objective"]].rename(
    columns={"grid_points": "points"}
)
table.round({"seconds": 2, "objective": 4})

# %% [markdown]
# ### More rows
#
# With $p$ coefficients a step costs about $np^2$ operations, and no matrix is
# $n \times n$. So a step should cost ten times as much for ten times the rows. A whole
# fit does so only if the number of steps stays the same.
#
# Look for lines parallel to the dotted one on the left. The right panel shows the most
# memory that a fit held beyond its input, counted by `tracemalloc`, which sees NumPy's
# arrays but not Python itself or the small work space of BLAS. Its unit is the size of
# $\Phi$.

# %%
by_rows = scaling[scaling["varied"] == "n"].copy()
by_rows["growth"] = by_rows["seconds"] / by_rows.groupby("problem")["seconds"].shift()
by_rows["designs"] = (by_rows["peak_mb"] - by_rows["input_mb"]) / by_rows["design_mb"]

# %% tags=["hide-input"]
fig, (left, right) = plt.subplots(1, 2, figsize=(8, 3.2), sharex=True)
for (problem, rows), marker in zip(by_rows.groupby("problem"), "ox", strict=True):
    left.loglog(rows["n"], rows["seconds"], marker=marker, label=problem)
    right.semilogx(rows["n"], rows["designs"], marker=marker, label=problem)
pace = (by_rows["seconds"] / by_rows["n"]).min() / 1.5
left.loglog(rows["n"], pace * rows["n"], ":", color="black", label="proportional to n")
left.set(xlabel="rows n", ylabel="time of one fit (s)")
right.axhline(3, color="black", linestyle="--", label="target: at most 3")
right.set(xlabel="rows n", ylabel="peak memory beyond the input\n(design matrices)")
right.set_ylim(bottom=0)
left.set_xticks(rows["n"], rows["n"].map("{:,}".format))
left.set_xticks([], minor=True)
left.legend()
right.legend(loc="lower left")
plt.show()

# %% [markdown]
# In the table, `growth` is the time as a multiple of that for a tenth of the rows. Where
# it is far from 10, look at the steps. Each size is one sample, and memory is in
# megabytes.

# %% tags=["hide-input"]
table = by_rows.set_index(["problem", "n"])
table = table[
    ["seconds", "growth", "steps", "objective", "input_mb", "design_mb", "peak_mb"]
]
table = table.rename(columns=lambda name: name.removesuffix("_mb")).round(
    {"seconds": 2, "objective": 4}
)
table = table.round(dict.fromkeys(["growth", "input", "design", "peak"], 1))
table.astype(object).where(table.notna(), "")

# %% [markdown]
# ### More intervals, more scalars, longer curves
#
# The number of coefficients is $p = (q+1)(M_n+4)$. The cost of a step grows as $p^2$,
# and in the end as $p^3$, so intervals and scalars are dear. The number of grid points
# at which a curve is sampled does not enter $p$ at all: each curve is integrated
# against the basis once, before the first step. We vary one thing at a time in the
# default fit, with 1,000 rows. Look for a nearly flat line in the last panel alone. The
# folded table shows that more scalars also take more steps, while more intervals do
# not.

# %% tags=["hide-input"]
labels = {"n_intervals": "intervals $M_n$", "q": "scalars q", "n_points": "grid points"}
fig, axes = plt.subplots(1, 3, figsize=(8.5, 3), sharey=True)
for ax, (varied, label) in zip(axes, labels.items(), strict=True):
    rows = scaling[scaling["varied"] == varied]
    ax.loglog(rows[varied], rows["seconds"], "o-")
    ax.set_xticks(rows[varied], rows[varied])
    ax.set_xticks([], minor=True)
    ax.set_xlabel(label)
    ax.grid(axis="y", which="both", color="0.92")
axes[0].set_ylabel("time of one fit (s)")
plt.show()

# %% tags=["hide-input"]
for varied in labels:
    first, last = scaling[scaling["varied"] == varied].iloc[[0, -1]].to_dict("records")
    ratio = last["seconds"] / first["seconds"]
    print(
        f"{varied} from {first[varied]} to {last[varied]}: {ratio:.1f} times the time"
    )

# %% tags=["details"]
others = scaling[scaling["varied"] != "n"].set_index(
    ["varied", "n_intervals", "q", "n_points"]
)
others[["seconds", "steps", "objective", "peak_mb"]].round(
    {"seconds": 3, "objective": 4, "peak_mb": 1}
)

# %% [markdown]
# ### The targets
#
# The project sets itself the targets below, so that tuning feels interactive. The first
# six rows are medians over the samples; the others are the worst
# case measured. The verdicts are computed from the stored results. In the stored run
# two targets are missed.
#
# - **MM stopped early.** Newton's lead falls short once MM is stopped, with hindsight,
#   at the margin of 0.01%. The table under "Is that fair to MM?" shows why: MM then
#   drops more than half of its steps, and its time per step is lower than Newton's. The
#   ratio also varies widely between samples. It reaches the target only at narrower
#   margins (Exercise 1).
# - **Growth of the sparse fit.** In the table under "More rows", the middle size took
#   many more steps than the sizes on either side. Its time per step grew less than
#   tenfold, and the next growth is well below 10. So the miss comes from the steps that
#   this one sample needed, not from the cost of a row.

# %% tags=["hide-input"]
cold = by_solver["units"].median().xs("Newton", level="solver")
point = grids.groupby("task")["units a point"].median()
growth = by_rows.groupby("problem")["growth"].max()
ratio = medians["ratio"]
two_cores = tecator.query("n_jobs == 2")["seconds"].max()
goals = {
    "one fit, sparse (units)": (cold["sparse"], "≤", 60),
    "one fit, default (units)": (cold["default"], "≤", 60),
    "grid point, paper's rule (units)": (point["grid, paper's rule"], "≤", 20),
    "grid point, default rule (units)": (point["grid, default rule"], "≤", 20),
    "MM over Newton": (ratio["MM"], "≥", 4),
    "MM stopped early over Newton": (ratio["MM, stopped early"], "≥", 4),
    "Tecator on two cores (s)": (two_cores, "≤", 5),
    "growth for 10 × rows, sparse": (growth["sparse"], "≤", 13),
    "growth for 10 × rows, default": (growth["default"], "≤", 13),
    "memory beyond input (designs)": (by_rows["designs"].max(), "≤", 3),
}
targets = pd.DataFrame.from_dict(goals, orient="index")
value, side, limit = (targets[column] for column in targets)
met = np.where(side == "≤", value <= limit, value >= limit)
pd.DataFrame(
    {
        "measured": value.round(1),
        "target": side + " " + limit.astype(str),
        "verdict": np.where(met, "met", "missed"),
    }
)

# %% [markdown]
# ## Too large
#
# A fit that exhausts the memory can freeze a computer for minutes before it fails. So
# the estimators work out their need from the shapes alone, before they build anything,
# and refuse if it is above `max_memory`, in gigabytes. Suppose that a slip of the finger
# asks for 7,000 intervals.

# %%
X, y = sample(seed, n)
start = perf_counter()
try:
    SHLoS(scalars=["z1", "z2"], n_intervals=7000).fit(X, y)
except MemoryError as error:
    waited = perf_counter() - start
    print(fill(str(error)))

# %% tags=["nbval-ignore-output"]
print(f"refused after {1000 * waited:.0f} ms")

# %% [markdown]
# ## Recap
#
# - Read a time beside its objective. A solver can always be made faster by stopping it.
# - Step units set a time against the computer's own speed at linear algebra.
# - The Newton solver's lead over MM is in the number of steps, so it depends on how many
#   digits you want.
# - A step's time and a fit's memory grow in proportion to the rows. Intervals and scalars
#   add coefficients, whose cost grows faster. A more finely sampled curve adds none.
# - If a fit is slow or is refused, lower `n_intervals` or name fewer `interactions`. If
#   tuning takes much longer than starting its workers, try `n_jobs=-1`.
#
# ## Exercises
#
# ### Exercise 1
#
# Use `against_mm` to widen and narrow the margin within which two objectives count as
# the same. Which margin would you quote to sell each solver?

# %% [markdown] tags=["solution"]
# **Solution.** A wide margin flatters MM, whose first steps are its best, all the more
# as Newton is not stopped early here. A narrow one flatters Newton. That is why a
# benchmark should show the whole curves, and state its margin.

# %% tags=["solution"]
for margin in [1e-2, 1e-3, 1e-4, 1e-5, 1e-6]:
    tables = [against_mm(rows, margin) for _, rows in tolerances.groupby("seed")]
    ratio = np.median([table["ratio"]["MM, stopped early"] for table in tables])
    print(f"within {margin:.0e}: MM takes {ratio:.1f} times Newton's time")

# %% [markdown]
# ### Exercise 2
#
# If time is proportional to a power of the size, that power is the slope on log axes.
# Estimate it from `scaling` for the time *per step*, against the rows and against the
# number of coefficients. What should it be?

# %% [markdown] tags=["solution"]
# **Solution.** Counting operations gives 1 for the rows, and between 2 and 3 for the
# coefficients. A lower slope means that the small problems spend much of their time on
# work that does not grow, such as calls from Python.

# %% tags=["solution"]
fits = scaling.assign(p=(scaling["q"] + 1) * (scaling["n_intervals"] + 4))
for size, varied in [("n", ["n"]), ("p", ["n_intervals", "q"])]:
    rows = fits[fits["varied"].isin(varied)]
    per_step = rows["seconds"] / rows["steps"]
    slope, _ = np.polyfit(np.log(rows[size]), np.log(per_step), 1)
    print(f"time per step grows as {size} to the power {slope:.1f}")

# %% [markdown]
# ### Exercise 3
#
# Fewer intervals are the cheapest way to speed. What do they cost in accuracy? Fit the
# default model with 10, 20, 40 and 70 intervals, and compare the check loss on new data.

# %% [markdown] tags=["solution"]
# **Solution.** The roughness penalty, not the number of knots, sets how smooth the fit
# is, so prediction changes little. What is lost is resolution: a null region can only
# start and end at a knot.

# %% tags=["solution"]
X_new, y_new = sample(seed + 1, n=2000)
for n_intervals in [10, 20, 40, 70]:
    model = SHLoS(scalars=["z1", "z2"], n_intervals=n_intervals).fit(X, y)
    loss = check_loss(y_new - model.predict(X_new)).mean()
    print(f"{n_intervals} intervals: check loss {loss:.2f}")
