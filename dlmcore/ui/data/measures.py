"""What the files can be counted as: each measure's yearly totals, and why the others cannot be had."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd
import streamlit as st

from dlmcore.ingest.choices import ANY_MEASURE, NO_COLUMN, Question, without_options
from dlmcore.ingest.reading import Reading
from dlmcore.ingest.severity.measuring import Measured
from dlmcore.ingest.severity.sources.finding import POINTING
from dlmcore.measures import MEASURES, ROAD_USERS, Definition
from dlmcore.ui.data.choices import Form
from dlmcore.ui.data.questions import ask
from dlmcore.ui.data.severity import point_to_severity
from dlmcore.ui.widgets.tables import show_table
from dlmcore.ui.widgets.text import plain
from dlmcore.windows import YEAR
from dlmcore.wording import capitalised, count_of, format_list
from dlmcore.workspace.studies.study import Study

SOMETHING_ELSE = "Something else"


def show_measures(study: Study, reading: Reading) -> None:
    form, choices = Form(study, reading, "measures"), reading.choices
    crashes, problem = reading.found.get("layout") == "crashes", reading.problem
    if reading.measured:
        _show_totals(form, reading.measured)
    elif reading.values is not None and crashes:
        _offer_every_measure(form)
    named = choices.measure not in (None, ANY_MEASURE)
    if named or (reading.values is not None and not crashes and not reading.measured):
        _ask_what_values_are(form)
    pointing = isinstance(problem, Question) and problem.choice in POINTING.values()
    if reading.measured or pointing or choices.killed or choices.serious:
        open_question = problem if pointing else _open_question(reading.measured)
        doubt = isinstance(open_question, Question) and open_question.choice in POINTING.values()
        with st.expander("Point to the columns of severity", doubt, icon=":material/ads_click:"):
            point_to_severity(form, _class_column(reading.measured, open_question))


def _open_question(measured: Measured | None) -> Question | None:
    """What stands in the way of a measure for all road users, if an answer would give it."""
    reasons = [measured.unavailable.get(name) for name in ("ksi", *MEASURES)] if measured else []
    return next((reason for reason in reasons if isinstance(reason, Question)), None)


def _class_column(measured: Measured | None, question: object) -> str | None:
    if isinstance(question, Question) and (specs := [each for each in question.answers if "=" in each]):
        return specs[0].partition("=")[0]
    return (
        next((each.column for each in measured.taken if each.value is not None), None) if measured else None
    )


def _show_totals(form: Form, measured: Measured) -> None:
    question = _open_question(measured)
    if question and question.choice in POINTING.values():
        st.warning(f"{plain(question.text)} Point to them below.", icon=":material/help:")
    elif question and "ksi-collisions" not in measured.values:
        ask(replace(form, area="severity"), question)
    st.subheader("Yearly totals, to check against the published ones", anchor=False)
    totals = yearly_totals(measured, _pick_road_user(form, measured))
    formats = {name: "{:,.1f}" if (totals[name] % 1 > 0).any() else "{:,.0f}" for name in totals}
    show_table(totals, "yearly totals", formats)
    _offer_adjustment(form, measured)
    left, right = st.columns([3, 2], gap="large") if measured.taken else (st.container(),) * 2
    if measured.taken:
        with left:
            _show_taken(measured)
    if lines := unavailable_lines(measured):
        right.subheader("Not available", anchor=False)
        right.markdown("\n".join(f"- {plain(line)}" for line in lines))


def _pick_road_user(form: Form, measured: Measured) -> str:
    users = [user for user in ("", *ROAD_USERS) if not measured.by_year(user).empty]
    if len(users) == 1:
        return users[0]
    return st.radio(
        "Totals for",
        users,
        format_func=lambda each: capitalised(Definition("ksi", each).road_users),
        horizontal=True,
        label_visibility="collapsed",
        key=f"totals-for-{form.study.id}-{len(users)}",
    )


def _show_taken(measured: Measured) -> None:
    st.subheader("What each value was taken for", anchor=False)
    taken = pd.DataFrame(measured.taken).set_axis(["Column", "Value", "Taken for", "Number"], axis=1)
    taken["Value"] = taken.Value.fillna("(numbers)").replace("", "(blank)")
    show_table(taken, "values taken", {"Number": "{:,.0f}"})


def yearly_totals(measured: Measured, road_user: str) -> pd.DataFrame:
    """A year that is not whole says so, since it will not match a published one."""
    totals = measured.by_year(road_user)
    months = measured.values[measured.definition.key].index.year.value_counts()
    years = [
        str(year) + f" ({count_of(months[year], 'month')})" * int(months[year] < YEAR)
        for year in totals.index
    ]
    totals = totals.set_axis(pd.Index(years, name="Year"))
    totals.loc["All years"] = totals.sum(min_count=1)
    return totals.rename(columns=lambda name: capitalised(Definition(name).words.short))


def unavailable_lines(measured: Measured) -> list[str]:
    """Measures that share a reason share a line. One that no road user has is told only once."""
    missing, by_reason = measured.unavailable, dict[str, list[str]]()
    given = [name for name in MEASURES if name not in missing]
    for name in MEASURES:
        if name in missing:
            by_reason.setdefault(_reason(missing[name]), []).append(Definition(name).words.short)
    lines = [
        f"{capitalised(format_list(names, len(names)))}: {reason}" for reason, names in by_reason.items()
    ]
    by_user: dict[tuple[str, tuple[str, ...]], list[str]] = {}
    for user in ROAD_USERS:
        lacking = tuple(name for name in given if Definition(name, user).key in missing)
        if lacking:
            reason = _reason(missing[Definition(lacking[0], user).key])
            by_user.setdefault((reason, lacking), []).append(Definition("ksi", user).road_users)
    for (reason, lacking), users in by_user.items():
        names = [Definition(name).words.short for name in lacking]
        what = "Any measure" if len(lacking) == len(given) else capitalised(format_list(names, len(names)))
        lines.append(f"{what} for {format_list(users, len(users))}: {reason}")
    return lines


def _reason(problem: Exception) -> str:
    return without_options(problem.text if isinstance(problem, Question) else str(problem))


def _offer_adjustment(form: Form, measured: Measured) -> None:
    if form.reading.choices.adjusted or measured.adjustable:
        form.switch("adjusted", "Use severity adjusted for changes in recording")


def _offer_every_measure(form: Form) -> None:
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown(
            "These choices give one measure. The files may also give deaths, serious injuries and more, "
            "for each kind of road user.",
            width="stretch",
        )
        # These were ways to count people, and would hide which rows are one crash.
        withdrawn = dict.fromkeys(["value", "unit", "kind", *["id"] * (form.reading.choices.id == NO_COLUMN)])
        st.button("Count every measure", on_click=form.save, kwargs={"measure": ANY_MEASURE} | withdrawn)


def _ask_what_values_are(form: Form) -> None:
    choices = form.reading.choices
    labels = {name: capitalised(words) for name, words in MEASURES.items()} | {SOMETHING_ELSE: SOMETHING_ELSE}
    key = f"{form.key('measure')}-{choices.unit}"

    def choose() -> None:
        name = st.session_state[key]
        if name in MEASURES:
            form.save(measure=name, value=form.reading.found.get("value"), unit=None, kind=None)
        else:
            form.save(measure=ANY_MEASURE)

    chosen = choices.measure if choices.measure in MEASURES else SOMETHING_ELSE if choices.unit else None
    left, right = st.columns(2)
    answer = left.selectbox(
        "What do the values count?",
        list(labels),
        list(labels).index(chosen) if chosen else None,
        format_func=labels.__getitem__,
        placeholder="Say, so that every page uses the right words",
        key=key,
        on_change=choose,
    )
    if answer not in MEASURES:
        with right:
            form.text("unit", "or, in your own words", "collisions")
