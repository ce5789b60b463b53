/* Part of ngpss_noise.inc: the sources of a Verilog-A module.
 *
 * They are independent. A module correlates two currents by drawing both from an inner node that
 * one source drives, and that node is an unknown like any other.
 *
 * SPDX-License-Identifier: BSD-3-Clause */

/* Whether the current out of some node depends on that node's own voltage. */
static int conducts(const OsdiDescriptor* module) {
    for (uint32_t k = 0; k < module->num_jacobian_entries; k++) {
        const OsdiJacobianEntry* entry = &module->jacobian_entries[k];
        if (entry->nodes.node_1 == entry->nodes.node_2 && entry->flags & JACOBIAN_ENTRY_RESIST &&
            !module->nodes[entry->nodes.node_1].is_flow)
            return 1;
    }
    return 0;
}

static void name_device_noise(const struct device* device, struct ngpss_noise_layout* layout) {
    const OsdiDescriptor* module = device->descriptor;
    layout->count = (int)MIN(module->num_noise_src, NGPSS_NOISE_SLOTS);
    for (int slot = 0; slot < layout->count; slot++) {
        const char* name = module->noise_sources[slot].name;
        layout->names[slot] = name && *name ? name : "unnamed";
    }
    if (module->num_noise_src > NGPSS_NOISE_SLOTS)
        layout->left_out = "the last of its many sources";
    /* The first compilers left all noise out. */
    if (module->num_noise_src == 0 && conducts(module))
        layout->left_out = "compiled with no noise source";
}

static int unknown_of(const struct device* device, uint32_t node) {
    return node == OSDI_NONE ? 0 : device->nodes[node].unknown;
}

static void read_device_noise(struct device* device, int count, double frequency_hz,
                              struct ngpss_noise* slots) {
    if (count == 0)
        return;
    const OsdiDescriptor* module = device->descriptor;
    const uint32_t flags = IN_TRANSIENT | CALC_NOISE | ANALYSIS_NOISE;
    if (device->flags != flags)
        evaluate_device(device, flags, device->time_s);
    /* The first libraries also give the logarithms. */
    double densities[module->num_noise_src];
    double logarithms[module->num_noise_src];
    module->load_noise(device->instance, device->model, frequency_hz, densities, logarithms);
    for (int slot = 0; slot < count; slot++) {
        const OsdiNodePair nodes = module->noise_sources[slot].nodes;
        slots[slot] = (struct ngpss_noise){.positive = unknown_of(device, nodes.node_1),
                                           .negative = unknown_of(device, nodes.node_2),
                                           .density = densities[slot]};
    }
}
