"""The harness of benchmarks/papers: what it runs again, and what it sets beside our values."""

import pytest

from benchmarks.papers import harness


@pytest.fixture
def runs(tmp_path, monkeypatch):
    monkeypatch.setattr(harness, "CACHE", tmp_path)
    return []


def table(runs, *argv):
    def run(seed):
        runs.append(seed)
        return {"IGD": seed**2}

    cases = [harness.Case("3", "AGE-MOEA", f"MaF{i}", 5, run, seeds=3) for i in (1, 10)]
    return harness.main("age_moea", cases, ["--only", "maf1", *argv])


def test_our_median_stands_beside_the_published_value(runs, capsys):
    [row] = table(runs)
    assert (row.ours, row.published) == (4, 0.11017)
    assert "0.1102" in capsys.readouterr().out


def test_a_killed_benchmark_runs_only_what_is_missing(runs):
    table(runs, "--seeds", "2")
    cache = harness.CACHE / "age_moea.jsonl"
    cache.write_bytes(cache.read_bytes()[:-5])
    assert table(runs)[0].values == [1, 4, 9]
    table(runs)
    assert runs == [1, 2, 2, 3]
