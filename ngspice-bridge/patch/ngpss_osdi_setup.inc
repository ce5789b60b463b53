/* Part of ngpss_osdi.inc: an instance's parameters are checked, and its nodes and entries made.
 *
 * SPDX-License-Identifier: BSD-3-Clause */

/* ---- Parameters ---- */

struct verdict {
    OsdiInitInfo info;
    double later[ROOM_FOR_LATER_FIELDS];
};

static int report_verdict(const struct verdict* verdict, const OsdiDescriptor* module,
                          const char* name) {
    const OsdiInitInfo* info = &verdict->info;
    for (uint32_t k = 0; k < info->num_errors; k++)
        if (info->errors[k].code == INIT_ERR_OUT_OF_BOUNDS)
            fprintf(stderr, "Error: the parameter %s of %s is outside the range that %s allows\n",
                    module->param_opvar[info->errors[k].payload.parameter_id].name[0], name,
                    module->name);
    if (info->num_errors == 0 && !(info->flags & (EVAL_RET_FLAG_FATAL | EVAL_RET_FLAG_FINISH)))
        return OK;
    errMsg = tprintf("the Verilog-A module %s refuses %s", module->name, name);
    return E_PRIVATE;
}

static int prepare_model(GENmodel* model) {
    const OsdiDescriptor* module = module_of(model)->entry.descriptor;
    OsdiNgspiceHandle handle = {.name = model->GENmodName};
    struct verdict verdict = {0};
    module->setup_model(&handle, osdi_model_data(model), &simulator_parameters, &verdict.info);
    return report_verdict(&verdict, module, model->GENmodName);
}

static int prepare_instance(GENinstance* instance, const CKTcircuit* circuit) {
    const OsdiRegistryEntry* entry = &module_of(instance->GENmodPtr)->entry;
    struct device* device = device_of(instance);
    device->descriptor = entry->descriptor;
    device->handle.name = instance->GENname;
    device->instance = osdi_instance_data(entry, instance);
    device->model = osdi_model_data_from_inst(instance);
    device->flags = 0;
    OsdiExtraInstData card; /* ngspice does not align it. */
    memcpy(&card, field_of(device, device->descriptor->instance_size), sizeof(card));
    const double kelvin = (card.temp_given ? card.temp : circuit->CKTtemp) + card.dt;
    struct verdict verdict = {0};
    device->descriptor->setup_instance(&device->handle, device->instance, device->model, kelvin,
                                       (uint32_t)connected_terminals(instance),
                                       &simulator_parameters, &verdict.info);
    return report_verdict(&verdict, device->descriptor, instance->GENname);
}

static int prepare_devices(GENmodel* models, CKTcircuit* circuit) {
    note_options(circuit);
    int error = OK;
    for (GENmodel* model = models; model && !error; model = model->GENnextModel) {
        error = prepare_model(model);
        for (GENinstance* it = model->GENinstances; it && !error; it = it->GENnextInstance)
            error = prepare_instance(it, circuit);
    }
    return error;
}

static int set_instance_parameter(int id, IFvalue* value, GENinstance* instance, IFvalue* select) {
    if ((uint32_t)id == module_of(instance->GENmodPtr)->entry.temp)
        fprintf(stderr,
                "Warning: temp=%g of the Verilog-A device %s counts in kelvin; dt= is a rise\n",
                value->rValue, instance->GENname);
    return OSDIparam(id, value, instance, select);
}

/* ---- Nodes ---- */

/* Nodes that are collapsed into one form a tree. A ground or a terminal is its root if it has one,
 * so ground has the place 0 here, and node k the place k + 1. */
static uint32_t root_of(const uint32_t* parents, uint32_t node) {
    uint32_t place = node == OSDI_NONE ? 0 : node + 1;
    while (parents[place] != place)
        place = parents[place];
    return place;
}

static int add_short(GENinstance* instance, CKTcircuit* circuit, int from, int to) {
    struct device* device = device_of(instance);
    char* name = tprintf("short%d", device->short_count + 1);
    CKTnode* current = NULL;
    const int error = CKTmkCur(circuit, &current, instance->GENname, name);
    tfree(name);
    if (error)
        return error;
    SMPmatrix* matrix = circuit->CKTmatrix;
    const int own = current->number;
    device->shorts[device->short_count++] = (struct device_short){
        {__wrap_SMPmakeElt(matrix, from, own), __wrap_SMPmakeElt(matrix, to, own),
         __wrap_SMPmakeElt(matrix, own, from), __wrap_SMPmakeElt(matrix, own, to)}};
    return OK;
}

