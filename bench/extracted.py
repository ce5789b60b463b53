"""A ring oscillator as Magic extracts it: resistive wires, and floating metal fill that couples to them."""
import random

TILES_BETWEEN_WIRES = 3
TRANSISTORS = (("pfet", "VPWR", 4.0), ("nfet", "VGND", 2.0))
DIFFUSION_UM = 0.29


def extracted_ring(stages: int, segments: int) -> str:
    """The wires run side by side on metal 1, with rows of fill between them and a sheet of fill above on metal 2.
    No tile has a DC path. Each wire has about 200 ohm and 15 fF in all."""
    scatter = random.Random(1)
    devices: list[str] = []
    resistors: list[str] = []
    metal1: list[list[str]] = []
    for stage in range(stages):
        target = f"n{(stage + 1) % stages}"
        wire = [f"{target}.t0", *(f"{target}.n{k}" for k in range(1, segments - 1)), target]
        for kind, rail, width in TRANSISTORS:
            area, perimeter = width * DIFFUSION_UM, 2 * (width + DIFFUSION_UM)
            devices.append(f"{wire[0]} n{stage} {rail} {rail} sky130_fd_pr__{kind}_01v8 ad={area:g} "
                           f"pd={perimeter:g} as={area:g} ps={perimeter:g} w={width:g} l=0.15")
        resistors += [f"{a} {b} {200 / segments * scatter.uniform(0.7, 1.3):.4f}" for a, b in zip(wire, wire[1:])]
        metal1.append(wire)
        for _ in range(TILES_BETWEEN_WIRES):
            metal1.append([f"m1_{230 * k}_{230 * len(metal1)}#" for k in range(segments)])
    metal2 = [[f"m2_{460 * k}_{460 * row}#" for k in range((segments + 1) // 2)]
              for row in range((len(metal1) + 1) // 2)]

    def capacitor(a: str, b: str, femtofarads_per_row: float) -> str:
        return f"{a} {b} {femtofarads_per_row / segments * scatter.lognormvariate(0, 0.4):.5f}f"

    coupling: list[str] = []
    grounded: list[str] = []
    for layer in (metal1, metal2):
        for row, nodes in enumerate(layer):
            for k, node in enumerate(nodes):
                is_floating = node.endswith("#")
                if is_floating and k:
                    coupling.append(capacitor(node, nodes[k - 1], 3))
                if row:
                    coupling.append(capacitor(node, layer[row - 1][k], 4))
                    if k:
                        coupling.append(capacitor(node, layer[row - 1][k - 1], 0.4))
                if layer is metal1:
                    coupling.append(capacitor(node, metal2[row // 2][k // 2], 2))
                grounded.append(capacitor(node, "VGND", 4) + " $ **FLOATING" * is_floating)
    scatter.shuffle(coupling)
    cards = [f"Extracted ring of {stages} stages under floating metal fill", ".lib $SKY130/sky130.lib.spice tt",
             "vdd VPWR 0 1.8", "vss VGND 0 0"]
    for letter, group in (("X", devices), ("R", resistors), ("C", coupling + grounded)):
        cards += [f"{letter}{index} {card}" for index, card in enumerate(group)]
    cards.append(".ic " + " ".join(f"v(n{k})={1.8 * (k % 2)}" for k in range(stages)))
    # Floating metal leaves ngspice with no operating point.
    return "\n".join(cards) + "\n.tran 5p 20n uic\n.end\n"
