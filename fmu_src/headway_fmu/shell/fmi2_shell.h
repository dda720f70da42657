/* The FMI 2.0 co-simulation interface, the same for every model.
   The file that includes this one supplies HwModel, its functions and its tables. All state is in the instance,
   all memory comes from the host, and only instantiation and fmi2GetFMUstate allocate. */

typedef enum { HW_INSTANTIATED = 1, HW_INITIALIZING = 2, HW_STEPPING = 4, HW_TERMINATED = 8, HW_FAILED = 16 } HwPhase;

#define HW_ALWAYS (HW_INSTANTIATED | HW_INITIALIZING | HW_STEPPING | HW_TERMINATED | HW_FAILED)
#define HW_READABLE (HW_INITIALIZING | HW_STEPPING | HW_TERMINATED | HW_FAILED)
#define HW_WRITABLE (HW_INSTANTIATED | HW_INITIALIZING | HW_STEPPING)

/* What fmi2GetFMUstate saves. It holds no pointer, so its bytes are also its serialized form. */
typedef struct {
    char guid[40];
    int64_t phase;
    HwBool stale; /* a parameter has changed since the model was last initialised */
    double time;
    HwClock clock;
    HwModel model;
} HwState;

typedef struct {
    HwState state;
    fmi2CallbackLogger logger;
    fmi2CallbackAllocateMemory allocate;
    fmi2CallbackFreeMemory release;
    fmi2ComponentEnvironment environment;
    bool log_calls;
    char name[];
} HwInstance;

#define HW_LOG(m, status, category, ...) \
    ((m)->logger ? (m)->logger((m)->environment, (m)->name, status, category, __VA_ARGS__) : (void)0)
#define HW_ERROR(m, ...) (HW_LOG(m, fmi2Error, "logStatusError", __VA_ARGS__), (m)->state.phase = HW_FAILED, fmi2Error)

/* Opens every function: names the instance `m`, and refuses a call that is not legal in the present phase. */
#define HW_ENTER(call, phases) \
    HwInstance *m = c; \
    if (!m) return fmi2Error; \
    if (m->log_calls) HW_LOG(m, fmi2OK, "logCalls", "%s", call); \
    if (!(m->state.phase & (phases))) return HW_ERROR(m, "%s is not allowed %s", call, hw_phase_text(m->state.phase))
#define HW_REQUIRE(call, pointers) \
    if (!(pointers)) return HW_ERROR(m, "%s was given a null pointer", call)

static const char *hw_phase_text(int64_t phase)
{
    switch (phase) {
    case HW_INSTANTIATED: return "before fmi2EnterInitializationMode";
    case HW_INITIALIZING: return "in initialization mode";
    case HW_STEPPING: return "after fmi2ExitInitializationMode";
    case HW_TERMINATED: return "after fmi2Terminate";
    default: return "after an error; call fmi2Reset or fmi2SetFMUstate";
    }
}

static fmi2Status hw_report(HwInstance *m, const HwFault *fault)
{
    return fault->place ? HW_ERROR(m, "%s (%s)", fault->cause, fault->place) : HW_ERROR(m, "%s", fault->cause);
}

static bool hw_same_text(const char *a, const char *b)
{
    while (*a && *a == *b) a++, b++;
    return *a == *b;
}

static void *hw_field(HwInstance *m, const HwVariable *variable) { return (char *)&m->state.model + variable->offset; }

static void hw_restart(HwState *state)
{
    memset(state, 0, offsetof(HwState, model));
    memcpy(state->guid, HW_GUID, sizeof HW_GUID);
    state->phase = HW_INSTANTIATED;
    state->stale = true;
    state->model = hw_start;
}

/* ---- Life cycle ---- */

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *host, fmi2Boolean visible, fmi2Boolean logging)
{
    const char *problem = NULL;
    HwInstance *m = NULL;
    size_t length = 0;
    (void)resources, (void)visible;
    if (!host) return NULL;
    while (name && name[length]) length++;
    if (length == 0) problem = "the instance needs a name";
    else if (type != fmi2CoSimulation) problem = "this FMU is for co-simulation only";
    else if (!guid || !hw_same_text(guid, HW_GUID)) problem = "wrong GUID; this binary's is " HW_GUID;
    else if (!host->allocateMemory || !host->freeMemory) problem = "allocateMemory and freeMemory are required";
    else if (!(m = host->allocateMemory(1, sizeof *m + length + 1))) problem = "out of memory";
    if (problem) {
        if (host->logger)
            host->logger(host->componentEnvironment, length ? name : "?", fmi2Error, "logStatusError", "%s", problem);
        return NULL;
    }
    memcpy(m->name, name, length + 1);
    m->logger = host->logger;
    m->allocate = host->allocateMemory;
    m->release = host->freeMemory;
    m->environment = host->componentEnvironment;
    m->log_calls = logging;
    hw_restart(&m->state);
    return m;
}

void fmi2FreeInstance(fmi2Component c)
{
    if (c) ((HwInstance *)c)->release(c);
}

fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t count, const fmi2String categories[])
{
    HW_ENTER("fmi2SetDebugLogging", HW_ALWAYS);
    HW_REQUIRE("fmi2SetDebugLogging", count == 0 || categories);
    if (count == 0) m->log_calls = on;
    for (size_t i = 0; i < count; i++) {
        const char *category = categories[i];
        HW_REQUIRE("fmi2SetDebugLogging", category);
        if (hw_same_text(category, "logCalls") || hw_same_text(category, "logAll")) m->log_calls = on;
        else if (!hw_same_text(category, "logStatusError") && !hw_same_text(category, "logStatusWarning"))
            return HW_ERROR(m, "there is no log category %s", category);
    }
    return fmi2OK;
}

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start,
                               fmi2Boolean has_stop, fmi2Real stop)
{
    HW_ENTER("fmi2SetupExperiment", HW_INSTANTIATED);
    (void)has_tolerance, (void)tolerance, (void)has_stop, (void)stop;
    if (!hw_isfinite(start)) return HW_ERROR(m, "the start time must be finite");
    m->state.time = start;
    return fmi2OK;
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c)
{
    HW_ENTER("fmi2EnterInitializationMode", HW_INSTANTIATED);
    m->state.phase = HW_INITIALIZING;
    return fmi2OK;
}

/* A host may read outputs while it is still setting parameters, so bad ones are reported only when it is done. */
static fmi2Status hw_initialize_model(HwInstance *m, bool done)
{
    const size_t kept = offsetof(HwModel, outputs); /* parameters and inputs come first */
    HwFault fault = {NULL, NULL};
    memcpy((char *)&m->state.model + kept, (const char *)&hw_start + kept, sizeof hw_start - kept);
    m->state.stale = false;
    for (const HwRange *range = hw_ranges; range->text; range++) {
        const HwVariable *variable = &hw_variables[range->variable];
        const void *field = hw_field(m, variable);
        const double value = variable->type == HW_REAL ? *(const double *)field : (double)*(const int64_t *)field;
        if (value >= range->minimum && value <= range->maximum) continue;
        return done ? HW_ERROR(m, "%s is %g; it must be %s", variable->name, value, range->text) : fmi2OK;
    }
    hw_model_initialize(&m->state.model, &fault);
    return fault.cause && done ? hw_report(m, &fault) : fmi2OK;
}

fmi2Status fmi2ExitInitializationMode(fmi2Component c)
{
    HW_ENTER("fmi2ExitInitializationMode", HW_INITIALIZING);
    m->state.phase = HW_STEPPING;
    return hw_initialize_model(m, true);
}

fmi2Status fmi2Terminate(fmi2Component c)
{
    HW_ENTER("fmi2Terminate", HW_STEPPING);
    m->state.phase = HW_TERMINATED;
    return fmi2OK;
}

fmi2Status fmi2Reset(fmi2Component c)
{
    HW_ENTER("fmi2Reset", HW_ALWAYS);
    hw_restart(&m->state);
    return fmi2OK;
}

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real step, fmi2Boolean no_rollback)
{
    HW_ENTER("fmi2DoStep", HW_STEPPING);
    HwFault fault = {NULL, NULL};
    const double expected = m->state.time;
    int64_t ticks = hw_clock_advance(&m->state.clock, step, &fault);
    (void)no_rollback;
    if (!hw_isfinite(time)) return HW_ERROR(m, "the communication point must be finite");
    if (!fault.cause) hw_model_sample(&m->state.model, &fault);
    for (; ticks > 0 && !fault.cause; ticks--) hw_model_tick(&m->state.model, &fault);
    if (fault.cause) return hw_report(m, &fault);
    m->state.time = time + step;
    if (fabs(time - expected) <= 2.0 * HW_TICK) return fmi2OK;
    HW_LOG(m, fmi2Warning, "logStatusWarning", "a step starts at %g s, but the last ended at %g s", time, expected);
    return fmi2Warning;
}

/* ---- Values ---- */

/* hw_buckets is a hash table of positions in hw_variables, counted from 1. */
static inline const HwVariable *hw_find(fmi2ValueReference reference, HwType type)
{
    const size_t mask = sizeof hw_buckets / sizeof *hw_buckets - 1;
    for (size_t bucket = reference & mask; hw_buckets[bucket]; bucket = (bucket + 1) & mask) {
        const HwVariable *variable = &hw_variables[hw_buckets[bucket] - 1];
        if (variable->reference == reference) return variable->type == type ? variable : NULL;
    }
    return NULL;
}

#define HW_UNKNOWN "%s: no variable of this type has the value reference %u"

