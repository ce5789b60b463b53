/* Part of ngpss_api.c: the devices' noise sources.
 *
 * SPDX-License-Identifier: BSD-3-Clause
 */

/* ---- Noise: the linker sends the models' calls of NevalSrc and its kin here ---- */

/* A model keeps its densities in an array, so the place of each call's result gives its slot. */
static struct {
    const double* place;
    struct ngpss_noise source;
} noise_calls[NGPSS_NOISE_SLOTS];
static int noise_call_count = -1; /* negative while ngspice does its own analysis */

/* While calls are noted, the gain from nodes 1 and 0 is one, and every source is put there. */
static struct ngpss_noise* note_noise(const double* place, int type, int* positive, int* negative) {
    if (noise_call_count < 0 || noise_call_count == NGPSS_NOISE_SLOTS)
        return NULL;
    noise_calls[noise_call_count].place = place;
    struct ngpss_noise* source = &noise_calls[noise_call_count++].source;
    *source = (struct ngpss_noise){
        .positive = *positive, .negative = *negative, .may_be_coloured = type == N_GAIN};
    *positive = 1;
    *negative = 0;
    return source;
}

__typeof__(NevalSrc) __real_NevalSrc;
void __wrap_NevalSrc(double* noise, double* logarithm, CKTcircuit* circuit, int type, int positive,
                     int negative, double value) {
    note_noise(noise, type, &positive, &negative);
    __real_NevalSrc(noise, logarithm, circuit, type, positive, negative, value);
}

__typeof__(NevalSrcInstanceTemp) __real_NevalSrcInstanceTemp;
void __wrap_NevalSrcInstanceTemp(double* noise, double* logarithm, CKTcircuit* circuit, int type,
                                 int positive, int negative, double value, double warming) {
    note_noise(noise, type, &positive, &negative);
    __real_NevalSrcInstanceTemp(noise, logarithm, circuit, type, positive, negative, value,
                                warming);
}

__typeof__(NevalSrc2) __real_NevalSrc2;
void __wrap_NevalSrc2(double* noise, double* logarithm, CKTcircuit* circuit, int type, int positive,
                      int negative, double value, int positive2, int negative2, double value2,
                      double phase) {
    struct ngpss_noise* source = note_noise(noise, type, &positive, &negative);
    if (source) {
        source->induced_positive = sin(phase) > 0 ? positive2 : negative2;
        source->induced_negative = sin(phase) > 0 ? negative2 : positive2;
        __real_NevalSrc(&source->induced_density, logarithm, circuit, type, 1, 0, value2);
        positive2 = negative2 = 0;
    }
    __real_NevalSrc2(noise, logarithm, circuit, type, positive, negative, value, positive2,
                     negative2, value2, phase);
}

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

int ngpss_get_noise(int instance, double frequency_hz,
                    struct ngpss_noise slots[NGPSS_NOISE_SLOTS]) {
    if (!DEVices[all_instances[instance]->GENmodPtr->GENmodType]->DEVnoise)
        return -1;
    double densities[NGPSS_NOISE_SLOTS];
    Ndata data = {.freq = frequency_hz, .prtSummary = 1, .outpVector = densities};
    noise_call_count = 0;
    run_noise(instance, N_CALC, &data);
    const int calls = noise_call_count;
    noise_call_count = -1;

    const double* first = noise_calls[0].place;
    for (int call = 0; call < calls; call++)
        first = MIN(first, noise_calls[call].place);
    memset(slots, 0, data.outNumber * sizeof(*slots));
    for (int call = 0; call < calls; call++) {
        const ptrdiff_t slot = noise_calls[call].place - first;
        if (slot < data.outNumber) {
            slots[slot] = noise_calls[call].source;
            slots[slot].density = densities[slot];
        }
    }
    return data.outNumber;
}

void ngpss_get_noise_names(int instance, const char* names[NGPSS_NOISE_SLOTS]) {
    Ndata data = {0};
    run_noise(instance, N_OPEN, &data);
    for (int slot = 0; slot < NGPSS_NOISE_SLOTS; slot++)
        names[slot] = slot < data.numPlots ? data.namelist[slot] : "";
    tfree(data.namelist);
}
