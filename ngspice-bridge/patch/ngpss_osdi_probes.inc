/* Part of ngpss_osdi.inc: what a library does not say of a module, and its values show.
 *
 * SPDX-License-Identifier: BSD-3-Clause */

/* A module's complaints about a point that the circuit never reaches are of no interest. */
static int is_probing;

enum { PROBE_BIASES = 6 };

static void choose_bias(struct device* device, int bias) {
    const int pattern = bias / 2;
    const double volts[PROBE_BIASES] = {0.1, -0.1, 0.5, -0.5, 2, -2};
    for (uint32_t k = 0; k < device->descriptor->num_nodes; k++)
        device->x[k] = device->nodes[k].unknown == 0
                           ? 0
                           : volts[bias] * sin(1 + 2.4 * device->nodes[k].unknown * (pattern + 3));
}

static void probe(struct device* device, uint32_t flags, double time_s) {
    is_probing = 1;
    evaluate_device(device, flags, time_s);
    is_probing = 0;
    device->flags = 0;
}

/* All of f, then all of q. */
static void read_residuals(const struct device* device, double* residuals) {
    const uint32_t count = device->descriptor->num_nodes;
    for (uint32_t k = 0; k < count; k++) {
        residuals[k] = result_at(device, device->descriptor->nodes[k].resist_residual_off);
        residuals[count + k] = result_at(device, device->descriptor->nodes[k].react_residual_off);
    }
}

static int residuals_differ(const struct device* device, const double* others) {
    double residuals[2 * device->descriptor->num_nodes];
    read_residuals(device, residuals);
    return memcmp(residuals, others, sizeof(residuals)) != 0;
}

static void choose_quiet_bias(struct device* device, int bias, const int* is_quiet) {
    choose_bias(device, bias);
    for (uint32_t k = 0; k < device->descriptor->num_nodes; k++)
        device->x[k] *= !is_quiet[k];
}

/* The largest set of inner nodes that, once zero, nothing drives. */
static void find_quiet_nodes(struct device* device, int* is_quiet) {
    const uint32_t count = device->descriptor->num_nodes;
    double residuals[2 * count];
    int quiet_count = 0;
    for (uint32_t k = 0; k < count; k++)
        quiet_count += is_quiet[k] = device->nodes[k].unknown >= device->first_own_unknown;
    for (int bias = 0, unchanged = 0; unchanged < PROBE_BIASES && quiet_count > 0; bias++) {
        choose_quiet_bias(device, bias % PROBE_BIASES, is_quiet);
        probe(device, IN_TRANSIENT, 0);
        read_residuals(device, residuals);
        unchanged++;
        for (uint32_t k = 0; k < count; k++) {
            const int is_driven = fabs(residuals[k]) + fabs(residuals[count + k]) > 0;
            for (uint32_t other = 0; other < count && is_driven; other++)
                if (is_quiet[other] && device->nodes[other].unknown == device->nodes[k].unknown) {
                    is_quiet[other] = unchanged = 0;
                    quiet_count--;
                }
        }
    }
}

/* Whether some residual stays just as it is when the node moves, against what the Jacobian says. */
static int is_left_out(struct device* device, uint32_t node, const double* before) {
    const double change = 0.37;
    const double visible_share = 1e-9;
    const OsdiDescriptor* module = device->descriptor;
    double after[2 * module->num_nodes];
    device->x[node] = change;
    probe(device, IN_TRANSIENT, 0);
    device->x[node] = 0;
    read_residuals(device, after);
    for (int of_charges = 0; of_charges < 2; of_charges++) {
        read_jacobian(device, of_charges, 1);
        for (uint32_t k = 0; k < module->num_jacobian_entries; k++) {
            const OsdiNodePair place = module->jacobian_entries[k].nodes;
            const uint32_t row = of_charges * module->num_nodes + place.node_1;
            if (place.node_2 == node && after[row] == before[row] &&
                fabs(device->entries[k]) > visible_share * fabs(before[row]))
                return 1;
        }
    }
    return 0;
}

