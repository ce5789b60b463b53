/* Part of ngpss_osdi.inc: evaluating a module, and adding it to the circuit's equations.
 *
 * SPDX-License-Identifier: BSD-3-Clause */

/* ---- What $simparam() knows, as in ngspice 46 ---- */

enum { SIM_GMIN, SIM_SOURCE_SCALE, SIM_FIRST_GUESS, SIM_PARAMETER_COUNT = 10 };
static char* simulator_names[SIM_PARAMETER_COUNT + 1] = {"gmin",   "sourceScaleFactor",
                                                         "iniLim", "gdev",
                                                         "tnom",   "simulatorVersion",
                                                         "epsmin", "reltol",
                                                         "vntol",  "abstol",
                                                         NULL};
static double simulator_values[SIM_PARAMETER_COUNT];
static char* no_strings[] = {NULL};
static OsdiSimParas simulator_parameters = {simulator_names, simulator_values, no_strings,
                                            no_strings};

static void note_options(const CKTcircuit* circuit) {
    const double values[SIM_PARAMETER_COUNT] = {circuit->CKTgmin,
                                                1,
                                                0,
                                                circuit->CKTgmin,
                                                circuit->CKTnomTemp - CONSTCtoK,
                                                strtod(PACKAGE_VERSION, NULL),
                                                circuit->CKTepsmin,
                                                circuit->CKTreltol,
                                                circuit->CKTvoltTol,
                                                circuit->CKTabstol};
    memcpy(simulator_values, values, sizeof(values));
}

/* ---- Evaluation ---- */

enum {
    OF_CURRENTS = CALC_RESIST_RESIDUAL | CALC_RESIST_JACOBIAN,
    OF_CHARGES = CALC_REACT_RESIDUAL | CALC_REACT_JACOBIAN,
    /* Only without OF_CHARGES, or with ANALYSIS_IC, does idt() give its initial condition. */
    BEFORE_TRANSIENT = OF_CURRENTS | ANALYSIS_TRAN | ANALYSIS_STATIC | ANALYSIS_IC,
    IN_TRANSIENT = OF_CURRENTS | OF_CHARGES | ANALYSIS_TRAN,
    LIMITING = ENABLE_LIM | CALC_RESIST_LIM_RHS,
};

/* Version 0.5 has lengthened the structures that a module is given, and may do so again. */
enum { ROOM_FOR_LATER_FIELDS = 8 };

static uint32_t evaluate_device(struct device* device, uint32_t flags, double time_s) {
    const OsdiDescriptor* module = device->descriptor;
    struct {
        OsdiSimInfo info;
        double later[ROOM_FOR_LATER_FIELDS];
    } call = {{simulator_parameters, time_s, device->x, device->limits,
               device->limits + (flags & ENABLE_LIM ? 0 : module->num_states), flags},
              {0}};
    const uint32_t outcome =
        module->eval(&device->handle, device->instance, device->model, &call.info);
    device->time_s = time_s;
    device->flags = outcome & (EVAL_RET_FLAG_LIM | EVAL_RET_FLAG_FATAL) ? 0 : flags;
    for (uint32_t k = 0; k < module->num_states; k++)
        if (!isfinite(device->limits[k]))
            device->limits[k] = 0;
    return outcome;
}

/* From a vector that begins with unknown 1. Returns whether any node has moved. */
static int gather_nodes(struct device* device, const double* x) {
    int has_moved = 0;
    for (uint32_t k = 0; k < device->descriptor->num_nodes; k++) {
        const struct device_node* node = &device->nodes[k];
        const double value = node->unknown == 0 || node->is_small_signal ? 0 : x[node->unknown - 1];
        has_moved |= value != device->x[k];
        device->x[k] = value;
    }
    return has_moved;
}

/* Sets `entries` to G, or to alpha C. */
static void read_jacobian(const struct device* device, int of_charges, double alpha) {
    const OsdiDescriptor* module = device->descriptor;
    memset(device->entries, 0, module->num_jacobian_entries * sizeof(double));
    if (of_charges)
        module->load_jacobian_react(device->instance, device->model, alpha);
    else
        module->load_jacobian_resist(device->instance, device->model);
}

/* ---- Loading ---- */

static uint32_t flags_in(long mode) {
    if (mode & MODETRAN)
        return IN_TRANSIENT | LIMITING | CALC_REACT_LIM_RHS;
    if (mode & MODEINITSMSIG)
        return OF_CURRENTS | OF_CHARGES | CALC_OP | ANALYSIS_AC;
    return (mode & MODETRANOP ? BEFORE_TRANSIENT
                              : OF_CURRENTS | CALC_OP | ANALYSIS_DC | ANALYSIS_STATIC) |
           LIMITING | (mode & MODEINITJCT ? INIT_LIM : 0);
}

static int has_charge(const struct device* device, uint32_t node) {
    return device->descriptor->nodes[node].react_residual_off != OSDI_NONE;
}

/* Each charge has two states: itself, and its current. */
static void integrate_charges(struct device* device, int state, CKTcircuit* circuit) {
    const int is_first = (circuit->CKTmode & MODEINITTRAN) != 0;
    for (uint32_t k = 0; k < device->descriptor->num_nodes; k++) {
        if (!has_charge(device, k))
            continue;
        double* now = circuit->CKTstate0 + state;
        double* before = circuit->CKTstate1 + state;
        now[0] = result_at(device, device->descriptor->nodes[k].react_residual_off);
        if (is_first)
            before[0] = now[0];
        double unused = 0;
        NIintegrate(circuit, &unused, &unused, 0, state);
        if (is_first)
            before[1] = now[1];
        device->rhs[k] -= now[1];
        state += 2;
    }
}

