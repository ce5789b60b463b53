"""Composes a deck from its seed: a drive or an oscillator, a few stages, and settings."""
import math

from . import behavioural, code_models, networks, newer_cards, semiconductors, settings, sources, switches
from .deck import MAIN, RAW, Deck, title, tran
from .draft import Draft, Stage
from .oscillators import oscillator

STAGES: dict[Stage, float] = {
    semiconductors.transistor: 40, semiconductors.diodes: 10,
    networks.ladder: 5, networks.slow_state: 2, networks.transformer: 3, networks.controlled: 5,
    networks.cut_set: 1, networks.line: 3, sources.second_source: 3,
    behavioural.function: 6, behavioural.feedback: 2, behavioural.tie: 3, behavioural.timed: 1.5,
    behavioural.component: 3,
    switches.switch: 7, switches.ideal_diode: 0.7, switches.converter: 1,
    code_models.block: 1.5, code_models.two_pole: 1.5, code_models.with_state: 1.2, code_models.digital: 0.6,
}
NEWER_STAGES: dict[Stage, float] = {newer_cards.stage: 6}


def generate(seed: int, release: int) -> Deck:
    d = Draft(seed, release)
    stages = {**STAGES, **NEWER_STAGES} if d.is_newer else STAGES
    if d.is_driven:
        nodes = [behavioural.chopped_tone(d) if d.chance(0.02) else sources.drive(d)]
    else:
        nodes = [oscillator(d)]
    stage_count = d.pick(1, 1, 2, 2, 3) if d.is_driven else d.pick(0, 1)
    for stage in d.random.choices(list(stages), list(stages.values()), k=stage_count):
        node = d.pick(nodes[-1], nodes[0])
        if not d.is_driven or (node != nodes[0] and d.chance(0.3)):
            buffered = d.name()
            d.add("e", buffered, 0, node, 0, 1)
            node = buffered
        nodes.append(settings.packed(d, stage, node))
    if len(nodes) > 2 and d.chance(0.2):
        d.add("r", nodes[-1], nodes[1], d.ohms(3, 20))
    if d.is_driven and d.chance(0.06):
        d.cards.append(f"{d.pick('.ic', '.nodeset')} v({nodes[-1]})={d.between(-1, 1)}")
    commands = settings.surroundings(d)

    # Sources may be delayed by three cycles, and the circuit must have settled half way through the run.
    stop = d.cycle * 2 * math.ceil(d.cycles_to_settle + 2)
    step = d.cycle / d.steps_per_cycle
    lines = [f"{title(d.is_driven, d.cycle)} s, seed {seed}", *d.cards, ".control", "set num_threads=1", *commands,
             tran(step, stop, step, d.uic or d.chance(0.05)), f"write {RAW}", "quit", ".endc", ".end", ""]
    return Deck({MAIN: "\n".join(lines), **d.files})
