/* A window's first sample, with the fault that -D names. Those of a run come after second 20. */
#include <stdio.h>
#include <stdlib.h>

#include "ictal.h"

double undefined_function(double);
int *volatile nowhere;

static void *create(const ictal_host *host, const ictal_setup *setup) {
    (void)host, (void)setup;
#ifdef SILENT
    return NULL;
#endif
    return malloc(1);
}

static int32_t process(void *instance, const ictal_host *host, const ictal_batch *batch,
                       double *values) {
    (void)instance, (void)host;
    for (size_t w = 0; w < batch->count; w++) {
        const double *window = ictal_window(batch, 0, w);
        values[w] = window[0];
#if defined SEGFAULT
        if (batch->starts[w] >= 20) *nowhere = 0;
#elif defined HANG
        while (batch->starts[w] >= 20) fflush(stderr);
#elif defined CHATTER
        printf("read %d\n", getchar());
#elif defined UNDEFINED
        values[w] = undefined_function(window[0]);
#elif defined OVERRUN
        values[w + 1] = 0;
#elif defined SCRIBBLE
        *(double *)window = 0.5;
#elif defined BATCHED
        values[w] = ictal_window(batch, 0, 0)[0];
#elif defined SMALL_BUFFER
        if (batch->length > 4096) abort();
#elif defined SHORT
        if (batch->length < 3) abort();
#endif
    }
    return 0;
}

#ifndef NAME
#define NAME "faulty"
#endif
#ifndef FLAGS
#define FLAGS 0
#endif
#ifndef SIZE
#define SIZE sizeof(ictal_plugin)
#endif
#ifdef NEWER
#undef ICTAL_INTERFACE_VERSION
#define ICTAL_INTERFACE_VERSION 7
#endif

const ictal_plugin plugin = {.size = SIZE, .kind = ICTAL_MEASURE, .name = NAME, .help = "A sample.",
                             .flags = FLAGS, .create = create, .destroy = free, .process = process};

#ifdef CRASH_ON_LOAD
const ictal_library *ictal_plugin_library(void) { abort(); }
#elif !defined NO_PLUGIN
ICTAL_LIBRARY(&plugin)
#endif
