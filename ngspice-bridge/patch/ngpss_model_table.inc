/* Part of inpmkmod.c, by model_table.patch: an index of the list of models.
 *
 * SPDX-License-Identifier: BSD-3-Clause */

#include "ngspice/hash.h"

/* The link to the model of this name, or else the list's last link. */
static INPmodel** ngpss_first_candidate(char* name) {
    static NGHASHPTR links;
    static INPmodel* first;
    static INPmodel** end;
    if (!links || !modtab || modtab != first) {
        if (links)
            nghash_free(links, NULL, NULL);
        links = nghash_init(NGHASH_MIN_SIZE);
        first = modtab;
        end = &modtab;
    }
    for (; *end; end = &(*end)->INPnextModel)
        nghash_insert(links, (*end)->INPmodName, end);
    INPmodel** link = nghash_find(links, name);
    return link ? link : end;
}
