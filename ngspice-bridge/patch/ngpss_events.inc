/* Part of ngpss_api.c: events and digital state in ngspice's own transient.
 *
 * SPDX-License-Identifier: BSD-3-Clause */

/* An event-driven model's private state, now or `age` calls ago. */
static const int* event_state(const MIFinstance* it, int tag, int age, double* time_s) {
    const Evt_State_Data_t* data = ckt->evt->data.state;
    const Evt_State_t* state = *data->tail[it->inst_index];
    const Evt_State_Desc_t* place = data->desc[it->inst_index];
    while (place && place->tag != tag)
        place = place->next;
    if (!place || !state)
        return NULL;
    *time_s = state->step;
    if (age > 0 && state->prev)
        state = state->prev;
    return (const int*)((const char*)state->block + place->offset);
}

int ngpss_digital_bits(double* bits) {
    enum { COUNTER_BITS = 24, DIVIDER_TAG = 2 };
    const Evt_Ckt_Data_t* events = ckt->evt;
    int count = 0;
    for (int k = 0; k < events->counts.num_nodes; k++) {
        if (events->info.node_table[k]->udn_index != 0)
            continue;
        if (bits)
            bits[count] = ((Digital_t*)events->data.node->rhsold[k].node_value)->state == ONE;
        count++;
    }
    for (int k = 0; k < events->counts.num_insts; k++) {
        const MIFinstance* it = events->info.inst_table[k]->inst_ptr;
        const char* kind = DEVices[it->gen.GENmodPtr->GENmodType]->DEVpublic.name;
        const int divides = strcmp(kind, "d_fdiv") == 0;
        if (!divides && strcmp(kind, "d_state") != 0)
            continue;
        double time_s = 0;
        const int* counter = bits ? event_state(it, divides ? DIVIDER_TAG : 0, 0, &time_s) : NULL;
        for (int bit = 0; counter && bit < COUNTER_BITS; bit++)
            bits[count + bit] = (*counter >> bit) & 1;
        count += COUNTER_BITS;
    }
    return count;
}

static int crosses(const MIFinstance* it, const char* threshold) {
    const double level = code_value(it, threshold, NAN);
    for (int k = 0; !isnan(level) && k < it->conn[0]->size; k++) {
        const Mif_Port_Data_t* port = it->conn[0]->port[k];
        if ((port->input.rvalue > level) != (ckt->CKTstate1[port->old_input] > level))
            return 1;
    }
    return 0;
}

/* The bridge's output waits for one step after its input has changed. */
static int owes_an_edge(const MIFinstance* bridge) {
    double changed_s = 0;
    const int* now = event_state(bridge, 0, 0, &changed_s);
    const int* before = event_state(bridge, 0, 1, &changed_s);
    return now && changed_s < ckt->CKTtime - ckt->CKTdelta / 2 &&
           memcmp(now, before, bridge->conn[0]->size * sizeof(int)) != 0;
}

static int has_switched(const GENinstance* it) {
    return (((int)ckt->CKTstate0[it->GENstate] ^ (int)ckt->CKTstate1[it->GENstate]) & 1) != 0;
}

int ngpss_step_holds_event(int instance) {
    const char* kind = kind_of(instance);
    const MIFinstance* model = (const MIFinstance*)all_instances[instance];
    if (strcmp(kind, "dac_bridge") == 0)
        return owes_an_edge(model);
    if (strcmp(kind, "Switch") == 0 || strcmp(kind, "CSwitch") == 0)
        return has_switched(all_instances[instance]);
    return crosses(model, "in_low") || crosses(model, "in_high") || crosses(model, "clk_trig");
}

int ngpss_skip_undefined(int instance, double brief_s) {
    enum { OUTPUT_TAG = 1 };
    const MIFinstance* bridge = instance_of_kind(instance, "adc_bridge");
    if (!bridge)
        return 0;
    const double low = code_value(bridge, "in_low", 0);
    const double high = code_value(bridge, "in_high", 0);
    double time_s = 0;
    const int* outputs = event_state(bridge, OUTPUT_TAG, 0, &time_s);
    int skips = 0;
    for (int k = 0; outputs && k < bridge->conn[0]->size; k++) {
        Mif_Port_Data_t* port = bridge->conn[0]->port[k];
        double* input = &port->input.rvalue;
        const double rate = fabs(*input - ckt->CKTstate1[port->old_input]) / ckt->CKTdelta;
        if (*input > low && *input < high && outputs[k] != UNKNOWN && rate * brief_s > high - low) {
            *input = outputs[k] == ONE ? high : low;
            skips = 1;
        }
    }
    return skips;
}

static int (*step_reviewer)(double step_s, void* user);
static void* reviewer_s_data;

void ngpss_review_steps(int (*refuses)(double step_s, void* user), void* user) {
    step_reviewer = refuses;
    reviewer_s_data = user;
}

/* Points each list of a queue at its first event after the present time. */
#define REWIND(queue, lists, is_void)                                      \
    (queue).num_pending = 0;                                               \
    (queue).next_time = 1e30;                                              \
    for (int k = 0; k < (lists); k++) {                                    \
        __typeof__(*(queue).current) at = (queue).last_step[k];            \
        while (*at && ((*at)->event_time <= ckt->CKTtime || (is_void)))    \
            at = &(*at)->next;                                             \
        (queue).current[k] = at;                                           \
        (queue).pending[k] = *at != NULL;                                  \
        if (*at) {                                                         \
            (queue).pending_index[(queue).num_pending++] = k;              \
            (queue).next_time = MIN((queue).next_time, (*at)->event_time); \
        }                                                                  \
        if (at != (queue).last_step[k] && !(queue).modified[k]) {          \
            (queue).modified[k] = MIF_TRUE;                                \
            (queue).modified_index[(queue).num_modified++] = k;            \
        }                                                                  \
    }

/* When libngspice 39 takes a step again, it backs its events up to a time beyond that step. Even
 * with the right time, it would repeat some of them and lose others. */
static void back_up_events(Evt_Ckt_Data_t* events) {
    EVTbackup(ckt, ckt->CKTtime);
    REWIND(events->queue.output, events->counts.num_outputs, (*at)->removed)
    REWIND(events->queue.inst, events->counts.num_insts, 0)
}

static void mend_retry(void) {
    static int accepted = -1;
    static double from_s;
    static double last_step_s;
    if (accepted != ckt->CKTstat->STATaccepted) {
        from_s = ckt->CKTtime - ckt->CKTdelta;
    } else {
        /* If a code model has asked for it, the shared library has gone back twice. */
        if (ckt->CKTtime < from_s + ckt->CKTdelta - last_step_s / 2)
            g_mif_info.circuit.evt_step = ckt->CKTtime = g_mif_info.breakpoint.last;
        if (ckt->evt->counts.num_insts > 0)
            back_up_events(ckt->evt);
    }
    accepted = ckt->CKTstat->STATaccepted;
    last_step_s = ckt->CKTdelta;
}

int __real_NIiter(CKTcircuit* circuit, int max_iterations);

static int solve_and_review(CKTcircuit* circuit, int max_iterations) {
    /* The transient with which ngspice may look for a DC point keeps the time at 0. */
    if (!step_reviewer || !(circuit->CKTmode & MODEINITPRED) || circuit->CKTtime == 0)
        return __real_NIiter(circuit, max_iterations);
    mend_retry();
    const int error = __real_NIiter(circuit, max_iterations);
    return !error && step_reviewer(circuit->CKTdelta, reviewer_s_data) ? E_ITERLIM : error;
}
