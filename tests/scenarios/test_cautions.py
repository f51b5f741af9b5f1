import numpy as np
import pytest

from tests.scenarios.known import estimates, habitat_fit, histories, said, sea, surveys, tables_of

WITHOUT_COARSE = {"abundance": "fast + I(fast**2)", "length": "log_abundance + (1|site)"}


def test_a_modest_change_needs_no_caution():
    tables = tables_of(habitat_fit(), sea(formula="length_mm"), add={"coarse": 1}, sites=["A"])
    assert said(tables) == ""
    assert not tables["summary"].outside_range.any()
    assert said(tables, "change") == "coarse sediment up by 1 point at A"
    assert all(
        words in said(tables, "assumption") for words in ("observational", "confounded with detection")
    )


def test_a_change_stops_at_100_and_is_flagged_beyond_what_was_seen():
    table = surveys()
    tables = tables_of(habitat_fit(), None, add={"coarse": 40})
    row = tables["ranges"].set_index("variable").loc["coarse"]
    outside = table.coarse + 40 > table.coarse.max()
    assert (row.scenario_max, row.share_outside) == (100, pytest.approx(outside.mean()))
    assert f"In {(table.coarse > 60).sum()} of 34 surveys, coarse stops at 100" in said(tables)
    assert tables["summary"].outside_range.all() and tables["summary"].cautions.str.contains("extrapol").all()
    by_site = tables["sites"].groupby("site").surveys_outside_range.first()
    assert by_site.tolist() == outside.groupby(table.site).sum().tolist()


def test_a_users_own_covariate_stops_at_its_stated_limits():
    fit = habitat_fit(abundance="shade")
    free, held = (
        tables_of(fit, None, add={"shade": -30}, limits=limits)["ranges"].scenario_min[0]
        for limits in ({}, {"shade": [0, 100]})
    )
    assert free < held == 0


@pytest.mark.parametrize(("mm", "flagged"), [(0.1, False), (25, True), (-25, True)])
def test_smolts_beyond_the_observed_lengths_are_flagged(mm, flagged):
    assert tables_of(None, sea(), smolts_longer_mm=mm)["summary"].outside_range.all() == flagged


def test_a_dropped_covariate_gives_no_answer_and_never_a_zero(caplog):
    tables = tables_of(habitat_fit(final=WITHOUT_COARSE), sea(), add={"coarse": 10})
    assert estimates(tables).isna().all(axis=None) and tables["sites"]["median"].isna().all()
    assert "selection dropped coarse" in said(tables, "no answer")
    assert "NO ANSWER" in caplog.text


def test_a_model_without_length_gives_no_answer_about_longer_smolts():
    tables = tables_of(None, sea(formula="(1|cohort)"), smolts_longer_mm=5)
    assert estimates(tables).isna().all(axis=None)
    assert "no term in smolt length" in said(tables, "no answer")


@pytest.mark.parametrize(
    ("habitat", "marine", "scenario", "words"),
    [
        ({"final": WITHOUT_COARSE}, {}, {"add": {"coarse": 5, "fast": 0.01}}, "dropped coarse from"),
        ({"final": {"migrants": "mean_length_cm"}}, {}, {}, "dropped migrants:log_abundance"),
        ({"length": "coarse", "migrants": "1"}, {}, {}, "no density dependence"),
        ({"length": None}, {}, {}, "no habitat.length"),
        ({}, {"formula": "1"}, {}, "no term in smolt length"),
        ({}, {"fish": histories().drop(columns="parr_length_mm")}, {}, "Too few smolts have both"),
        (
            {},
            {"fish": histories().drop(columns="parr_length_mm")},
            {"smolts_longer_mm": 1},
            "growth_mm_day is held",
        ),
        (
            {},
            {"fish": histories().eval("weight = length_mm ** 3"), "formula": "length_mm + weight"},
            {},
            "weight goes closely",
        ),
        ({}, {}, {"add": {"coarse": 0.1}}, "less than one point"),
        ({}, {}, {"add": {"depth": 1}}, "rests on differences among sites"),
        ({}, {}, {"in_doubt": np.arange(34) == 5}, "in doubt in 1 of its 34 surveys, at B"),
    ],
)
def test_what_the_result_leaves_out_is_said(habitat, marine, scenario, words):
    assert words in said(
        tables_of(habitat_fit(**habitat), sea(**marine), **{"add": {"coarse": 5}} | scenario)
    )


def test_a_slope_that_the_years_within_a_site_do_not_bear_out_is_flagged():
    table = surveys()
    within = (table.coarse - table.groupby("site").coarse.transform("mean")) / table.coarse.std()
    tables = tables_of(habitat_fit(nu=-0.4 * within, scatter=0), None, add={"coarse": 10})
    _, lower, upper = estimates(tables).loc["parr_by_within_site_slopes"]
    assert lower < 0 < upper < estimates(tables).loc["parr", "median"]
    assert "disagrees" in said(tables)


def test_an_unreliable_fit_marks_only_the_scenarios_that_use_it():
    fit = habitat_fit(warning="R-hat is 1.3")
    for table in tables_of(fit, sea(warning="ESS is 9"), add={"coarse": 5}).values():
        assert set(table.fit_warning) == {"habitat model: R-hat is 1.3; marine model M: ESS is 9"}
    assert "fit_warning" not in tables_of(fit, sea(), smolts_longer_mm=5)["summary"]
