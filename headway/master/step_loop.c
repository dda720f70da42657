/* The master's inner loop. Python loads and wires the FMUs, and hands over lists of calls; see plan.py. */

#include <stdint.h>
#include <string.h>

#include "fmi2Functions.h"
#include "fmi3FunctionTypes.h"

enum { SET, GET, DO_STEP, RESET, SETUP, ENTER, EXIT };
enum { FLOAT64, INT32, BOOLEAN, STRING, BINARY, FLOAT32, INT8, UINT8, INT16, UINT16, UINT32, INT64, UINT64 };
enum { SET_REALS = 1, GET_REALS, SET_FLAGS, GET_WHOLES };

typedef void (*Function)(void);

typedef struct {
    void *instance;
    Function boolean_status, real_status; /* FMI 2.0's way to ask for the end of the run */
    int64_t version;
} Component;

typedef struct {
    Function address;
    const uint32_t *references;
    const int32_t *slots;
    const double *scaling;       /* gain and offset for each value, or NULL */
    const double *const *tables; /* for each value the number of pairs and then the pairs, or NULL */
    int64_t function, component, encoding, reference_count, count;
    int64_t plain; /* see compiled.py; 0 for any other call */
} Call;

/* Beside a slot of the bus: what a double cannot hold. */
typedef struct {
    uint8_t *bytes;
    size_t size, capacity;
    uint64_t whole;
} Cell;

typedef struct {
    const Component *components;
    const Call *step_calls;
    const int32_t *recorded;
    double *bus;
    Cell *cells;
    void *values;
    size_t *sizes;
    void *(*allocate)(size_t, size_t);
    void (*release)(void *);
    const double *feed;
    double *table;
    volatile double *current_call; /* the component that is being called, and the time */
    int64_t step_count, recorded_count, fed_count, steps, every, stop_slot;
    double start_time, step;
    /* results */
    int64_t steps_done, rows, stopped, ended_by, ended_in_step, status, failed_function, failed_component, failed_encoding;
} Run;

#define AS(name) ((name##TYPE *)call->address)
#define EACH for (int64_t i = 0; i < call->count; i++)
#define SCALED(value) (call->scaling ? (value) * call->scaling[2 * i] + call->scaling[2 * i + 1] : (value))
#define ON_BUS (run->bus[call->slots[i]])
#define CELL (run->cells + call->slots[i])

/* Every getter and setter of FMI 3.0 takes one more count than that of 2.0. */
static inline int transfer(const Run *run, const Call *call, void *values)
{
    const Component *component = &run->components[call->component];
    if (component->version == 2) return AS(fmi2GetReal)(component->instance, call->references, call->count, values);
    return AS(fmi3GetFloat64)(component->instance, call->references, call->reference_count, values, call->count);
}

static inline double to_set(const Run *run, const Call *call, int64_t i)
{
    const double *table = call->tables ? call->tables[i] : 0;
    for (int64_t n = 0; table && n < (int64_t)table[0]; n++)
        if (table[2 * n + 1] == ON_BUS) return table[2 * n + 2];
    return SCALED(ON_BUS);
}

/* The nearest whole number, held within the type's range. NaN is 0. */
#define ROUNDED(Type, low, high, value) \
    ((value) >= (double)(high) ? (high) \
     : (value) > (double)(low) ? (Type)((value) + ((value) * (value) > 1e31 ? 0.0 : (value) < 0.0 ? -0.5 : 0.5)) \
     : (value) < 0.0           ? (low) \
                               : 0)

#define SET_WHOLE(Type, low, high) \
    EACH { \
        const double value = to_set(run, call, i); \
        const int is_exact = sizeof(Type) == 8 && (double)(Type)CELL->whole == value; \
        ((Type *)run->values)[i] = is_exact ? (Type)CELL->whole : (Type)ROUNDED(Type, low, high, value); \
    } \
    break

