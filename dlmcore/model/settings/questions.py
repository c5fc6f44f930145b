"""What the priors of the models mean, as an analyst would ask it. Like priors share their words."""

from __future__ import annotations

from dlmcore.model.settings.description import Question

AREA_DRIFT = Question("How much the whole area's level can drift in a year", yearly=True)
REGION_DRIFT = Question("How much neighbouring zones can drift together in a year", yearly=True)
ZONE_DRIFT = Question("How much a zone's own level can drift in a year", yearly=True)
AREA_JOLT = Question("How far one month can jolt the whole area")
AREA_TREND = Question("How far the whole area's steady trend goes in ten years")
ZONE_TREND = Question("How far a zone's trend differs from the rest in ten years")
AREA_SEASON = Question("How strong the whole area's season is")
AREA_DETAIL = Question("How far single months stand out from the season, everywhere")
ZONE_DETAIL = Question("How far single months stand out in one zone alone")
AREA_STEP = Question("How large a marked step is")
ZONE_STEP = Question("How much zones differ in a step")
EFFECT = Question("What a usual swing in a covariate does")