#define HW_GETTER(call, Value, type, Field, fits) \
    fmi2Status call(fmi2Component c, const fmi2ValueReference references[], size_t count, Value values[]) \
    { \
        HW_ENTER(#call, HW_READABLE); \
        HW_REQUIRE(#call, count == 0 || (references && values)); \
        if (m->state.phase == HW_INITIALIZING && m->state.stale) hw_initialize_model(m, false); \
        for (size_t i = 0; i < count; i++) { \
            const HwVariable *variable = hw_find(references[i], type); \
            if (!variable) return HW_ERROR(m, HW_UNKNOWN, #call, references[i]); \
            const Field value = *(const Field *)hw_field(m, variable); \
            if (!(fits)) return HW_ERROR(m, "%s does not fit an FMI Integer", variable->name); \
            values[i] = (Value)value; \
        } \
        return fmi2OK; \
    }

#define HW_SETTER(call, Value, type, Field, converted) \
    fmi2Status call(fmi2Component c, const fmi2ValueReference references[], size_t count, const Value values[]) \
    { \
        HW_ENTER(#call, HW_WRITABLE); \
        HW_REQUIRE(#call, count == 0 || (references && values)); \
        for (size_t i = 0; i < count; i++) { \
            const HwVariable *variable = hw_find(references[i], type); \
            if (!variable) return HW_ERROR(m, HW_UNKNOWN, #call, references[i]); \
            if (variable->causality != HW_INPUT) { \
                if (variable->causality == HW_OUTPUT) return HW_ERROR(m, "%s is an output", variable->name); \
                if (m->state.phase == HW_STEPPING) \
                    return HW_ERROR(m, "%s is fixed once initialization has ended", variable->name); \
                m->state.stale = true; \
            } \
            *(Field *)hw_field(m, variable) = converted; \
        } \
        return fmi2OK; \
    }

HW_GETTER(fmi2GetReal, fmi2Real, HW_REAL, double, true)
HW_GETTER(fmi2GetInteger, fmi2Integer, HW_INTEGER, int64_t, value >= INT32_MIN && value <= INT32_MAX)
HW_GETTER(fmi2GetBoolean, fmi2Boolean, HW_BOOLEAN, HwBool, true)
HW_SETTER(fmi2SetReal, fmi2Real, HW_REAL, double, values[i])
HW_SETTER(fmi2SetInteger, fmi2Integer, HW_INTEGER, int64_t, values[i])
HW_SETTER(fmi2SetBoolean, fmi2Boolean, HW_BOOLEAN, HwBool, values[i] != fmi2False)

/* ---- Status, and what these models do not have ---- */

fmi2Status fmi2GetRealStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Real *value)
{
    HW_ENTER("fmi2GetRealStatus", HW_STEPPING | HW_TERMINATED | HW_FAILED);
    HW_REQUIRE("fmi2GetRealStatus", value);
    if (kind != fmi2LastSuccessfulTime) return fmi2Discard;
    *value = m->state.time;
    return fmi2OK;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value)
{
    HW_ENTER("fmi2GetBooleanStatus", HW_STEPPING | HW_TERMINATED | HW_FAILED);
    HW_REQUIRE("fmi2GetBooleanStatus", value);
    if (kind != fmi2Terminated) return fmi2Discard;
    *value = fmi2False;
    return fmi2OK;
}

#define HW_NO_STATUS(call, Value) \
    fmi2Status call(fmi2Component c, const fmi2StatusKind kind, Value *value) \
    { \
        HW_ENTER(#call, HW_STEPPING | HW_TERMINATED | HW_FAILED); \
        return (void)kind, (void)value, fmi2Discard; \
    }

HW_NO_STATUS(fmi2GetStatus, fmi2Status)
HW_NO_STATUS(fmi2GetIntegerStatus, fmi2Integer)
HW_NO_STATUS(fmi2GetStringStatus, fmi2String)

/* Asking for none of something is legal, even of what there is none of. */
#define HW_NONE_OF(call, phases, reason) \
    HW_ENTER(call, phases); \
    (void)references, (void)values; \
    return count == 0 ? fmi2OK : HW_ERROR(m, "%s: %s", call, reason)

fmi2Status fmi2GetString(fmi2Component c, const fmi2ValueReference references[], size_t count, fmi2String values[])
{
    HW_NONE_OF("fmi2GetString", HW_READABLE, "this FMU has no strings");
}

fmi2Status fmi2SetString(fmi2Component c, const fmi2ValueReference references[], size_t count,
                         const fmi2String values[])
{
    HW_NONE_OF("fmi2SetString", HW_WRITABLE, "this FMU has no strings");
}

fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, const fmi2ValueReference references[], size_t count,
                                       const fmi2Integer orders[], const fmi2Real values[])
{
    (void)orders;
    HW_NONE_OF("fmi2SetRealInputDerivatives", HW_WRITABLE, "this FMU does not interpolate inputs");
}

fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c, const fmi2ValueReference references[], size_t count,
                                        const fmi2Integer orders[], fmi2Real values[])
{
    (void)orders;
    HW_NONE_OF("fmi2GetRealOutputDerivatives", HW_READABLE, "this FMU gives no derivatives");
}

fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference references[], size_t count,
                                        const fmi2ValueReference knowns[], size_t known_count, const fmi2Real seeds[],
                                        fmi2Real values[])
{
    (void)knowns, (void)known_count, (void)seeds;
    HW_NONE_OF("fmi2GetDirectionalDerivative", HW_READABLE, "this FMU gives no derivatives");
}

fmi2Status fmi2CancelStep(fmi2Component c)
{
    HW_ENTER("fmi2CancelStep", HW_ALWAYS);
    return HW_ERROR(m, "fmi2CancelStep: steps of this FMU are never left pending");
}