static inline int set(Run *run, const Call *call)
{
    const Component *component = &run->components[call->component];
    switch (call->encoding) {
    case FLOAT64: EACH ((double *)run->values)[i] = SCALED(ON_BUS); break;
    case FLOAT32: EACH ((float *)run->values)[i] = (float)SCALED(ON_BUS); break;
    case BOOLEAN:
        if (component->version == 2) EACH ((int *)run->values)[i] = to_set(run, call, i) != 0.0;
        else EACH ((bool *)run->values)[i] = to_set(run, call, i) != 0.0;
        break;
    case INT8: SET_WHOLE(int8_t, INT8_MIN, INT8_MAX);
    case UINT8: SET_WHOLE(uint8_t, 0, UINT8_MAX);
    case INT16: SET_WHOLE(int16_t, INT16_MIN, INT16_MAX);
    case UINT16: SET_WHOLE(uint16_t, 0, UINT16_MAX);
    case INT32: SET_WHOLE(int32_t, INT32_MIN, INT32_MAX);
    case UINT32: SET_WHOLE(uint32_t, 0, UINT32_MAX);
    case INT64: SET_WHOLE(int64_t, INT64_MIN, INT64_MAX);
    case UINT64: SET_WHOLE(uint64_t, 0, UINT64_MAX);
    default:
        EACH ((const void **)run->values)[i] = CELL->bytes ? (const void *)CELL->bytes : "", run->sizes[i] = CELL->size;
        if (call->encoding == STRING) break;
        return AS(fmi3SetBinary)(component->instance, call->references, call->reference_count, run->sizes, run->values,
                                 call->count);
    }
    return transfer(run, call, run->values);
}

/* An FMU's pointer holds only until its next call, so the bytes are copied. The bus gets their checksum. */
static int get_bytes(Run *run, const Call *call)
{
    const uint8_t **values = run->values;
    const int status = call->encoding == STRING
        ? transfer(run, call, values)
        : (int)AS(fmi3GetBinary)(run->components[call->component].instance, call->references, call->reference_count,
                                 run->sizes, values, call->count);
    if (status > fmi2Warning) return status;
    EACH {
        size_t size = values[i] && call->encoding == BINARY ? run->sizes[i] : 0;
        uint32_t sum = 0;
        while (values[i] && call->encoding == STRING && values[i][size]) size++;
        if (size >= CELL->capacity) {
            run->release(CELL->bytes);
            CELL->capacity = (CELL->bytes = run->allocate(1, 2 * size + 1)) ? 2 * size + 1 : 0;
            if (!CELL->bytes) return fmi2Fatal;
        }
        if (size) memcpy(CELL->bytes, values[i], size);
        CELL->bytes[CELL->size = size] = 0;
        for (size_t n = 0; run->steps_done == 0 && n < size; n++) sum = sum * 31u + CELL->bytes[n] + 1u;
        ON_BUS = sum;
    }
    return status;
}

#define GET_AS(Type) EACH reals[i] = SCALED((double)((Type *)run->values)[i]); break
#define GET_WIDE(Type) EACH CELL->whole = (uint64_t)((Type *)run->values)[i]; GET_AS(Type)

static inline int get(Run *run, const Call *call)
{
    double *reals = run->bus + call->slots[0];
    if (call->encoding == STRING || call->encoding == BINARY) return get_bytes(run, call);
    const int status = transfer(run, call, call->encoding == FLOAT64 ? reals : run->values);
    switch (call->encoding) {
    case FLOAT64: if (call->scaling) EACH reals[i] = SCALED(reals[i]); break;
    case FLOAT32: GET_AS(float);
    case BOOLEAN:
        if (run->components[call->component].version == 2) EACH reals[i] = SCALED(!!((int *)run->values)[i]);
        else EACH reals[i] = SCALED(!!((uint8_t *)run->values)[i]);
        break;
    case INT8: GET_AS(int8_t);
    case UINT8: GET_AS(uint8_t);
    case INT16: GET_AS(int16_t);
    case UINT16: GET_AS(uint16_t);
    case INT32: GET_AS(int32_t);
    case UINT32: GET_AS(uint32_t);
    case INT64: GET_WIDE(int64_t);
    default: GET_WIDE(uint64_t);
    }
    return status;
}

