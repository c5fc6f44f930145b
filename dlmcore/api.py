"""Where each name that `dlmcore` exports comes from."""

from dlmcore.analysis.backtest.rolling import backtest as backtest
from dlmcore.analysis.decisions.priorities import priority_table as priority_table
from dlmcore.analysis.diagnostics.parameters import parameter_table as parameter_table
from dlmcore.analysis.diagnostics.residuals import fitted_table as fitted_table
from dlmcore.analysis.diagnostics.residuals import rmse_table as rmse_table
from dlmcore.analysis.evaluation.counterfactual import evaluate as evaluate
from dlmcore.analysis.forecast.effects import effect_table as effect_table
from dlmcore.analysis.forecast.outlook import forecast_table as forecast_table
from dlmcore.analysis.season.drift import constancy_table as constancy_table
from dlmcore.analysis.season.tables import seasonality_table as seasonality_table
from dlmcore.errors import InputError as InputError
from dlmcore.ingest.reading import InputWarning as InputWarning
from dlmcore.ingest.reading import read_panel as read_panel
from dlmcore.model.covariates import Assumption as Assumption
from dlmcore.model.fitting import fit as fit
from dlmcore.model.posterior import Posterior as Posterior
from dlmcore.model.priors import Prior as Prior
from dlmcore.model.priors import read_priors as read_priors
from dlmcore.model.spec import Spec as Spec
from dlmcore.panel import Panel as Panel
from dlmcore.report.choices import BriefingChoices as BriefingChoices
from dlmcore.report.exports import export as export
from dlmcore.workspace.storage.runs import load_run as load_run
from dlmcore.workspace.storage.runs import save_run as save_run
from dlmcore.zones import Zones as Zones
