/* The master's inner loop. Python loads and wires the FMUs, and hands over lists of calls; see plan.py. */

#include <stdint.h>

#include "fmi2Functions.h"

enum { SET_REAL, SET_INTEGER, SET_BOOLEAN, GET_REAL, GET_INTEGER, GET_BOOLEAN, DO_STEP, RESET, SETUP, ENTER, EXIT, FUNCTION_COUNT };

typedef struct {
    fmi2Component instance;
    void (*functions[FUNCTION_COUNT])(void);
} Component;

typedef struct {
    int64_t function, component, count;
    const fmi2ValueReference *references;
    const int32_t *slots;
    const double *scaling; /* gain and offset for each value, or NULL */
} Call;

typedef struct {
    const Component *components;
    const Call *start, *step_calls;
    const int32_t *recorded;
    double *bus, *reals;
    int *integers;
    const double *preparation; /* function, component, reference and value of each call */
    const double *feed;
    double *table;
    volatile double *current_call; /* the component that is being called, and the time */
    int64_t start_count, step_count, recorded_count, fed_count, preparation_count, steps, every, stop_slot;
    double start_time, step;
    int64_t steps_done, rows, stopped, status, failed_function, failed_component; /* results */
} Run;

#define FUNCTION(name) ((name##TYPE *)component->functions[call->function])
#define SCALED(value) (scaling ? (value) * scaling[2 * i] + scaling[2 * i + 1] : (value))

static int to_integer(double value)
{
    if (!(value > -2147483648.0 && value < 2147483647.0)) return value > 0.0 ? INT32_MAX : value < 0.0 ? INT32_MIN : 0;
    return (int)(value < 0.0 ? value - 0.5 : value + 0.5);
}

static inline fmi2Status make_call(const Run *run, const Call *call, double *bus, double time)
{
    const Component *component = &run->components[call->component];
    const int64_t count = call->count;
    const int32_t *slots = call->slots;
    const double *scaling = call->scaling;
    double *reals = run->reals;
    int *integers = run->integers;
    fmi2Status status;
    switch (call->function) {
    case SET_REAL:
        for (int64_t i = 0; i < count; i++) reals[i] = SCALED(bus[slots[i]]);
        return FUNCTION(fmi2SetReal)(component->instance, call->references, count, reals);
    case SET_INTEGER:
        for (int64_t i = 0; i < count; i++) integers[i] = to_integer(SCALED(bus[slots[i]]));
        return FUNCTION(fmi2SetInteger)(component->instance, call->references, count, integers);
    case SET_BOOLEAN:
        for (int64_t i = 0; i < count; i++) integers[i] = SCALED(bus[slots[i]]) != 0.0;
        return FUNCTION(fmi2SetBoolean)(component->instance, call->references, count, integers);
    case GET_REAL:
        reals = bus + slots[0];
        status = FUNCTION(fmi2GetReal)(component->instance, call->references, count, reals);
        for (int64_t i = 0; scaling && i < count; i++) reals[i] = SCALED(reals[i]);
        return status;
    case GET_INTEGER:
    case GET_BOOLEAN:
        reals = bus + slots[0];
        status = FUNCTION(fmi2GetInteger)(component->instance, call->references, count, integers);
        for (int64_t i = 0; i < count; i++) reals[i] = SCALED(call->function == GET_INTEGER ? integers[i] : !!integers[i]);
        return status;
    case DO_STEP: return FUNCTION(fmi2DoStep)(component->instance, time, run->step, fmi2True);
    case SETUP: return FUNCTION(fmi2SetupExperiment)(component->instance, fmi2False, 0.0, time, fmi2False, 0.0);
    default: return FUNCTION(fmi2Reset)(component->instance);
    }
}

static int make_calls(Run *run, const Call *calls, int64_t count, double *bus)
{
    const double time = run->start_time + (double)run->steps_done * run->step;
    run->current_call[1] = time;
    for (const Call *call = calls; call < calls + count; call++) {
        run->current_call[0] = (double)call->component;
        const fmi2Status status = make_call(run, call, bus, time);
        if (status != fmi2OK && status != fmi2Warning) {
            run->status = status;
            run->failed_function = call->function;
            run->failed_component = call->component;
            return 0;
        }
    }
    return 1;
}

static void feed(Run *run)
{
    for (int64_t i = 0; i < run->fed_count; i++) run->bus[i] = run->feed[run->steps_done * run->fed_count + i];
}

static void record(Run *run)
{
    double *row = run->table + run->rows++ * run->recorded_count;
    for (int64_t i = 0; i < run->recorded_count; i++) row[i] = run->bus[run->recorded[i]];
    run->stopped = run->stop_slot >= 0 && run->bus[run->stop_slot] != 0.0;
}

FMI2_Export void begin(Run *run)
{
    run->steps_done = run->rows = run->stopped = run->status = 0;
    for (const double *row = run->preparation; row < run->preparation + 4 * run->preparation_count; row += 4) {
        const fmi2ValueReference reference = (fmi2ValueReference)row[2];
        const int32_t slot = 0;
        const Call call = {(int64_t)row[0], (int64_t)row[1], 1, &reference, &slot, 0};
        double value = row[3];
        if (!make_calls(run, &call, 1, &value)) return;
    }
    feed(run);
    if (make_calls(run, run->start, run->start_count, run->bus)) record(run);
}

/* At most `most` steps at a time, so that Python gets to see a Ctrl-C. */
FMI2_Export void advance(Run *run, int64_t most)
{
    for (; most > 0 && run->steps_done < run->steps && !run->stopped && !run->status; most--) {
        feed(run);
        if (!make_calls(run, run->step_calls, run->step_count, run->bus)) return;
        if (++run->steps_done % run->every == 0) record(run);
    }
}