static inline int do_step(Run *run, const Call *call, double time)
{
    const Component *component = &run->components[call->component];
    double reached = time + run->step;
    int status, ends = 0;
    if (component->version == 2) {
        status = AS(fmi2DoStep)(component->instance, time, run->step, fmi2True);
        if (status != fmi2Discard || !component->boolean_status) return status;
        if (((fmi2GetBooleanStatusTYPE *)component->boolean_status)(component->instance, fmi2Terminated, &ends) || !ends)
            return status;
        if (component->real_status)
            ((fmi2GetRealStatusTYPE *)component->real_status)(component->instance, fmi2LastSuccessfulTime, &reached);
    } else {
        bool has_event = false, terminates = false, returns_early = false;
        status = AS(fmi3DoStep)(component->instance, time, run->step, true, &has_event, &terminates, &returns_early, &reached);
        if (!terminates || status > fmi3Discard) return status;
    }
    run->ended_by = call->component;
    run->ended_in_step |= reached < time + run->step * (1.0 - 1e-6);
    return fmi2OK;
}

static inline int make_call(Run *run, const Call *call, double time)
{
    const Component *component = &run->components[call->component];
    const int32_t *slots = call->slots;
    const int64_t count = call->count;
    double *bus = run->bus, *reals = run->values;
    int *wholes = run->values, status;
    switch (call->plain) {
    case SET_REALS:
        for (int64_t i = 0; i < count; i++) reals[i] = bus[slots[i]];
        return transfer(run, call, reals);
    case SET_FLAGS:
        for (int64_t i = 0; i < count; i++) wholes[i] = bus[slots[i]] != 0.0;
        return transfer(run, call, wholes);
    case GET_REALS: return transfer(run, call, bus + slots[0]);
    case GET_WHOLES:
        status = transfer(run, call, wholes);
        for (int64_t i = 0; i < count; i++) bus[slots[0] + i] = wholes[i];
        return status;
    }
    switch (call->function) {
    case SET: return set(run, call);
    case GET: return get(run, call);
    case DO_STEP: return do_step(run, call, time);
    case SETUP: return AS(fmi2SetupExperiment)(component->instance, fmi2False, 0.0, time, fmi2False, 0.0);
    case ENTER:
        if (component->version == 3) return AS(fmi3EnterInitializationMode)(component->instance, false, 0.0, time, false, 0.0);
        /* fall through */
    default: return AS(fmi2Reset)(component->instance);
    }
}

/* False if an FMU refused one. */
FMI2_Export int make_calls(Run *run, const Call *calls, int64_t count)
{
    const double time = run->start_time + (double)run->steps_done * run->step;
    run->current_call[1] = time;
    for (const Call *call = calls; call < calls + count; call++) {
        run->current_call[0] = (double)call->component;
        const int status = make_call(run, call, time);
        if (status != fmi2OK && status != fmi2Warning) {
            run->status = status;
            run->failed_function = call->function;
            run->failed_component = call->component;
            run->failed_encoding = call->encoding;
            return 0;
        }
    }
    return 1;
}

/* Each row has a call's function, component, encoding, value reference and value. */
FMI2_Export void apply(Run *run, const Function *addresses, const double *rows, int64_t count, int32_t spare_slot)
{
    for (int64_t n = 0; n < count && !run->status; n++, rows += 5) {
        const uint32_t reference = (uint32_t)rows[3];
        const Call call = {addresses[n], &reference, &spare_slot, 0, 0, (int64_t)rows[0], (int64_t)rows[1], (int64_t)rows[2], 1, 1, 0};
        run->bus[spare_slot] = rows[4];
        make_calls(run, &call, 1);
    }
}

FMI2_Export void record(Run *run)
{
    double *row = run->table + run->rows++ * run->recorded_count;
    for (int64_t i = 0; i < run->recorded_count; i++) row[i] = run->bus[run->recorded[i]];
    run->stopped = run->stop_slot >= 0 && run->bus[run->stop_slot] != 0.0;
}

/* At most `most` steps at a time, so that Python gets to see a Ctrl-C. */
FMI2_Export void advance(Run *run, int64_t most)
{
    for (; most > 0 && run->steps_done < run->steps && !run->stopped && run->ended_by < 0; most--) {
        for (int64_t i = 0; i < run->fed_count; i++) run->bus[i] = run->feed[run->steps_done * run->fed_count + i];
        if (!make_calls(run, run->step_calls, run->step_count) || run->ended_in_step) return;
        if (++run->steps_done % run->every == 0 || run->ended_by >= 0) record(run);
    }
}