static int make_nodes(GENinstance* instance, CKTcircuit* circuit) {
    struct device* device = device_of(instance);
    const OsdiDescriptor* module = device->descriptor;
    const uint32_t terminals = (uint32_t)connected_terminals(instance);
    uint32_t parents[module->num_nodes + 1];
    int unknowns[module->num_nodes + 1];
    for (uint32_t place = 0; place <= module->num_nodes; place++) {
        parents[place] = place;
        unknowns[place] = place > 0 && place <= terminals ? GENnode(instance)[place - 1] : 0;
    }
    int error = OK;
    const bool* is_collapsed = field_of(device, module->collapsed_offset);
    for (uint32_t k = 0; k < module->num_collapsible && !error; k++) {
        const uint32_t one = root_of(parents, module->collapsible[k].node_1);
        const uint32_t other = root_of(parents, module->collapsible[k].node_2);
        if (is_collapsed[k] && MAX(one, other) > terminals)
            parents[MAX(one, other)] = MIN(one, other);
        else if (is_collapsed[k] && unknowns[one] != unknowns[other])
            error = add_short(instance, circuit, unknowns[one], unknowns[other]);
    }
    for (uint32_t k = 0; k < module->num_nodes && !error; k++) {
        if (k >= terminals && root_of(parents, k) == k + 1) {
            CKTnode* node = NULL;
            error = (module->nodes[k].is_flow ? CKTmkCur : CKTmkVolt)(
                circuit, &node, instance->GENname, module->nodes[k].name);
            unknowns[k + 1] = error ? 0 : node->number;
        }
        device->nodes[k].unknown = unknowns[root_of(parents, k)];
    }
    return error;
}

/* ---- Entries and states ---- */

static void connect_arrays(struct device* device, SMPmatrix* matrix) {
    const OsdiDescriptor* module = device->descriptor;
    for (uint32_t k = 0; k < module->num_nodes; k++)
        ((uint32_t*)field_of(device, module->node_mapping_offset))[k] = k;
    for (uint32_t k = 0; k < module->num_states; k++)
        ((uint32_t*)field_of(device, module->state_idx_off))[k] = k;
    for (uint32_t k = 0; k < module->num_jacobian_entries; k++) {
        const OsdiJacobianEntry* entry = &module->jacobian_entries[k];
        struct device_node* row = &device->nodes[entry->nodes.node_1];
        const struct device_node* column = &device->nodes[entry->nodes.node_2];
        device->cells[k] = __wrap_SMPmakeElt(matrix, row->unknown, column->unknown);
        if (row == column)
            row->diagonal = device->cells[k];
        ((double**)field_of(device, module->jacobian_ptr_resist_offset))[k] = &device->entries[k];
        if (entry->react_ptr_off != OSDI_NONE)
            *(double**)field_of(device, entry->react_ptr_off) = &device->entries[k];
    }
}

static int set_up_device(GENinstance* instance, CKTcircuit* circuit, int* states) {
    struct device* device = device_of(instance);
    const OsdiDescriptor* module = device->descriptor;
    device->nodes = TMALLOC(struct device_node, module->num_nodes);
    device->shorts = TMALLOC(struct device_short, module->num_collapsible + 1);
    device->cells = TMALLOC(double*, module->num_jacobian_entries + 1);
    device->x = TMALLOC(
        double, 2 * (module->num_nodes + module->num_states) + module->num_jacobian_entries);
    device->rhs = device->x + module->num_nodes;
    device->entries = device->rhs + module->num_nodes;
    device->limits = device->entries + module->num_jacobian_entries;

    device->first_own_unknown = circuit->CKTmaxEqNum;
    const int error = make_nodes(instance, circuit);
    device->last_own_unknown = circuit->CKTmaxEqNum - 1;
    if (error)
        return error;
    connect_arrays(device, circuit->CKTmatrix);
    instance->GENstate = *states;
    for (uint32_t k = 0; k < module->num_nodes; k++)
        *states += 2 * has_charge(device, k);
    study_device(device, module_of(instance->GENmodPtr));
    return OK;
}

static int set_up_devices(SMPmatrix* matrix, GENmodel* models, CKTcircuit* circuit, int* states) {
    NG_IGNORE(matrix);
    int error = prepare_devices(models, circuit);
    FOR_EACH_INSTANCE(it, models) {
        error = error ? error : set_up_device(it, circuit, states);
    }
    return error;
}

static int take_down_devices(GENmodel* models, CKTcircuit* circuit) {
    FOR_EACH_INSTANCE(it, models) {
        struct device* device = device_of(it);
        if (!device->nodes)
            continue;
        for (int k = device->last_own_unknown; k >= device->first_own_unknown; k--)
            CKTdltNNum(circuit, k);
        memset(field_of(device, device->descriptor->collapsed_offset), 0,
               device->descriptor->num_collapsible * sizeof(bool));
        tfree(device->nodes);
        tfree(device->shorts);
        tfree(device->cells);
        tfree(device->x);
        *device = (struct device){0};
    }
    return OK;
}