static void find_small_signal_nodes(struct device* device) {
    const uint32_t count = device->descriptor->num_nodes;
    int is_quiet[count];
    double residuals[2 * count];
    find_quiet_nodes(device, is_quiet);
    for (int bias = 0; bias < PROBE_BIASES; bias++) {
        choose_quiet_bias(device, bias, is_quiet);
        probe(device, IN_TRANSIENT, 0);
        read_residuals(device, residuals);
        for (uint32_t k = 0; k < count; k++)
            if (is_quiet[k] && !device->nodes[k].is_small_signal)
                device->nodes[k].is_small_signal = is_left_out(device, k, residuals);
    }
}

/* The row of an idt() with an initial condition is y - y0 before a transient, and dy/dt less the
 * argument in one. */
static void find_idle_integrals(struct device* device) {
    const double round_off = 1e-15;
    const OsdiDescriptor* module = device->descriptor;
    int candidates = 0;
    for (uint32_t k = 0; k < module->num_nodes; k++) {
        struct device_node* node = &device->nodes[k];
        node->is_idle =
            node->unknown >= device->first_own_unknown && node->diagonal && has_charge(device, k);
        candidates += node->is_idle;
    }
    for (int bias = 0; bias < 2 * PROBE_BIASES && candidates > 0; bias++) {
        const int is_static = bias >= PROBE_BIASES;
        choose_bias(device, bias % PROBE_BIASES);
        probe(device, is_static ? BEFORE_TRANSIENT : IN_TRANSIENT, 0);
        for (uint32_t k = 0; k < module->num_nodes; k++) {
            struct device_node* node = &device->nodes[k];
            const double residual = result_at(device, module->nodes[k].resist_residual_off);
            if (bias == PROBE_BIASES)
                node->idle_value = device->x[k] - residual;
            const double excess = is_static ? device->x[k] - residual - node->idle_value : residual;
            if (node->is_idle && !(fabs(excess) <= is_static * round_off * (1 + fabs(residual)))) {
                node->is_idle = 0;
                candidates--;
            }
        }
    }
}

static int starts_differently(struct device* device) {
    const uint32_t count = device->descriptor->num_nodes;
    double before[2 * count];
    double during[2 * count];
    choose_bias(device, 0);
    probe(device, BEFORE_TRANSIENT, 0);
    read_residuals(device, before);
    probe(device, IN_TRANSIENT, 0);
    read_residuals(device, during);
    for (uint32_t k = 0; k < count; k++)
        if (!device->nodes[k].is_idle && fabs(before[k] - during[k]) > 0)
            return 1;
    return 0;
}

static int changes_with_time(struct device* device) {
    const double first_s = 1e-15;
    const double ratio = 2.37; /* No round number, so that the times fall on all phases. */
    enum { TIMES = 50 };
    double at_start[2 * device->descriptor->num_nodes];
    for (int bias = 0; bias < PROBE_BIASES; bias += 3) {
        choose_bias(device, bias);
        probe(device, IN_TRANSIENT, 0);
        read_residuals(device, at_start);
        for (int k = 0; k < TIMES; k++) {
            probe(device, IN_TRANSIENT, first_s * pow(ratio, k));
            if (residuals_differ(device, at_start))
                return 1;
        }
    }
    return 0;
}

static void study_device(struct device* device, const struct module* module) {
    find_small_signal_nodes(device);
    find_idle_integrals(device);
    device->has_initial_equations = starts_differently(device);
    device->is_timed =
        module->surely_uses_time || (module->may_use_time && changes_with_time(device));
}

/* One number that moves with each current and each charge, however their sizes compare. */
static double fingerprint(struct device* device, const double* x, double time_s) {
    const double least[] = {1e-15, 1e-24};
    const uint32_t count = device->descriptor->num_nodes;
    double residuals[2 * count];
    gather_nodes(device, x);
    probe(device, IN_TRANSIENT, time_s);
    read_residuals(device, residuals);
    double sum = 0;
    for (uint32_t k = 0; k < 2 * count; k++)
        sum += asinh(residuals[k] / least[k / count]) / sqrt(1 + k);
    return sum;
}
