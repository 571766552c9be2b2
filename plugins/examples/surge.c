/* A detector with a calibration and a state. surge.rs and surge.py give the same events.
 *
 *     cc -O2 -ffp-contract=off -fPIC -shared -I ../sdk/include -o libsurge.so surge.c -lm
 */
#include <math.h>
#include <stdlib.h>

#include "ictal.h"

enum { FACTOR, MIN_CHANNELS, FOR, BASELINE, PARAMETER_COUNT };

static const ictal_parameter parameters[PARAMETER_COUNT] = {
    [FACTOR] = {.size = sizeof(ictal_parameter), .kind = ICTAL_NUMBER, .name = "factor",
                .help = "How many times its baseline a channel must reach.",
                .default_value = "2", .flags = ICTAL_ABOVE, .minimum = 0},
    [MIN_CHANNELS] = {.size = sizeof(ictal_parameter), .kind = ICTAL_INTEGER,
                      .name = "min_channels", .help = "How many channels must be high at once.",
                      .default_value = "3", .flags = ICTAL_AT_LEAST, .minimum = 1},
    [FOR] = {.size = sizeof(ictal_parameter), .kind = ICTAL_SPAN, .name = "for",
             .help = "How long they must be.", .default_value = "8s"},
    [BASELINE] = {.size = sizeof(ictal_parameter), .kind = ICTAL_SPAN, .name = "baseline",
                  .help = "The start, taken as normal.", .default_value = "30s"},
};

typedef struct {
    double factor, min_channels, hold;
    double *sums, *counts; /* per channel, of the baseline's line lengths */
    size_t *high;
    double since; /* when enough channels became high, or NaN */
} surge;

static double line_length(const ictal_batch *batch, size_t channel, size_t window) {
    const double *x = ictal_window(batch, channel, window);
    double sum = 0;
    for (size_t i = 1; i < batch->length; i++) sum += fabs(x[i] - x[i - 1]);
    return sum;
}

static void destroy(void *instance) {
    surge *self = instance;
    free(self->sums);
    free(self->counts);
    free(self->high);
    free(self);
}

static void *create(const ictal_host *host, const ictal_setup *setup) {
    surge *self = malloc(sizeof *self);
    if (self) {
        *self = (surge){
            .factor = setup->arguments[FACTOR]->number,
            .min_channels = setup->arguments[MIN_CHANNELS]->number,
            .hold = setup->arguments[FOR]->number,
            .sums = calloc(setup->channel_count, sizeof(double)),
            .counts = calloc(setup->channel_count, sizeof(double)),
            .high = calloc(setup->channel_count, sizeof(size_t)),
            .since = NAN,
        };
        host->request_calibration(host, setup->arguments[BASELINE]->number);
        if (self->sums && self->counts && self->high) return self;
        destroy(self);
    }
    host->fail(host, NULL, "out of memory");
    return NULL;
}

static int32_t calibrate(void *instance, const ictal_host *host, const ictal_batch *batch) {
    surge *self = instance;
    (void)host;
    for (size_t w = 0; w < batch->count; w++) {
        for (size_t c = 0; c < batch->channel_count; c++) {
            if (!ictal_usable(batch, c, w)) continue;
            self->sums[c] += line_length(batch, c, w);
            self->counts[c] += 1;
        }
    }
    return 0;
}

static int32_t process(void *instance, const ictal_host *host, const ictal_batch *batch,
                       double *values) {
    surge *self = instance;
    (void)values;
    for (size_t w = 0; w < batch->count; w++) {
        size_t high = 0;
        for (size_t c = 0; c < batch->channel_count; c++) {
            if (ictal_usable(batch, c, w) &&
                line_length(batch, c, w) * self->counts[c] > self->factor * self->sums[c]) {
                self->high[high++] = c;
            }
        }
        if (high < self->min_channels) {
            self->since = NAN;
            host->report(host, &(ictal_event){.size = sizeof(ictal_event), .phase = ICTAL_END,
                                              .window = w, .time = batch->starts[w]});
            continue;
        }
        if (isnan(self->since)) self->since = batch->starts[w];
        if (batch->ends[w] - self->since >= self->hold) {
            host->report(host, &(ictal_event){.size = sizeof(ictal_event), .phase = ICTAL_BEGIN,
                                              .window = w, .time = self->since,
                                              .channel_count = high, .channels = self->high});
        }
    }
    return 0;
}

static void reset(void *instance) { ((surge *)instance)->since = NAN; }

static const ictal_plugin plugin = {
    .size = sizeof(ictal_plugin),
    .kind = ICTAL_WINDOW_DETECTOR,
    .name = "surge",
    .help = "Finds where line length stays far above its baseline.",
    .parameter_count = PARAMETER_COUNT,
    .parameters = parameters,
    .create = create,
    .destroy = destroy,
    .calibrate = calibrate,
    .process = process,
    .reset = reset,
};

ICTAL_LIBRARY(&plugin)
