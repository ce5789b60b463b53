/* Part of ngpss_api.c: behavioural sources' expressions as lists of operations.
 *
 * ngspice walks one tree for the value and one for each derivative, although they share most of
 * their nodes. A list holds each node once, and gives the same numbers.
 *
 * SPDX-License-Identifier: BSD-3-Clause */

enum { MAX_OPERATIONS = 1000 };

struct operation {
    const INPparseNode* node;
    int type;
    int left, right; /* earlier operations, or -1 */
    double value;
};

struct flat_tree {
    INPparseTree tree; /* first, so that ngspice takes this for its own and frees it */
    int count;
    int* results; /* the operations that give the value and the derivatives */
    struct operation operations[];
};

static int takes_two(const INPparseNode* function) {
    return function->funcnum == PTF_POW || function->funcnum == PTF_PWR ||
           function->funcnum == PTF_MIN || function->funcnum == PTF_MAX;
}

/* Returns the node's place, or -1 if the tree has a branch that must stay unevaluated, or is large.
 */
// NOLINTNEXTLINE(misc-no-recursion): as deep as ngspice's own walk
static int list_node(const INPparseNode* node, struct operation* list, int* count) {
    for (int k = 0; k < *count; k++)
        if (list[k].node == node)
            return k;
    const INPparseNode* operands = node;
    switch (node->type) {
        case PT_CONSTANT:
        case PT_VAR:
        case PT_TIME: operands = NULL; break;
        case PT_FUNCTION: operands = takes_two(node) ? node->left : node; break;
        case PT_PLUS:
        case PT_MINUS:
        case PT_TIMES:
        case PT_DIVIDE:
        case PT_POWER: break;
        default: return -1;
    }
    struct operation it = {node, node->type, -1, -1, node->constant};
    if (operands) {
        const int has_two = node->type != PT_FUNCTION || takes_two(node);
        it.left = list_node(operands->left, list, count);
        it.right = has_two && it.left >= 0 ? list_node(operands->right, list, count) : -1;
        if (it.left < 0 || (has_two && it.right < 0))
            return -1;
    }
    if (*count == MAX_OPERATIONS)
        return -1;
    list[*count] = it;
    return (*count)++;
}

static double call_function(const struct operation* it, const struct operation* list) {
    const INPparseNode* node = it->node;
    const double left = list[it->left].value;
    if (it->right >= 0)
        return ((double (*)(double, double))node->function)(left, list[it->right].value);
    return node->data ? ((double (*)(double, void*))node->function)(left, node->data)
                      : ((double (*)(double))node->function)(left);
}

extern double PTfudge_factor;

static int evaluate_flat(IFparseTree* tree, double gmin, double* result, double* variables,
                         double* derivatives) {
    struct flat_tree* flat = (struct flat_tree*)tree;
    struct operation* list = flat->operations;
    PTfudge_factor = gmin * 1e-20; /* what ngspice adds to a divisor */
    for (struct operation* it = list; it != list + flat->count; it++) {
        switch (it->type) {
            case PT_CONSTANT: continue;
            case PT_VAR: it->value = variables[it->node->valueIndex]; continue;
            case PT_TIME: it->value = ckt->CKTtime; continue;
            case PT_PLUS: it->value = list[it->left].value + list[it->right].value; break;
            case PT_MINUS: it->value = list[it->left].value - list[it->right].value; break;
            case PT_TIMES: it->value = list[it->left].value * list[it->right].value; break;
            default: it->value = call_function(it, list);
        }
        if (it->value == HUGE) /* ngspice says what is out of range. */
            return IFeval(tree, gmin, result, variables, derivatives);
    }
    *result = list[flat->results[0]].value;
    for (int k = 0; k < tree->numVars; k++)
        derivatives[k] = list[flat->results[k + 1]].value;
    return OK;
}

static void flatten(ASRCinstance* source, struct operation* list) {
    const INPparseTree* tree = (const INPparseTree*)source->ASRCtree;
    const int outputs = 1 + tree->p.numVars;
    const INPparseNode* const* derivatives = (const INPparseNode* const*)tree->derivs;
    int count = 0;
    for (int k = 0; k < outputs; k++)
        if (list_node(k == 0 ? tree->tree : derivatives[k - 1], list, &count) < 0)
            return;
    struct flat_tree* flat = tmalloc(sizeof(*flat) + count * sizeof(*list) + outputs * sizeof(int));
    flat->tree = *tree;
    flat->tree.p.IFeval = evaluate_flat;
    flat->count = count;
    flat->results = (int*)(flat->operations + count);
    memcpy(flat->operations, list, count * sizeof(*list));
    for (int k = 0; k < outputs; k++)
        flat->results[k] = list_node(k == 0 ? tree->tree : derivatives[k - 1], list, &count);
    tfree(source->ASRCtree);
    source->ASRCtree = &flat->tree.p;
}

static void flatten_expressions(void) {
    struct operation list[MAX_OPERATIONS];
    for (int i = 0; i < instance_count; i++) {
        ASRCinstance* source = instance_of_kind(i, "ASRC");
        if (source && source->ASRCtree->IFeval != evaluate_flat)
            flatten(source, list);
    }
}