/* dy/dt = 0 has a solution at every level, and only the initial condition is meant. A leak towards
 * that changes nothing until the argument is seen to move, and then it is gone for good. */
static void hold_idle_integrals(struct device* device) {
    const double leak_per_s = 1e12;
    for (uint32_t k = 0; k < device->descriptor->num_nodes; k++) {
        struct device_node* node = &device->nodes[k];
        if (!node->is_idle)
            continue;
        node->is_idle =
            !(fabs(result_at(device, device->descriptor->nodes[k].resist_residual_off)) > 0);
        if (node->is_idle) {
            *node->diagonal += leak_per_s;
            device->rhs[k] += leak_per_s * node->idle_value;
        }
    }
}

static void stamp_shorts(const struct device* device) {
    for (int k = 0; k < device->short_count; k++)
        for (int cell = 0; cell < 4; cell++)
            *device->shorts[k].cells[cell] += cell % 2 == 0 ? 1 : -1;
}

static void stamp_device(struct device* device, int state, CKTcircuit* circuit) {
    const OsdiDescriptor* module = device->descriptor;
    memset(device->entries, 0, module->num_jacobian_entries * sizeof(double));
    memset(device->rhs, 0, module->num_nodes * sizeof(double));
    if (circuit->CKTmode & MODETRAN) {
        const double alpha = circuit->CKTag[0];
        module->load_jacobian_tran(device->instance, device->model, alpha);
        module->load_spice_rhs_tran(device->instance, device->model, device->rhs, device->x, alpha);
        integrate_charges(device, state, circuit);
        hold_idle_integrals(device);
    } else {
        module->load_jacobian_resist(device->instance, device->model);
        module->load_spice_rhs_dc(device->instance, device->model, device->rhs, device->x);
    }
    for (uint32_t k = 0; k < module->num_jacobian_entries; k++)
        *device->cells[k] += device->entries[k];
    for (uint32_t k = 0; k < module->num_nodes; k++)
        circuit->CKTrhs[device->nodes[k].unknown] += device->rhs[k];
    stamp_shorts(device);
}

static int load_device(GENinstance* instance, CKTcircuit* circuit) {
    struct device* device = device_of(instance);
    const uint32_t flags = flags_in(circuit->CKTmode);
    const int is_transient = (circuit->CKTmode & MODETRAN) != 0;
    const double time_s = is_transient ? circuit->CKTtime : 0;
    /* One evaluation serves for every alpha. */
    const int is_known = !gather_nodes(device, circuit->CKTrhsOld + 1) && is_transient &&
                         flags == device->flags && time_s == device->time_s;
    const uint32_t outcome = is_known ? 0 : evaluate_device(device, flags, time_s);
    if (!(circuit->CKTmode & MODEINITSMSIG))
        stamp_device(device, instance->GENstate, circuit);
    if (outcome & EVAL_RET_FLAG_LIM) {
        circuit->CKTnoncon++;
        circuit->CKTtroubleElt = instance;
    }
    return outcome & EVAL_RET_FLAG_FATAL ? E_PANIC : OK;
}

#define FOR_EACH_INSTANCE(it, models)                                  \
    for (GENmodel* model = models; model; model = model->GENnextModel) \
        for (GENinstance* it = model->GENinstances; it; it = it->GENnextInstance)

static int load_devices(GENmodel* models, CKTcircuit* circuit) {
    simulator_values[SIM_GMIN] = MAX(circuit->CKTgmin, circuit->CKTdiagGmin);
    simulator_values[SIM_SOURCE_SCALE] = circuit->CKTsrcFact;
    simulator_values[SIM_FIRST_GUESS] = (circuit->CKTmode & MODEINITJCT) != 0;
    int error = OK;
    FOR_EACH_INSTANCE(it, models) {
        error = error ? error : load_device(it, circuit);
    }
    return error;
}

/* For a deck's own `ac`, from whose results a setting may take its value. */
static int load_devices_for_ac(GENmodel* models, CKTcircuit* circuit) {
    FOR_EACH_INSTANCE(it, models) {
        const struct device* device = device_of(it);
        const OsdiDescriptor* module = device->descriptor;
        for (int is_imaginary = 0; is_imaginary < 2; is_imaginary++) {
            read_jacobian(device, is_imaginary, circuit->CKTomega);
            for (uint32_t k = 0; k < module->num_jacobian_entries; k++)
                device->cells[k][is_imaginary] += device->entries[k];
        }
        stamp_shorts(device);
    }
    return OK;
}

static int limit_step(GENmodel* models, CKTcircuit* circuit, double* step_s) {
    FOR_EACH_INSTANCE(it, models) {
        const struct device* device = device_of(it);
        const double bound_s = result_at(device, device->descriptor->bound_step_offset);
        if (bound_s > 0)
            *step_s = MIN(*step_s, bound_s);
        int state = it->GENstate;
        for (uint32_t k = 0; k < device->descriptor->num_nodes; k++)
            if (has_charge(device, k)) {
                CKTterr(state, circuit, step_s);
                state += 2;
            }
    }
    return OK;
}
