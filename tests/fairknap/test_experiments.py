import csv
import json
import math
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat
from scipy.stats import kstest, truncpareto

from algorithms.errors import InputError
from algorithms.instance import Instance
from algorithms.optimum import optimum
from algorithms.policies import ECT, LAECT, ZCL, Baseline
from algorithms.prediction import critical_threshold, quantile
from fairknap.designer import design
from fairknap.experiments import figures, trials
from fairknap.experiments.ratio_tables import DatasetRuns, compare, paired_change, summarize
from fairknap.experiments.study import experiment
from fairknap.experiments.trials import Entrant, Task, fixed_prices, run_task
from fairknap.experiments.workloads import power_laws

SMALL = {"instances": 6, "items": 300, "shuffles": 3}
SAMPLES = Path(__file__).parents[1] / "samples"


def write_traces(folder, top=200, count=2):
    folder.mkdir(parents=True)
    rng = np.random.default_rng(top)
    for number in range(count):
        weights = rng.choice([0.01, 0.03, 0.05], (150, 1))
        columns = {"jobvalueCell": weights * top ** rng.random((150, 1)), "jobweightCell": weights}
        cells = {name: np.empty((1, 1), dtype=object) for name in columns}
        for name, column in columns.items():
            cells[name][0, 0] = column
        savemat(folder / f"trace{number}.mat", cells)
    return folder


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module", autouse=True)
def _design_each_table_once():
    """Designing takes most of a small experiment's time, and the same tables recur."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(trials, "best_table", cache(trials.best_table))
        yield


@pytest.fixture(scope="module")
def small():
    return experiment(**SMALL, jobs=1)


def test_both_studies_run_on_the_papers_three_ranges(small):
    for theta in (100, 500, 2500):
        rows = [row for row in small.results if row.dataset == f"power-law-{theta}"]
        found = {(row.algorithm, row.alpha, row.gamma, row.sigma) for row in rows}
        assert len(found) == len(rows) == 27
        assert found >= {
            ("zcl", None, None, None),
            ("zcl-randomized", None, None, None),
            ("baseline", 0.66, None, None),
            ("designed", 0.66, None, None),
            *(("ect", alpha, None, None) for alpha in (0.33, 0.66, 1)),
            *((name, None, 0.33, s) for name in ("la-ect", "la-ect-better") for s in (0, 0.5, 1)),
        }
        assert all(row.runs == 18 and 1 <= row.median <= row.worst for row in rows)


@pytest.mark.slow
def test_results_do_not_depend_on_the_jobs(small):
    assert experiment(**SMALL, jobs=2) == small


def test_results_depend_on_the_seed(small):
    assert experiment(**SMALL, jobs=1, seed=1).results != small.results


def test_a_trial_gives_the_exact_simulators_ratios():
    workload = power_laws(0, instances=1, items=200)[0]
    items, gamma = workload.instances[0], Fraction("0.66")
    task = Task(workload.lower, workload.upper, fixed_prices(workload)[0], (((7,), items),), 2)
    (trial,) = run_task(task)
    orders = np.random.default_rng((7,)).spawn(2)[0]
    for shuffle in range(2):
        order = orders.permutation(200)
        instance = Instance.of_items(items.values[order].tolist(), items.weights[order].tolist())
        best = optimum(instance)
        expected = {
            Entrant("zcl"): ZCL(1, 100),
            Entrant("ect", 0.33): ECT(1, 100, "0.33"),
            Entrant("baseline", 0.66): Baseline(1, 100, "0.66"),
            Entrant("designed", 0.66): design(
                1, 100, alpha="0.66", max_weight=instance.max_weight
            ).table,
        }
        for name, better in (("la-ect", False), ("la-ect-better", True)):
            share = quantile(gamma, Fraction(100), better=better)
            critical = critical_threshold(instance, best.packing, share, Fraction(100))
            expected[Entrant(name, gamma=0.66, sigma=0)] = LAECT(1, 100, gamma, critical)
        for entrant, algorithm in expected.items():
            exact = best.lower / algorithm.run(instance).value
            assert trial.ratios[entrant][shuffle] == pytest.approx(float(exact), rel=1e-14)


def test_prediction_errors_are_multiplicative_and_normal(monkeypatch):
    made, learners = [], trials._learners
    monkeypatch.setattr(trials, "_learners", lambda *a: made.extend(got := learners(*a)) or got)
    items = power_laws(0, instances=1, items=50)[0].instances[0]
    run_task(Task(Fraction(1), Fraction(100), {}, tuple(((i,), items) for i in range(10)), 20))
    for sigma in (0.5, 1):
        exact, noisy = (Entrant("la-ect", gamma=0.33, sigma=s) for s in (0, sigma))
        errors = [e[noisy].threshold.prediction / e[exact].threshold.prediction - 1 for e in made]
        assert len(set(errors)) == 200
        assert kstest(np.array(errors, dtype=float) / sigma, "norm").statistic <= 1 / 20


@pytest.mark.parametrize("exponent", [1, 2, 3.5])
def test_the_instances_follow_the_stated_law(exponent):
    items = power_laws(0, instances=1, items=20_000, exponent=exponent)[1].instances[0]
    law = truncpareto(max(exponent - 1, 1e-6), 500)
    assert kstest(items.densities, law.cdf).pvalue > 0.001
    assert 1 <= items.density_range[0] <= items.density_range[1] <= 500
    assert items.max_weight == Fraction(1, 20)


def test_a_run_that_earns_nothing_is_not_averaged_away():
    ratios = {Entrant("zcl"): np.array([[1, 2], [4, math.inf]])}
    (row,) = summarize(DatasetRuns("d", Fraction(5), ratios))
    assert (row.mean, row.median, row.worst) == (math.inf, 3, math.inf)
    assert (row.earned_nothing, row.value_share, row.runs) == (0.25, 7 / 16, 4)


@pytest.mark.parametrize(
    ("factors", "verdict"),
    [
        ([0.8, 0.81, 0.79], "better"),
        ([1.2, 1.21, 1.19], "worse"),
        ([0.5, 1.4, 0.9], "unclear"),
        ([0.5, 0.5, math.inf], "unclear"),
    ],
)
def test_a_verdict_needs_more_than_noise(factors, verdict):
    theirs = np.full((3, 50), 4.0)
    ratios = {Entrant("ect", 0.5): theirs, Entrant("designed", 0.5): theirs * np.c_[factors]}
    (found,) = compare(DatasetRuns("d", Fraction(5), ratios))
    assert (found.algorithm, found.rival, found.verdict) == ("designed", "ect", verdict)


def test_the_margin_covers_the_true_change_about_95_times_in_100():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(1000):
        theirs = rng.uniform(2, 6, (12, 1)) + rng.random((12, 5))
        change, margin = paired_change(0.8 * theirs + rng.normal(0, 0.3, (12, 1)), theirs)
        covered += abs(change + 0.2) <= margin
    assert 925 <= covered <= 975


def test_the_command_writes_tables_and_figures(cli, tmp_path):
    folders = [write_traces(tmp_path / name) for name in ("=1+$x^$", "[b]second")]
    out = tmp_path / "out"
    run = cli("experiment", "--traces", *folders, "--shuffles", 2, "--jobs", 1, "--out", out)
    assert (run.status, run.err) == (0, "")
    assert "20.9%" in run.out
    assert "[b]second" in run.out.split("Mean OPT/ALG")[1]
    for number in (1, 2, 4, 5):
        assert (out / f"figure-{number}.png").read_bytes().startswith(b"\x89PNG")
    for name in ("results", "comparisons"):
        rows = rows_of(out / f"{name}.csv")
        assert {row["dataset"] for row in rows} == {"'=1+$x^$", "[b]second"}
        # Columns that users have stored keep their names and their places.
        stored = list(rows_of(SAMPLES / f"experiment-{name}-1.csv")[0])
        assert list(rows[0])[: len(stored)] == stored


@pytest.mark.slow
def test_json_agrees_with_the_csv_and_the_function(cli, tmp_path, small):
    flags = [part for name, value in SMALL.items() for part in (f"--{name}", value)]
    printed = json.loads(cli("experiment", *flags, "--jobs", 1, "--out", tmp_path, "--json").out)
    assert printed == {"format": 1, **small.to_json()}
    assert "inf" in {row["mean"] for row in printed["results"]}
    for row, stored in zip(printed["results"], rows_of(tmp_path / "results.csv"), strict=True):
        assert row.keys() >= {"dataset", "algorithm", "alpha", "gamma", "sigma", "mean", "worst"}
        assert stored == {key: "" if value is None else str(value) for key, value in row.items()}


def test_a_folders_results_do_not_depend_on_its_company(tmp_path):
    folders = [write_traces(tmp_path / name, top) for name, top in (("a", 50), ("b", 900))]
    (tmp_path / "b" / "README").write_text("about")
    both, alone = (experiment(traces=t, shuffles=2, jobs=1) for t in (tmp_path, folders[1]))
    assert alone.results == tuple(row for row in both.results if row.dataset == "b")
    assert "1 of its entries passed over" in alone.notes[1]


def test_a_narrow_range_leaves_out_what_is_undefined_and_says_so(tmp_path):
    (tmp_path / "jobs.csv").write_text("value,weight,capacity\n" + "2,2,5\n" * 4)
    found = experiment(traces=tmp_path, shuffles=1, jobs=1, out=tmp_path / "out")
    assert {row.mean for row in found.results} == {1}
    assert [row.alpha for row in found.results if row.algorithm == "ect"] == [1]
    assert any("left out ect, α = 0.66: alpha must be in" in note for note in found.notes)
    assert found.improvement is None


def test_an_optimum_that_is_only_bracketed_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(trials, "OPTIMUM_SECONDS", 0)
    weights = np.random.default_rng(0).uniform(0.01, 0.05, 100).tolist()
    (tmp_path / "hard.json").write_text(json.dumps({"value": weights, "weight": weights}))
    assert "only bracketed OPT" in experiment(traces=tmp_path, shuffles=1, jobs=1).notes[-1]


def test_figure_2_runs_from_zcls_ratio_to_theta():
    baseline, bound, _ = (line.get_ydata() for line in figures.trade_off().axes[0].lines)
    for curve in (baseline, bound):
        assert (curve[0], curve[-1]) == pytest.approx((1 + math.log(5), 5))
    assert all(above > below for above, below in zip(baseline[1:-1], bound[1:-1], strict=True))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--traces", "missing"], "cannot read the folder missing"),
        (["--traces", "empty"], "empty holds no traces"),
        (["--traces", "broken"], "trace.mat"),
        (["--traces", "odd"], "no plain trace"),
        (["--traces", "good", "--traces", "other/good"], "two trace folders are named 'good'"),
        (["--traces", "good", "--items", 5], "--items shapes the power-law instances"),
        (["good"], "put --traces before it"),
        (["--shuffles", 0], "--shuffles"),
        (["--traces", "good", "--shuffles", 10**9], "at most 2,000,000"),
        (["--items", 10**12], "at most 20,000,000"),
        (["--exponent", -1], "exponent must be in [0, 20]"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    for name in ("good", "other/good"):
        write_traces(tmp_path / name, count=1)
    for name in ("empty", "broken", "odd"):
        (tmp_path / name).mkdir()
    (tmp_path / "broken" / "trace.mat").write_text("not MATLAB")
    (tmp_path / "odd" / "trace.csv").write_text("value,weight\n1,0.5\n0,0.25\n")
    run = cli("experiment", *arguments, "--out", "out")
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert message in run.err
    assert not (tmp_path / "out").exists()


def test_the_function_checks_its_own_arguments():
    with pytest.raises(InputError, match="shuffles must be 1 or more"):
        experiment(shuffles=0)


# Mean ratios from an independent script: ZCL, ECT at 0.33 and 0.66, the baseline, and ECT at 1.
REFERENCE = {
    "values10": (3.39, 3.61, 4.90, 6.12, 11.03),
    "values50": (4.13, 4.61, 6.81, 8.51, 17.90),
    "values250": (4.71, 5.33, 7.82, 9.46, 18.07),
}


@pytest.mark.slow
@pytest.mark.parametrize("folder", REFERENCE)
def test_the_means_on_the_authors_traces_match_the_reference(outside_data, folder):
    found = experiment(traces=outside_data / "traces" / folder, jobs=1)
    means = {(row.algorithm, row.alpha): row.mean for row in found.results}
    columns = [("zcl", None), ("ect", 0.33), ("ect", 0.66), ("baseline", 0.66), ("ect", 1)]
    assert [means[column] for column in columns] == pytest.approx(REFERENCE[folder], rel=0.01)
    assert not any("bracketed" in note for note in found.notes)
