"""What surrounds the devices: subcircuits, files, parameters, options, commands and start-up files."""
import re

from .draft import Draft, Stage, exact, number

PLAIN_VALUE = re.compile(r"([rlc]\d+) \w+ \w+ (\d[-+.\de]*)$")
MODEL_VALUE = re.compile(r"\.model (\w+) .*?\b(is|bf|kp|beta|ron|vto|vth0)=(-?\d[-+.\de]*)(?: |$)")
SINE = re.compile(r"(v\d+) \w+ 0 sin\(([^,)]*)\)$")


def packed(d: Draft, stage: Stage, node: str) -> str:
    """Adds the stage as it is, in a subcircuit, or in another file."""
    first = len(d.cards)
    is_nested = d.chance(0.2)
    inner = d.name() if is_nested else node
    out = stage(d, inner)
    cards = d.cards[first:]
    del d.cards[first:]
    if d.chance(0.2):
        cards = with_parameter(d, cards)
    name = d.name("sub")
    if is_nested:
        cards = [f".subckt {name} {inner} {out}", *cards, ".ends"]
    if d.chance(0.12):
        path = d.pick("", "parts/") + name + ".lib"
        if d.chance(0.6):
            d.files[path], cards = "\n".join(["* part", *cards, ""]), [f".include {path}"]
        else:
            d.files[path] = "\n".join(["* corners", ".lib other", f"rother {node} 0 1", ".endl", ".lib typical",
                                       *cards, ".endl", ""])
            cards = [f".lib {path} typical"]
    d.cards += cards
    if is_nested:
        d.add("x", node, out, name, d.some("m=2", share=0.25))
    return out


def matches(d: Draft, pattern: re.Pattern[str], cards: list[str]) -> list[tuple[int, re.Match[str]]]:
    """At most one card that matches, outside subcircuits, with its index."""
    found, depth = [], 0
    for index, card in enumerate(cards):
        depth += card.startswith(".subckt") - card.startswith(".ends")
        if depth == 0 and (match := pattern.match(card)):
            found.append((index, match))
    return [d.random.choice(found)] if found else []


def with_parameter(d: Draft, cards: list[str]) -> list[str]:
    for index, match in matches(d, PLAIN_VALUE, cards):
        name, function, value = d.name("par"), d.name("fun"), float(match[2])
        forms: list[tuple[list[str], str]] = [
            ([f".param {name}={number(value)}"], f"{{{name}}}"),
            ([f".param {name}={number(value / 4)}"], f"'{name}*2**2'"),
            ([f".param {name}=3"], f"{{{name}>2 ? {number(value)} : {number(3 * value)}}}"),
            ([f".param {name}={number(value)}", f".func {function}(x) {{x*sqrt(1.2)}}"], f"{{{function}({name})}}"),
            ([], f"{{{number(value)}*(1+temper/200)}}")]
        definitions, use = d.pick(*forms)
        cards = definitions + cards[:index] + [match[0][:match.start(2)] + use] + cards[index + 1:]
    return cards


def option(d: Draft) -> str:
    return d.pick(f"gmin={d.pick('1e-9', '1e-6', '1e-5')}", f"rshunt={d.ohms(10, 1000)}",
                  f"cshunt={d.farads(0.001, 0.02)}", f"gshunt={d.pick('1e-6', '1e-4')}", "noopiter gshunt=1e-4",
                  f"tnom={d.pick(0, 50)}", f"temp={d.pick(-20, 85)}", "method=gear", "noopiter", "gminsteps=0",
                  "abstol=1e-10 vntol=1e-7", "trtol=2", "defad=50p defas=50p", "badmos3", "xmu=0.49", "savecurrents")


def alterations(d: Draft) -> list[str]:
    """Commands that change the circuit before its transient."""
    commands = []
    if d.chance(0.25):
        for index, match in matches(d, PLAIN_VALUE, d.cards):
            name = d.name("par")
            d.cards[index] = f"{match[0][:match.start(2)]}{{{name}}}"
            d.cards.insert(0, f".param {name}={number(float(match[2]) * 2)}")
            commands += [f"alterparam {name}={match[2]}", "reset"]
    changes = []
    for _, match in matches(d, PLAIN_VALUE, d.cards):
        value = number(float(match[2]) * 0.6)
        changes.append(d.pick([f"alter {match[1]}={value}"], [f"alter {match[1]} {value}"],
                              [f"let value={value}", f"alter {match[1]}=$&value"],
                              [f"set value={value}", f"alter {match[1]}=$value"]))
    for _, match in matches(d, MODEL_VALUE, d.cards):
        value = number(float(match[3]) * 0.7)
        changes.append([d.pick(f"altermod {match[1]} {match[2]}={value}", f"altermod @{match[1]}[{match[2]}]={value}")])
    for index, match in matches(d, SINE, d.cards):
        if d.chance(0.4):
            d.cards[index] = f"{match[0][:match.start(2)]}0 0.1 {exact(0.8 / d.cycle)})"
            commands.append(f"alter @{match[1]}[sin] = [ {match[2]} ]")
    changes += [[f"option {option(d)}"], [d.pick("set temp=60", "option temp=60")]]
    for change in changes:
        if d.chance(0.4):
            commands += change
    if d.chance(0.35):
        commands.insert(d.random.randint(0, len(commands)), "op")
    return commands


def surroundings(d: Draft) -> list[str]:
    """Adds options and a start-up file, and returns the commands that precede the transient."""
    commands = alterations(d) if d.chance(0.22) else []
    start_up: list[str] = []
    d.cards.append(".options reltol=1e-4")
    if d.chance(0.25):
        d.cards.append(f"{d.pick('.options', '.option')} {option(d)}")
    if d.chance(0.12):
        d.cards.append(f".temp {d.pick(-40, 0, 75, 125)}")
    if d.in_microns:
        where, text = d.pick((d.cards, ".options scale=1e-6"), (d.cards, ".option scale=1u"),
                             (commands, "pre_set scale=1e-6"), (start_up, "set scale=1e-6"))
        where.insert(0, text)
    if d.chance(0.15):
        start_up.append(f"set ngbehavior={d.pick('ps', 'ps', 'psa', 'lt', 'lta', 'ltpsa', 'hs', 'hsa', 'ki', 'spe')}")
    if d.chance(0.04):
        start_up.append(d.pick(f"option {option(d)}", "set wnflag=1", "set temp=50"))
    if start_up:
        d.files[d.pick("", "", "", "", "home/", "userinit/") + ".spiceinit"] = "\n".join([*start_up, ""])
    return commands
