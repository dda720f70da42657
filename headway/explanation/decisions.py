"""One decision of a controller, as an event."""

from collections.abc import Iterable

from headway.explanation.causes import cause_of
from headway.explanation.phases import Phase
from headway.explanation.rules import AEB_RULES, LSF_RULES, RULES
from headway.explanation.run import Run
from headway.explanation.targets import FALSE_OBJECT
from headway.explanation.timeline import Event
from headway.explanation.wording import Moment

NAMES = {role: {int(code): code.name for code in rules} for role, rules in (("aeb", AEB_RULES), ("lsf", LSF_RULES))}


def decision_event(
    run: Run, role: str, phase: Phase, decision: str, about: str, more: Iterable[str] = (), because: str | None = None
) -> Event:
    """`about` joins the decision to its object, as "for" does; "" leaves the object out. `more` are further figures.

    `because` takes the place of the phase's rule and its figures; "" gives no cause.
    """
    now, rule = Moment(run, phase.start), None
    if because is None and f"{role}_reason" in run.trace:
        rule, because = RULES[role].get(phase.reason), cause_of(now, role, phase.reason)
    figures = now.sentences(dict.fromkeys((*(rule.figures if rule else ()), *more)))
    target = f" {about} {run.name_of(phase.actor, phase.track)}" if about else ""
    sentence = f"{role.upper()} {decision}{target}" + (f", because {because}." if because else ".")
    return Event(
        float(run.trace.time[phase.start]),
        role.upper(),
        "\n".join([sentence, *figures]),
        decision,
        NAMES[role].get(phase.reason, "") if rule else "",
        phase.actor if about and phase.actor > FALSE_OBJECT else None,
        now.quoted,
    )
