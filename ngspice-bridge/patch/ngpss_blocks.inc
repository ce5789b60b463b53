/* Part of ngpss_api.c: the cards of XSPICE's analog blocks.
 *
 * SPDX-License-Identifier: BSD-3-Clause */

static const Mif_Param_Data_t* code_parameter(const MIFinstance* it, const char* name) {
    const IFdevice* kind = &DEVices[it->gen.GENmodPtr->GENmodType]->DEVpublic;
    for (int k = 0; k < kind->num_param; k++)
        if (strcmp(kind->param[k].name, name) == 0)
            return it->param[k];
    return NULL;
}

static double code_value(const MIFinstance* it, const char* name, double otherwise) {
    const Mif_Param_Data_t* parameter = code_parameter(it, name);
    double largest = NAN;
    for (int k = 0; parameter && k < parameter->size; k++)
        largest = fmax(largest, parameter->element[k].rvalue);
    return isnan(largest) ? otherwise : largest;
}

/* Returns their number. The card has the highest power first. */
static int read_coefficients(const MIFinstance* it, const char* name, double* ascending) {
    const Mif_Param_Data_t* parameter = code_parameter(it, name);
    const int count = parameter ? parameter->size : 0;
    const double unit = code_value(it, "denormalized_freq", 1);
    for (int k = 0; k < MIN(count, NGPSS_MAX_COEFFICIENTS); k++)
        ascending[k] = parameter->element[count - 1 - k].rvalue / pow(unit, k);
    return count;
}

static struct ngpss_port port_of(const Mif_Conn_Data_t* connection) {
    const Mif_Port_Data_t* port = connection->port[0];
    const Mif_Smp_Ptr_t* at = &port->smp_data;
    if (port->type == MIF_VSOURCE_CURRENT)
        return (struct ngpss_port){0, 0, at->ibranch};
    const int is_voltage = port->type == MIF_VOLTAGE || port->type == MIF_DIFF_VOLTAGE;
    const int branch =
        connection->is_input ? (is_voltage ? 0 : at->ibranch) : (is_voltage ? at->branch : 0);
    return (struct ngpss_port){at->pos_node, at->neg_node, branch};
}

int ngpss_get_block(int instance, struct ngpss_block* block) {
    const MIFinstance* it = (const MIFinstance*)all_instances[instance];
    const int integrates = instance_of_kind(instance, "int") != NULL;
    if (!integrates && !instance_of_kind(instance, "s_xfer") && !instance_of_kind(instance, "d_dt"))
        return 1;
    *block = (struct ngpss_block){.input = port_of(it->conn[0]),
                                  .output = port_of(it->conn[1]),
                                  .gain = code_value(it, "gain", 1),
                                  .input_offset = code_value(it, "in_offset", 0),
                                  .output_offset = code_value(it, "out_offset", 0),
                                  .lower_limit = code_value(it, "out_lower_limit", -HUGE_VAL),
                                  .upper_limit = code_value(it, "out_upper_limit", HUGE_VAL),
                                  .limit_range = code_value(it, "limit_range", 0)};
    block->numerator_size = read_coefficients(it, "num_coeff", block->numerator);
    block->denominator_size = read_coefficients(it, "den_coeff", block->denominator);
    for (int k = 0; k + integrates < MIN(it->num_state, NGPSS_MAX_COEFFICIENTS); k++)
        block->states[k] = it->state[k + integrates].index;
    return block->denominator_size > NGPSS_MAX_COEFFICIENTS ||
           block->numerator_size > block->denominator_size;
}
