from dlmcore.examples.catalogue import EXAMPLES
from dlmcore.model.settings.spec import Spec
from dlmcore.workspace.documents.findings import saved_evaluations
from tests.support.small_study import small_panel


def test_a_backtest_and_the_examples_scheme_run_in_the_background(app):
    app.open("backtest", app.workspace.create("Small", small_panel(), Spec(draws=200)))
    app.click("Run the backtest")
    app.wait_for("In 1 test on months it had not seen")
    app.main.get_by_role("tab", name="By zone").click()
    app.wait_for("Knowing the data up to")
    app.settle()
    assert app.charts.count() == 3

    city = EXAMPLES["city"]
    study = app.workspace.create("City", city.load(), Spec(draws=200))
    app.open("evaluate", study)
    app.click("Evaluate")
    app.wait_for("Collisions avoided")
    app.settle()
    assert app.charts.filter(visible=True).count() == 2 and "regression to the mean" in app.text
    assert "Simulated data" in app.text and "What this assumes" in app.text
    (saved,) = saved_evaluations(study)
    assert (saved.result.names, saved.result.outcome) == ((city.treated_zone,), "fall")
