/* Part of ngpss_api.c: ddt() in behavioural sources. ngspice takes its derivative to be zero, so
 * the slopes here come from a walk of their own, in forward mode.
 *
 * SPDX-License-Identifier: BSD-3-Clause */

/* What ngspice keeps for each ddt(). */
enum { RATE_MEMORY = 7, RATE_TIME = 0, RATE_VALUE = 6 };
struct rate_memory {
    int count;
    double* values;
};

double PTddt(double argument, void* data);

static double held_rate(double argument, void* data) {
    NG_IGNORE(argument);
    return ((struct rate_memory*)data)->values[RATE_VALUE];
}

/* Returns the new count, which may exceed the list's length. */
// NOLINTNEXTLINE(misc-no-recursion): as deep as ngspice's own walk
static int list_rates(INPparseNode* node, INPparseNode* list[NGPSS_MAX_RATES], int count) {
    if (!node)
        return count;
    count = list_rates(node->right, list, list_rates(node->left, list, count));
    if (node->type != PT_FUNCTION || node->funcnum != PTF_DDT)
        return count;
    if (count < NGPSS_MAX_RATES)
        list[count] = node;
    return count + 1;
}

static int rates_of(const ASRCinstance* source, INPparseNode* list[NGPSS_MAX_RATES]) {
    return source ? list_rates(((INPparseTree*)source->ASRCtree)->tree, list, 0) : 0;
}

/* ngspice's ddt() stands still until the time passes the latest that it has seen. */
static void release_rates(const ASRCinstance* source) {
    INPparseNode* list[NGPSS_MAX_RATES];
    const int count = rates_of(source, list);
    for (int k = 0; k < MIN(count, NGPSS_MAX_RATES); k++) {
        struct rate_memory* memory = list[k]->data;
        if (list[k]->function != (void (*)(void))PTddt ||
            memory->values[RATE_TIME] > ckt->CKTtime) {
            memory->count = 0;
            memset(memory->values, 0, RATE_MEMORY * sizeof(double));
        }
        list[k]->function = (void (*)(void))PTddt;
    }
}

struct dual {
    double value;
    double slope;
};

/* The point, and the one variable or ddt() that slopes are taken by. */
struct seed {
    const double* x;
    const int* variables;
    int variable;
    const INPparseNode* rate;
};

static double apply(const INPparseNode* node, double left, double right) {
    if (node->type != PT_FUNCTION || takes_two(node))
        return ((double (*)(double, double))node->function)(left, right);
    return node->data ? ((double (*)(double, void*))node->function)(left, node->data)
                      : ((double (*)(double))node->function)(left);
}

/* A function's own slope is a central difference, in its own argument's scale. */
static struct dual apply_to_duals(const INPparseNode* node, struct dual a, struct dual b) {
    const double share = 0x1p-18;
    const double least = 0x1p-36;
    const double da = a.slope == 0 ? 0 : a.value == 0 ? least : share * a.value;
    const double db = b.slope == 0 ? 0 : b.value == 0 ? least : share * b.value;
    double slope = 0;
    if (da != 0)
        slope += a.slope / (2 * da) *
                 (apply(node, a.value + da, b.value) - apply(node, a.value - da, b.value));
    if (db != 0)
        slope += b.slope / (2 * db) *
                 (apply(node, a.value, b.value + db) - apply(node, a.value, b.value - db));
    return (struct dual){apply(node, a.value, b.value), slope};
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as ngspice's own walk
static struct dual walk(const INPparseNode* node, const struct seed* seed) {
    switch (node->type) {
        case PT_CONSTANT: return (struct dual){node->constant, 0};
        case PT_TIME: return (struct dual){ckt->CKTtime, 0};
        case PT_TEMPERATURE: return (struct dual){ckt->CKTtemp - CONSTCtoK, 0};
        case PT_FREQUENCY: return (struct dual){0, 0};
        case PT_VAR: {
            const int unknown = seed->variables[node->valueIndex];
            return (struct dual){unknown > 0 ? seed->x[unknown - 1] : 0,
                                 node->valueIndex == seed->variable};
        }
        case PT_TERN:
            return walk(walk(node->left, seed).value != 0 ? node->right->left : node->right->right,
                        seed);
        default: break;
    }
    const int is_function = node->type == PT_FUNCTION;
    if (is_function && node->funcnum == PTF_DDT)
        return (struct dual){held_rate(0, node->data), node == seed->rate};
    if (is_function && !takes_two(node))
        return apply_to_duals(node, walk(node->left, seed), (struct dual){0, 0});
    const INPparseNode* operands = is_function ? node->left : node;
    const struct dual a = walk(operands->left, seed);
    const struct dual b = walk(operands->right, seed);
    switch (node->type) {
        case PT_PLUS: return (struct dual){a.value + b.value, a.slope + b.slope};
        case PT_MINUS: return (struct dual){a.value - b.value, a.slope - b.slope};
        case PT_TIMES:
            return (struct dual){a.value * b.value, a.slope * b.value + a.value * b.slope};
        default: return apply_to_duals(node, a, b);
    }
}

int ngpss_get_rates(int instance, struct ngpss_rates* rates) {
    const ASRCinstance* b = instance_of_kind(instance, "ASRC");
    INPparseNode* list[NGPSS_MAX_RATES];
    const int count = rates_of(b, list);
    if (count == 0 || count > NGPSS_MAX_RATES)
        return 1;
    const double above_k = b->ASRCtemp + b->ASRCdtemp - REFTEMP;
    const double drift = 1 + above_k * (b->ASRCtc1 + b->ASRCtc2 * above_k);
    const int is_voltage = b->ASRCtype == ASRC_VOLTAGE;
    *rates = (struct ngpss_rates){.count = count,
                                  .variable_count = b->ASRCtree->numVars,
                                  .variables = b->ASRCvars,
                                  .positive = is_voltage ? 0 : b->ASRCposNode,
                                  .negative = is_voltage ? b->ASRCbranch : b->ASRCnegNode,
                                  .factor = (b->ASRCreciproctc == 1 ? 1 / drift : drift) *
                                            (b->ASRCreciprocm == 1 ? 1 / b->ASRCm : b->ASRCm)};
    return 0;
}

void ngpss_hold_rates(int instance, const double* values, const double* x, double time_s,
                      double* table) {
    const ASRCinstance* source = (const ASRCinstance*)all_instances[instance];
    INPparseNode* list[NGPSS_MAX_RATES];
    const int count = rates_of(source, list);
    for (int k = 0; k < count; k++) {
        list[k]->function = (void (*)(void))held_rate;
        ((struct rate_memory*)list[k]->data)->values[RATE_VALUE] = values[k];
    }
    ckt->CKTtime = time_s;
    const int variables = source->ASRCtree->numVars;
    for (int row = 0; row <= count; row++) {
        const INPparseNode* root =
            row < count ? list[row]->left : ((INPparseTree*)source->ASRCtree)->tree;
        double* value = table++;
        for (int k = 0; k < variables + count; k++) {
            const struct seed seed = {x, source->ASRCvars, k,
                                      k < variables ? NULL : list[k - variables]};
            const struct dual result = walk(root, &seed);
            *value = result.value;
            *table++ = result.slope;
        }
    }
}
