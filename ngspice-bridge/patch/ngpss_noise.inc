/* Part of ngpss_api.c: the devices' noise sources.
 *
 * SPDX-License-Identifier: BSD-3-Clause
 */

#include "ngpss_noise_models.inc"
#include "ngpss_osdi_noise.inc"

/* ---- The linker sends the models' calls of NevalSrc and its kin here ---- */

enum { NO_CALL = -1 };

/* Each call names a source's nodes. The model then scales the result, into one slot or several. */
static struct ngpss_noise noise_calls[NGPSS_NOISE_SLOTS];
static int noise_call_count = -1; /* negative while ngspice does its own analysis */

/* While tracing, one call gives NaN and the others 1, which shows the slots that it reaches. */
static int is_tracing;
static int traced_call;

/* While calls are noted, the gain from nodes 1 and 0 is one, and every source is put there. */
static struct ngpss_noise* note_noise(int* positive, int* negative) {
    if (noise_call_count < 0 || noise_call_count == NGPSS_NOISE_SLOTS)
        return NULL;
    struct ngpss_noise* source = &noise_calls[noise_call_count++];
    *source = (struct ngpss_noise){.positive = *positive, .negative = *negative};
    *positive = 1;
    *negative = 0;
    return source;
}

static void trace_noise(double* noise) {
    if (is_tracing)
        *noise = noise_call_count - 1 == traced_call ? NAN : 1;
}

__typeof__(NevalSrc) __real_NevalSrc;
void __wrap_NevalSrc(double* noise, double* logarithm, CKTcircuit* circuit, int type, int positive,
                     int negative, double value) {
    note_noise(&positive, &negative);
    __real_NevalSrc(noise, logarithm, circuit, type, positive, negative, value);
    trace_noise(noise);
}

__typeof__(NevalSrcInstanceTemp) __real_NevalSrcInstanceTemp;
void __wrap_NevalSrcInstanceTemp(double* noise, double* logarithm, CKTcircuit* circuit, int type,
                                 int positive, int negative, double value, double warming) {
    note_noise(&positive, &negative);
    __real_NevalSrcInstanceTemp(noise, logarithm, circuit, type, positive, negative, value,
                                warming);
    trace_noise(noise);
}

__typeof__(NevalSrc2) __real_NevalSrc2;
void __wrap_NevalSrc2(double* noise, double* logarithm, CKTcircuit* circuit, int type, int positive,
                      int negative, double value, int positive2, int negative2, double value2,
                      double phase) {
    struct ngpss_noise* source = note_noise(&positive, &negative);
    if (source) {
        source->induced_positive = sin(phase) > 0 ? positive2 : negative2;
        source->induced_negative = sin(phase) > 0 ? negative2 : positive2;
        __real_NevalSrc(&source->induced_density, logarithm, circuit, type, 1, 0, value2);
        positive2 = negative2 = 0;
    }
    __real_NevalSrc2(noise, logarithm, circuit, type, positive, negative, value, positive2,
                     negative2, value2, phase);
    trace_noise(noise);
}

/* ---- A model's own noise function ---- */

static void run_noise(int index, int operation, Ndata* data) {
    GENinstance* instance = all_instances[index];
    NOISEAN job = {.NStpsSm = 1};
    JOB* other_job = ckt->CKTcurJob;
    ckt->CKTcurJob = (JOB*)&job;
    ckt->CKTrhs[0] = ckt->CKTirhs[0] = ckt->CKTirhs[1] = 0;
    ckt->CKTrhs[1] = 1;
    double total = 0;
    struct neighbours others = {NULL, instance, NULL};
    swap_neighbours(instance, &others);
    DEVices[instance->GENmodPtr->GENmodType]->DEVnoise(N_DENS, operation, instance->GENmodPtr, ckt,
                                                       data, &total);
    swap_neighbours(instance, &others);
    ckt->CKTcurJob = other_job;
}

