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

static int (*step_reviewer)(double step_s, void* user);
static void* reviewer_s_data;

void ngpss_review_steps(int (*refuses)(double step_s, void* user), void* user) {
    step_reviewer = refuses;
    reviewer_s_data = user;
}

/* When a code model asks for a step again, libngspice 39 takes its length off the time twice. */
static void mend_time(void) {
    static int accepted = -1;
    static double from_s;
    static double last_step_s;
    if (accepted != ckt->CKTstat->STATaccepted)
        from_s = ckt->CKTtime - ckt->CKTdelta;
    else if (ckt->CKTtime < from_s + ckt->CKTdelta - last_step_s / 2)
        g_mif_info.circuit.evt_step = ckt->CKTtime = g_mif_info.breakpoint.last;
    accepted = ckt->CKTstat->STATaccepted;
    last_step_s = ckt->CKTdelta;
}

int __real_NIiter(CKTcircuit* circuit, int max_iterations);

static int solve_and_review(CKTcircuit* circuit, int max_iterations) {
    /* The transient with which ngspice may look for a DC point keeps the time at 0. */
    if (!step_reviewer || !(circuit->CKTmode & MODEINITPRED) || circuit->CKTtime == 0)
        return __real_NIiter(circuit, max_iterations);
    mend_time();
    const int error = __real_NIiter(circuit, max_iterations);
    return !error && step_reviewer(circuit->CKTdelta, reviewer_s_data) ? E_ITERLIM : error;
}
