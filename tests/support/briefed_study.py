"""A study with everything that a briefing can show, in which every piece of text is hostile."""

from dataclasses import replace
from functools import cache

from dlmcore.analysis.appraisal.proposals import Proposal
from dlmcore.analysis.costs import UnitCosts
from dlmcore.analysis.targets.statement import Target
from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from dlmcore.report.choices import BriefingChoices, save_briefing
from dlmcore.workspace.documents.costs import save_costs
from dlmcore.workspace.documents.plans import Programme, save_programme, save_target
from dlmcore.workspace.documents.scenarios import save_scenario
from dlmcore.workspace.tasks import TASKS
from dlmcore.workspace.worker import perform
from tests.support.small_study import small_panel

NAMES = ("=1+1", "**a** [b](c) $x$", "</script><img src=x>", '<r>"O\'Hare" & 강남</r>')
TITLE = "=SUM(A1) </title><b>Q&A</b> {{ 7*7 }}"
NOTE = "</script><script>window.injected = 1</script>\n\n# ![x](y.png) :red[one] 'two' \"three\""
SCHEME, SCENARIO = "@<i>Cameras</i>", "+<u>Same</u>"
PROPOSAL = '#import "x" zone'


@cache
def hostile_posterior():
    return fit(small_panel(names=NAMES), Spec(model="paper"))


def briefed_study(workspace, backtest=False):
    posterior = hostile_posterior()
    study = workspace.create("<h1>Study</h1>", posterior.panel, posterior.spec)
    study.add_run(posterior)
    save_briefing(study, BriefingChoices(TITLE, notes={"outlook": NOTE}))
    save_target(study, Target(1700, 2022))
    save_costs(study, UnitCosts(each=100_000))
    proposal = Proposal(["01"], 0.2, 500_000, 5, reduction_range=(0.1, 0.3), name=PROPOSAL)
    save_programme(study, Programme((proposal,)))
    save_scenario(study, SCENARIO, posterior.spec)
    save_scenario(study, "Unfitted", replace(posterior.spec, leave_out=("2020-04",)))
    perform(study.submit("evaluate", options={"treated": ["02"], "start": "2021-07"}, label=SCHEME), TASKS)
    if backtest:
        options = {"origins": 1, "methods": ["paper", "seasonal naive"]}
        perform(study.submit("backtest", options=options), TASKS)
    return study