/* Returns the number of calls, which are then in `noise_calls`. */
static int evaluate_noise(int instance, double frequency_hz, double densities[NGPSS_NOISE_SLOTS]) {
    Ndata data = {.freq = frequency_hz, .prtSummary = 1, .outpVector = densities};
    noise_call_count = 0;
    run_noise(instance, N_CALC, &data);
    const int calls = noise_call_count;
    noise_call_count = -1;
    return calls;
}

/* ngspice's names are like "onoise.m1.rd". A lone source has no such suffix; of several, the last
 * is their sum. */
static void name_slots(int instance, struct ngpss_noise_layout* layout) {
    Ndata data = {0};
    run_noise(instance, N_OPEN, &data);
    const size_t prefix = strlen("onoise.") + strlen(all_instances[instance]->GENname) + 1;
    layout->count = data.numPlots > 1 ? data.numPlots - 1 : data.numPlots;
    for (int slot = 0; slot < layout->count; slot++) {
        const char* name = data.namelist[slot];
        layout->names[slot] = strlen(name) > prefix ? name + prefix : "thermal";
    }
    tfree(data.namelist);
}

static void trace_slots(int instance, struct ngpss_noise_layout* layout) {
    double plain[NGPSS_NOISE_SLOTS];
    double traced[NGPSS_NOISE_SLOTS];
    is_tracing = 1;
    traced_call = NO_CALL;
    const int calls = evaluate_noise(instance, 1, plain);
    for (traced_call = 0; traced_call < calls; traced_call++) {
        evaluate_noise(instance, 1, traced);
        for (int slot = 0; slot < layout->count; slot++)
            if (isnan(traced[slot]) && !isnan(plain[slot]))
                layout->calls[slot] = traced_call;
    }
    is_tracing = 0;
    for (int slot = 0; slot < layout->count; slot++)
        if (layout->calls[slot] == NO_CALL && plain[slot] != 0 && !is_rebuilt(instance, slot))
            layout->left_out = "a source that its model cannot evaluate";
}

void ngpss_get_noise_names(int instance, struct ngpss_noise_layout* layout) {
    *layout = (struct ngpss_noise_layout){.origin = noise_origin(instance)};
    for (int slot = 0; slot < NGPSS_NOISE_SLOTS; slot++)
        layout->calls[slot] = NO_CALL;
    if (layout->origin == NGPSS_BEHAVIOURAL_RESISTOR) {
        layout->names[layout->count++] = "thermal";
    } else if (layout->origin == NGPSS_VERILOG_A_NOISE) {
        name_device_noise(device_of(all_instances[instance]), layout);
    } else if (layout->origin == NGPSS_NOISE_MODEL) {
        name_slots(instance, layout);
        trace_slots(instance, layout);
        amend_layout(instance, layout);
    }
}

void ngpss_get_noise(int instance, const struct ngpss_noise_layout* layout, double frequency_hz,
                     struct ngpss_noise slots[NGPSS_NOISE_SLOTS]) {
    if (layout->origin == NGPSS_BEHAVIOURAL_RESISTOR) {
        slots[0] = behavioural_resistor_noise(instance_of_kind(instance, "ASRC"));
    } else if (layout->origin == NGPSS_VERILOG_A_NOISE) {
        read_device_noise(device_of(all_instances[instance]), layout->count, frequency_hz, slots);
    } else if (layout->origin == NGPSS_NOISE_MODEL) {
        double densities[NGPSS_NOISE_SLOTS];
        const struct bare_ends ends = bare_ends_of(instance);
        lend_conductances(&ends, lent_siemens);
        evaluate_noise(instance, frequency_hz, densities);
        lend_conductances(&ends, 0);
        memset(slots, 0, layout->count * sizeof(*slots));
        for (int slot = 0; slot < layout->count; slot++)
            if (layout->calls[slot] != NO_CALL) {
                slots[slot] = noise_calls[layout->calls[slot]];
                slots[slot].density = densities[slot];
            }
        amend_noise(instance, frequency_hz, slots);
        use_series_voltages(&ends, slots);
    }
}
