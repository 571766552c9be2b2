/* Uses every part of version 1 of the interface. It stands for the plugins that labs have compiled,
 * so neither it nor the header beside it may ever change. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "ictal.h"

#define COUNT(array) (sizeof array / sizeof array[0])
#define PARAMETER(kind_, name_) \
    .size = sizeof(ictal_parameter), .kind = kind_, .name = name_, .help = "Help for " name_ "."
#define VALUE(name_) .size = sizeof(ictal_value), .name = name_, .help = "Help for " name_ "."
#define PLUGIN(kind_, name_) \
    .size = sizeof(ictal_plugin), .kind = kind_, .name = name_, .help = "Help for " name_ ".", .destroy = free

typedef struct {
    double numbers[16];
} state;

static state *blank(void) { return calloc(1, sizeof(state)); }

static void *plain_create(const ictal_host *host, const ictal_setup *setup) {
    (void)host, (void)setup;
    return blank();
}

/* ---- echo: gives back its arguments, its setup and its batch ---- */

static const ictal_parameter echo_parameters[] = {
    {PARAMETER(ICTAL_INTEGER, "integer"), .flags = ICTAL_REQUIRED | ICTAL_AT_LEAST, .minimum = 1},
    {PARAMETER(ICTAL_NUMBER, "number"), .unit = "Hz", .default_value = "0.5", .words = "auto",
     .flags = ICTAL_ABOVE | ICTAL_AT_MOST, .minimum = 0, .maximum = 9},
    {PARAMETER(ICTAL_FLAG, "flag"), .default_value = "false"},
    {PARAMETER(ICTAL_CHOICE, "choice"), .words = "a bb ccc", .default_value = "a"},
    {PARAMETER(ICTAL_TEXT, "text")},
    {PARAMETER(ICTAL_SPAN, "span"), .default_value = "2s"},
    {PARAMETER(ICTAL_NUMBERS, "numbers")},
    {PARAMETER(ICTAL_TEXTS, "texts")},
    {PARAMETER(ICTAL_GROUPS, "groups")},
    {PARAMETER(ICTAL_FILE, "file")},
};

static const char *const echo_others[] = {"given", "rate", "step", "length", "start", "end", "usable"};

/* A number; for text, its length; for a list, the sum of those; -1 if it has no value. */
static double digest(const ictal_argument *argument) {
    double sum = 0;
    switch (argument->kind) {
    case 0: return -1;
    case ICTAL_CHOICE:
    case ICTAL_TEXT:
    case ICTAL_FILE: return (double)strlen(argument->text);
    case ICTAL_NUMBERS:
    case ICTAL_TEXTS:
    case ICTAL_GROUPS:
        for (size_t i = 0; i < argument->count; i++) {
            sum += argument->kind == ICTAL_NUMBERS ? argument->numbers[i] : strlen(argument->texts[i]);
            if (argument->kind == ICTAL_GROUPS) sum += 100.0 * strlen(argument->groups[i]);
        }
        return sum;
    default: return argument->number;
    }
}

static void *echo_create(const ictal_host *host, const ictal_setup *setup) {
    if (host->version < 1 || host->size < sizeof *host || setup->size < sizeof *setup) return NULL;
    if (setup->arguments[0]->number == 13) {
        host->fail(host, "integer", "13 is unlucky");
        return NULL;
    }
    state *self = blank();
    for (size_t i = 0; i < setup->argument_count; i++) {
        const ictal_argument *argument = setup->arguments[i];
        if (argument->size < sizeof *argument) abort();
        host->add_value(host, &(ictal_value){.size = sizeof(ictal_value), .name = argument->name});
        self->numbers[i] = digest(argument);
        self->numbers[10] += argument->given;
    }
    for (size_t i = 0; i < COUNT(echo_others); i++) {
        host->add_value(host, &(ictal_value){.size = sizeof(ictal_value), .name = echo_others[i]});
    }
    self->numbers[11] = setup->rate;
    self->numbers[12] = setup->step;
    self->numbers[13] = setup->length;
    return self;
}

static int32_t echo_process(void *instance, const ictal_host *host, const ictal_batch *batch,
                            double *values) {
    if (batch->size < sizeof *batch || batch->width != 17) {
        host->fail(host, NULL, "a wrong batch");
        return 1;
    }
    for (size_t w = 0; w < batch->count; w++, values += batch->width) {
        memcpy(values, instance, 14 * sizeof(double));
        values[14] = batch->starts[w];
        values[15] = batch->ends[w];
        values[16] = ictal_usable(batch, 0, w);
    }
    return 0;
}

static const ictal_plugin echo = {
    PLUGIN(ICTAL_MEASURE, "echo"), .version = "1.2.3", .flags = ICTAL_EVERY_WINDOW,
    .longest_window = 1000, .parameter_count = COUNT(echo_parameters),
    .parameters = echo_parameters, .create = echo_create, .process = echo_process};

