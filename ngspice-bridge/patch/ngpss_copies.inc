/* Part of ngpss_api.c: copies of devices for a second thread.
 *
 * SPDX-License-Identifier: BSD-3-Clause */

struct ngpss_copy {
    CKTcircuit circuit;
    GENinstance** instances; /* by their number in the circuit; null where not copied */
    void** blocks;           /* all that it owns */
    int block_count;
    double dropped; /* takes what is added to the ground's row and column */
};

/* Their loads use no static variable, keep their matrix pointers within the instance, and neither
 * print nor exit. */
static int can_be_copied(int instance) {
    static const char* const kinds[] = {"Diode",   "BJT",     "VBIC",     "JFET",
                                        "Mos1",    "BSIM3",   "BSIM3v32", "BSIM4",
                                        "BSIM4v5", "BSIM4v6", "BSIM4v7"};
    struct ngpss_source source;
    if (ngpss_get_source(instance, &source) == 0)
        return source.shape <= NGPSS_AM;
    for (size_t k = 0; k < NUMELEMS(kinds); k++)
        if (instance_of_kind(instance, kinds[k]))
            return 1;
    return 0;
}

static void* own_copy(struct ngpss_copy* copy, const void* original, size_t bytes) {
    return copy->blocks[copy->block_count++] = memcpy(tmalloc(bytes), original, bytes);
}

struct move {
    uintptr_t from;
    double* to;
};

static int compare_moves(const void* a, const void* b) {
    const uintptr_t first = ((const struct move*)a)->from;
    const uintptr_t second = ((const struct move*)b)->from;
    return (first > second) - (first < second);
}

/* Each model names its matrix pointers differently, so they are known by their values. A number
 * with the same bits would be below 1e-300. */
static void redirect(char* instance, size_t bytes, const struct move* moves, size_t count) {
    for (size_t at = 0; at + sizeof(double*) <= bytes; at += sizeof(double*)) {
        struct move key;
        memcpy(&key.from, instance + at, sizeof(key.from));
        if (key.from < moves[0].from || key.from > moves[count - 1].from)
            continue;
        const struct move* move = bsearch(&key, moves, count, sizeof(key), compare_moves);
        if (move)
            memcpy(instance + at, &move->to, sizeof(move->to));
    }
}

/* The circuit lists a model's instances one after another, so few are compared. */
static GENmodel* model_in(struct ngpss_copy* copy, int instance) {
    const GENmodel* model = all_instances[instance]->GENmodPtr;
    for (int other = instance - 1; other >= 0 && all_instances[other]->GENmodPtr == model; other--)
        if (copy->instances[other])
            return copy->instances[other]->GENmodPtr;
    return own_copy(copy, model, *DEVices[model->GENmodType]->DEVmodSize);
}

struct ngpss_copy* ngpss_make_copy(const int* instances, int count,
                                   const struct ngpss_entry* entries, double* values,
                                   int entry_count) {
    for (int i = 0; i < count; i++)
        if (!can_be_copied(instances[i]))
            return NULL;
    struct ngpss_copy* copy = TMALLOC(struct ngpss_copy, 1);
    copy->instances = TMALLOC(GENinstance*, instance_count);
    copy->blocks = TMALLOC(void*, 2 * count + 2 + NGPSS_STATE_VECTORS);

    CKTcircuit* circuit = &copy->circuit;
    *circuit = *ckt;
    const size_t vector_bytes = (SMPmatSize(ckt->CKTmatrix) + 1) * sizeof(double);
    circuit->CKTrhs = own_copy(copy, ckt->CKTrhs, vector_bytes);
    circuit->CKTrhsOld = own_copy(copy, ckt->CKTrhsOld, vector_bytes);
    for (int age = 0; age < NGPSS_STATE_VECTORS; age++)
        if (ckt->CKTstates[age] && ckt->CKTnumStates > 0)
            circuit->CKTstates[age] =
                own_copy(copy, ckt->CKTstates[age], ckt->CKTnumStates * sizeof(double));

    struct move* moves = TMALLOC(struct move, entry_count + 1);
    for (int k = 0; k < entry_count; k++)
        moves[k] = (struct move){(uintptr_t)entries[k].value, values + k};
    moves[entry_count] = (struct move){(uintptr_t)&ckt->CKTmatrix->TrashCan.Real, &copy->dropped};
    qsort(moves, entry_count + 1, sizeof(*moves), compare_moves);
    for (int i = 0; i < count; i++) {
        const GENinstance* original = all_instances[instances[i]];
        const size_t bytes = *DEVices[original->GENmodPtr->GENmodType]->DEVinstSize;
        GENinstance* instance = own_copy(copy, original, bytes);
        redirect((char*)instance, bytes, moves, entry_count + 1);
        instance->GENmodPtr = model_in(copy, instances[i]);
        copy->instances[instances[i]] = instance;
    }
    tfree(moves);
    return copy;
}

void ngpss_free_copy(struct ngpss_copy* copy) {
    for (int k = 0; k < copy->block_count; k++)
        tfree(copy->blocks[k]);
    tfree(copy->blocks);
    tfree(copy->instances);
    tfree(copy);
}
