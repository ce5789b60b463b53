/* Part of inpcom.c, by parameters.patch: an index of the parameters that are being sorted.
 *
 * SPDX-License-Identifier: BSD-3-Clause */

static int identifier_char(char c);

static struct {
    struct dependency* all;
    int count;
    int* by_name; /* namesakes are in the deck's order */
    int* odd;     /* those whose names hold more than letters, digits and '_' */
    int odd_count;
    int* found; /* by the last search, ascending, and then `count` */
    int* last_search;
    int searches;
} ngpss_params;

static int ngpss_by_place(const void* a, const void* b) {
    return *(const int*)a - *(const int*)b;
}

static int ngpss_by_name(const void* a, const void* b) {
    const int order = strcmp(ngpss_params.all[*(const int*)a].param_name,
                             ngpss_params.all[*(const int*)b].param_name);
    return order ? order : ngpss_by_place(a, b);
}

static int ngpss_by_level(const void* a, const void* b) {
    const int order =
        ngpss_params.all[*(const int*)a].level - ngpss_params.all[*(const int*)b].level;
    return order ? order : ngpss_by_place(a, b);
}

static size_t ngpss_name_length(const char* text) {
    size_t length = 0;
    while (identifier_char(text[length]))
        length++;
    return length;
}

static void ngpss_index_parameters(struct dependency* all, int count) {
    ngpss_params.all = all;
    ngpss_params.count = count;
    ngpss_params.by_name = TMALLOC(int, 4 * (count + 1));
    ngpss_params.odd = ngpss_params.by_name + count + 1;
    ngpss_params.found = ngpss_params.odd + count + 1;
    ngpss_params.last_search = ngpss_params.found + count + 1;
    ngpss_params.odd_count = ngpss_params.searches = 0;
    for (int k = 0; k < count; k++) {
        const size_t length = ngpss_name_length(all[k].param_name);
        ngpss_params.by_name[k] = k;
        if (length == 0 || all[k].param_name[length])
            ngpss_params.odd[ngpss_params.odd_count++] = k;
    }
    qsort(ngpss_params.by_name, (size_t)count, sizeof(int), ngpss_by_name);
}

static int ngpss_compare_name(int rank, const char* name, size_t length) {
    const char* own = ngpss_params.all[ngpss_params.by_name[rank]].param_name;
    const int order = strncmp(own, name, length);
    return order ? order : own[length] != '\0';
}

/* How many names sort before this one, or are equal to it. */
static int ngpss_rank_after(const char* name, size_t length) {
    int low = 0;
    for (int high = ngpss_params.count; low < high;) {
        const int middle = low + (high - low) / 2;
        if (ngpss_compare_name(middle, name, length) <= 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The definition that counts, of a name that has one. */
static int ngpss_last_named(const char* name) {
    return ngpss_params.by_name[ngpss_rank_after(name, strlen(name)) - 1];
}

/* Fills `found` with each parameter that the text may name. Returns their number. */
static int ngpss_find_parameters(const char* text) {
    int count = ngpss_params.odd_count;
    memcpy(ngpss_params.found, ngpss_params.odd, (size_t)count * sizeof(int));
    ngpss_params.searches++;
    while (*text) {
        const size_t length = ngpss_name_length(text);
        for (int rank = length ? ngpss_rank_after(text, length) - 1 : -1;
             rank >= 0 && ngpss_compare_name(rank, text, length) == 0 &&
             ngpss_params.last_search[rank] != ngpss_params.searches;
             rank--) {
            ngpss_params.last_search[rank] = ngpss_params.searches;
            ngpss_params.found[count++] = ngpss_params.by_name[rank];
        }
        text += length ? length : 1;
    }
    qsort(ngpss_params.found, (size_t)count, sizeof(int), ngpss_by_place);
    ngpss_params.found[count] = ngpss_params.count;
    return count;
}

static void ngpss_list_dependencies(struct dependency* user) {
    const int count = ngpss_find_parameters(user->param_str);
    char** next = user->depends_on = TMALLOC(char*, count + 1);
    for (int k = 0; k < count; k++) {
        const struct dependency* used = &ngpss_params.all[ngpss_params.found[k]];
        if (used != user && !used->skip &&
            search_plain_identifier(user->param_str, used->param_name))
            *next++ = used->param_name;
    }
}

/* Fills `found` with all of them, by level and then in the deck's order. */
static void ngpss_order_by_level(void) {
    for (int k = 0; k < ngpss_params.count; k++)
        ngpss_params.found[k] = k;
    qsort(ngpss_params.found, (size_t)ngpss_params.count, sizeof(int), ngpss_by_level);
}