/* ---- relative: a window's first sample, less the largest such in the whole recording ---- */

static void *relative_create(const ictal_host *host, const ictal_setup *setup) {
    state *self = plain_create(host, setup);
    self->numbers[0] = -INFINITY;
    host->request_calibration(host, INFINITY);
    return self;
}

static int32_t relative_calibrate(void *instance, const ictal_host *host, const ictal_batch *batch) {
    double *largest = instance;
    (void)host;
    for (size_t w = 0; w < batch->count; w++) *largest = fmax(*largest, *ictal_window(batch, 0, w));
    return 0;
}

static int32_t relative_process(void *instance, const ictal_host *host, const ictal_batch *batch,
                                double *values) {
    (void)host;
    for (size_t w = 0; w < batch->count; w++) {
        values[w] = batch->channels[0][w * batch->stride] - *(double *)instance;
    }
    return 0;
}

static void *duplicate(const void *instance) { return memcpy(blank(), instance, sizeof(state)); }

static const ictal_plugin relative = {
    PLUGIN(ICTAL_MEASURE, "relative"), .create = relative_create, .calibrate = relative_calibrate,
    .process = relative_process, .duplicate = duplicate};

/* ---- running: counts the windows since a gap; also gives the length of its channel's label ---- */

static const ictal_value running_values[] = {
    {VALUE("count"), .unit = "windows"}, {VALUE("label"), .flags = ICTAL_EXTRA}};

static void *running_create(const ictal_host *host, const ictal_setup *setup) {
    if (!setup->channels[0][0]) return NULL;
    state *self = plain_create(host, setup);
    self->numbers[1] = strlen(setup->channels[0]);
    return self;
}

static int32_t running_process(void *instance, const ictal_host *host, const ictal_batch *batch,
                               double *values) {
    state *self = instance;
    (void)host;
    for (size_t w = 0; w < batch->count; w++) {
        values[2 * w] = ++self->numbers[0];
        values[2 * w + 1] = self->numbers[1];
    }
    return 0;
}

static void running_reset(void *instance) { *(double *)instance = 0; }

static const ictal_plugin running = {
    PLUGIN(ICTAL_MEASURE, "running"), .flags = ICTAL_STATEFUL, .value_count = COUNT(running_values),
    .values = running_values, .create = running_create, .process = running_process,
    .reset = running_reset};

/* ---- against: each later channel's first and last sample, less those of the first channel ---- */

static const ictal_value against_values[] = {{VALUE("first")}, {VALUE("last")}};

static void *against_create(const ictal_host *host, const ictal_setup *setup) {
    for (size_t c = 1; c < setup->channel_count; c++) host->add_channel(host, setup->channels[c]);
    return blank();
}

static int32_t against_process(void *instance, const ictal_host *host, const ictal_batch *batch,
                               double *values) {
    size_t last = batch->length - 1;
    (void)instance, (void)host;
    for (size_t w = 0; w < batch->count; w++) {
        for (size_t c = 1; c < batch->channel_count; c++, values += 2) {
            if (batch->usable && !batch->usable[c * batch->count + w]) continue;
            values[0] = ictal_window(batch, c, w)[0] - ictal_window(batch, 0, w)[0];
            values[1] = ictal_window(batch, c, w)[last] - ictal_window(batch, 0, w)[last];
        }
    }
    return 0;
}

static const ictal_plugin against = {
    PLUGIN(ICTAL_CROSS_MEASURE, "against"), .value_count = COUNT(against_values),
    .values = against_values, .create = against_create, .process = against_process};

/* ---- high_windows and high_features: an event while the last channel begins above 100 ---- */

static void *high_create(const ictal_host *host, const ictal_setup *setup) {
    if (setup->features && strcmp(setup->features[0], "m") != 0) {
        host->fail(host, NULL, "it needs the features of `m`");
        return NULL;
    }
    return blank();
}

static int32_t high_process(void *instance, const ictal_host *host, const ictal_batch *batch,
                            double *values) {
    size_t first = 0, last = batch->channel_count - 1;
    (void)instance;
    for (size_t w = 0; w < batch->count; w++) {
        int high = *ictal_window(batch, last, w) > 100;
        host->report(host, &(ictal_event){
            .size = sizeof(ictal_event), .phase = high ? ICTAL_BEGIN : ICTAL_END, .window = w,
            .time = batch->starts[w], .confidence = high ? 0.75 : 0, .type = "spike",
            .channel_count = 1, .channels = high ? &last : &first});
    }
    return values != NULL || batch->width != 0;
}

static const ictal_plugin high_windows = {
    PLUGIN(ICTAL_WINDOW_DETECTOR, "high_windows"), .create = high_create, .process = high_process};
static const ictal_plugin high_features = {
    PLUGIN(ICTAL_FEATURE_DETECTOR, "high_features"), .create = high_create, .process = high_process};

ICTAL_LIBRARY(&echo, &relative, &running, &against, &high_windows, &high_features)
