"""The report of ``maintlib fit`` and ``maintlib advise``: one HTML file that needs no network."""

from jinja2 import Environment
from markupsafe import Markup

from maintlib.data import Advice, WearFit, wording
from maintlib.data.policy import as_pomdp
from maintlib.display.figures import encode
from maintlib.display.logs import draw_log, draw_policy
from maintlib.display.operator import card_html
from maintlib.display.publish import asset, is_draft, publish
from maintlib.display.text import table_html

_MOST_CHARTS, _MOST_CARDS = 8, 24


def report_html(name: str, fit: WearFit, advice: Advice | None = None) -> str:
    """The report on the log called `name`. Without `advice`, it covers the fit alone."""
    log = fit.log
    template = Environment(autoescape=True).from_string(asset("advice.html"))
    return template.render(
        name=name,
        fit=fit,
        log=log,
        advice=advice,
        wording=wording,
        table=lambda content: Markup(table_html(*content)),
        charts={name: encode(draw_log(fit, name)) for name, _ in log.machines[:_MOST_CHARTS]},
        policy=encode(draw_policy(advice)) if advice else "",
        cards=[Markup(card) for card in operator_cards(fit, advice)] if advice else [],
    )


def show_card(fit: WearFit, advice: Advice) -> None:
    """Display the first machine's card in a notebook."""
    card = operator_cards(fit, advice)[0]
    publish({"text/html": "<p>The operator's card.</p>" if is_draft() else card})


def operator_cards(fit: WearFit, advice: Advice) -> list[str]:
    """A card for each machine, which starts from that machine's belief at the end of the log."""
    model, policy = as_pomdp(advice.line, advice.policy)
    notes = [wording.wall_rule(advice, fit.log)]
    if advice.wall_rule:
        notes.append("After maintenance, start a new count.")
    if not fit.log.by_part:
        notes.append(f"A sample is {advice.line.sample_size:,} parts.")
    cards = [
        card_html(
            model, policy, belief=[0, *now.belief], title=now.name or "The machine", notes=notes
        )
        for now in advice.machines[:_MOST_CARDS]
    ]
    if len(advice.machines) > _MOST_CARDS:
        title = "Any other machine, from its next maintenance"
        cards.append(card_html(model, policy, title=title, notes=notes))
    return cards
