"""Ring oscillators with coupled RC wires, like a post-layout netlist."""


def ring(stages: int, segments: int) -> str:
    """A deck of about stages * segments unknowns. Each wire has 200 ohm and 12 fF in all."""
    cards = [f"Ring of {stages} stages with {segments} segments in each wire", "vdd vdd 0 1.2",
             ".model n nmos level=54 version=4.8", ".model p pmos level=54 version=4.8"]
    for wire in range(stages):
        neighbour = (wire + 1) % stages
        nodes = [f"w{wire}_{k}" for k in range(segments)] + [f"n{neighbour}"]
        cards += [f"mp{wire} {nodes[0]} n{wire} vdd vdd p w=4u l=.18u",
                  f"mn{wire} {nodes[0]} n{wire} 0 0 n w=2u l=.18u"]
        for k in range(segments):
            cards += [f"r{wire}_{k} {nodes[k]} {nodes[k + 1]} {200 / segments:g}",
                      f"c{wire}_{k} {nodes[k + 1]} 0 {10e-15 / segments:g}",
                      f"cc{wire}_{k} {nodes[k]} w{neighbour}_{k} {2e-15 / segments:g}"]
    cards.append(".ic " + " ".join(f"v(n{k})={1.2 * (k % 2)}" for k in range(stages)))
    return "\n".join(cards) + "\n.end\n"
