/* Presents the library LIBRARY as one of version 0.MINOR, whose descriptors have SIZE bytes.
 * No compiler for the older versions can be had, and their fields are the first of the newer's. */
#include <dlfcn.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_MODULES = 16 };

const uint32_t OSDI_VERSION_MAJOR = 0;
const uint32_t OSDI_VERSION_MINOR = MINOR;
#if MINOR > 3
const uint32_t OSDI_DESCRIPTOR_SIZE = SIZE;
#endif
uint32_t OSDI_NUM_DESCRIPTORS;
_Alignas(void*) char OSDI_DESCRIPTORS[MAX_MODULES * SIZE];

__attribute__((constructor)) static void copy_descriptors(void) {
    void* library = dlopen(LIBRARY, RTLD_NOW | RTLD_LOCAL);
    const char* descriptors = dlsym(library, "OSDI_DESCRIPTORS");
    const size_t size = *(const uint32_t*)dlsym(library, "OSDI_DESCRIPTOR_SIZE");
    OSDI_NUM_DESCRIPTORS = *(const uint32_t*)dlsym(library, "OSDI_NUM_DESCRIPTORS");
    if (OSDI_NUM_DESCRIPTORS > MAX_MODULES || size < SIZE)
        abort();
    memset(OSDI_DESCRIPTORS, 0xff, sizeof(OSDI_DESCRIPTORS));
    for (size_t k = 0; k < OSDI_NUM_DESCRIPTORS; k++)
        memcpy(OSDI_DESCRIPTORS + k * SIZE, descriptors + k * size, SIZE);
}
